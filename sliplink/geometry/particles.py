"""The order of atoms in a 3D state: the fiber's beads, then for each slot a left and a right ring.

In a trajectory every slot has its atoms; those of an unbound slot lie on the first bead.
"""

import numpy as np
from numpy.typing import NDArray

RING_BEADS = 10
LINK_BEADS = 2 * RING_BEADS
# The end beads repel rings, which can neither load nor rest beside them.
END_MARGIN = 2
# Atoms within a handcuff: the left ring is 0 to 9, the right ring 10 to 19.
HINGE_BONDS = np.array([[0, 10], [9, 19]])
HINGE_ANGLES = np.array([[4, 0, 10], [15, 19, 9]])
PULLED_BEADS = (2, 7)  # of each ring, by a motor; they lie opposite each other


def rings_of(positions: NDArray, beads: int) -> NDArray:
    """A view of the ring atoms as [slot, left or right, ring bead, 3]."""
    return positions[beads:].reshape(-1, 2, RING_BEADS, 3)


def chain(beads: int, width: int) -> NDArray[np.int64]:
    """The fiber's bonds (width 2) or angles (width 3), as rows of atom indices."""
    return np.arange(beads - width + 1)[:, None] + np.arange(width)


def in_each_link(pattern: NDArray[np.int64], beads: int, links: int | NDArray) -> NDArray[np.int64]:
    """Rows of atoms within one handcuff, repeated for that many handcuffs, or for those listed."""
    first = beads + LINK_BEADS * (links if isinstance(links, np.ndarray) else np.arange(links))
    return (first[:, None, None] + pattern).reshape(-1, pattern.shape[1])
