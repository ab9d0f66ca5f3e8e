"""Does the replicas of many runs as one pool of work, from the checks to the summaries."""

import os
import shutil
import signal
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sliplink.ensemble.alarm import Alarm
from sliplink.ensemble.announce import announce
from sliplink.ensemble.checked import Checked
from sliplink.ensemble.disk import refuse_small_disks
from sliplink.ensemble.launcher import world
from sliplink.ensemble.monitor import Monitor, Progress
from sliplink.ensemble.over_ranks import work_over_ranks
from sliplink.ensemble.own_commands import warn_of_commands
from sliplink.ensemble.plans import Continuation, Plan
from sliplink.ensemble.prepare import Preparer, tasks_of
from sliplink.ensemble.ranks import Ranks, portable
from sliplink.ensemble.stopping import Signals, catching_signals, walltime_seconds
from sliplink.ensemble.summaries import summarize_folders
from sliplink.ensemble.tasks import Callback, ModelFactory, Outcome, Task
from sliplink.ensemble.worker import GRACE_SECONDS, Work, explain_full_disk
from sliplink.errors import InputError, ReplicaError, StoppedError
from sliplink.model import Abandoned
from sliplink.runfolder import files
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run
from sliplink.runfolder.sweep import Sweep
from sliplink.schedule import make_schedule
from sliplink.settings import ModelName

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_BOARD_PREFIX = ".board-"
_FAILURES_SHOWN = 5


class StoppedBeforeWork(StoppedError):
    """The folders may not exist yet, or lack the changes that were asked for."""


class _Agenda(NamedTuple):
    work: Work
    segments: float  # of all runs, done or not
    replicas: int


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
            prepare = partial(self._prepare, requests, reuse, ranks.size, crew, deadline, stack)
            agenda = everyone.lead(lambda: _unless_signalled(prepare, signals))
            if isinstance(agenda, signal.Signals):
                if agenda == signal.SIGINT:
                    raise KeyboardInterrupt
                raise StoppedBeforeWork(
                    f"stopped by {agenda.name} before any work was begun; start it again"
                )
            outcomes = self._work(agenda, everyone, crew, signals) if agenda.work.tasks else []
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

    def _prepare(
        self,
        requests: Sequence[Plan | Continuation],
        reuse: bool,
        ranks: int,
        crew: Ranks,
        deadline: float,
        stack: ExitStack,
    ) -> _Agenda:
        preparer = Preparer(self.make_model, crew.comm, stack)
        checked = [preparer.check(request, reuse=reuse) for request in _distinct(requests)]
        _refuse_sources_at_work(checked)
        for model in {run.model for request in checked for run in request.runs}:
            self.check_engine(model, crew.size)
        refuse_small_disks(checked)
        warn_of_commands(checked)
        checked = [preparer.try_additions(each) if each.has_work else each for each in checked]
        runs = [run for request in checked for run in request.runs]
        for request in checked:
            preparer.write(request)
        # The longest first, so that the ranks finish together.
        runs.sort(
            key=lambda run: -run.outline.slots
        )  # for a record can be more than a segment's work
        tasks: list[Task] = [task for run in runs for task in tasks_of(run)]
        tasks.sort(key=lambda task: -task.left)
        at_work = {task.folder for task in tasks}
        for folder in at_work | set(filter(None, map(files.enclosing_genome, at_work))):
            (folder / files.SUMMARY).unlink(missing_ok=True)
        workers = max(ranks // crew.size, min(self.jobs, len(tasks)))
        announce(checked, len(tasks), workers, crew.size)
        segments = sum(
            run.settings.replicas
            * make_schedule(run.settings, run.model).last
            / run.segment_records
            for run in runs
        )
        board = _new_board([request.folder for request in checked], stack)
        work = Work(tasks, self.make_model, board, workers, deadline)
        return _Agenda(work, segments, sum(run.settings.replicas for run in runs))

    def _work(
        self, agenda: _Agenda, everyone: Ranks, crew: Ranks, signals: Signals
    ) -> list[Outcome]:
        work = agenda.work
        monitor = Monitor(work.tasks, agenda.segments, agenda.replicas, self.progress)
        everyone.lead(monitor.show)
        if everyone.size == 1 and work.workers > 1:
            from sliplink.ensemble.over_processes import work_over_processes

            return work_over_processes(work, signals, monitor, self.callback)
        own = work_over_ranks(work, everyone, crew, signals, monitor, self.callback)
        outcomes = everyone.gather(replace(own, error=own.error and portable(own.error)))
        outcomes[everyone.rank] = own
        return outcomes


def _unless_signalled(prepare: Callable[[], _Agenda], signals: Signals) -> _Agenda | signal.Signals:
    """The time limit does not cut this short, or a job that is shorter would never begin."""
    try:
        with Alarm(lambda: signals.received is not None, GRACE_SECONDS) as alarm:
            return alarm.call(prepare)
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


def _distinct(requests: Sequence[Plan | Continuation]) -> list[Plan | Continuation]:
    chosen: dict[str, Plan | Continuation] = {}
    for request in requests:
        first = chosen.setdefault(os.path.realpath(request.folder), request)
        if replace(request, folder=first.folder) != first:
            raise InputError(f"{request.folder} is asked to hold two different runs")
    return list(chosen.values())


def _refuse_sources_at_work(requests: list[Checked]) -> None:
    """All plans begin at once, so one cannot wait for the end of another."""
    at_work = {run.folder.resolve() for each in requests if each.has_work for run in each.runs}
    for request in requests:
        if request.source and request.source.folder.resolve() in at_work:
            raise InputError(
                f"cannot start from {request.source.folder}: this call has yet to finish it; "
                f"start {request.folder} in a later call"
            )


def _new_board(folders: list[Path], stack: ExitStack) -> Path:
    for folder in folders:
        for left_behind in folder.glob(f"{_BOARD_PREFIX}*"):
            shutil.rmtree(left_behind, ignore_errors=True)
    try:
        board = Path(tempfile.mkdtemp(prefix=_BOARD_PREFIX, dir=folders[0].absolute()))
    except OSError as error:
        raise explain_full_disk(error, folders[0]) from None
    stack.callback(shutil.rmtree, board, ignore_errors=True)
    return board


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
