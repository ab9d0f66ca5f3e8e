"""The loop over events and records, in continuous time.

Binding attempts, candidates for unbinding and changes of barriers come at rates that do not depend
on where the heads are. So the time of the next one is drawn first, and then the hops until it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.kmc.lattice.arrays import Links, Rules
from sliplink.kmc.lattice.binding import (
    BLOCKED,
    bind,
    both_heads,
    choose_pair,
    close_up,
    has_room,
    make_way,
    set_barrier,
    take_slot,
    unbind,
    update_nesting,
)
from sliplink.kmc.lattice.bits import kernel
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
from sliplink.kmc.lattice.hops import hop, seed_after
from sliplink.kmc.lattice.stirring import Board, stir
from sliplink.numerics.jit import jit

# While `moving`: the wait for the next event, and how far the layers and hops until it have got.
_SPAN = [("wait", "f8"), ("seed", "u8")] + [
    (name, "i8")
    for name in ("moving", "jammed", "layer", "end_layer", "attempted", "attempts", "freed_at")
]
PROGRESS = np.dtype(CLOCK + _SPAN)
_LARGEST_POISSON_MEAN = 1e15
_TURN_WORK = 100  # in hop attempts, of one turn of the loop


@kernel
def _plan_move(
    rules: Rules, board: Board, heads: int, time: float, at: Any, rng: np.random.Generator
) -> None:
    """Draw the layers and the hops that move the heads for `time`."""
    at["layer"] = at["end_layer"] = at["attempted"] = at["attempts"] = at["freed_at"] = 0
    at["moving"] = True
    rate = 2 * heads * (rules.hop_rate + rules.motor_rate)
    if rate == 0 or time == 0:
        return
    at["seed"] = np.uint64(rng.random() * 2.0**64)
    by_hops, layers, rows = time, int(2 * rules.hop_rate * time + 0.5), len(board.cells)
    # Layers must save more than it costs to put the heads on the board and take them off.
    pays = layers * (4.0 * heads - rows) >= 16 * heads + 32 * rows
    if rules.fewest_layers and layers >= rules.fewest_layers and pays and not at["jammed"]:
        at["layer"] = int(2 * rng.random())
        at["end_layer"] = at["layer"] + layers
        by_hops = max(time - (layers - 0.5) / (2 * rules.hop_rate), 0.0)
    at["attempts"] = poisson(rng, rate * by_hops)


@kernel
def _move(rules: Rules, links: Links, board: Board, heads: int, at: Any, most: int) -> int:
    """Go on with the planned move for about `most` work, and return the work done.

    If binding is jammed, the move ends with the attempt that frees a loading pair.
    """
    work, rows = 0, len(board.cells)
    if at["layer"] < at["end_layer"]:
        layers = min(at["end_layer"] - at["layer"], 1 + most // rows)
        stir(board, links.position, heads, at["layer"], layers)
        at["layer"] += layers
        work = (layers + 32) * rows
        if at["layer"] < at["end_layer"]:
            return work
    done = at["attempted"]
    attempts = min(at["attempts"] - done, most)
    last = hop(rules, links, heads, attempts, seed_after(at["seed"], done), at["jammed"] != 0)
    at["attempted"], at["freed_at"] = done + attempts, done + last if last else 0
    at["moving"] = not last and at["attempted"] < at["attempts"]
    return work + (last if last else attempts)


@jit(_nrt=False, no_cfunc_wrapper=True)
def run(
    rules: Rules,
    links: Links,
    board: Board,
    first: int,
    interval: float,
    numbers: NDArray[np.int64],
    places: NDArray[np.float32],
    events: NDArray,
    progress: NDArray,
    most_work: int,
    rng: np.random.Generator,
) -> None:
    """Fill `numbers` [record, slot] and `places` [record, 2·slot + side], which start as NaN.

    Returns early when `events` is full, or after about the work of `most_work` hop attempts. The
    next call goes on from `progress`, to the same result as without the break.
    """
    at, barriers, position = progress[0], len(links.barrier_up), links.position
    heads, work = bound_heads(links), 0
    for barrier in range(barriers):
        set_barrier(rules, links, barrier, links.barrier_up[barrier])
    if rules.weighted:
        update_nesting(links, heads, 1, heads)
    while at["records"] < len(numbers) and at["events"] < len(events) and work < most_work:
        binding = binding_rate(rules, links, heads)
        unbinding, flipping = rules.off_rate * (heads // 2), rules.barrier_rate * barriers
        if not at["moving"]:
            # Attempts that outpace the hops are not made one by one while they are sure to fail.
            eager = binding > rules.hop_rate + rules.motor_rate
            at["jammed"] = eager and not has_room(rules, links, heads)
        jammed = at["jammed"]
        total = unbinding + flipping + (0.0 if jammed else binding)
        remaining = max(interval - at["time"], 0.0)
        if not at["moving"]:
            at["wait"] = -math.log1p(-rng.random()) / total if total else math.inf
            _plan_move(rules, board, heads, min(at["wait"], remaining), at, rng)
        work += _move(rules, links, board, heads, at, most_work) + _TURN_WORK + heads
        if at["moving"]:
            continue
        wait, last = at["wait"], at["freed_at"]
        taken = span = min(wait, remaining)
        if last:  # the attempts are spread uniformly over the span, and this is the last-th of them
            taken = span * rng.beta(float(last), float(at["attempts"] - last + 1))
        at["time"] += taken
        if jammed and binding < math.inf:
            lost = binding * taken
            at["blocked"] += poisson(rng, lost) if lost < _LARGEST_POISSON_MEAN else lost
        if taken < span:
            continue
        if wait > remaining:
            take_record(links, heads, numbers, places, at)
            continue

        choice, now = rng.random() * total, event_time(first, interval, at)
        if choice < unbinding:
            left, right = both_heads(links, 1 + int(rng.random() * heads))
            if len(rules.energy) and rng.random() >= release(
                rules, rules.energy[2 * position[left]], rules.energy[2 * position[right] + 1]
            ):
                continue
            slot = links.owner[left] >> 1
            log(events, at, now, UNBIND, links, slot, position[left], position[right])
            unbind(links, heads, left, right)
            if rules.weighted:
                close_up(links.inside, heads, left, right)
            heads -= 2
        elif choice < unbinding + flipping:
            barrier = int(rng.random() * barriers)
            set_barrier(rules, links, barrier, rng.random() < rules.barrier_occupancy[barrier])
            continue
        else:
            pair = choose_pair(rules, links, heads, rules.anywhere or binding == math.inf, rng)
            if pair == BLOCKED:
                at["blocked"] += 1
                continue
            slot = take_slot(links, at["next_link"])
            if rules.one_sided:
                leftwards = rng.random() < 0.5
                links.motor[2 * slot], links.motor[2 * slot + 1] = leftwards, not leftwards
            left = bind(position, links.owner, heads, pair, slot)
            if rules.weighted:
                make_way(links.inside, heads, left)
            right, heads = left + 1, heads + 2
            log(events, at, now, BIND, links, slot, position[left], position[right])
            at["next_link"] += 1
        if rules.weighted:
            update_nesting(links, heads, left, right)
