"""The fiber's bonded forces and Langevin dynamics, sixteen beads at a time.

The scheme is that of LAMMPS's `fix nve` with `fix langevin`: velocity Verlet, with friction on the
half-step velocity and uniform noise.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.fast import memory as m
from sliplink.driver.fast.noise import draw_noise
from sliplink.driver.fast.simd import WIDTH, if_below, largest, load, spread, sqrt, store
from sliplink.driver.fast.vectors import (
    dot,
    item3,
    kernel,
    lennard_jones,
    load3,
    minus,
    plus,
    store3,
    times,
)
from sliplink.driver.forcefield import WCA_CUTOFF

_WCA_CUTOFF2 = WCA_CUTOFF**2

# Rows of the block table, after the noise
_BOND, _INVERSE_LENGTH, _TENSION = 3, 6, 7
_PULL_BACK, _PULL_AHEAD = 8, 11  # an angle's force on its first and its second bond
_OUT_FORCE, _OUT_VELOCITY = _BOND, m.NOISE  # free again by the time they are written
_LANE_NUMBER = 14  # 0, 1, 2, …, filled in once


def new_block() -> NDArray[np.float32]:
    block = np.zeros((m.BLOCK_ROWS, m.BLOCK_LANES), np.float32)
    block[_LANE_NUMBER] = np.arange(m.BLOCK_LANES)
    return block


@kernel
def drift(context: Any, rows: NDArray) -> float:
    """Move the beads by one step. Returns the largest squared shift since the list was built."""
    dt, furthest = np.float32(context.timestep), spread(0)
    for lane in range(m.FIRST, m.FIRST + context.beads, WIDTH):
        shift = plus(load3(rows, m.SHIFT, lane), times(dt, load3(rows, m.VELOCITY, lane)))
        store3(rows, m.SHIFT, lane, shift)
        square = dot(shift, shift)
        furthest = if_below(furthest, square, square, furthest)
    return largest(furthest)


@kernel
def _bonds(context: Any, rows: NDArray, block: NDArray, start: int, count: int) -> float:
    """Bond vectors and FENE + WCA tensions. Returns the largest squared length."""
    stiffness, limit2 = spread(context.bond_stiffness), context.bond_limit**2
    stiffness, limit2, longest = stiffness * limit2, spread(limit2), spread(0)
    slackest = 0.1 * limit2  # where LAMMPS caps the force
    for k in range(0, count, WIDTH):
        lane = start + k
        moved = minus(load3(rows, m.SHIFT, lane + 1), load3(rows, m.SHIFT, lane))
        bond = plus(load3(rows, m.BOND_AT_BUILD, lane), moved)  # NaN where there is no bond
        square = dot(bond, bond)
        inverse = 1 / sqrt(square)
        slack = limit2 - square
        repulsion = if_below(square, _WCA_CUTOFF2, lennard_jones(inverse * inverse, 1, 24), 0)
        store3(block, _BOND, k, bond)
        store(block, _INVERSE_LENGTH, k, inverse)
        store(
            block, _TENSION, k, stiffness / if_below(slack, slackest, slackest, slack) - repulsion
        )
        longest = if_below(longest, square, square, longest)
    return largest(longest)


@kernel
def _unless_missing(value: Any, witness: Any) -> Any:
    """The vector, but zero in the lanes where `witness` is NaN."""
    return (
        if_below(witness, np.inf, value[0], 0),
        if_below(witness, np.inf, value[1], 0),
        if_below(witness, np.inf, value[2], 0),
    )


@kernel
def _angles(context: Any, block: NDArray, count: int) -> None:
    """Bending and the WCA term between second neighbours. The pull back includes the tension."""
    stiffness = spread(context.fiber_stiffness)
    for k in range(0, count, WIDTH):
        a, b = load3(block, _BOND, k), load3(block, _BOND, k + 1)
        inverse_a, inverse_b = load(block, _INVERSE_LENGTH, k), load(block, _INVERSE_LENGTH, k + 1)
        span = plus(a, b)
        square = dot(span, span)
        repulsion = if_below(square, _WCA_CUTOFF2, lennard_jones(1 / square, 1, 24), 0)
        bending = stiffness * inverse_a * inverse_b
        along = bending * dot(a, b)
        across = bending + repulsion
        back = plus(times(across, b), times(repulsion - along * inverse_a * inverse_a, a))
        ahead = plus(times(across, a), times(repulsion - along * inverse_b * inverse_b, b))
        tension = _unless_missing(times(load(block, _TENSION, k), a), inverse_a)
        store3(block, _PULL_BACK, k, minus(_unless_missing(back, square), tension))
        store3(block, _PULL_AHEAD, k, _unless_missing(ahead, square))


@kernel
def _kick(context: Any, rows: NDArray, block: NDArray, first: int, count: int, dt: float) -> None:
    """Change the velocities by `dt` times all forces. The block's bonds start at `first` − 2."""
    friction = spread(1 / context.damping_time)
    zero = spread(0)
    for k in range(0, count, WIDTH):
        lane = first + k
        behind = plus(load3(block, _PULL_BACK, k + 1), load3(block, _PULL_AHEAD, k))
        ahead = plus(load3(block, _PULL_BACK, k + 2), load3(block, _PULL_AHEAD, k + 1))
        force = plus(load3(rows, m.FORCE, lane), minus(behind, ahead))
        velocity = load3(rows, m.VELOCITY, lane)
        total = plus(force, minus(load3(block, m.NOISE, k), times(friction, velocity)))
        step = if_below(load(block, _LANE_NUMBER, k), count, dt, 0)  # unused lanes stay at rest
        velocity = plus(velocity, times(step, total))
        store3(rows, m.VELOCITY, lane, velocity)
        store3(rows, m.FORCE, lane, (zero, zero, zero))
        if context.step == context.last_step:
            store3(block, _OUT_FORCE, k, total)
            store3(block, _OUT_VELOCITY, k, minus(velocity, times(context.timestep / 2, total)))


@kernel
def kick(context: Any, rows: NDArray, block: NDArray, dt: float, v: NDArray, f: NDArray) -> None:
    """Add bonded and thermal forces to those of the pairs, and change the velocities by `dt`.

    On a run's last step, LAMMPS gets the full-step velocities and the forces.
    """
    end = m.FIRST + context.beads
    for first in range(m.FIRST, end, m.BLOCK):
        count = min(m.BLOCK, end - first)
        if _bonds(context, rows, block, first - 2, count + 3) > context.broken_length**2:
            context.failure = m.BROKEN_BOND
        _angles(context, block, count + 2)
        draw_noise(context, block, first, 1.0)
        _kick(context, rows, block, first, count, dt)
        if context.step == context.last_step:
            for k in range(count):
                force, velocity = item3(block, _OUT_FORCE, k), item3(block, _OUT_VELOCITY, k)
                for axis in range(3):
                    f[first - m.FIRST + k, axis] = force[axis]
                    v[first - m.FIRST + k, axis] = velocity[axis]
