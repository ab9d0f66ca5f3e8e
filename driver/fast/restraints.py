"""The forces that only some runs have: the spherical wall, and the motors' springs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.fast import memory as m
from sliplink.driver.fast.simd import WIDTH, bits_below, spread, sqrt
from sliplink.driver.fast.vectors import (
    add_to_item3,
    dot,
    floats3,
    kernel,
    larger,
    load3,
    minus,
    store3,
    times,
)
from sliplink.driver.forcefield import WALL_STIFFNESS
from sliplink.geometry.particles import PULLED_BEADS, RING_BEADS


@kernel
def add_wall_forces(context: Any, rows: NDArray, ticks: NDArray) -> None:
    """With a wall the ticks span the whole box, so they count from the sphere's centre."""
    tick, wall = spread(context.tick), spread(context.wall)
    for lane in range(m.FIRST, m.FIRST + context.beads, WIDTH):
        place = times(tick, floats3(load3(ticks, m.NOW, lane)))
        square = dot(place, place)
        if bits_below(wall * wall, square):
            distance = larger(wall, sqrt(square))
            push = WALL_STIFFNESS * (distance - wall) * (distance - wall) / distance
            store3(rows, m.FORCE, lane, minus(load3(rows, m.FORCE, lane), times(push, place)))


@kernel
def add_motor_forces(context: Any, rows: NDArray, ticks: NDArray, anchors: NDArray) -> None:
    stiffness: Any = np.float32(context.motor_stiffness * context.tick / len(PULLED_BEADS))
    for link in range(len(anchors)):
        first = context.first_ring + m.PACK * (link // WIDTH) + link % WIDTH
        for side in range(2):
            anchor = m.FIRST + anchors[link, side]
            for bead in PULLED_BEADS:
                lane = first + WIDTH * (RING_BEADS * side + bead)
                spring = (
                    np.float32(np.int32(ticks[m.NOW, anchor] - ticks[m.NOW, lane])),
                    np.float32(np.int32(ticks[m.NOW + 1, anchor] - ticks[m.NOW + 1, lane])),
                    np.float32(np.int32(ticks[m.NOW + 2, anchor] - ticks[m.NOW + 2, lane])),
                )
                add_to_item3(rows, m.FORCE, lane, stiffness, spring)
                add_to_item3(rows, m.FORCE, anchor, -stiffness, spring)
