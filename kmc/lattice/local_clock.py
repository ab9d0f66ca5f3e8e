"""The loop over events and records for heads in lockstep.

Events are drawn as in `clock`, but each moves only the stretches that it touches up to its time.
At the end of a window all the others catch up, and the fiber is cut anew.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sliplink.kmc.lattice import stretches as cuts
from sliplink.kmc.lattice.arrays import Links, Rules
from sliplink.kmc.lattice.binding import BLOCKED, bind, bisect, free_slot, take_slot
from sliplink.kmc.lattice.bits import inlined, kernel
from sliplink.kmc.lattice.events import (
    BIND,
    CLOCK,
    UNBIND,
    binding_rate,
    bound_heads,
    event_time,
    log,
    poisson,
    release,
    take_record,
)
from sliplink.kmc.lattice.lockstep import move
from sliplink.kmc.lattice.marks import Marks
from sliplink.kmc.lattice.rows import LONGEST_MOVE, Rows, make_rows, row_count
from sliplink.kmc.lattice.stretches import CLEARANCE, Stretches
from sliplink.model import State
from sliplink.numerics.jit import jit

# The window: its end, the margin of its cuts, and the number of stretches, or 0 before it is cut.
# It ends early with more than `most_heads`. Once it is `closing`, so many stretches have
# `caught_up` with its end. `work` is that of the present call.
_WINDOW = [("end", "f8")] + [
    (name, "i8") for name in ("margin", "stretches", "most_heads", "closing", "caught_up", "work")
]
PROGRESS = np.dtype(CLOCK + _WINDOW)
_SHORTEST_WINDOW = 256  # in hop times
_MARGIN_IN_GAPS = 2.0  # at least one gap in 55 is then long enough for a cut
_MOST_HOPS_AT_ONCE = 1e8  # of one stretch, which cannot pause
# In single hop attempts.
_ATTEMPT_WORK, _HEAD_WORK, _ATTENTION_WORK, _TURN_WORK = 2, 4, 20, 100


class Fiber(NamedTuple):
    stretches: Stretches
    rows: Rows
    marks: Marks
    fewest_heads: int  # of a stretch, when it is cut


def make_fiber(
    most_heads: int, fewest_heads: int, marks: Marks, state: State
) -> tuple[Fiber, State]:
    """As `state` has it, and the arrays that a pause must put there."""
    stretches, rows = cuts.make_stretches(most_heads, fewest_heads), make_rows(most_heads)
    kept = {f"stretch_{name}": values for name, values in stretches._asdict().items()}
    kept["random"] = rows.random
    # The state may be from when there were fewer slots.
    for name in kept.keys() & state.keys():
        kept[name][: len(state[name])] = state[name]
    return Fiber(stretches, rows, marks, fewest_heads), kept


@kernel
def _open_window(
    rules: Rules, links: Links, fiber: Fiber, heads: int, interval: float, at: Any
) -> None:
    window = float(LONGEST_MOVE)
    if heads >= 2 * fiber.fewest_heads:
        clear = (_MARGIN_IN_GAPS * rules.sites / heads / CLEARANCE) ** 2
        window = min(max(clear, _SHORTEST_WINDOW), window, _MOST_HOPS_AT_ONCE / heads)
    at["end"] = min(at["time"] + window / (2 * rules.hop_rate), interval)
    at["margin"], at["closing"], at["caught_up"] = cuts.margin_for(window), False, 0
    at["most_heads"] = heads + heads // 4 + 2 * fiber.fewest_heads
    at["stretches"] = cuts.cut(
        links, heads, fiber.stretches, fiber.fewest_heads, at["margin"], at["time"]
    )


@kernel
def _catch_up(
    rules: Rules, links: Links, fiber: Fiber, k: int, at: Any, rng: np.random.Generator
) -> None:
    stretches = fiber.stretches
    stretch = stretches.table[k]
    start, heads, behind = stretch["start"], stretch["heads"], at["time"] - stretch["time"]
    stretch["time"] = at["time"]
    if heads and behind:
        attempts = poisson(rng, 2 * rules.hop_rate * behind * row_count(heads))
        position, owner = stretches.position[start:], stretches.owner[start:]
        attended = move(
            fiber.rows, fiber.marks, links.barrier_up, position, owner, heads, attempts, rng
        )
        at["work"] += _ATTEMPT_WORK * attempts + _HEAD_WORK * heads + _ATTENTION_WORK * attended


@kernel
def _stretch_for(
    rules: Rules, links: Links, fiber: Fiber, pair: int, at: Any, rng: np.random.Generator
) -> int:
    """The stretch around a pair, up to date, with room for a link and with no cut near it."""
    stretches = fiber.stretches
    k = cuts.stretch_at(stretches, at["stretches"], pair - at["margin"])
    _catch_up(rules, links, fiber, k, at, rng)
    while k + 1 < at["stretches"] and (
        cuts.right_wall(stretches, k) <= pair + 1 + at["margin"] or cuts.is_full(stretches, k)
    ):
        _catch_up(rules, links, fiber, k + 1, at, rng)
        cuts.join(stretches, at["stretches"], k)
        at["stretches"] -= 1
    return k


@inlined
def _energy(rules: Rules, links: Links, marks: Marks, side: int, site: int) -> float:
    """That protects the link of a head on this site."""
    half, listed = len(marks.site) // 2, site if len(marks.well) else site + side
    mark = bisect(marks.site, side * half + 1, (side + 1) * half - 1, listed)
    if marks.site[mark] != listed:
        return 0.0
    if len(marks.well):
        return marks.well[mark]["energy"]
    return rules.barrier_energy if links.barrier_up[marks.barrier[mark]] else 0.0


@kernel
def _try_binding(
    rules: Rules, links: Links, fiber: Fiber, at: Any, rng: np.random.Generator
) -> tuple[int, int]:
    """The slot and the pair of the new link. With random loading there must be a free pair."""
    while True:
        target = rng.random() * rules.loading[-1]
        pair = int(target) if rules.anywhere else bisect(rules.loading, 0, rules.sites - 1, target)
        stretch = fiber.stretches.table[_stretch_for(rules, links, fiber, pair, at, rng)]
        start, heads = stretch["start"], stretch["heads"]
        position, owner = fiber.stretches.position[start:], fiber.stretches.owner[start:]
        if position[bisect(position, 0, heads + 1, pair + 1)] < pair:
            slot = take_slot(links, at["next_link"])
            bind(position, owner, heads, pair, slot)
            stretch["heads"] += 2
            return slot, pair
        if not rules.anywhere:
            return BLOCKED, BLOCKED


@jit(_nrt=False, no_cfunc_wrapper=True)
def run(
    rules: Rules,
    links: Links,
    fiber: Fiber,
    first: int,
    interval: float,
    numbers: NDArray[np.int64],
    places: NDArray[np.float32],
    events: NDArray,
    progress: NDArray,
    most_work: int,
    rng: np.random.Generator,
) -> None:
    """As `clock.run`. The next call also needs the same `fiber`."""
    at, stretches, barriers = progress[0], fiber.stretches, len(links.barrier_up)
    heads, at["work"] = bound_heads(links), 0
    while at["records"] < len(numbers) and at["events"] < len(events) and at["work"] < most_work:
        at["work"] += _TURN_WORK
        if not at["stretches"]:
            _open_window(rules, links, fiber, heads, interval, at)
        if at["closing"]:
            _catch_up(rules, links, fiber, at["caught_up"], at, rng)
            at["caught_up"] += 1
            if at["caught_up"] == at["stretches"]:
                cuts.gather(stretches, at["stretches"], links)
                at["stretches"] = 0
                if at["time"] == interval:
                    take_record(links, heads, numbers, places, at)
            continue

        unbinding, flipping = rules.off_rate * (heads // 2), rules.barrier_rate * barriers
        total = unbinding + flipping + binding_rate(rules, links, heads)
        at["time"] += -math.log1p(-rng.random()) / total if total else math.inf
        if at["time"] > at["end"]:
            at["time"], at["closing"] = at["end"], True
            continue
        choice, now = rng.random() * total, event_time(first, interval, at)
        if choice < unbinding:
            one = cuts.find_head(stretches, int(rng.random() * heads))
            other = cuts.other_head(stretches, one[0], one[1])
            (k, left), (m, right) = (one, other) if one[1] < other[1] else (other, one)
            _catch_up(rules, links, fiber, k, at, rng)
            _catch_up(rules, links, fiber, m, at, rng)
            slot, sites = stretches.owner[left] >> 1, stretches.position
            on_left = _energy(rules, links, fiber.marks, 0, sites[left])
            on_right = _energy(rules, links, fiber.marks, 1, sites[right])
            if rng.random() < release(rules, on_left, on_right):
                log(events, at, now, UNBIND, links, slot, sites[left], sites[right])
                free_slot(links, slot)
                cuts.remove(stretches, m, right)
                cuts.remove(stretches, k, left)
                heads -= 2
        elif choice < unbinding + flipping:
            barrier = int(rng.random() * barriers)
            up = rng.random() < rules.barrier_occupancy[barrier]
            if up != links.barrier_up[barrier]:
                k = cuts.stretch_at(stretches, at["stretches"], rules.barrier_heads[barrier] >> 1)
                _catch_up(rules, links, fiber, k, at, rng)
                links.barrier_up[barrier] = up
        else:
            slot, pair = _try_binding(rules, links, fiber, at, rng)
            if pair == BLOCKED:
                at["blocked"] += 1
            else:
                log(events, at, now, BIND, links, slot, np.int32(pair), np.int32(pair + 1))
                at["next_link"] += 1
                heads += 2
                at["closing"] = heads > at["most_heads"] and at["time"] < interval
    if at["stretches"]:
        cuts.gather(stretches, at["stretches"], links)
