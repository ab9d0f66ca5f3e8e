"""The rings' side of the callback. LAMMPS moves them; here they get their forces."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.fast import memory as m
from sliplink.driver.fast.noise import draw_noise
from sliplink.driver.fast.simd import WIDTH, if_below, largest, spread
from sliplink.driver.fast.vectors import Vector, dot, kernel, load3, minus, plus, store3, times
from sliplink.particles import HINGE_ANGLES, HINGE_BONDS, LINK_BEADS, RING_BEADS


@kernel
def follow_rings(context: Any, rows: NDArray, origin: NDArray, x: NDArray) -> float:
    """Take the rings' shifts from LAMMPS's coordinates. Returns the largest squared shift."""
    for ring in range(context.rings):
        atom, lane = context.beads + RING_BEADS * ring, context.first_ring + WIDTH * ring
        for bead in range(RING_BEADS):
            a, i = np.uint64(atom + bead), np.uint64(lane + bead)
            for axis in range(3):
                rows[np.uint64(m.SHIFT + axis), i] = x[a, axis] - origin[axis, i]
    furthest = spread(0)
    for ring in range(context.rings):
        shift = load3(rows, m.SHIFT, context.first_ring + WIDTH * ring)
        square = dot(shift, shift)
        furthest = if_below(furthest, square, square, furthest)
    return largest(furthest)


@kernel
def hand_over_forces(context: Any, rows: NDArray, block: NDArray, v: NDArray, f: NDArray) -> None:
    """Give LAMMPS the pair forces, the friction and the noise on each ring bead."""
    zero, friction = spread(0), context.ring_bead_mass / context.damping_time
    for ring in range(context.rings):
        atom, lane = context.beads + RING_BEADS * ring, context.first_ring + WIDTH * ring
        k = WIDTH * ring % m.BLOCK
        if k == 0:
            draw_noise(context, block, lane, context.ring_bead_mass)
        store3(block, m.NOISE, k, plus(load3(block, m.NOISE, k), load3(rows, m.FORCE, lane)))
        store3(rows, m.FORCE, lane, (zero, zero, zero))
        for bead in range(RING_BEADS):
            a, i = np.uint64(atom + bead), np.uint64(k + bead)
            for axis in range(3):
                f[a, axis] = block[m.NOISE + axis, i] - friction * v[a, axis]


@kernel
def _between(x: NDArray, start: int, end: int) -> Vector:
    return x[end, 0] - x[start, 0], x[end, 1] - x[start, 1], x[end, 2] - x[start, 2]


@kernel
def _pull(f: NDArray, start: int, end: int, force: Vector) -> None:
    """A force on the vector from `start` to `end`."""
    for axis in range(3):
        f[end, axis] += force[axis]
        f[start, axis] -= force[axis]


@kernel
def add_hinge_forces(context: Any, x: NDArray, f: NDArray) -> None:
    """FENE and bending. The WCA term of the hinge bonds comes from the pair list."""
    for link in range(context.rings // 2):
        first = context.beads + LINK_BEADS * link
        for k in range(len(HINGE_BONDS)):
            start, end = first + HINGE_BONDS[k, 0], first + HINGE_BONDS[k, 1]
            bond = _between(x, start, end)
            square = dot(bond, bond)
            if not square < context.broken_length**2:
                context.failure = m.BROKEN_BOND
            slack = max(1 - square / context.bond_limit**2, 0.1)
            _pull(f, start, end, times(-context.bond_stiffness / slack, bond))
        for k in range(len(HINGE_ANGLES)):
            start, apex = first + HINGE_ANGLES[k, 0], first + HINGE_ANGLES[k, 1]
            end = first + HINGE_ANGLES[k, 2]
            a, b = _between(x, start, apex), _between(x, apex, end)
            aa, ab, bb = dot(a, a), dot(a, b), dot(b, b)
            bending = context.hinge_stiffness / np.sqrt(aa * bb)
            _pull(f, start, apex, times(bending, minus(b, times(ab / aa, a))))
            _pull(f, apex, end, times(bending, plus(a, times(-ab / bb, b))))
