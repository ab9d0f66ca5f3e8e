"""Chromosome looping by diffusing molecular slip-links, in 1D and in LAMMPS."""

from typing import TYPE_CHECKING

import lazy_loader

from sliplink.errors import InputError, ReplicaError, SliplinkError, StoppedError

if TYPE_CHECKING:
    from sliplink.api import resume, simulate, simulate_many
    from sliplink.driver.deck import write_deck
    from sliplink.ensemble.monitor import Progress
    from sliplink.ensemble.plans import Plan
    from sliplink.ensemble.tasks import Snapshot
    from sliplink.runfolder.genome import GenomeRun, open_genome
    from sliplink.runfolder.run import Run, open_run
    from sliplink.runfolder.sweep import Sweep, open_sweep
    from sliplink.settings import Settings, load_settings

__all__ = [
    "GenomeRun",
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
    "open_genome",
    "open_run",
    "open_sweep",
    "resume",
    "simulate",
    "simulate_many",
    "write_deck",
]

# Imported on first use, so that the command line starts quickly.
_NAMES = {
    "api": ["resume", "simulate", "simulate_many"],
    "driver.deck": ["write_deck"],
    "ensemble.monitor": ["Progress"],
    "ensemble.plans": ["Plan"],
    "ensemble.tasks": ["Snapshot"],
    "runfolder.genome": ["GenomeRun", "open_genome"],
    "runfolder.run": ["Run", "open_run"],
    "runfolder.sweep": ["Sweep", "open_sweep"],
    "settings": ["Settings", "load_settings"],
}

if not TYPE_CHECKING:
    __getattr__, __dir__, _ = lazy_loader.attach(
        __name__, ["analysis", "figures", "genomic", "kmc"], _NAMES
    )
