"""Where a ring sits on the fiber: at the bond that pierces its disc.

The nearest bead would not do, since it can lie on another strand. Coordinates may be wrapped or
not. `box` holds the three sides of an orthogonal periodic box, with 0 for a side that is open.
"""

import numpy as np
from numpy.typing import NDArray

from sliplink.numerics.jit import jit

Vector = tuple[float, float, float]
Disc = tuple[Vector, Vector, float]  # centre, normal, squared radius


@jit(inline="always")
def _nearest_image(length: float, side: float) -> float:
    return length - side * np.rint(length / side) if side > 0 else length


@jit()
def _between(start: Vector, end: Vector, box: NDArray) -> Vector:
    return (
        _nearest_image(end[0] - start[0], box[0]),
        _nearest_image(end[1] - start[1], box[1]),
        _nearest_image(end[2] - start[2], box[2]),
    )


@jit()
def _point(points: NDArray, row: int) -> Vector:
    return float(points[row, 0]), float(points[row, 1]), float(points[row, 2])


@jit()
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@jit()
def _disc(ring: NDArray, box: NDArray) -> Disc:
    first, beads = _point(ring, 0), len(ring)
    x = y = z = nx = ny = nz = squares = 0.0
    a = (0.0, 0.0, 0.0)
    for bead in range(1, beads):
        b = _between(first, _point(ring, bead), box)
        x, y, z = x + b[0] / beads, y + b[1] / beads, z + b[2] / beads
        nx += a[1] * b[2] - a[2] * b[1]
        ny += a[2] * b[0] - a[0] * b[2]
        nz += a[0] * b[1] - a[1] * b[0]
        squares += _dot(b, b) / beads
        a = b
    centre = (first[0] + x, first[1] + y, first[2] + z)
    return centre, (nx, ny, nz), squares - (x * x + y * y + z * z)


@jit()
def _crossing(start: Vector, end: Vector, disc: Disc, box: NDArray) -> float:
    """How far along the segment it pierces the disc, from 0 to 1, or NaN."""
    centre, normal, radius_squared = disc
    offset, along = _between(centre, start, box), _between(start, end, box)
    before = _dot(offset, normal)
    after = before + _dot(along, normal)
    if (before < 0) == (after < 0):
        return np.nan
    t = before / (before - after)
    hit = (offset[0] + t * along[0], offset[1] + t * along[1], offset[2] + t * along[2])
    return t if _dot(hit, hit) < radius_squared else np.nan


@jit()
def crossings(starts: NDArray, ends: NDArray, ring: NDArray, box: NDArray) -> NDArray:
    """For each segment, how far along it pierces the ring ([bead, 3]), or NaN if it does not."""
    disc = _disc(ring, box)
    found = np.empty(len(starts))
    for row in range(len(starts)):
        found[row] = _crossing(_point(starts, row), _point(ends, row), disc, box)
    return found


@jit()
def locate_rings(fiber: NDArray, rings: NDArray, box: NDArray, guesses: NDArray) -> NDArray:
    """Each ring's position along the fiber, in beads from 0; NaN if no bond pierces it.

    `fiber` is [bead, 3] and `rings` is [ring, bead in order around it, 3]. The search goes outwards
    from each ring's guess, so following a ring costs as much as it has moved. A guess may be NaN.
    """
    bonds = len(fiber) - 1
    found = np.empty(len(rings))
    for ring in range(len(rings)):
        disc = _disc(rings[ring], box)
        guess = min(int(guesses[ring]), bonds - 1) if guesses[ring] >= 0 else 0
        found[ring] = np.nan
        for tried in range(2 * bonds):
            bond = guess + (tried + 1) // 2 * (1 if tried % 2 else -1)
            if 0 <= bond < bonds:
                t = _crossing(_point(fiber, bond), _point(fiber, bond + 1), disc, box)
                if t >= 0:
                    found[ring] = bond + t
                    break
    return found
