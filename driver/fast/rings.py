"""The rings' side of the callback. LAMMPS moves their corners; here they get beads and forces."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.fast import memory as m
from sliplink.driver.fast.corners import CORNERS, TO_BEADS
from sliplink.driver.fast.noise import (
    Streams,
    load_streams,
    noise_level,
    random_forces,
    store_streams,
)
from sliplink.driver.fast.shuffles import store_points
from sliplink.driver.fast.simd import WIDTH, largest, spread, sqrt
from sliplink.driver.fast.vectors import (
    Vector,
    dot,
    floats3,
    kernel,
    larger,
    load3,
    minus,
    plus,
    rounded3,
    store3,
    times,
    unsigned,
)
from sliplink.geometry.particles import HINGE_ANGLES, HINGE_BONDS, RING_BEADS

LINK_CORNERS = 2 * CORNERS
_WEIGHTS = TO_BEADS.astype(np.float32)


@kernel
def follow_rings(
    context: Any, x: NDArray, corners: NDArray, ticks: NDArray, points: NDArray
) -> float:
    """Place the beads by LAMMPS's corners. Returns how far the fastest has gone."""
    per_tick, furthest = 1 / context.tick, spread(0.0)
    for first_link in range(0, context.links, WIDTH):
        for axis in range(3):
            for k in range(WIDTH):  # lanes without a link repeat the last one
                atom = unsigned(LINK_CORNERS * min(first_link + k, context.links - 1))
                for corner in range(LINK_CORNERS):
                    place = x[atom + unsigned(corner), axis]
                    corners[axis, WIDTH * corner + k] = np.int64(place * per_tick)
        lane = context.first_ring + m.PACK * (first_link // WIDTH)
        for first in range(0, WIDTH * LINK_CORNERS, WIDTH * CORNERS):
            start = load3(corners, 0, first)
            one = floats3(minus(load3(corners, 0, first + WIDTH), start))
            two = floats3(minus(load3(corners, 0, first + 2 * WIDTH), start))
            for bead in range(RING_BEADS):
                offset = plus(times(_WEIGHTS[bead, 1], one), times(_WEIGHTS[bead, 2], two))
                position = plus(start, rounded3(offset))
                moved = floats3(minus(position, load3(ticks, m.NOW, lane)))
                furthest = larger(furthest, dot(moved, moved))
                store3(ticks, m.NOW, lane, position)
                store_points(points, lane, position)
                lane += WIDTH
    return np.sqrt(largest(furthest)) * context.tick


@kernel
def _between(context: Any, ticks: NDArray, start: int, end: int) -> Vector:
    return times(context.tick, floats3(minus(load3(ticks, m.NOW, end), load3(ticks, m.NOW, start))))


@kernel
def _pull(rows: NDArray, start: int, end: int, force: Vector) -> None:
    """A force on the vector from `start` to `end`."""
    store3(rows, m.FORCE, end, plus(load3(rows, m.FORCE, end), force))
    store3(rows, m.FORCE, start, minus(load3(rows, m.FORCE, start), force))


@kernel
def add_hinge_forces(context: Any, rows: NDArray, ticks: NDArray) -> None:
    """FENE and bending. The WCA term of the hinge bonds comes from the pair list."""
    for first_link in range(0, context.links, WIDTH):
        first = context.first_ring + m.PACK * (first_link // WIDTH)
        for k in range(len(HINGE_BONDS)):
            start, end = first + WIDTH * HINGE_BONDS[k, 0], first + WIDTH * HINGE_BONDS[k, 1]
            bond = _between(context, ticks, start, end)
            square = dot(bond, bond)
            if largest(square) >= context.broken_length**2:
                context.failure = m.BROKEN_BOND
            slack = larger(0.1, 1 - square / context.bond_limit**2)
            _pull(rows, start, end, times(-context.bond_stiffness / slack, bond))
        for k in range(len(HINGE_ANGLES)):
            start, apex = first + WIDTH * HINGE_ANGLES[k, 0], first + WIDTH * HINGE_ANGLES[k, 1]
            end = first + WIDTH * HINGE_ANGLES[k, 2]
            a, b = _between(context, ticks, start, apex), _between(context, ticks, apex, end)
            aa, ab, bb = dot(a, a), dot(a, b), dot(b, b)
            bending = context.hinge_stiffness / sqrt(aa * bb)
            _pull(rows, start, apex, times(bending, minus(b, times(ab / aa, a))))
            _pull(rows, apex, end, times(bending, minus(a, times(ab / bb, b))))


@kernel
def _add_friction(
    context: Any, block: NDArray, streams: Streams, v: NDArray, f: NDArray
) -> Streams:
    """More friction and noise on the corners' motion about their ring's centre."""
    mass = (context.ring_rotation_friction - 1) * context.ring_bead_mass * RING_BEADS / CORNERS
    level, friction = noise_level(context, mass), mass / context.damping_time
    for ring in range(2 * context.links):
        kicks, streams = random_forces(streams, level)
        store3(block, 0, 0, kicks)
        for axis in range(3):
            total = 0.0
            for corner in range(CORNERS):
                force = block[axis, corner] - friction * v[CORNERS * ring + corner, axis]
                f[CORNERS * ring + corner, axis] += force
                total += force
            for corner in range(CORNERS):
                f[CORNERS * ring + corner, axis] -= total / CORNERS
    return streams


@kernel
def hand_over_forces(
    context: Any, rows: NDArray, block: NDArray, noise: NDArray, v: NDArray, f: NDArray
) -> None:
    """Give LAMMPS the beads' forces on the corners, with friction and noise on each."""
    mass = context.ring_bead_mass * RING_BEADS / CORNERS
    level, friction, zero = noise_level(context, mass), mass / context.damping_time, spread(0.0)
    streams, is_last = load_streams(noise), context.step == context.last_step
    for first_link in range(0, context.links, WIDTH):
        lane = context.first_ring + m.PACK * (first_link // WIDTH)
        for first in range(0, WIDTH * LINK_CORNERS, WIDTH * CORNERS):
            for corner in range(CORNERS):
                total, streams = random_forces(streams, level)
                for bead in range(RING_BEADS):
                    force = load3(rows, m.FORCE, lane + WIDTH * bead)
                    total = plus(total, times(_WEIGHTS[bead, corner], force))
                store3(block, 0, first + WIDTH * corner, total)
            for _ in range(RING_BEADS):
                if is_last:
                    store3(rows, m.LAST_FORCE, lane, load3(rows, m.FORCE, lane))
                store3(rows, m.FORCE, lane, (zero, zero, zero))
                lane += WIDTH
        for k in range(min(WIDTH, context.links - first_link)):
            for corner in range(LINK_CORNERS):
                atom = unsigned(LINK_CORNERS * (first_link + k) + corner)
                for axis in range(3):
                    pushed = block[axis, unsigned(WIDTH * corner + k)]
                    f[atom, axis] = pushed - friction * v[atom, axis]
    if context.ring_rotation_friction > 1:
        streams = _add_friction(context, block, streams, v, f)
    store_streams(noise, streams)
