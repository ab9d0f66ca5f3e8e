"""Follows the rings along the fiber.

A head is where a bond pierces its ring's disc, since the nearest bead can lie on another strand.
"""

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.forcefield import ForceField
from sliplink.errors import UnstableError
from sliplink.geometry.particles import RING_BEADS
from sliplink.geometry.piercing import locate_rings


def follow_heads(field: ForceField, positions: NDArray, before: NDArray) -> NDArray:
    """The [link, left or right] heads in `positions`, from where they were a moment ago."""
    rings = positions[field.beads :].reshape(-1, RING_BEADS, 3)
    heads = locate_rings(positions[: field.beads], rings, np.full(3, field.box), before.ravel())
    if np.isnan(heads).any():
        raise UnstableError("a ring came off the fiber")
    if np.any(np.diff(heads[np.argsort(before.ravel())]) <= 0):
        raise UnstableError("two rings passed each other")
    return heads.reshape(-1, 2)


def holding_beads(heads: NDArray, energy: NDArray) -> NDArray[np.int64]:
    """Of the two beads whose bond pierces each ring, the one that attracts it more.

    A held ring is nearer to a neighbour of its site for a few percent of the time. If it counted as
    free then, no protection could keep a link for more than some tens of residence times.
    """
    before, side = np.minimum(heads.astype(np.int64), energy.shape[1] - 2), np.arange(2)
    return before + (energy[side, before + 1] > energy[side, before])
