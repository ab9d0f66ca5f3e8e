"""Numba's cache, in a copy of the few files that it needs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sliplink

CALLER = """
from sliplink.numerics.jit import jit
from sliplink.callee import factor

@jit()
def scaled(x):
    return factor() * x
"""
CALLEE = "from sliplink.numerics.jit import jit\n\n@jit()\ndef factor():\n    return {}\n"
CALL = "from sliplink.caller import scaled as f; print(f({}), len(f.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    source, copy = Path(sliplink.__file__).parent, tmp_path / "sliplink"
    for name in ("locks", "numerics"):
        shutil.copytree(source / name, copy / name)
    for name in ("__init__.py", "__init__.pyi", "_moved.py", "errors.py"):
        shutil.copy(source / name, copy)
    (copy / "caller.py").write_text(CALLER)
    (copy / "callee.py").write_text(CALLEE.format(2))
    return copy


def call_at_once(package, *arguments):
    """What each process prints: its result, and whether it came from the cache."""
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= {"XDG_CACHE_HOME": str(package.parent / "home"), "PYTHONDONTWRITEBYTECODE": "1"}
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", CALL.format(argument)],
            cwd=package.parent,
            env=environment,
            stdout=subprocess.PIPE,
            text=True,
        )
        for argument in arguments
    ]
    return [process.communicate(timeout=120)[0].strip() for process in processes]


def test_a_read_only_install_is_cached_elsewhere_by_many_at_once_and_never_stale(package):
    # A file in the folder's place cannot be written into, even by root.
    (package / "__pycache__").touch()
    assert call_at_once(package, 1, 1.5) == ["2 0", "3.0 0"]
    assert call_at_once(package, 1, 1.5) == ["2 1", "3.0 1"]
    (package / "callee.py").write_text(CALLEE.format(5))
    assert call_at_once(package, 1) == ["5 0"]


def test_it_compiles_where_nothing_can_be_written(package):
    (package / "__pycache__").touch()
    (package.parent / "home").touch()
    assert call_at_once(package, 1) == ["2 0"]
