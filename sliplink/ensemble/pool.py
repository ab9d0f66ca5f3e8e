"""Does the replicas of many runs as one pool of work: plan, hand out, run, record."""

import signal
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from sliplink.ensemble.alarm import Alarm
from sliplink.ensemble.handing_out.over_ranks import work_over_ranks
from sliplink.ensemble.launcher import world
from sliplink.ensemble.monitor import Monitor, Progress
from sliplink.ensemble.planning.agenda import Agenda, Planner
from sliplink.ensemble.plans import Continuation, Plan
from sliplink.ensemble.ranks import Ranks, portable
from sliplink.ensemble.recording import summarize_folders
from sliplink.ensemble.stopping import GRACE_SECONDS, Signals, catching_signals, walltime_seconds
from sliplink.ensemble.tasks import Callback, ModelFactory, Outcome
from sliplink.errors import InputError, ReplicaError, StoppedError
from sliplink.model import Abandoned
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run
from sliplink.runfolder.sweep import Sweep
from sliplink.settings import ModelName

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_FAILURES_SHOWN = 5


class StoppedBeforeWork(StoppedError):
    """The folders may not exist yet, or lack the changes that were asked for."""


@dataclass(frozen=True)
class Pool:
    """How to run; `simulate` explains the options. `check_engine` refuses what cannot work."""

    make_model: ModelFactory
    check_engine: Callable[[ModelName, int], None]
    comm: "Intracomm | None"
    jobs: int
    ranks_per_replica: int
    callback: Callback | None
    max_walltime: float | str | None
    progress: Callable[[Progress], object] | None

    def run(
        self, requests: Sequence[Plan | Continuation], *, reuse: bool
    ) -> list[Run | GenomeRun | Sweep]:
        """Every rank calls this with the same folders, and gets the same result or error."""
        deadline = time.time() + walltime_seconds(self.max_walltime)
        ranks = Ranks(world() if self.comm is None else self.comm)
        self._check_options(ranks.size)
        if not requests:
            return []
        with ExitStack() as stack:
            signals = stack.enter_context(catching_signals(impatient=ranks.size == 1))
            everyone = stack.enter_context(ranks.split(ranks.size))
            crew = stack.enter_context(everyone.split(self.ranks_per_replica))
            folders = [Path(request.folder) for request in requests]
            _refuse_disagreement(everyone, folders)
            planner = Planner(
                self.make_model, self.check_engine, crew, ranks.size, self.jobs, deadline
            )
            plan = partial(planner.plan, requests, reuse, stack)
            agenda = everyone.lead(lambda: _unless_signalled(plan, signals))
            if isinstance(agenda, signal.Signals):
                if agenda == signal.SIGINT:
                    raise KeyboardInterrupt
                raise StoppedBeforeWork(
                    f"stopped by {agenda.name} before any work was begun; start it again"
                )
            outcomes = self._hand_out(agenda, everyone, crew, signals) if agenda.work.tasks else []
            for outcome in outcomes:
                if outcome.error is not None:
                    raise outcome.error
            calls = [outcome.stop_called_at for outcome in outcomes if outcome.stop_called_at]
            results = summarize_folders(everyone, folders, min(calls, default=None))
            # A signal that comes too late to stop a replica must still stop the caller.
            outcomes += everyone.gather(Outcome(signal=signals.received))
        _raise_unless_well(outcomes)
        return results

    def _check_options(self, ranks: int) -> None:
        for name, value in (("jobs", self.jobs), ("ranks-per-replica", self.ranks_per_replica)):
            if not hasattr(value, "__index__") or value < 1:
                raise InputError(f"{name}: must be a whole number from 1, not {value!r}")
        if self.jobs > 1 and ranks > 1:
            raise InputError("jobs: under mpirun the ranks share the work; leave this option out")
        if ranks % self.ranks_per_replica:
            raise InputError(
                f"ranks-per-replica: {self.ranks_per_replica} needs mpirun -n with a multiple "
                f"of {self.ranks_per_replica} ranks, not {ranks}"
            )

    def _hand_out(
        self, agenda: Agenda, everyone: Ranks, crew: Ranks, signals: Signals
    ) -> list[Outcome]:
        work = agenda.work
        monitor = Monitor(work.tasks, agenda.segments, agenda.replicas, self.progress)
        everyone.lead(monitor.show)
        if everyone.size == 1 and work.workers > 1:
            from sliplink.ensemble.handing_out.over_processes import work_over_processes

            return work_over_processes(work, signals, monitor, self.callback)
        own = work_over_ranks(work, everyone, crew, signals, monitor, self.callback)
        outcomes = everyone.gather(replace(own, error=own.error and portable(own.error)))
        outcomes[everyone.rank] = own
        return outcomes


def _unless_signalled(plan: Callable[[], Agenda], signals: Signals) -> Agenda | signal.Signals:
    """The time limit does not cut this short, or a job that is shorter would never begin."""
    try:
        with Alarm(lambda: signals.received is not None, GRACE_SECONDS) as alarm:
            return alarm.call(plan)
    except Abandoned:
        assert signals.received is not None
        return signals.received


def _refuse_disagreement(everyone: Ranks, folders: list[Path]) -> None:
    first = everyone.lead(lambda: folders)
    if not all(everyone.gather(folders == first)):
        raise InputError(
            "the ranks were given different folders, but they share one piece of work; "
            "for a run of its own on each rank, pass comm=MPI.COMM_SELF"
        )


def _raise_unless_well(outcomes: list[Outcome]) -> None:
    received = [outcome.signal for outcome in outcomes if outcome.signal]
    if signal.SIGINT in received:
        raise KeyboardInterrupt
    failures = sorted({failure for outcome in outcomes for failure in outcome.failures})
    if failures:
        more = len(failures) - _FAILURES_SHOWN
        shown = failures[:_FAILURES_SHOWN] + ([f"and {more} more"] if more > 0 else [])
        raise ReplicaError("\n".join(shown))
    if received:
        raise StoppedError(f"stopped by {received[0].name}, with checkpoints written")
