"""The thermostat's noise: uniform, as in LAMMPS, and a function of seed, step and lane."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.fast import memory as m
from sliplink.driver.fast.vectors import kernel

_LEVELS = 1 << 16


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
def draw_noise(context: Any, block: NDArray, first: int, mass: float) -> None:
    """Fill the block's noise rows with the random forces on the lanes from `first` on."""
    variance = 2 * mass / (context.damping_time * context.timestep)
    level = np.float32(np.sqrt(12 * variance / (_LEVELS**2 - 1.0)))
    middle = np.float32((_LEVELS - 1) / 2)
    key = _step_key(context)
    low, high = np.uint32(key), np.uint32(key >> np.uint64(32))
    for k in range(m.BLOCK):
        one = _mix(np.uint32(_mix(np.uint32(np.uint32(first + k) + low)) ^ high))
        two = _mix(np.uint32(one + low))
        block[m.NOISE, k] = level * (np.float32(np.int32(one & 0xFFFF)) - middle)
        block[m.NOISE + 1, k] = level * (np.float32(np.int32(one >> 16)) - middle)
        block[m.NOISE + 2, k] = level * (np.float32(np.int32(two >> 16)) - middle)
