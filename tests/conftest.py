import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

BIN = Path(sys.executable).parent
# Taken before any test starts MPI, which leaves variables that would mislead a later launcher.
ENVIRONMENT = {**os.environ, "OMP_NUM_THREADS": "1"}


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data files beside the checkout, which users need not have."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data files in ../shared/data are not part of the project")
    return folder


@pytest.fixture(scope="session")
def mpirun():
    """The start of a command line for that many ranks, with the launcher of this environment."""
    launcher = shutil.which("mpirun", path=f"{BIN}{os.pathsep}{os.environ['PATH']}")
    if launcher is None:
        pytest.skip("no mpirun is installed")
    return lambda ranks: [launcher, "-n", str(ranks)]


@pytest.fixture(scope="session")
def cli_process(request):
    """Starts `sliplink ARGUMENTS` as a Popen, under mpirun if given `ranks`."""

    def start(*arguments, ranks=None, env=None, program=("-m", "sliplink"), **options):
        launcher = request.getfixturevalue("mpirun")(ranks) if ranks else []
        process = subprocess.Popen(
            [*launcher, sys.executable, *map(str, (*program, *arguments))],
            env={**ENVIRONMENT, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )
        request.addfinalizer(process.kill)
        return process

    return start


@pytest.fixture
def cli(capsys, cli_process):
    """Runs `sliplink ARGUMENTS` to its end, and returns `returncode`, `stdout` and `stderr`.

    It runs in this process, which is quick, unless it is given an option of `cli_process`.
    """
    from sliplink.cli import main

    def run(*arguments, **options):
        if options:
            with cli_process(*arguments, **options) as process:
                try:
                    output = process.communicate(timeout=240)
                finally:
                    process.kill()
            return subprocess.CompletedProcess(arguments, process.returncode, *output)
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        return subprocess.CompletedProcess(arguments, ended.value.code, *capsys.readouterr())

    return run
