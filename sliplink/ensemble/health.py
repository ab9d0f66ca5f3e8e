"""Whether LAMMPS can run the 3D model here."""

from typing import NamedTuple

from sliplink.ensemble.launcher import mpi_library, start_mpi
from sliplink.errors import InputError

NEEDED_PACKAGES = ("MOLECULE", "RIGID")
_REINSTALL = 'pip install --force-reinstall "lammps[mpi]"'


class LammpsBuild(NamedTuple):
    version: int  # the release date, as 20250722
    library: str
    has_mpi: bool
    packages: list[str]


def lammps_build() -> LammpsBuild:
    """Start LAMMPS on this rank alone, and ask it how it was built."""
    start_mpi()  # LAMMPS's wheel finds the MPI library only once it is loaded
    from mpi4py import MPI

    try:
        import lammps

        engine = lammps.lammps(cmdargs=["-screen", "none", "-log", "none"], comm=MPI.COMM_SELF)
    except Exception as error:
        raise InputError(
            f"LAMMPS does not start: {error}. It must be a shared library built with the MPI "
            f"that mpi4py uses ({mpi_library()}). Build it so (see docs/clusters.md), "
            f"or run: {_REINSTALL}"
        ) from None
    try:
        return LammpsBuild(
            engine.version(), engine.lib._name, engine.has_mpi_support, engine.installed_packages
        )
    finally:
        engine.close()


def check_lammps(build: LammpsBuild) -> None:
    if not build.has_mpi:
        raise InputError(
            f"{build.library} was built without MPI. Build LAMMPS with -D BUILD_MPI=yes, "
            f"or run: {_REINSTALL}"
        )
    if missing := [name for name in NEEDED_PACKAGES if name not in build.packages]:
        flags = " ".join(f"-D PKG_{name}=yes" for name in missing)
        raise InputError(
            f"{build.library} lacks LAMMPS's {' and '.join(missing)}. Build it with {flags}, "
            f"or run: {_REINSTALL}"
        )
