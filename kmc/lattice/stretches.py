"""The fiber cut into stretches whose heads will not meet for a while, so each keeps its own time.

A cut lies in the middle of a long gap. It is a wall, but no head is near enough to reach it.

It lies 7 standard deviations from the nearest head, which gets there less than once in 10¹⁰ times,
and it is removed if a link binds nearer.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sliplink.kmc.lattice.arrays import Links, Narrow
from sliplink.kmc.lattice.bits import kernel

# Standard deviations of a head's spread that lie between it and a cut, at least.
CLEARANCE = 7.0
_SPARE = 32  # entries after each stretch, for links that bind

# A stretch's heads follow its left wall, which is entry `start`, and its right wall follows them.
STRETCH = np.dtype([("start", "i8"), ("heads", "i8"), ("time", "f8")])


class Stretches(NamedTuple):
    """`position` and `owner` are as in `Links`, for one stretch after the other."""

    position: Narrow
    owner: Narrow
    table: NDArray  # of STRETCH


def make_stretches(most_heads: int, fewest: int) -> Stretches:
    """With room for stretches of at least `fewest` heads, and one of any number."""
    most = most_heads // fewest + 1
    position, owner = np.zeros((2, 2 * most_heads + most * (_SPARE + 2)), np.int32)
    return Stretches(position, owner, np.zeros(most, STRETCH))


@kernel
def margin_for(hop_times: float) -> int:
    """The sites that must be empty on either side of a cut that stays for so long."""
    return int(CLEARANCE * math.sqrt(hop_times)) + 2


@kernel
def _copy(source: Any, first: int, target: Any, start: int, count: int) -> None:
    """Between `Links` and `Stretches`, or leftwards within one."""
    for k in range(count):
        target.position[np.uint64(start + k)] = source.position[np.uint64(first + k)]
    for k in range(count):
        target.owner[np.uint64(start + k)] = source.owner[np.uint64(first + k)]


@kernel
def cut(
    links: Links, heads: int, stretches: Stretches, fewest: int, margin: int, time: float
) -> int:
    """Into stretches of at least `fewest` heads. Returns their number."""
    position, count, start, done, wall = links.position, 0, 0, 0, -1
    while count == 0 or done < heads:
        last = done + fewest
        while last + fewest <= heads and position[last + 1] - position[last] <= 2 * margin + 1:
            last += 1
        if last + fewest > heads:
            last = heads
        own = last - done
        _copy(links, done + 1, stretches, start + 1, own)
        stretches.position[start] = wall
        wall = (position[last] + position[last + 1]) // 2 if last < heads else position[last + 1]
        stretches.position[start + own + 1] = wall
        stretch = stretches.table[count]
        stretch["start"], stretch["heads"], stretch["time"] = start, own, time
        count, start, done = count + 1, start + own + 2 + _SPARE, last
    return count


@kernel
def gather(stretches: Stretches, count: int, links: Links) -> None:
    """Put all heads back into `links`, each as of its stretch's time."""
    done = 0
    for k in range(count):
        stretch = stretches.table[k]
        _copy(stretches, stretch["start"] + 1, links, done + 1, stretch["heads"])
        done += stretch["heads"]
    links.position[done + 1] = right_wall(stretches, count - 1)


@kernel
def right_wall(stretches: Stretches, k: int) -> int:
    return stretches.position[stretches.table[k]["start"] + stretches.table[k]["heads"] + 1]


@kernel
def stretch_at(stretches: Stretches, count: int, site: int) -> int:
    first, last = 0, count
    while last - first > 1:
        middle = (first + last) // 2
        if stretches.position[stretches.table[middle]["start"]] <= site:
            first = middle
        else:
            last = middle
    return first


@kernel
def is_full(stretches: Stretches, k: int) -> bool:
    """Whether a link would not fit into a stretch other than the last, which has room for all."""
    table = stretches.table
    return table[k]["start"] + table[k]["heads"] + 4 > table[k + 1]["start"]


@kernel
def join(stretches: Stretches, count: int, k: int) -> None:
    """Take away the cut after stretch k. The two must have reached the same time."""
    table = stretches.table
    end, added = table[k]["start"] + table[k]["heads"] + 1, table[k + 1]["heads"]
    _copy(stretches, table[k + 1]["start"] + 1, stretches, end, added + 1)
    table[k]["heads"] += added
    for later in range(k + 1, count - 1):
        table[later] = table[later + 1]


@kernel
def find_head(stretches: Stretches, head: int) -> tuple[int, int]:
    """The stretch and the entry of a head that is counted along the whole fiber, from 0."""
    k = 0
    while head >= stretches.table[k]["heads"]:
        head -= stretches.table[k]["heads"]
        k += 1
    return k, stretches.table[k]["start"] + 1 + head


@kernel
def other_head(stretches: Stretches, k: int, entry: int) -> tuple[int, int]:
    """The stretch and the entry of the other head of the same link."""
    owner, table = stretches.owner, stretches.table
    wanted, step = owner[entry] ^ 1, 1 - 2 * (owner[entry] & 1)
    while True:
        entry += step
        if not 0 < entry - table[k]["start"] <= table[k]["heads"]:
            k += step
            entry = table[k]["start"] + (0 if step > 0 else table[k]["heads"] + 1)
        elif owner[entry] == wanted:
            return k, entry


@kernel
def remove(stretches: Stretches, k: int, entry: int) -> None:
    stretch = stretches.table[k]
    _copy(stretches, entry + 1, stretches, entry, stretch["start"] + stretch["heads"] + 1 - entry)
    stretch["heads"] -= 1
