"""Chromosome looping by diffusing molecular slip-links, in 1D and in LAMMPS."""

import importlib
from typing import TYPE_CHECKING, Any

from sliplink.errors import InputError, SliplinkError

if TYPE_CHECKING:
    from sliplink.runfolder.run import Run, open_run
    from sliplink.settings import Settings, load_settings

__all__ = ["InputError", "Run", "Settings", "SliplinkError", "load_settings", "open_run"]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Run": "runfolder.run",
    "Settings": "settings",
    "load_settings": "settings",
    "open_run": "runfolder.run",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sliplink' has no attribute {name!r}")
    return getattr(importlib.import_module(f"sliplink.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
