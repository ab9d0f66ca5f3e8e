"""The pair list and its forces: WCA, the end beads and CTCF.

The list is found through bounding spheres of clusters and of groups of sixteen clusters, so the
empty part of the box costs nothing. It leaves out pairs within a ring and first and second
neighbours along the fiber, which the fiber's own loops cover.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from sliplink.driver.fast import memory as m
from sliplink.driver.fast.simd import (
    WIDTH,
    Lanes,
    bits_below,
    if_below,
    largest,
    load,
    rint,
    spread,
    sqrt,
)
from sliplink.driver.fast.vectors import (
    Vector,
    add_to_item3,
    dot,
    item3,
    kernel,
    lennard_jones,
    load3,
    minus,
    plus,
    times,
)
from sliplink.driver.forcefield import WCA_CUTOFF
from sliplink.particles import RING_BEADS

# The search runs in single precision on whole coordinates; this covers their rounding.
MARGIN = 0.02


@kernel
def _squared_distances(points: Vector, point: Vector, box: np.float32) -> Lanes:
    """From one point to sixteen, by the nearest periodic image."""
    x, y, z = minus(points, point)
    per_box = np.float32(1) / box
    apart = minus((x, y, z), times(box, (rint(x * per_box), rint(y * per_box), rint(z * per_box))))
    return dot(apart, apart)


@kernel
def _enclose(spheres: NDArray, index: int, centre: Vector, points: Vector, radii: Lanes) -> None:
    apart = minus(points, centre)
    reach = sqrt(dot(apart, apart)) + radii
    for axis in range(3):
        spheres[axis, index] = centre[axis]
    spheres[m.RADIUS, index] = largest(if_below(reach, np.inf, reach, 0))


@kernel
def _middle(rows: NDArray, row: int, first: int, count: int) -> Vector:
    """A cheap guess at the centre of consecutive points; exact for a ring."""
    ends = plus(item3(rows, row, first + count // 4), item3(rows, row, first + 3 * count // 4))
    return times(np.float32(0.5), ends)


@kernel
def _cluster(context: Any, index: int) -> tuple[int, int]:
    """Its first lane, and how many atoms it has."""
    lane = m.FIRST + WIDTH * index
    if lane < m.FIRST + context.beads:
        return lane, min(WIDTH, m.FIRST + context.beads - lane)
    return lane + WIDTH, RING_BEADS


@kernel
def _touching(
    spheres: NDArray, first: int, centre: Vector, radius: np.float32, box: np.float32
) -> int:
    reach = load(spheres, m.RADIUS, first) + radius
    return bits_below(_squared_distances(load3(spheres, 0, first), centre, box), reach * reach)


@kernel
def _list_clusters(context: Any, rows: NDArray, found: NDArray, later: int, earlier: int) -> None:
    """Append the lanes of the close pairs between two clusters."""
    (first, count), (others, _) = _cluster(context, later), _cluster(context, earlier)
    on_fiber = first < context.first_ring
    if not on_fiber and later == earlier:
        return
    if not on_fiber and others < context.first_ring:
        side = (first - context.first_ring) // WIDTH % 2
        reach2 = load(rows, m.RING_PAIR + 4 * side + 3, others)
    else:
        reach2 = spread((WCA_CUTOFF + context.skin + MARGIN) ** 2)
    listed, box = context.pair_count, np.float32(context.box)
    if listed + WIDTH * WIDTH > context.pair_room:
        context.failure = m.TOO_MANY_PAIRS
        return
    places = load3(rows, m.PLACE, others)
    for i in range(first, first + count):
        close = bits_below(_squared_distances(places, item3(rows, m.PLACE, i), box), reach2)
        if on_fiber:
            close &= (1 << min(max(i - 2 - others, 0), WIDTH)) - 1
        while close:
            found[listed].i, found[listed].j = i, others + trailing_zeros(close)
            listed += 1
            close &= close - 1
    context.pair_count = listed


@kernel
def _parameters(context: Any, rows: NDArray, i: int, j: int) -> Vector:
    """The squared diameter, 24·depth and the squared cutoff."""
    if j < context.first_ring <= i:
        side = (i - context.first_ring) // WIDTH % 2
        diameter2, depth24, cutoff2 = item3(rows, m.RING_PAIR + 4 * side, j)
        core2 = diameter2 * np.float32(WCA_CUTOFF**2)
        return diameter2, depth24, core2 if rows[m.SHIELDED, i] else cutoff2
    return np.float32(1), np.float32(24), np.float32(WCA_CUTOFF**2)


@kernel
def _separation(context: Any, origin: NDArray, i: int, j: int) -> Vector:
    x, y, z = minus(item3(origin, 0, i), item3(origin, 0, j))
    per_box = 1 / context.box
    images = np.rint(x * per_box), np.rint(y * per_box), np.rint(z * per_box)
    return minus((x, y, z), times(context.box, images))


@kernel
def sort_pairs(
    context: Any, rows: NDArray, origin: NDArray, found: NDArray, pairs: NDArray
) -> None:
    """Put the found pairs in the order of their shells, with all that their forces need."""
    ends, per_gap = context.shell_ends, np.float32(m.SHELLS / context.skin)
    for shell in range(m.SHELLS):
        ends[shell] = 0
    for index in range(context.pair_count):
        entry = found[index]
        apart = _separation(context, origin, entry.i, entry.j)
        cutoff2 = _parameters(context, rows, entry.i, entry.j)[2]
        gap = np.sqrt(np.float32(dot(apart, apart))) - np.sqrt(cutoff2)
        entry.shell = min(max(int(gap * per_gap), 0), m.SHELLS - 1)
        ends[entry.shell] += 1
    before = 0
    for shell in range(m.SHELLS):
        ends[shell], before = before, before + ends[shell]
    for index in range(context.pair_count):
        entry = found[index]
        pair = pairs[np.uint64(ends[entry.shell])]
        ends[entry.shell] += 1
        pair.i, pair.j = entry.i, entry.j
        pair.x, pair.y, pair.z = _separation(context, origin, entry.i, entry.j)
        pair.diameter2, pair.depth24, pair.cutoff2 = _parameters(context, rows, entry.i, entry.j)


@kernel
def find_pairs(
    context: Any, rows: NDArray, clusters: NDArray, groups: NDArray, found: NDArray
) -> None:
    """List every pair within its cutoff plus the skin."""
    total = (context.beads + WIDTH - 1) // WIDTH + context.rings
    for index in range(total):
        first, count = _cluster(context, index)
        centre = _middle(rows, m.PLACE, first, count)
        _enclose(clusters, index, centre, load3(rows, m.PLACE, first), spread(0))
    for first in range(0, total, WIDTH):
        centre = _middle(clusters, 0, first, min(WIDTH, total - first))
        radii = load(clusters, m.RADIUS, first)
        _enclose(groups, first // WIDTH, centre, load3(clusters, 0, first), radii)

    context.pair_count, box = 0, np.float32(context.box)
    for index in range(total):
        on_fiber = _cluster(context, index)[0] < context.first_ring
        cutoff = WCA_CUTOFF if on_fiber else context.widest_cutoff
        centre = item3(clusters, 0, index)
        radius = np.float32(clusters[m.RADIUS, index] + cutoff + context.skin + 2 * MARGIN)
        for first_group in range(0, index // WIDTH + 1, WIDTH):
            near_groups = _touching(groups, first_group, centre, radius, box)
            while near_groups:
                first = WIDTH * (first_group + trailing_zeros(near_groups))
                near_groups &= near_groups - 1
                if first > index:
                    break
                near = _touching(clusters, first, centre, radius, box)
                near &= (2 << min(index - first, WIDTH)) - 1
                while near:
                    _list_clusters(context, rows, found, index, first + trailing_zeros(near))
                    near &= near - 1
    context.builds += 1


@kernel
def add_pair_forces(context: Any, rows: NDArray, pairs: NDArray, approach: float) -> None:
    """No pair has come closer by more than `approach`, so the outer shells can be left out."""
    shell = min(int(approach * m.SHELLS / context.skin), m.SHELLS - 1)
    for index in range(context.shell_ends[shell]):
        pair = pairs[index]
        moved = minus(item3(rows, m.SHIFT, pair.i), item3(rows, m.SHIFT, pair.j))
        apart = plus((pair.x, pair.y, pair.z), moved)
        square = dot(apart, apart)
        if square < pair.cutoff2:
            push = lennard_jones(np.float32(1) / square, pair.diameter2, pair.depth24)
            add_to_item3(rows, m.FORCE, pair.i, push, apart)
            add_to_item3(rows, m.FORCE, pair.j, -push, apart)
