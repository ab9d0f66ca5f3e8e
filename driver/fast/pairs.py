"""The forces between touching pairs: WCA, the end beads and CTCF."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.fast import memory as m
from sliplink.driver.fast.shuffles import separations
from sliplink.driver.fast.simd import WIDTH, spread
from sliplink.driver.fast.vectors import (
    Vector,
    add_to_item3,
    dot,
    floats3,
    item3,
    kernel,
    lennard_jones,
    store3,
    times,
    unsigned,
)
from sliplink.driver.forcefield import WCA_CUTOFF
from sliplink.geometry.particles import RING_BEADS


@kernel
def _push_apart(rows: NDArray, i: int, j: int, factor: Any, force: Vector) -> None:
    add_to_item3(rows, m.FORCE, i, factor, force)
    add_to_item3(rows, m.FORCE, j, -factor, force)


@kernel
def push_listed_apart(
    rows: NDArray, pairs: NDArray, block: NDArray, first: int, count: int
) -> None:
    """The touching pairs from `first` on, by the forces in `block`."""
    for k in range(count):
        i, j = pairs[m.TOUCHING, first + k], pairs[m.TOUCHING + 1, first + k]
        _push_apart(rows, i, j, np.float32(1), item3(block, 0, k))


@kernel
def add_wca_forces(
    context: Any, rows: NDArray, points: NDArray, pairs: NDArray, block: NDArray
) -> None:
    tick = spread(context.tick)
    for first in range(0, context.listed[m.TOUCHING], m.BLOCK):
        count = min(m.BLOCK, context.listed[m.TOUCHING] - first)
        for k in range(0, count, WIDTH):
            apart = times(tick, floats3(separations(pairs, m.TOUCHING, first + k, points)))
            store3(block, 0, k, times(lennard_jones(1 / dot(apart, apart), 1, 24), apart))
        push_listed_apart(rows, pairs, block, first, count)


@kernel
def add_wide_forces(
    context: Any,
    rows: NDArray,
    points: NDArray,
    pairs: NDArray,
    block: NDArray,
    terms: NDArray,
    shielded: NDArray,
) -> None:
    """They replace the WCA term, which these pairs have got like all others."""
    row, tick = m.WIDE + m.TOUCHING, spread(context.tick)
    for first in range(0, context.listed[row], WIDTH):
        store3(block, 0, 0, times(tick, floats3(separations(pairs, row, first, points))))
        for k in range(min(WIDTH, context.listed[row] - first)):
            i, j, apart = pairs[row, first + k], pairs[row + 1, first + k], item3(block, 0, k)
            pack, lane = divmod(unsigned(j - context.first_ring), unsigned(m.PACK))
            side, link = lane // unsigned(WIDTH * RING_BEADS), lane % unsigned(WIDTH)
            diameter2, depth24, cutoff2 = item3(terms[side], 0, unsigned(i - m.FIRST))
            if shielded[unsigned(WIDTH) * pack + link, side]:
                cutoff2 = diameter2 * np.float32(WCA_CUTOFF**2)
            square = dot(apart, apart)
            inverse = np.float32(1) / square
            push = lennard_jones(inverse, diameter2, depth24) * (square < cutoff2)
            if square < WCA_CUTOFF**2:
                push -= lennard_jones(inverse, np.float32(1), np.float32(24))
            _push_apart(rows, i, j, push, apart)
