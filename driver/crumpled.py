"""Dense starting fibers, grown on a cubic lattice by moves that tie no knot.

An even start is grown on ever finer lattices, so it fills its space: at 0.2 beads per σ³, cubes of
9 σ differ by about 10%. Both of its ends reach the surface.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

MAX_DENSITY = 0.6  # beads per σ³, up to which a fiber can be grown
FEWEST_BEADS_PER_SIDE = 4  # for each σ of the box, with which a fiber can reach all its corners
_MAX_DENSITY_IN_BALL = 0.55
_COMPACT_DENSITY = 0.3
_COARSE_DENSITY = 0.5
_SITES_PER_BLOCK = 8
_SAMPLES_PER_BLOCK = 4  # along each side
_FIRST_ALLOWANCE, _WIDENING = 0.7, 1.03  # of the final length, and from sweep to sweep
_DIRECTIONS = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))

Site = tuple[int, int, int]


def _shares(side: int, blocks: int, radius: float) -> NDArray:
    """Of the sites within `radius` of the middle, in each of blocks³ parts of the lattice."""
    if radius == math.inf:
        shares = np.diff(np.ceil(np.arange(blocks + 1) * side / blocks)) / side
        return np.einsum("i,j,k", shares, shares, shares)
    samples = min(side, _SAMPLES_PER_BLOCK * blocks)
    places = (2 * np.arange(samples) + 1) * side // (2 * samples)
    squares = (places - (side - 1) / 2) ** 2
    counts = squares[:, None, None] + squares[:, None] + squares <= radius**2
    firsts = np.searchsorted(places * blocks // side, np.arange(blocks))
    for axis in range(3):
        counts = np.add.reduceat(counts, firsts, axis, dtype=np.int32)
    return counts / counts.sum()


def _is_within(site: Site, middle: float, radius: float) -> bool:
    return math.dist(site, (middle, middle, middle)) <= radius


def _grown(
    path: list[Site],
    length: int,
    side: int,
    rng: np.random.Generator,
    *,
    evenly: bool = False,
    radius: float = math.inf,
) -> list[Site]:
    """Pulls bonds sideways into free sites within `radius`, until the path has that length.

    Where there is much fiber it grows most, unless `evenly` makes full blocks wait for the others.
    """
    sites = path[: len(path) - (length - len(path)) % 2]
    following = dict(zip(sites, [*sites[1:], None], strict=True))
    blocks, allowed = 1, np.inf
    if evenly:
        blocks, allowed = round((length / _SITES_PER_BLOCK) ** (1 / 3)), _FIRST_ALLOWANCE * length
    shares, middle = _shares(side, blocks, radius), (side - 1) / 2
    while len(sites) < length:
        allowed *= _WIDENING
        lacking = allowed * shares
        np.subtract.at(lacking, tuple(np.array(sites).T * blocks // side), 1)
        for share, direction in rng.random((length, 2)).tolist():
            start = sites[int(share * len(sites))]
            end, (x, y, z) = following[start], _DIRECTIONS[int(6 * direction)]
            if end is None or len(sites) == length:
                continue
            first, second = ((at[0] + x, at[1] + y, at[2] + z) for at in (start, end))
            inside = min(*first, *second) >= 0 and max(*first, *second) < side
            if inside and first not in following and second not in following:
                block = tuple(at * blocks // side for at in first)
                if lacking[block] > 0 and all(
                    _is_within(at, middle, radius) for at in (first, second)
                ):
                    lacking[block] -= 2
                    following |= {start: first, first: second, second: end}
                    sites += [first, second]
    ordered = [sites[0]]
    while (site := following[ordered[-1]]) is not None:
        ordered.append(site)
    return ordered


def compact_fiber(beads: int, box: float | None, rng: np.random.Generator) -> NDArray:
    """A globule within the box, grown from a straight line through the origin."""
    side = math.floor(box) if box else math.ceil((beads / _COMPACT_DENSITY) ** (1 / 3)) + 1
    length = min(side, math.ceil(2 * beads ** (1 / 3)))
    length -= (beads - length) % 2
    line = [(x + (side - length) // 2, side // 2, side // 2) for x in range(length)]
    return np.array(_grown(line, beads, side, rng), float) - (side - 1) / 2


def _refined(path: list[Site], coarse: int, fine: int, *, inwards: bool = False) -> list[Site]:
    """The same path on a lattice with more sites along its side.

    `inwards` rounds towards the middle, so that a path stays in its ball; both sides are then even.
    """
    doubled = (2 * np.array(path) + 1) * fine  # in halves of a fine site, times `coarse`
    corners = doubled // (2 * coarse)
    if inwards:
        shift = np.where(doubled > coarse * fine, -coarse, coarse - 1)
        corners = (doubled + shift) // (2 * coarse)
    bonds = np.diff(corners, axis=0)
    steps = np.repeat(np.sign(bonds), np.abs(bonds).sum(axis=1), axis=0)
    return [(x, y, z) for x, y, z in np.cumsum(np.vstack([corners[0], steps]), axis=0).tolist()]


def _led_out(path: list[Site], most: int, side: int, radius: float) -> list[Site]:
    """With both ends continued to the surface. From within, no knot could be told from none."""
    for _ in range(2):
        path = path[::-1]
        x, y, z = path[-1]
        beyond = [(at, y, z) for at in range(x - 1, -1, -1)]
        path += [site for site in beyond if _is_within(site, (side - 1) / 2, radius)][
            : most - len(path)
        ]
    return path


def _filled(sides: list[int], beads: int, radius: float, rng: np.random.Generator) -> NDArray:
    """Grown only a little on each of ever finer lattices. `sides` go from the finest down to 2."""
    side, in_ball = sides[0], radius < math.inf
    codes = (k ^ k >> 1 for k in range(8))  # a Gray code visits all corners of a cube
    path = [(code & 1, code >> 1 & 1, code >> 2) for code in codes]
    for coarse, fine in pairwise(sides[::-1]):
        reach = radius * fine / side
        path = _led_out(_refined(path, coarse, fine, inwards=in_ball), beads, fine, reach)
        filling = _COARSE_DENSITY * (4 * math.pi / 3 * reach**3 if in_ball else fine**3)
        length = beads if fine == side else len(path) + 2 * max(int(filling - len(path)) // 2, 0)
        path = _grown(path, length, fine, rng, evenly=True, radius=reach)
    return np.array(path) - (side - 1) / 2


def even_fiber(beads: int, box: float, rng: np.random.Generator) -> NDArray:
    """Fills the box evenly."""
    side = math.floor(box)
    sides = [side, min(side // 2, math.isqrt(beads // side))]
    while sides[-1] > 2:
        sides.append(max(sides[-1] // 2, 2))
    return _filled(sides, beads, math.inf, rng)


def least_radius(beads: int) -> float:
    """Of a sphere in which a fiber can be grown."""
    return (beads / _MAX_DENSITY_IN_BALL / (4 * math.pi / 3)) ** (1 / 3) + 0.5


def even_ball(beads: int, radius: float, rng: np.random.Generator) -> NDArray:
    """As `even_fiber`, with every bead wholly within the sphere."""
    side = 2 * math.floor(radius)
    sides = [side, min(side // 2, math.isqrt(2 * beads // side)) // 2 * 2]
    while sides[-1] > 2:
        sides.append(sides[-1] // 4 * 2)
    return _filled(sides, beads, radius - 0.5, rng)
