"""Draws nested links together along the fiber, until ring lies on ring around their site.

The innermost loop ends about 3 beads long, and each further one adds about 2.6. Twisted handcuffs
can leave a gap of a few beads. A user's own commands do not act here.
"""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.forcefield import ForceField
from sliplink.driver.room.patch import TRIES, Patch
from sliplink.driver.tracking import follow_heads
from sliplink.errors import UnstableError
from sliplink.geometry.particles import RING_BEADS

_MARGIN = 5.0  # of moving fiber around the nest, which takes up what the loops give back
# In beads. Both are a little less than rings can reach, so they are pressed together.
_INNERMOST_HALF_WIDTH = 1.5
_SPACING = 1.0
_PULL = 40.0  # kT/σ, shared between the rings of one side
_SETTLING = 8.0  # τ
_TAU_PER_BEAD = 1.0  # of the longest way that a ring has to go


def tighten(
    field: ForceField,
    positions: NDArray,
    heads: NDArray,
    nest: NDArray,
    pair: int,
    rng: np.random.Generator,
) -> tuple[NDArray, NDArray]:
    """The new positions and heads. `nest` holds the links around `pair`, from the outside in."""
    for _ in range(TRIES - 1):
        with suppress(UnstableError):
            return _pull_together(field, positions, heads, nest, pair, rng)
    return _pull_together(field, positions, heads, nest, pair, rng)


def _pull_together(
    field: ForceField,
    positions: NDArray,
    heads: NDArray,
    nest: NDArray,
    pair: int,
    rng: np.random.Generator,
) -> tuple[NDArray, NDArray]:
    half_widths = _INNERMOST_HALF_WIDTH + _SPACING * np.arange(len(nest))[::-1]
    targets = (pair + 0.5 + half_widths[:, None] * [-1, 1]).ravel()
    ring_numbers = (2 * nest[:, None] + np.arange(2)).reshape(-1, 1)
    rings = field.beads + RING_BEADS * ring_numbers + np.arange(RING_BEADS)
    visited = np.append(heads[nest[0]], targets[:2])
    stretch = positions[max(int(visited.min()), 0) : int(visited.max()) + 2]
    centre = stretch.mean(axis=0)
    radius = np.linalg.norm(stretch - centre, axis=1).max() + _MARGIN
    shielded = np.ones(heads.shape, bool)  # or a ring that has met CTCF would stay there
    patch = Patch(field, positions, shielded, centre, radius)

    duration = _SETTLING + _TAU_PER_BEAD * np.abs(targets - heads[nest].ravel()).max()
    in_patch = patch.index(rings)
    for _ in range(patch.stages(duration)):
        now = heads[nest].ravel()
        bonds = now.astype(np.int64)[:, None] + np.arange(2)
        along = np.diff(patch.positions[bonds], axis=1)
        pulls = _PULL / max(len(nest), 4) * np.clip(targets - now, -1, 1)[:, None, None] * along
        forces = np.zeros((len(patch.atoms), 3))
        forces[in_patch] = pulls / RING_BEADS
        np.add.at(forces, patch.index(bonds), -pulls / 2)
        patch.advance(rng, forces=forces)
        heads = follow_heads(field, patch.positions, heads)
    return patch.positions, heads
