"""Loads a handcuff wherever no head is in the way: push aside, fold, open.

A binding event gives the heads as they were loaded, and the record of that time gives them after
the hinge has opened. Beads that already overlap, under a user's soft core, ignore each other
meanwhile; all others have the hard core.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.forcefield import ForceField
from sliplink.driver.loading import Loader
from sliplink.driver.room.dynamics import Puck
from sliplink.driver.room.patch import TRIES, Patch
from sliplink.driver.tracking import follow_heads
from sliplink.errors import UnstableError
from sliplink.geometry.particles import LINK_BEADS

_PATCH_RADIUS = 6.0
# In τ
_GROWING = 1.5
_PATIENCE = 3.0
_OPENING = 1.5
# Of the puck's repulsion, in diameters of the pair term. The next bead on either side of the site
# lies only 1 σ from the puck's face, even once the fiber is straight.
_REACH, _NEIGHBOURS_REACH = 1.1, 0.9
_SMALLEST_USEFUL = 0.7  # of the puck's full size


class Insertion(NamedTuple):
    """A state with one more link, the last."""

    positions: NDArray
    heads: NDArray
    folded_heads: NDArray  # where that link was loaded


def insert(
    loader: Loader,
    positions: NDArray,
    heads: NDArray,
    shielded: NDArray[np.bool_],
    pair: int,
    rng: np.random.Generator,
) -> Insertion | None:
    """On beads `pair` and `pair` + 1. A try that jams is dropped, and made with other noise."""
    field = loader.field
    for _ in range(TRIES):
        with suppress(UnstableError):
            pushed, (atoms, new) = fold_with_room(loader, positions, shielded, pair, rng)
            aside = follow_heads(field, pushed, heads)
            if np.all(np.where(heads < pair, aside < new[0], aside > new[1])):
                folded = np.concatenate([pushed, atoms])
                opened = _open_hinge(field, folded, np.vstack([shielded, [True, True]]), pair, rng)
                return Insertion(opened, follow_heads(field, opened, np.vstack([aside, new])), new)
    return None


def fold_with_room(
    loader: Loader, positions: NDArray, shielded: NDArray, pair: int, rng: np.random.Generator
) -> tuple[NDArray, tuple[NDArray, NDArray]]:
    """A puck grows out of the bond until the rings fit. Returns the positions, and the handcuff.

    The puck is the convex hull of the folded handcuff. Nothing is caught inside a convex body that
    grows from a point, and a ring beside the site is moved no further than it has to be.
    """
    if (folded := loader.fold(positions, pair, rng)) is not None:
        return positions, folded
    field, bond = loader.field, positions[pair + 1] - positions[pair]
    centre, axis = positions[pair] + bond / 2, bond / np.linalg.norm(bond)
    patch = Patch(field, positions, shielded, centre, _PATCH_RADIUS, pinned=(pair, pair + 1))
    reach = _REACH * field.widths_to_rings(patch.moving)
    reach[np.isin(patch.moving, (pair - 1, pair + 2))] = _NEIGHBOURS_REACH
    for stage in range(patch.stages(_PATIENCE)):
        grown = min((stage + 1) / patch.stages(_GROWING), 1.0)
        patch.advance(
            rng, Puck(axis, grown * field.ring_radius, grown / 2, (2 + grown) / 3 * reach)
        )
        if grown >= _SMALLEST_USEFUL:
            folded = loader.fold(patch.positions, pair, rng, patch.atoms)
            if folded is not None:
                return patch.positions, folded
    raise UnstableError("no room")


def _open_hinge(
    field: ForceField, positions: NDArray, shielded: NDArray, pair: int, rng: np.random.Generator
) -> NDArray:
    """Stiffen the last link's hinge by degrees.

    Folded, it holds 200 kT. Let go at once, it snaps open and stretches the fiber's bond to 1.45 σ.
    """
    patch = Patch(
        field, positions, shielded, positions[pair : pair + 2].mean(axis=0), _PATCH_RADIUS
    )
    apexes = patch.atoms[patch.terms.angles[:, 1]]
    hinge, stages = apexes >= len(positions) - LINK_BEADS, patch.stages(_OPENING)
    for stage in range(stages):
        patch.terms.bending[hinge] = field.hinge_stiffness * ((stage + 1) / stages) ** 1.5
        patch.advance(rng)
    return patch.positions
