"""What started this process, told from the environment without starting MPI."""

import os
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from sliplink.errors import InputError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# Inside a Slurm job, an mpirun sets the first ones and inherits the last.
_VARIABLES = (
    ("Open MPI's mpirun", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("MVAPICH's launcher", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("a PMI launcher (MPICH, Intel MPI or srun)", "PMI_RANK", "PMI_SIZE"),
    ("Slurm's srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
_PREFIXES = ("OMPI_", "PMI_", "PMIX_", "MV2_COMM_", "HYDI_", "MPI_LOCAL", "SLURM_STEP_NUM_TASKS")


class Launcher(NamedTuple):
    name: str
    rank: int
    size: int


def launcher() -> Launcher | None:
    for name, rank, size in _VARIABLES:
        # `srun --pty bash` describes a step of many tasks, but gives one shell.
        if size.startswith("SLURM") and "SLURM_PTY_PORT" in os.environ:
            continue
        if os.environ.get(rank, "").isdigit() and os.environ.get(size, "").isdigit():
            return Launcher(name, int(os.environ[rank]), int(os.environ[size]))
    return None


def is_first_rank() -> bool:
    """Whether this is the process that speaks to the user."""
    found = launcher()
    return found is None or found.rank == 0


def environment_without_launcher() -> dict[str, str]:
    """For a child process, which must not take itself for one of the launcher's ranks."""
    return {key: value for key, value in os.environ.items() if not key.startswith(_PREFIXES)}


def _load_mpi() -> Any:
    """mpi4py's `MPI`, without starting MPI, which can abort under a foreign launcher."""
    if "mpi4py.MPI" in sys.modules:
        return sys.modules["mpi4py.MPI"]
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"mpi4py finds no MPI library ({str(error).splitlines()[0]}). "
            'Load your site\'s MPI module, or run: pip install "lammps[mpi]"'
        ) from None
    return MPI


def mpi_library() -> str:
    """The name and version of the MPI library."""
    first_line = _load_mpi().Get_library_version().strip("\0").splitlines()[0]
    return " ".join(first_line.split(",")[0].replace("Version:", "").split())


def fitting_launcher() -> str:
    """The launcher that came with the MPI library, as far as that can be told."""
    installed = Path(sys.prefix, "bin", "mpirun")
    if installed.exists() and mpi_library().startswith("MPICH"):
        return str(installed)
    return f"the mpirun of {mpi_library()}"


def _mismatch(found: Launcher) -> InputError:
    slurm = ", or srun --mpi=pmi2" if found.name.startswith("Slurm") else ""
    return InputError(
        f"the launcher does not match the MPI library: {found.name} started {found.size} "
        f"processes, which cannot reach each other through {mpi_library()}. "
        f"Start them with {fitting_launcher()}{slurm}, "
        "or install mpi4py and LAMMPS for this launcher's MPI (see docs/clusters.md)"
    )


def start_mpi() -> "Intracomm":
    """All ranks of the launcher, or this process alone. A foreign launcher is refused."""
    mpi, found = _load_mpi(), launcher()
    if not mpi.Is_initialized():
        build = mpi.Get_library_version()
        only_pmix = "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ
        if found and only_pmix and build.startswith("MPICH") and "pmix" not in build.lower():
            if found.size > 1:
                raise _mismatch(found)
            for name in [name for name in os.environ if name.startswith("PMIX_")]:
                del os.environ[name]  # one process needs no launcher
        with warnings.catch_warnings():  # the error below says it better
            warnings.filterwarnings("ignore", "suspicious MPI execution environment")
            mpi.Init_thread()
    if found and mpi.COMM_WORLD.size == 1 < found.size:
        raise _mismatch(found)
    return mpi.COMM_WORLD


def world() -> "Intracomm | None":
    """All ranks of the launcher; `None`, without starting MPI, if this process is alone."""
    found = launcher()
    unknown_launcher = found is None and ("PMIX_RANK" in os.environ or "mpi4py.MPI" in sys.modules)
    return start_mpi() if unknown_launcher or (found and found.size > 1) else None
