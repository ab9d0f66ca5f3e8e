"""Single hops of 32 heads at once, with CTCF of either form.

An attempt picks a row, and each head in it picks its own direction. Neighbours are in different
rows, so every hop has its exact rate.

Heads of one row, which have at least three others between them, try at the same moments. It slows
down with under 40 sites for each head, and where heads hop within runs of three or more adjacent
CTCF sites of one strand.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.kmc.lattice import shorts
from sliplink.kmc.lattice.arrays import Integers, Narrow
from sliplink.kmc.lattice.binding import bisect
from sliplink.kmc.lattice.bits import (
    Wide,
    high_product,
    inlined,
    kernel,
    load,
    lowest_bit,
    random_word,
    store,
)
from sliplink.kmc.lattice.marks import MARGINS, Marks
from sliplink.kmc.lattice.rows import (
    ABOVE,
    BELOW,
    NEVER,
    PLACE,
    REACH,
    ROW,
    WAIT,
    WELL,
    Rows,
    confine,
    row_count,
)
from sliplink.kmc.lattice.shorts import LANES, equal, only_where, plus, read, smaller, unlike, write
from sliplink.kmc.lattice.wells import among_wells, attend, nearby, wake

# Knuth's linear congruential generator, whose top bits pick the rows.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_COINS = 16  # in a lane of random bits


@inlined
def _between_barriers(marks: Marks, mark: int, up: NDArray, site: int) -> tuple[int, int]:
    """How far a head is from the first site beyond a barrier, on either side."""
    below, above = mark, mark + 1
    while marks.site[below] > site - REACH and not up[marks.barrier[below]]:
        below -= 1
    while marks.site[above] <= site + REACH and not up[marks.barrier[above]]:
        above += 1
    return site - marks.site[below] + 1, marks.site[above] - site


@kernel
def _lay_out(
    work: Rows,
    marks: Marks,
    up: NDArray,
    position: Narrow,
    owner: Narrow,
    heads: int,
    rng: np.random.Generator,
) -> None:
    cells, rows, half = work.cells, row_count(heads), len(marks.site) // 2
    left_mark = bisect(marks.site, 1, half - 1, position[1])
    right_mark = bisect(marks.site, half + 1, 2 * half - 1, position[1])
    place = row = lane = 0
    for index in range(1, heads + 1):
        cell, head, site = (
            row * ROW + lane,
            work.heads[np.uint64(index)],
            position[np.uint64(index)],
        )
        place += min(site - position[np.uint64(index - 1)], 2 * REACH)
        head["start"] = place
        row, lane = (row + 1, lane) if row + 1 < rows else (0, lane + 1)
        if half == MARGINS:
            confine(cells, cell, place, REACH, REACH)
            continue
        side = owner[np.uint64(index)] & 1
        head["mark"] = mark = nearby(marks.site, right_mark if side else left_mark, site)
        left_mark, right_mark = (left_mark, mark) if side else (mark, right_mark)
        if len(marks.well):
            among_wells(cells, cell, place, site, marks, mark, rng)
        else:
            below, above = _between_barriers(marks, mark, up, site)
            confine(cells, cell, place, below, above)
    wall = place + min(position[heads + 1] - position[heads], 2 * REACH)
    while lane < LANES:  # spare cells stand still on the wall
        cell = row * ROW + lane
        confine(cells, cell, wall, 1, 1)
        cells[cell + WELL], cells[cell + WAIT] = wall, NEVER
        row, lane = (row + 1, lane) if row + 1 < rows else (0, lane + 1)
    for row in range(rows):
        work.beside[2 * row] = (row - 1) * ROW + PLACE
        work.beside[2 * row + 1] = (row + 1) * ROW + PLACE
    # The last row and the first are neighbours too, one lane apart.
    work.beside[0], work.beside[2 * rows - 1] = (rows - 1) * ROW + PLACE - 1, PLACE + 1
    cells[work.beside[0]], cells[PLACE + LANES] = 0, wall


@inlined
def _toss(random: Integers) -> Wide:
    bits, state = random_word((load(random, 0), load(random, 1), load(random, 2), load(random, 3)))
    store(random, 0, state[0])
    store(random, 1, state[1])
    store(random, 2, state[2])
    store(random, 3, state[3])
    return shorts.as_shorts(bits)


@inlined
def _attempt(cells: NDArray, beside: Integers, row: int, step: Wide, wells: bool) -> int:
    """Returns a bit for each lane whose head needs attention.

    A lane of `free` is 0 where any of the comparisons finds equality. On AVX2, LLVM makes faster
    code of this than of masks that are joined.
    """
    at = row * ROW
    here, below, above = read(cells, at + PLACE), read(cells, at + BELOW), read(cells, at + ABOVE)
    left, right = (
        read(cells, beside[np.uint64(2 * row)]),
        read(cells, beside[np.uint64(2 * row + 1)]),
    )
    there = plus(here, step)
    free = smaller(unlike(there, left), unlike(there, right))
    if not wells:
        free = smaller(free, smaller(unlike(there, below), unlike(there, above)))
        write(cells, at + PLACE, plus(here, only_where(step, free)))
        return 0
    well = read(cells, at + WELL)
    wait = plus(read(cells, at + WAIT), equal(here, well))
    here = plus(here, only_where(step, smaller(free, unlike(here, well))))
    write(cells, at + PLACE, here)
    write(cells, at + WAIT, wait)
    return shorts.zero_lanes(smaller(wait, smaller(unlike(here, below), unlike(here, above))))


@inlined
def _until_due(
    work: Rows, rows: int, attempts: int, die: np.uint64, wells: bool
) -> tuple[int, np.uint64, int, int]:
    """The attempts that are left, the die, the last row, and its lanes that need attention."""
    cells, beside = work.cells, work.beside
    while attempts:
        coins, until = _toss(work.random), max(attempts - _COINS, 0)
        while attempts > until:
            attempts, die = attempts - 1, die * _MULTIPLIER + _INCREMENT
            row: Any = np.int64(high_product(die, np.uint64(rows)))
            due = _attempt(cells, beside, row, shorts.signs(coins), wells)
            if due:
                return attempts, die, row, due
            coins = plus(coins, coins)
    return 0, die, 0, 0


@kernel
def move(
    work: Rows,
    marks: Marks,
    up: NDArray,
    position: Narrow,
    owner: Narrow,
    heads: int,
    attempts: int,
    rng: np.random.Generator,
) -> int:
    """Move the heads at `position[1:heads + 1]`, between the two walls around them.

    In a hop time there are `row_count(heads)` attempts on average. `up` says which barriers are.
    Returns how often a head needed attention.
    """
    rows, die, attended = row_count(heads), np.uint64(rng.random() * 2.0**64), 0
    _lay_out(work, marks, up, position, owner, heads, rng)
    if not len(marks.well):
        attempts = _until_due(work, rows, attempts, die, False)[0]
    while attempts:
        attempts, die, row, due = _until_due(work, rows, attempts, die, True)
        while due:
            lane, due, attended = lowest_bit(due), due & (due - 1), attended + 1
            beside = work.beside[2 * row] + lane - PLACE, work.beside[2 * row + 1] + lane - PLACE
            attend(
                work, marks, position, heads, lane * rows + row + 1, row * ROW + lane, beside, rng
            )
    row = lane = 0
    for index in range(1, heads + 1):
        cell, head = row * ROW + lane, work.heads[np.uint64(index)]
        if head["asleep"]:
            wake(work.cells, cell, head, marks.well, rng)
        position[np.uint64(index)] += np.int16(work.cells[np.uint64(cell + PLACE)] - head["start"])
        row, lane = (row + 1, lane) if row + 1 < rows else (0, lane + 1)
    return attended
