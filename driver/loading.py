"""Folds a handcuff around two adjacent beads of the live fiber.

Both rings are normal to the bond, 1 σ apart. Of several random turns about it, the one with most
room is taken. It fits if no bead is within 0.9 σ, exactly one fiber bond pierces each ring, and no
other ring or hinge does.
"""

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.conformation import frame_around
from sliplink.driver.forcefield import ForceField
from sliplink.driver.room.dynamics import atoms_within
from sliplink.geometry import particles
from sliplink.geometry.particles import LINK_BEADS, RING_BEADS
from sliplink.geometry.piercing import crossings

_ORIENTATIONS = 12
_CLEARANCE = 0.9  # in diameters of the pair term, where WCA is about 8 kT
_SPOKES = np.deg2rad(18 + 36 * np.arange(RING_BEADS))


def folded_handcuffs(frame: NDArray, radius: float, turns: NDArray) -> NDArray[np.float64]:
    """[turn, atom, 3] around the origin: both rings normal to `frame[0]`, 1 σ apart."""
    angles = (turns[:, None] + _SPOKES)[..., None]
    ring = radius * (np.cos(angles) * frame[1] + np.sin(angles) * frame[2])
    return np.concatenate([ring - frame[0] / 2, ring + frame[0] / 2], axis=1)


class Loader:
    def __init__(self, field: ForceField) -> None:
        self.field, self._box = field, np.full(3, field.box)
        widest = field.widths_to_rings(np.arange(field.beads)).max()
        # No atom further from the middle can touch the handcuff or begin a bond through it.
        self._reach = field.ring_radius + 0.5 + max(widest, field.bond_limit)

    def fold(
        self, positions: NDArray, pair: int, rng: np.random.Generator, among: NDArray | None = None
    ) -> tuple[NDArray, NDArray] | None:
        """The atoms and the heads of a new handcuff on beads `pair` and `pair` + 1, if it fits.

        `among` holds all atoms that can be in the way, if those are known.
        """
        field = self.field
        middle, bond = (
            positions[pair : pair + 2].mean(axis=0),
            positions[pair + 1] - positions[pair],
        )
        if among is None:
            near = atoms_within(positions, middle, self._reach, field.box)
        else:
            near = np.sort(among[atoms_within(positions[among], middle, self._reach, field.box)])
        apart = positions[near] - middle
        apart -= field.box * np.rint(apart / field.box)

        frame = frame_around(bond / np.linalg.norm(bond), rng)
        turns = rng.uniform(0, 2 * np.pi, _ORIENTATIONS)
        tries = folded_handcuffs(frame, field.ring_radius, turns)
        gaps = np.linalg.norm(tries[:, :, None] - apart, axis=3) / field.widths_to_rings(near)
        clearances = gaps.min(axis=(1, 2))
        if clearances.max() < _CLEARANCE:
            return None
        handcuff = middle + tries[clearances.argmax()]
        heads = self._threading(positions, near, handcuff)
        if heads is None or not pair - 1 < heads[0] < heads[1] < pair + 2:
            return None
        return handcuff, heads

    def _threading(self, positions: NDArray, near: NDArray, handcuff: NDArray) -> NDArray | None:
        """The heads, if one fiber bond passes through each ring, and nothing else does."""
        beads = self.field.beads
        bonds, ring_atoms = near[near < beads - 1], near[near >= beads]
        within = (ring_atoms - beads) % LINK_BEADS
        hinged = ring_atoms[np.isin(within, particles.HINGE_BONDS[:, 0])]
        around = ring_atoms - within % RING_BEADS + (within + 1) % RING_BEADS
        starts = positions[np.concatenate([bonds, ring_atoms, hinged])]
        ends = positions[np.concatenate([bonds + 1, around, hinged + RING_BEADS])]
        heads = []
        for ring in handcuff.reshape(2, RING_BEADS, 3):
            along = crossings(starts, ends, ring, self._box)
            (through,) = np.nonzero(along >= 0)
            if len(through) != 1 or through[0] >= len(bonds):
                return None
            heads.append(bonds[through[0]] + along[through[0]])
        return np.array(heads)
