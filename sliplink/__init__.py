"""Chromosome looping by diffusing molecular slip-links, in 1D and in LAMMPS."""

import importlib
from typing import TYPE_CHECKING, Any

from sliplink.errors import InputError, ReplicaError, SliplinkError, StoppedError

if TYPE_CHECKING:
    from sliplink.api import resume, simulate, simulate_many
    from sliplink.ensemble.monitor import Progress
    from sliplink.ensemble.plans import Plan
    from sliplink.ensemble.tasks import Snapshot
    from sliplink.runfolder.run import Run, open_run
    from sliplink.runfolder.sweep import Sweep, open_sweep
    from sliplink.settings import Settings, load_settings

__all__ = [
    "InputError",
    "Plan",
    "Progress",
    "ReplicaError",
    "Run",
    "Settings",
    "SliplinkError",
    "Snapshot",
    "StoppedError",
    "Sweep",
    "load_settings",
    "open_run",
    "open_sweep",
    "resume",
    "simulate",
    "simulate_many",
]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Plan": "ensemble.plans",
    "Progress": "ensemble.monitor",
    "Run": "runfolder.run",
    "Settings": "settings",
    "Snapshot": "ensemble.tasks",
    "Sweep": "runfolder.sweep",
    "load_settings": "settings",
    "open_run": "runfolder.run",
    "open_sweep": "runfolder.sweep",
    "resume": "api",
    "simulate": "api",
    "simulate_many": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sliplink' has no attribute {name!r}")
    return getattr(importlib.import_module(f"sliplink.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
