"""Motors in 3D: each ring hangs on a spring from a bead, its anchor, which hops as on the lattice.

A hop waits for a ring that lags. That bounds the spring's force, so a motor stalls under load.

A softer spring, or more friction, also lowers the speed at which a free motor falls behind. Links
that start bound have their anchors where the lattice places them, so their nests are always tight.
"""

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.tracking import holding_beads
from sliplink.geometry.particles import END_MARGIN
from sliplink.kmc.motors import BOTH, draw_sides, step_motors
from sliplink.kmc.rates import Rates
from sliplink.model import State

MOST_LAG = 1.5  # in beads, from which an anchor waits
MOST_HOPS_AT_ONCE = 0.35  # on average; with more, an anchor would wait for a free ring too


def _nearest_anchors(heads: NDArray, energy: NDArray) -> NDArray[np.int64]:
    """A bead of its own for each ring, in the order of the rings. One on CTCF gets that site."""
    order, count, beads = np.argsort(heads, axis=None), np.arange(heads.size), energy.shape[1]
    holding = holding_beads(heads, energy)
    wanted = np.where(energy[np.arange(2), holding] > 0, holding, np.rint(heads).astype(np.int64))
    spare = wanted.ravel()[order] - count
    spare = np.maximum.accumulate(spare).clip(END_MARGIN, beads - END_MARGIN - heads.size)
    anchors = np.empty(heads.size, np.int64)
    anchors[order] = spare + count
    return anchors.reshape(-1, 2)


def first_motors(state: State, rates: Rates, rng: np.random.Generator) -> State:
    """For the links of `state`. They keep the anchors and the sides that they have."""
    anchors = state.get("anchors")
    if anchors is None:
        anchors = _nearest_anchors(state["heads"], rates.energy)
    sides = draw_sides(rates, len(anchors), rng)
    if rates.one_sided and "motor_sides" in state:
        sides = np.where(state["motor_sides"] == BOTH, sides, state["motor_sides"])
    return {"anchors": anchors, "motor_sides": sides}


class Motors:
    """Of the bound links, in the order of `System`. No array is changed in place."""

    def __init__(self, rates: Rates, state: State, rng: np.random.Generator) -> None:
        self._rates, self._rng = rates, rng
        self.anchors, self._sides = state["anchors"], state["motor_sides"]

    def state(self) -> State:
        return {"anchors": self.anchors, "motor_sides": self._sides}

    def step(self, heads: NDArray, gates: NDArray, seconds: float) -> None:
        limits, hops = heads + MOST_LAG * np.array([-1, 1]), self._rates.motor * seconds
        self.anchors = step_motors(self.anchors, self._sides, gates, limits, hops, self._rng)

    def are_on(self, pair: int, heads: NDArray) -> bool:
        """Whether an anchor is on the pair, or pulls its ring across it."""
        clear = np.where(heads < pair + 0.5, self.anchors < pair, self.anchors > pair + 1)
        return not clear.all()

    def add(self, pair: int) -> None:
        self.anchors = np.vstack([self.anchors, [pair, pair + 1]])
        self._sides = np.append(self._sides, draw_sides(self._rates, 1, self._rng))

    def remove(self, leaving: NDArray[np.bool_]) -> None:
        self.anchors, self._sides = self.anchors[~leaving], self._sides[~leaving]
