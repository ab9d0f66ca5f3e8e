"""The function that LAMMPS calls in every time step, after it has moved the rings."""

from typing import Any

import numpy as np
from numba import carray, types
from numpy.typing import NDArray

from sliplink._jit import c_callback
from sliplink.driver.fast import memory as m
from sliplink.driver.fast.fiber import drift, kick
from sliplink.driver.fast.pairs import add_pair_forces, find_pairs, sort_pairs
from sliplink.driver.fast.rings import add_hinge_forces, follow_rings, hand_over_forces
from sliplink.driver.fast.simd import pointer
from sliplink.driver.fast.vectors import kernel
from sliplink.particles import RING_BEADS

_ROWS_OF_POINTERS = types.CPointer(types.int64)  # LAMMPS's double**


@kernel
def _move_origin(context: Any, rows: NDArray, origin: NDArray) -> None:
    """Start the shifts from zero again. Unused lanes have NaN for an origin."""
    for axis in range(3):
        centre = origin[axis, m.FIRST + context.beads // 2]
        for lane in range(context.lanes):
            origin[axis, lane] += rows[m.SHIFT + axis, lane]
            rows[m.SHIFT + axis, lane] = 0
        for lane in range(context.lanes):
            rows[m.PLACE + axis, lane] = origin[axis, lane] - centre
        for lane in range(m.FIRST + context.beads - 1):
            rows[m.BOND_AT_BUILD + axis, lane] = origin[axis, lane + 1] - origin[axis, lane]


@c_callback(
    types.void(types.voidptr, types.int64, types.intc, types.voidptr, *2 * [_ROWS_OF_POINTERS])
)
def step(caller: Any, timestep: int, atoms: int, tags: Any, x_rows: Any, unused_rows: Any) -> None:
    """As `fix external` calls it. Step 0 is LAMMPS's set-up, in which nothing moves."""
    context = carray(caller, 1, m.CONTEXT)[0]
    if context.failure:
        return
    if atoms != context.beads + RING_BEADS * context.rings or x_rows[0] != context.x:
        context.failure = m.MOVED_ARRAYS
        return
    x = carray(pointer(context.x), (atoms, 3), np.float64)
    v = carray(pointer(context.v), (atoms, 3), np.float64)
    f = carray(pointer(context.f), (atoms, 3), np.float64)
    rows = carray(pointer(context.rows), (m.ROWS, context.lanes), np.float32)
    block = carray(pointer(context.block), (m.BLOCK_ROWS, m.BLOCK_LANES), np.float32)
    origin = carray(pointer(context.origin), (3, context.lanes), np.float64)
    pairs = carray(pointer(context.pairs), context.pair_room, m.PAIR)
    context.step = timestep

    if timestep == 0:
        unused = carray(pointer(unused_rows[0]), 3 * atoms, np.float64)
        for k in range(3 * atoms):
            unused[k] = 0
        furthest, dt = np.inf, context.timestep / 2
    else:
        furthest = max(drift(context, rows), follow_rings(context, rows, origin, x))
        dt = context.timestep
    approach = 2 * np.sqrt(furthest)
    if approach > context.skin:
        found = carray(pointer(context.found), context.pair_room, m.FOUND)
        clusters = carray(pointer(context.clusters), (4, context.cluster_lanes), np.float32)
        groups = carray(pointer(context.groups), (4, context.group_lanes), np.float32)
        _move_origin(context, rows, origin)
        find_pairs(context, rows, clusters, groups, found)
        sort_pairs(context, rows, origin, found, pairs)
        approach = 0.0
    add_pair_forces(context, rows, pairs, approach)
    hand_over_forces(context, rows, block, v, f)
    add_hinge_forces(context, x, f)
    kick(context, rows, block, dt, v, f)
    if timestep == context.last_step:
        for bead in range(context.beads):
            for axis in range(3):
                x[bead, axis] = origin[axis, m.FIRST + bead] + rows[m.SHIFT + axis, m.FIRST + bead]
