"""Starting and resuming simulations from Python."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, cast

from sliplink.ensemble.health import check_lammps, lammps_build
from sliplink.ensemble.launcher import start_mpi
from sliplink.ensemble.monitor import Progress
from sliplink.ensemble.plans import Continuation, Plan
from sliplink.ensemble.pool import Pool
from sliplink.ensemble.tasks import Callback
from sliplink.errors import InputError
from sliplink.layout import Layout, LoadingRule
from sliplink.model import Model
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run
from sliplink.runfolder.sweep import Sweep
from sliplink.settings import ModelName, Settings

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

    class Result(Run, GenomeRun, Sweep):
        """Whichever the settings ask for. A union would make every caller check which."""

        runs: Any

else:
    Result = Run | GenomeRun | Sweep

__all__ = ["resume", "simulate", "simulate_many"]


def _make_model(name: ModelName, settings: Settings, layout: Layout, comm: Any) -> Model:
    if name == "1d":
        from sliplink.kmc.lattice import LatticeModel

        return LatticeModel(settings, layout)
    start_mpi()
    from sliplink.driver.model import FiberModel

    return FiberModel(settings, layout, comm)


def _check_engine(name: ModelName, ranks_per_replica: int) -> None:
    if name == "3d":
        check_lammps(lammps_build())
    elif ranks_per_replica > 1:
        raise InputError("ranks-per-replica: the 1D model runs each replica on one rank")


def simulate(
    settings: Settings,
    folder: str | os.PathLike[str],
    *,
    model: ModelName = "3d",
    comm: "Intracomm | None" = None,
    jobs: int = 1,
    ranks_per_replica: int = 1,
    callback: Callback | None = None,
    loading_rule: LoadingRule | None = None,
    start_from: str | os.PathLike[str] | None = None,
    max_walltime: float | str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Run `settings` into a new or empty folder. Returns its `Run`, `GenomeRun` or `Sweep`.

    The plan is logged at level INFO, and recoveries as warnings, to the logger "sliplink".

    Args:
        model: "3d" for LAMMPS, or "1d" for the lattice.
        comm: The ranks that share the work. All of them make the same call, and get the same
            result or error. The default is all ranks of the launcher, if there is one.
        jobs: Without MPI, the number of local processes.
        ranks_per_replica: The ranks over which LAMMPS splits each fiber.
        callback: Gets a `Snapshot` of each record once it is written. It runs in the calling
            process; under MPI, on the rank that writes the replica.
        loading_rule: Gets the positions between neighbouring sites (kbp), and returns the
            relative rate of loading at each. The weights are stored, so resuming needs no code.
        start_from: The folder of a run of the same model and length. Each replica starts from the
            last state of one of its replicas, at time zero and with new noise. It is only read,
            and the new folder keeps a copy of those states.
        max_walltime: Seconds, or a time such as "11.5 h". After it, the run stops at a checkpoint
            and is returned with `finished` false.
        progress: Gets a `Progress` every few seconds, on the first rank.

    Raises:
        InputError: Before any work, with nothing overwritten; also if the disk is too small.
        ReplicaError: After the other replicas have finished.
        StoppedError: On SIGTERM or SIGUSR1, once checkpoints are written. Ctrl-C writes them too,
            and then raises `KeyboardInterrupt`.
    """
    pool = Pool(
        _make_model, _check_engine, comm, jobs, ranks_per_replica, callback, max_walltime, progress
    )
    return cast(
        Result, pool.run([Plan(settings, folder, model, loading_rule, start_from)], reuse=False)[0]
    )


def resume(
    folder: str | os.PathLike[str],
    changes: Mapping[str, Any] | None = None,
    *,
    comm: "Intracomm | None" = None,
    jobs: int = 1,
    ranks_per_replica: int = 1,
    callback: Callback | None = None,
    max_walltime: float | str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Continue a run, a genome or a sweep from its checkpoints, with the options of `simulate`.

    `changes` may set a new total `duration`, more `replicas` and `output.checkpoint_interval`.
    With the same processor and software, the result is what one unbroken run would have given.
    The records of a run that has ended or stopped stay as they are. After a kill, those since the
    last checkpoint are made again, and `callback` sees them again.

    The folder's `engine.commands`, if it has any, are run after a logged warning. They are code.
    """
    pool = Pool(
        _make_model, _check_engine, comm, jobs, ranks_per_replica, callback, max_walltime, progress
    )
    return cast(Result, pool.run([Continuation(folder, changes or {})], reuse=True)[0])


def simulate_many(
    plans: Iterable[Plan],
    *,
    comm: "Intracomm | None" = None,
    jobs: int = 1,
    ranks_per_replica: int = 1,
    callback: Callback | None = None,
    max_walltime: float | str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> list[Result]:
    """Bring each plan's folder to its end, as one pool of work, with the options of `simulate`.

    A folder is created, resumed, extended or left alone, as it needs, so the same call can be
    repeated until all results are `finished`. One that holds other physics is refused.
    """
    pool = Pool(
        _make_model, _check_engine, comm, jobs, ranks_per_replica, callback, max_walltime, progress
    )
    return cast(list[Result], pool.run(list(plans), reuse=True))
