"""Free diffusion of all heads at once, as bits.

Without the weight, CTCF and motors, heads are a simple exclusion process: the contents of
neighbouring sites are exchanged at random, and heads keep their order. A layer exchanges each of
the even, or each of the odd, pairs of sites with probability ½. After n alternating layers a free
head has moved with mean 0 and variance n − ½, as it has after n − ½ mean hop times.

Site s is lane s // rows of row s % rows, so a layer exchanges bits between whole rows.

The cost grows with the fiber's length, and from about a thousand links on with their square.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sliplink.kmc.lattice.bits import (
    PARTS,
    aligned_zeros,
    blend,
    both,
    from_next_lane,
    from_previous_lane,
    kernel,
    load,
    lowest_bit,
    random_word,
    store,
)

_LANES = 64 * PARTS


class Board(NamedTuple):
    """The arrays that `stir` works in. All but `line` and `filled` are [row, part]."""

    cells: NDArray[np.int64]  # empty between calls
    bonds: NDArray[np.int64]  # set where a site has a right neighbour
    line: NDArray[np.int64]  # a bit for each site, in their order; empty between calls
    filled: NDArray[np.int64]  # room for one more than the most heads
    random: NDArray[np.int64]


def _empty_rows(rows: int) -> NDArray[np.int64]:
    return aligned_zeros(rows * PARTS, np.int64).reshape(rows, PARTS)


def make_board(sites: int) -> Board:
    """An empty board; it has no rows if `sites` is 0."""
    rows = 2 * -(-sites // (2 * _LANES))
    bonds = _empty_rows(rows)
    joined = (np.arange(_LANES * rows) < sites - 1).reshape(64, PARTS, rows).T
    bonds[:] = np.packbits(joined, axis=-1, bitorder="little").copy().view("<i8")[..., 0]
    line, filled = np.zeros(rows * PARTS, np.int64), np.empty(sites + 1, np.int64)
    return Board(_empty_rows(rows), bonds, line, filled, np.zeros((4, PARTS), np.int64))


def draw_random(rng: np.random.Generator) -> NDArray[np.int64]:
    """A state for a board's own generator."""
    return rng.integers(-(2**63), 2**63, (4, PARTS))


@kernel
def _exchange(board: Board, start: int, stop: int) -> None:
    """Layers `start` to `stop − 1`. The first and the last row stay in registers."""
    cells, bonds, random = board.cells, board.bonds, board.random
    state = load(random, 0), load(random, 1), load(random, 2), load(random, 3)
    last = len(cells) - 1
    top, bottom = load(cells, 0), load(cells, last)
    for layer in range(start, stop):
        odd = layer & 1
        coins, state = random_word(state)
        if odd:
            swap = both(coins, load(bonds, last))
            top, bottom = (
                blend(from_previous_lane(swap), from_previous_lane(bottom), top),
                blend(swap, from_next_lane(top), bottom),
            )
        else:
            swap = both(coins, load(bonds, 0))
            if last == 1:
                top, bottom = blend(swap, bottom, top), blend(swap, top, bottom)
                continue
            second = load(cells, 1)
            store(cells, 1, blend(swap, top, second))
            top = blend(swap, second, top)
            store(cells, last, bottom)
        row = 2 - odd
        while row < last:
            coins, state = random_word(state)
            swap, left, right = (
                both(coins, load(bonds, row)),
                load(cells, row),
                load(cells, row + 1),
            )
            store(cells, row, blend(swap, right, left))
            store(cells, row + 1, blend(swap, left, right))
            row += 2
        if not odd:
            bottom = load(cells, last)
    store(cells, 0, top)
    store(cells, last, bottom)
    for row in range(4):
        store(random, row, state[row])


@kernel
def _list_filled(words: NDArray[np.int64], filled: NDArray[np.int64]) -> np.uint64:
    """Put the indices of the words that are not 0 into `filled`, and count them."""
    count = np.uint64(0)
    for index in range(words.size):
        filled[count] = index
        count += np.uint64(words.flat[index] != 0)
    return count


@kernel
def _take_off(board: Board, position: NDArray[np.int32], heads: int) -> None:
    """From the cells to the line, and from there to `position`.

    This is done at every event, and most words are empty. Lists of the others spare the processor
    a wrong guess at each head.
    """
    cells, line, filled, rows = board.cells, board.line, board.filled, len(board.cells)
    listed = _list_filled(cells, filled)
    for k in range(heads):
        row, part = np.uint64(filled[k] // PARTS), np.uint64(filled[k] % PARTS)
        word = cells[row, part]
        site = (lowest_bit(word) * PARTS + np.int64(part)) * rows + np.int64(row)
        line[np.uint64(site >> 6)] |= 1 << (site & 63)
        cells[row, part] = word = word & (word - 1)
        filled[listed] = filled[k]  # again, if it holds more heads
        listed += np.uint64(word != 0)
    head = 1
    for k in range(_list_filled(line, filled)):
        index = np.uint64(filled[k])
        word, line[index] = line[index], 0
        while word:
            position[np.uint64(head)] = 64 * np.int64(index) + lowest_bit(word)
            word &= word - 1
            head += 1


@kernel
def stir(board: Board, position: NDArray[np.int32], heads: int, start: int, layers: int) -> None:
    """Move the heads at `position[1:heads + 1]`. The first layer is odd if `start` is."""
    cells, rows = board.cells, len(board.cells)
    for head in range(1, heads + 1):
        lane = np.uint32(position[head]) // np.uint32(rows)
        row = np.uint64(position[head] - lane * rows)
        cells[row, np.uint64(lane % PARTS)] |= 1 << (lane // PARTS)
    _exchange(board, start, start + layers)
    _take_off(board, position, heads)
