"""What started this process, told from the environment without starting MPI."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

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


def mpi_library() -> str:
    """The name and version of the MPI library, which this starts."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"mpi4py finds no MPI library ({str(error).splitlines()[0]}). "
            'Load your site\'s MPI module, or run: pip install "lammps[mpi]"'
        ) from None
    first_line = MPI.Get_library_version().strip("\0").splitlines()[0]
    return " ".join(first_line.split(",")[0].replace("Version:", "").split())


def fitting_launcher() -> str:
    """The launcher that came with the MPI library, as far as that can be told."""
    installed = Path(sys.prefix, "bin", "mpirun")
    return str(installed) if installed.exists() else f"the mpirun of {mpi_library()}"


def world() -> "Intracomm | None":
    """All ranks of the launcher; `None`, without starting MPI, if this process is alone."""
    found = launcher()
    expected = found.size if found else 1
    if expected == 1 and "PMIX_RANK" not in os.environ and "mpi4py.MPI" not in sys.modules:
        return None
    library = mpi_library()
    from mpi4py import MPI

    size = MPI.COMM_WORLD.size if MPI.Is_initialized() else 1
    if found and size == 1 < expected:
        hint = " or srun --mpi=pmi2" if found.name.startswith("Slurm") else ""
        raise InputError(
            f"the launcher does not match the MPI library: {found.name} started {expected} "
            f"processes, but under {library} each is alone and would do the same work. "
            f"Start them with {fitting_launcher()}{hint}, "
            "or install mpi4py and LAMMPS for this launcher's MPI (see docs/clusters.md)"
        )
    return MPI.COMM_WORLD if size > 1 else None
