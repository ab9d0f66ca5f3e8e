"""Small 3D systems for tests, driven without a run folder."""

import dataclasses

import numpy as np

from sliplink import Settings
from sliplink.driver.fast.engine import FastEngine
from sliplink.driver.model import FiberModel
from sliplink.driver.stock import StockEngine
from sliplink.layout import build_layout, with_defaults
from sliplink.model import segment_rng

PATHS = ["stock", "fast"]


def fiber_model(beads, changes=None, comm=None):
    settings = Settings(fiber={"length": f"{beads} beads"}).replace(changes or {})
    settings = with_defaults(settings, "3d")
    return FiberModel(settings, build_layout(settings, "3d"), comm)


def permanent(count, start="side_by_side"):
    return {"links.count": count, "links.start": start, "links.residence_time": "inf"}


def segments(model, records, seed=1, each=None):
    """The start, and then segments up to that many records."""
    segment = model.start(segment_rng(seed, 0, 0))
    yield segment
    each = each or model.segment_records
    for first in range(1, records + 1, each):
        count = min(each, records + 1 - first)
        segment = model.advance(segment.state, first, count, segment_rng(seed, 0, first))
        yield segment


def gathered(model, records, seed=1):
    """The records, the events and the last state."""
    parts = list(segments(model, records, seed))
    records, events = (
        np.concatenate([getattr(p, key) for p in parts]) for key in ("records", "events")
    )
    return records, events, parts[-1].state


def fast_without_thermostat(field):
    """An engine whose force array holds only the conservative forces."""
    return FastEngine(dataclasses.replace(field, damping_time=1e20))


class StockForces:
    """Conservative forces and energies from LAMMPS's own styles."""

    def __init__(self, field):
        self.engine = StockEngine(field)

    def __call__(self, positions, shielded=None):
        self.engine.load(positions, np.zeros_like(positions), np.random.default_rng(0), shielded)
        self.engine.lammps.commands_list(
            ["unfix heat", "thermo_style custom pe", "thermo_modify norm no", "run 0 post no"]
        )
        self.energy = self.engine.lammps.get_thermo("pe")
        return self.engine._gather("f").copy()


def mean_and_error(samples):
    """Of independent samples."""
    return np.mean(samples, axis=0), np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
