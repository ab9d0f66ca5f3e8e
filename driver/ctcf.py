"""What the CTCF sites do at a given moment, to the force field, to motors and to detaching.

A diffusing ring meets a site as a force: a well, or for a barrier a bead behind the site that is
too wide for it. A driven ring feels neither, since the site holds its motor by the lattice's rules.

A well has its minimum at the ring's radius and ends 0.6 σ beyond it. A ring that touches the bead
from outside gains about a fifth of the energy. A link that would load on a barrier's wide bead
loads up to two beads beside it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from sliplink.driver.forcefield import WCA_CUTOFF, ForceField, repulsion
from sliplink.driver.space import Space
from sliplink.geometry import particles
from sliplink.geometry.particles import END_MARGIN
from sliplink.kmc.barriers import Flags, inherited_barriers, redrawn_barriers
from sliplink.kmc.motors import outward_gates
from sliplink.kmc.rates import Rates
from sliplink.layout import Layout
from sliplink.model import Origin
from sliplink.settings import Settings

_BEHIND = 2  # beads, which is as near as a ring gets to one that is too wide for it
_MOST_OVERLAP = 10.0  # kT, which a site that begins to act may put into the rings around it


class Effects(NamedTuple):
    field: ForceField
    rates: Rates
    gates: NDArray[np.float64]  # [side, bead]: the chance that a motor's attempt succeeds
    closed: NDArray[np.int64]  # the beads that are too wide for some ring

    def clear_of_barriers(self, pairs: NDArray, rng: np.random.Generator) -> NDArray[np.int64]:
        """The nearest pairs where a handcuff fits, as at the fiber's ends. Ties go either way."""
        if not len(self.closed):
            return pairs
        fitting = np.arange(END_MARGIN, self.field.beads - 1 - END_MARGIN)
        fitting = np.setdiff1d(fitting, self.closed[:, None] + np.arange(-2, 2))
        if not len(fitting):
            return pairs
        wanted = pairs + rng.uniform(-0.25, 0.25, len(pairs))
        return fitting[np.searchsorted((fitting[1:] + fitting[:-1]) / 2, wanted)]


class Ctcf:
    """A site is `up` while CTCF is on it, and `acting` once no ring is in the way of its force."""

    def __init__(self, settings: Settings, layout: Layout, rates: Rates, space: Space) -> None:
        self._settings, self._layout, self._rates, self._space = settings, layout, rates, space
        self._are_barriers = settings.ctcf.form == "barrier"
        self._sides = (layout.ctcf_strand < 0).astype(int)
        self._beads = layout.ctcf_site + self._are_barriers * _BEHIND * (2 * self._sides - 1)
        self.all = np.ones(len(self._sides), bool)
        self._last = self.all, self._effects(self.all)
        self._terms = self._last[1].field.ring_pair_table(self._beads)[self.all, self._sides]

    def _effects(self, acting: Flags) -> Effects:
        rates, sides = self._rates, self._sides[acting]
        held, closed = np.zeros((2, *rates.energy.shape), bool)
        held[sides, self._layout.ctcf_site[acting]] = True
        wells = energy = rates.energy * held
        if self._are_barriers:
            assert self._settings.ctcf.energy is not None
            wells, energy = np.zeros_like(wells), self._settings.ctcf.energy.value * held
            closed[sides, self._beads[acting]] = not rates.motor
        gates = np.empty((2, 0))
        if rates.motor:
            gates = outward_gates(wells) * ~(held & self._are_barriers)
            gates[0, END_MARGIN] = gates[1, -1 - END_MARGIN] = 0
            wells = np.zeros_like(wells)
        field = ForceField.of(self._settings, self._space, wells, closed, self._layout.bead_type)
        return Effects(field, replace(rates, energy=energy), gates, np.flatnonzero(closed.any(0)))

    def effects(self, acting: Flags) -> Effects:
        if not np.array_equal(acting, self._last[0]):
            self._last = acting, self._effects(acting)
        return self._last[1]

    def draw(self, rng: np.random.Generator, origin: Origin | None = None) -> Flags:
        """Which sites are up at time zero."""
        if not self._are_barriers:
            return self.all
        up = rng.random(len(self.all)) < self._layout.ctcf_occupancy
        if origin and origin.settings.ctcf.form == "barrier":
            return inherited_barriers(up, self._layout, origin.state["ctcf_up"], origin.layout)
        return up

    def redraw(self, up: Flags, seconds: float, rng: np.random.Generator) -> Flags:
        if not self._rates.barrier:
            return up
        return redrawn_barriers(up, self._layout, self._rates.barrier * seconds, rng)

    def acting(self, up: Flags, before: Flags, positions: NDArray) -> Flags:
        """Those that are up, except where a new force would hit a ring hard."""
        acting, waiting = up.copy(), np.flatnonzero(up & ~before)
        if len(waiting) and not self._rates.motor:
            for side in range(2):
                sites = waiting[self._sides[waiting] == side]
                acting[sites] = self._overlaps(sites, side, positions) < _MOST_OVERLAP
        return acting

    def _overlaps(self, sites: NDArray, side: int, positions: NDArray) -> NDArray:
        """The repulsive energy of each site's bead with the rings that it faces."""
        box, (depth, diameter, _) = self._space.box, self._terms[sites].T
        rings = particles.rings_of(positions, self._layout.sites)[:, side].reshape(-1, 3)
        beads, atoms = (
            KDTree(x % box % box, boxsize=box) for x in (positions[self._beads[sites]], rings)
        )
        reach = WCA_CUTOFF * diameter.max(initial=0)
        near = beads.sparse_distance_matrix(atoms, reach, output_type="ndarray")
        energies = repulsion(depth[near["i"]], (diameter[near["i"]] / near["v"]) ** 2)
        return np.bincount(near["i"], energies, len(sites))
