"""The fiber's bonded forces and Langevin dynamics, sixteen beads at a time.

The scheme is that of LAMMPS's `fix nve` with `fix langevin`: velocity Verlet, with friction on the
half-step velocity and uniform noise.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.fast import memory as m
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

# Rows of the block table
_BOND, _INVERSE_LENGTH, _TENSION = 0, 3, 4
_PULL_BACK, _PULL_AHEAD = 5, 8  # an angle's force on the vector of its first and its second bond
_NOISE = 11
_OUT_FORCE, _OUT_VELOCITY = _BOND, _NOISE  # free again by the time they are written
_LANE_NUMBER = 14  # 0, 1, 2, …, filled in once

_NOISE_LEVELS = 1 << 16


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
def _mix(bits: np.uint32) -> np.uint32:
    """A bijection of 32 bits with little bias: the constants are Chris Wellons's lowbias32."""
    bits = np.uint32(np.uint32(bits ^ (bits >> 16)) * np.uint32(0x7FEB352D))
    bits = np.uint32(np.uint32(bits ^ (bits >> 15)) * np.uint32(0x846CA68B))
    return np.uint32(bits ^ (bits >> 16))


@kernel
def _step_key(context: Any) -> np.uint64:
    """64 bits for this seed and step, by the SplitMix64 finaliser."""
    bits = context.seed + np.uint64(context.step) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def _draw_noise(block: NDArray, key: np.uint64, first: int) -> None:
    """Three whole numbers below `_NOISE_LEVELS` for each bead, from its lane and the step's key."""
    low, high = np.uint32(key), np.uint32(key >> np.uint64(32))
    for k in range(m.BLOCK):
        one = _mix(np.uint32(_mix(np.uint32(np.uint32(first + k) + low)) ^ high))
        two = _mix(np.uint32(one + low))
        block[_NOISE, k] = np.int32(one & 0xFFFF)
        block[_NOISE + 1, k] = np.int32(one >> 16)
        block[_NOISE + 2, k] = np.int32(two >> 16)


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
    variance = 2 / (context.damping_time * context.timestep)
    level = spread(np.sqrt(12 * variance / (_NOISE_LEVELS**2 - 1.0)))
    middle = level * ((_NOISE_LEVELS - 1) / 2)
    zero = spread(0)
    for k in range(0, count, WIDTH):
        lane = first + k
        behind = plus(load3(block, _PULL_BACK, k + 1), load3(block, _PULL_AHEAD, k))
        ahead = plus(load3(block, _PULL_BACK, k + 2), load3(block, _PULL_AHEAD, k + 1))
        force = plus(load3(rows, m.FORCE, lane), minus(behind, ahead))
        noise = minus(times(level, load3(block, _NOISE, k)), (middle, middle, middle))
        velocity = load3(rows, m.VELOCITY, lane)
        total = plus(force, minus(noise, times(friction, velocity)))
        step = if_below(load(block, _LANE_NUMBER, k), count, dt, 0)  # unused lanes stay at rest
        velocity = plus(velocity, times(step, total))
        store3(rows, m.VELOCITY, lane, velocity)
        store3(rows, m.FORCE, lane, (zero, zero, zero))
        if context.step == context.last_step:
            store3(block, _OUT_FORCE, k, force)
            store3(block, _OUT_VELOCITY, k, minus(velocity, times(context.timestep / 2, total)))


@kernel
def kick(context: Any, rows: NDArray, block: NDArray, dt: float, v: NDArray, f: NDArray) -> None:
    """Add bonded and thermal forces to those of the pairs, and change the velocities by `dt`.

    On a run's last step, LAMMPS gets the full-step velocities and the conservative forces.
    """
    key, end = _step_key(context), m.FIRST + context.beads
    for first in range(m.FIRST, end, m.BLOCK):
        count = min(m.BLOCK, end - first)
        if _bonds(context, rows, block, first - 2, count + 3) > context.broken_length**2:
            context.failure = m.BROKEN_BOND
        _angles(context, block, count + 2)
        _draw_noise(block, key, first)
        _kick(context, rows, block, first, count, dt)
        if context.step == context.last_step:
            for k in range(count):
                force, velocity = item3(block, _OUT_FORCE, k), item3(block, _OUT_VELOCITY, k)
                for axis in range(3):
                    f[first - m.FIRST + k, axis] = force[axis]
                    v[first - m.FIRST + k, axis] = velocity[axis]
