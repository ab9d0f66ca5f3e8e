"""Whether an open chain is free of knots.

The chain is pulled straight with its ends held.
"""

import numpy as np
from numpy.typing import NDArray

from sliplink.numerics.jit import jit


@jit()
def _volume(x: NDArray, a: int, b: int, c: int, d: int) -> float:
    """Six times the signed volume of a tetrahedron."""
    total = 0.0
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        area = (x[b, j] - x[a, j]) * (x[c, k] - x[a, k]) - (x[b, k] - x[a, k]) * (x[c, j] - x[a, j])
        total += area * (x[d, i] - x[a, i])
    return total


@jit()
def _cuts_corner(x: NDArray, p: int, q: int, a: int) -> bool:
    """Whether the segment pq passes through the triangle of points a, a + 1 and a + 2."""
    if _volume(x, a, a + 1, a + 2, p) * _volume(x, a, a + 1, a + 2, q) >= 0:
        return False
    side = _volume(x, p, q, a, a + 1) > 0
    return side == (_volume(x, p, q, a + 1, a + 2) > 0) == (_volume(x, p, q, a + 2, a) > 0)


@jit()
def _boxes_meet(low: NDArray, high: NDArray, box: int, x: NDArray, a: int) -> bool:
    for axis in range(3):
        corners = x[a, axis], x[a + 1, axis], x[a + 2, axis]
        if max(corners) < low[box, axis] or min(corners) > high[box, axis]:
            return False
    return True


@jit()
def _cut_corners(
    x: NDArray, kept: NDArray, parity: int, low: NDArray, high: NDArray, run: int
) -> None:
    """Drop every other point where no segment is in the way. Box b holds segments from b·run."""
    for a in range(parity, len(x) - 2, 2):
        free = True
        for box in range(len(low)):
            if not (free and _boxes_meet(low, high, box, x, a)):
                continue
            for p in range(box * run, min((box + 1) * run, len(x) - 1)):
                q = p + 1 if kept[p + 1] else p + 2
                if kept[p] and (q < a or p > a + 2) and _cuts_corner(x, p, q, a):
                    free = False
                    break
        kept[a + 1] = not free


def is_unknotted(points: NDArray[np.float64]) -> bool:
    """Whether the chain can be pulled straight, its ends held, without crossing itself.

    This is the reduction of Koniaris and Muthukumar (1991) and Taylor (2000). On rare tangles it
    gets stuck although there is no knot.
    """
    stuck = rounds = 0
    while len(points) > 2 and stuck < 2:
        run = max(2, int(len(points) ** 0.5 / 4))
        starts = np.arange(0, len(points) - 1, run)
        # A box must still hold its last segment when that has grown by one point.
        ahead = [points[np.minimum(starts + run + k, len(points) - 1)] for k in (0, 1)]
        low = np.minimum.reduce([np.minimum.reduceat(points, starts), *ahead])
        high = np.maximum.reduce([np.maximum.reduceat(points, starts), *ahead])
        kept = np.ones(len(points), bool)
        _cut_corners(points, kept, rounds % 2, low, high, run)
        points, stuck, rounds = points[kept], stuck + 1 if kept.all() else 0, rounds + 1
    return len(points) == 2
