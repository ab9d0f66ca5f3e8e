"""The swollen starting fiber: self-avoiding and unknotted, as in a dilute solution."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from sliplink.driver.knots import is_unknotted
from sliplink.numerics.jit import jit

BOND_LENGTH = 0.9755  # the mean under the paper's FENE + WCA
_HARD_CORE = 0.97
_SHORTEST_PIECE = 32
_LONGEST_EXACT = 1024
_JOINS = 100


def dilute_box(beads: int, stiffness: float) -> float:
    """2.5 end-to-end distances of the swollen fiber, so that it hardly meets its own images."""
    kuhn = max(2 * stiffness, 1.5)
    ideal = min(math.sqrt(kuhn * beads), beads)
    swelling = max(1.0, (beads / kuhn**3) ** 0.088)
    return float(max(20, math.ceil(2.5 * ideal * swelling)))


def fits_swollen(beads: int, box: float) -> bool:
    """Whether two halves of the fiber miss each other's periodic images once in fifty tries."""
    return beads**2 / box**3 <= 10 and beads / box**3 <= 0.02


@jit()
def _walk(first: NDArray, cosines: NDArray, sideways: NDArray) -> NDArray:
    """Unit vectors after `first`, each at the given angle to the one before it."""
    tangents, last = np.empty_like(sideways), first
    for k in range(len(cosines)):
        along = last[0] * sideways[k, 0] + last[1] * sideways[k, 1] + last[2] * sideways[k, 2]
        square = sideways[k, 0] ** 2 + sideways[k, 1] ** 2 + sideways[k, 2] ** 2 - along**2
        scale = math.sqrt(max(1 - cosines[k] ** 2, 0.0) / square)
        norm = 0.0
        for axis in range(3):
            side = sideways[k, axis] - along * last[axis]
            tangents[k, axis] = cosines[k] * last[axis] + scale * side
            norm += tangents[k, axis] ** 2
        for axis in range(3):
            tangents[k, axis] /= math.sqrt(norm)
        last = tangents[k]
    return tangents


def frame_around(axis: NDArray, rng: np.random.Generator) -> NDArray[np.float64]:
    """Rows of a right-handed frame that starts with the unit vector `axis`, turned at random."""
    side = _walk(axis, np.zeros(1), rng.normal(size=(1, 3)))[0]
    (a, b, c), (d, e, f) = axis, side
    return np.array([axis, side, (b * f - c * e, c * d - a * f, a * e - b * d)])


class _Dimerization:
    """Samples a self-avoiding wormlike chain by joining two independent halves until they fit.

    Drawing both halves anew after a clash is exact. It would take too long for long chains, and in
    a crowded box, where the joint alone is drawn again.
    """

    def __init__(self, stiffness: float, box: float, rng: np.random.Generator) -> None:
        self.stiffness, self.box, self.rng = max(stiffness, 1e-6), box, rng

    def _continue(self, last: NDArray, bonds: int) -> NDArray:
        """With p(cos θ) ∝ exp(stiffness·cos θ), short of where second neighbours clash."""
        sharpest = _HARD_CORE**2 / (2 * BOND_LENGTH**2) - 1
        share = self.rng.random(bonds) * math.expm1(self.stiffness * (sharpest - 1))
        return _walk(last, 1 + np.log1p(share) / self.stiffness, self.rng.normal(size=(bonds, 3)))

    def _acceptable(self, tangents: NDArray) -> bool:
        points = points_along(tangents)
        wrapped = points % self.box % self.box  # the first can round up to the box's side
        tree = cKDTree(wrapped, boxsize=self.box, balanced_tree=False, compact_nodes=False)
        if len(tree.query_pairs(_HARD_CORE, output_type="ndarray")):
            return False
        return len(points) < 4 * _SHORTEST_PIECE or is_unknotted(points)

    def tangents(self, bonds: int) -> NDArray:
        exact = bonds <= _LONGEST_EXACT and bonds**2 <= self.box**3
        while bonds <= _SHORTEST_PIECE:
            piece = self._continue(np.array([0.0, 0.0, 1.0]), bonds)
            if self._acceptable(piece):
                return piece
        while True:
            head, tail = self.tangents(bonds // 2), self.tangents(bonds - bonds // 2)
            for _ in range(1 if exact else _JOINS):
                joint = self._continue(head[-1], 1)[0]
                turn = frame_around(tail[0], self.rng).T @ frame_around(joint, self.rng)
                whole = np.concatenate([head, tail @ turn])
                if self._acceptable(whole):
                    return whole


def points_along(tangents: NDArray) -> NDArray[np.float64]:
    return BOND_LENGTH * np.concatenate([np.zeros((1, 3)), np.cumsum(tangents, axis=0)])


def swollen_fiber(beads: int, stiffness: float, box: float, rng: np.random.Generator) -> NDArray:
    """A sample of the dilute fiber's equilibrium, centred on the origin."""
    points = points_along(_Dimerization(stiffness, box, rng).tangents(beads - 1))
    return points - points.mean(axis=0)
