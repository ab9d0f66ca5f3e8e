"""The function that LAMMPS calls in every time step, after it has moved the rings."""

from typing import Any

import numpy as np
from numba import carray, types

from sliplink.driver.fast import memory as m
from sliplink.driver.fast.attraction import add_attracting_forces, add_second_neighbour_attraction
from sliplink.driver.fast.fiber import drift, kick
from sliplink.driver.fast.grid import SLICES
from sliplink.driver.fast.lists import list_touching_pairs
from sliplink.driver.fast.noise import WORDS
from sliplink.driver.fast.pairs import add_wca_forces, add_wide_forces
from sliplink.driver.fast.restraints import add_motor_forces, add_wall_forces
from sliplink.driver.fast.rings import (
    LINK_CORNERS,
    add_hinge_forces,
    follow_rings,
    hand_over_forces,
)
from sliplink.driver.fast.simd import WIDTH, pointer
from sliplink.driver.forcefield import WCA_CUTOFF
from sliplink.geometry.particles import LINK_BEADS
from sliplink.numerics.jit import c_callback

_ROWS_OF_POINTERS = types.CPointer(types.int64)  # LAMMPS's double**
_LONGEST_STEP = 1.0  # far beyond any thermal one, and far from the period of the ticks
_NO_WALL = 1e30  # fast arithmetic may not compare with infinity


@c_callback(
    types.void(types.voidptr, types.int64, types.intc, types.voidptr, *2 * [_ROWS_OF_POINTERS])
)
def step(caller: Any, timestep: int, atoms: int, tags: Any, x_rows: Any, unused_rows: Any) -> None:
    """As `fix external` calls it. Step 0 is LAMMPS's set-up, in which nothing moves."""
    context = carray(caller, 1, m.CONTEXT)[0]
    if context.failure:
        return
    if atoms != LINK_CORNERS * context.links or (atoms and x_rows[0] != context.x):
        context.failure = m.MOVED_ARRAYS
        return
    x = carray(pointer(context.x), (atoms, 3), np.float64)
    v = carray(pointer(context.v), (atoms, 3), np.float64)
    f = carray(pointer(context.f), (atoms, 3), np.float64)
    rows = carray(pointer(context.rows), (m.ROWS, context.lanes), np.float32)
    ticks = carray(pointer(context.ticks), (m.TICK_ROWS, context.lanes), np.int32)
    points = carray(pointer(context.points), (context.lanes, 4), np.int32)
    block = carray(pointer(context.block), (m.BLOCK_ROWS, m.BLOCK_LANES), np.float32)
    corners = carray(pointer(context.corners), (3, WIDTH * LINK_CORNERS), np.int32)
    noise = carray(pointer(context.noise), (WORDS, WIDTH), np.uint32)
    pairs = carray(pointer(context.pairs), (m.PAIR_ROWS, context.pair_room), np.uint32)
    terms = carray(pointer(context.wide_terms), (2, 3, context.beads), np.float32)
    shielded = carray(pointer(context.shielded), (context.links, 2), np.uint8)
    anchors = carray(pointer(context.anchors), (context.driven_links, 2), np.int64)
    count = context.beads + LINK_BEADS * context.links
    for_search = (
        carray(pointer(context.whole), (3, context.lanes), np.int64),
        carray(pointer(context.atoms), (m.ATOM_ROWS, count), np.uint32),
        carray(pointer(context.binned), (m.BINNED_ROWS, count + WIDTH), np.uint32),
        carray(pointer(context.starts), SLICES * context.most_columns**3 + 1, np.uint32),
        carray(pointer(context.wide_beads), context.wide_count, np.int64),
    )
    context.step = timestep

    if timestep == 0:
        for k in range(3 * atoms):
            carray(pointer(unused_rows[0]), 3 * atoms, np.float64)[k] = 0
        context.slack, dt = -1.0, context.timestep / 2
    else:
        longest = max(
            drift(context, rows, ticks, points), follow_rings(context, x, corners, ticks, points)
        )
        if longest > _LONGEST_STEP:
            context.failure = m.BROKEN_BOND
            return
        context.slack, dt = context.slack - 2 * longest, context.timestep
    list_touching_pairs(context, ticks, points, pairs, for_search)
    if context.bead_cutoff > WCA_CUTOFF:
        sets = carray(pointer(context.sets), context.lanes, np.uint8)
        depths = carray(pointer(context.depths), (context.set_count, context.set_count), np.float32)
        add_attracting_forces(context, rows, points, pairs, block, sets, depths)
        add_second_neighbour_attraction(context, rows, ticks)
    else:
        add_wca_forces(context, rows, points, pairs, block)
    add_wide_forces(context, rows, points, pairs, block, terms, shielded)
    add_hinge_forces(context, rows, ticks)
    add_motor_forces(context, rows, ticks, anchors)
    if context.wall < _NO_WALL:
        add_wall_forces(context, rows, ticks)
    hand_over_forces(context, rows, block, noise, v, f)
    kick(context, rows, ticks, block, noise, dt)
