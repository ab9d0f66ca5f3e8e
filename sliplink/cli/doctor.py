"""`sliplink doctor`: which LAMMPS and MPI, and whether they fit."""

import shutil
import subprocess
from collections.abc import Callable
from contextlib import suppress

import typer

from sliplink.ensemble.launcher import fitting_launcher, is_first_rank, launcher, mpi_library, world
from sliplink.errors import InputError, SliplinkError


def _software() -> str:
    from sliplink.ensemble.health import lammps_build
    from sliplink.runfolder.create import software_versions

    with suppress(SliplinkError):  # LAMMPS's own line says what is wrong
        lammps_build()  # a site's build may tell its version only when it runs
    return ", ".join(" ".join(item) for item in software_versions().items())


def _lammps() -> str:
    from sliplink.ensemble.health import NEEDED_PACKAGES, check_lammps, lammps_build

    build = lammps_build()
    check_lammps(build)
    packages = ", ".join(NEEDED_PACKAGES)
    return f"{build.version} with MPI, SMALLBIG integers, {packages} ({build.library})"


def _accelerators() -> str:
    from sliplink.ensemble.health import lammps_build

    with suppress(SliplinkError):  # LAMMPS's own line says what is wrong
        installed = lammps_build().packages
        found = [name for name in ("OPENMP", "OPT", "INTEL", "GPU", "KOKKOS") if name in installed]
        return ", ".join(found) or "none"
    return "unknown"


def _launcher() -> str:
    """Under a launcher, that one; otherwise the mpirun on the PATH, judged by its family."""
    if found := launcher():
        comm = world()
        return f"{found.name}; {comm.size if comm else 1} of its {found.size} ranks connected"
    mpirun = shutil.which("mpirun") or shutil.which("mpiexec")
    if mpirun is None:
        return f"none on the PATH; --jobs needs none, or try {fitting_launcher()}"
    try:
        said = subprocess.run([mpirun, "--version"], capture_output=True, text=True, timeout=20)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{mpirun} does not run: {error}") from None
    is_open_mpi = any(name in said.stdout + said.stderr for name in ("Open MPI", "OpenRTE"))
    if is_open_mpi != mpi_library().startswith("Open MPI"):
        raise InputError(
            f"{mpirun}, the first on the PATH, does not match {mpi_library()}. "
            f"Use {fitting_launcher()}, or install mpi4py and LAMMPS for that launcher's MPI"
        )
    return f"{mpirun}; test it with: mpirun -n 2 sliplink doctor"


def _cache() -> str:
    from sliplink.numerics.jit import cache_root

    root = cache_root()
    return str(root or "none is writable, so each start compiles; set NUMBA_CACHE_DIR")


def command() -> None:
    """Say which LAMMPS and MPI are in use, and whether they fit.

    Run it under mpirun or srun to test that launcher too.
    """
    checks: dict[str, Callable[[], str]] = {
        "Software": _software,
        "MPI": mpi_library,
        "Launcher": _launcher,
        "LAMMPS": _lammps,
        "Accelerators": _accelerators,
        "Numba cache": _cache,
    }
    faulty = []
    for name, check in checks.items():
        try:
            line = f"ok       {name}: {check()}"
        except SliplinkError as error:
            line = f"PROBLEM  {name}: {error}"
            faulty.append(name)
        if is_first_rank():
            typer.echo(line)
    if faulty:
        raise InputError(f"mend {' and '.join(faulty)} as said above")
