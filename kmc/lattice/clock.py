"""The loop over events and records, in continuous time.

Binding attempts, candidates for unbinding and changes of barriers come at rates that do not depend
on where the heads are. So the time of the next one is drawn first, and then the hops until it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sliplink._jit import jit
from sliplink.kmc.lattice.arrays import Links, Rules
from sliplink.kmc.lattice.binding import (
    bind,
    both_heads,
    find_nesting,
    free_weight,
    set_barrier,
    unbind,
)
from sliplink.kmc.lattice.hops import hop, hop_freely
from sliplink.model import UNBOUND, EventKind

# Where `run` stands: the records and events written, and the time since the last record.
PROGRESS = np.dtype(
    [("records", "i8"), ("events", "i8"), ("next_link", "i8"), ("blocked", "f8"), ("time", "f8")]
)
_BIND, _UNBIND = int(EventKind.BIND), int(EventKind.UNBIND)
_LARGEST_POISSON_MEAN = 1e15


@jit()
def _move(
    rules: Rules, links: Links, heads: int, time: float, until_room: bool, rng: np.random.Generator
) -> float:
    """Move the heads for `time`, or until a loading pair is freed. Returns the time taken."""
    rate = 2 * heads * (rules.hop_rate + rules.motor_rate)
    if rate == 0 or time == 0:
        return time
    seed = np.uint64(rng.random() * 2.0**64)
    attempts = rng.poisson(rate * time)
    if until_room or rules.motor_rate or len(rules.gates) or len(rules.weight_ratios):
        last = hop(rules, links, heads, attempts, seed, until_room)
        if last:
            # The attempts are spread uniformly over the time, and this is the last-th of them.
            return time * rng.beta(float(last), float(attempts - last + 1))
    else:
        hop_freely(links, heads, attempts, seed)
    return time


@jit()
def _log(event: NDArray, time: float, kind: int, links: Links, left: int, right: int) -> None:
    slot = links.owner[left] >> 1
    event["time"], event["kind"] = time, kind
    event["slot"], event["link"] = slot, links.number[slot]
    event["left"], event["right"] = links.position[left], links.position[right]


@jit()
def run(
    rules: Rules,
    links: Links,
    first: int,
    interval: float,
    numbers: NDArray[np.int64],
    places: NDArray[np.float32],
    events: NDArray,
    progress: NDArray,
    rng: np.random.Generator,
) -> None:
    """Fill `numbers` [record, slot] and `places` [record, 2·slot + side], which start as NaN.

    Returns early when `events` is full, and goes on from `progress` at the next call.
    """
    at, slots, barriers = progress[0], len(links.number), len(links.barrier_up)
    heads = 0
    for slot in range(slots):
        heads += 2 * (links.number[slot] != UNBOUND)
    for barrier in range(barriers):
        set_barrier(rules, links, barrier, links.barrier_up[barrier])
    changed = True
    while at["records"] < len(numbers) and at["events"] < len(events):
        if changed and len(rules.weight_ratios):
            find_nesting(links, heads)
        changed = False
        unbound = slots - heads // 2
        binding = rules.on_rate * (1 if rules.open else unbound) if unbound else 0.0
        unbinding, flipping = rules.off_rate * (heads // 2), rules.barrier_rate * barriers
        # Attempts that outpace the hops are not made one by one while they are sure to fail.
        eager = binding > rules.hop_rate + rules.motor_rate
        jammed = eager and free_weight(rules, links, heads) == 0
        total = unbinding + flipping + (0.0 if jammed else binding)
        wait = -math.log1p(-rng.random()) / total if total else math.inf
        remaining = max(interval - at["time"], 0.0)
        span = min(wait, remaining)
        taken = _move(rules, links, heads, span, jammed, rng)
        at["time"] += taken
        if jammed and binding < math.inf:
            lost = binding * taken
            at["blocked"] += rng.poisson(lost) if lost < _LARGEST_POISSON_MEAN else lost
        if taken < span:
            continue
        record = at["records"]
        if wait > remaining:
            for slot in range(slots):
                numbers[record, slot] = links.number[slot]
            for head in range(1, heads + 1):
                places[record, links.owner[head]] = links.position[head]
            at["records"], at["time"] = record + 1, 0.0
            continue

        now = min((first + record - 1) * interval + at["time"], (first + record) * interval)
        choice = rng.random() * total
        if choice < unbinding:
            left, right = both_heads(links, 1 + int(rng.random() * heads))
            if len(rules.release) and rng.random() >= min(
                rules.release[2 * links.position[left]],
                rules.release[2 * links.position[right] + 1],
            ):
                continue
            _log(events[at["events"]], now, _UNBIND, links, left, right)
            unbind(links, heads, left, right)
            heads -= 2
        elif choice < unbinding + flipping:
            barrier = int(rng.random() * barriers)
            set_barrier(rules, links, barrier, rng.random() < rules.barrier_occupancy[barrier])
            continue
        else:
            free = free_weight(rules, links, heads)
            sure = rules.anywhere or binding == math.inf
            weight = rng.random() * (free if sure else rules.loading[-1])
            if weight >= free:
                at["blocked"] += 1
                continue
            left = bind(rules, links, heads, weight)
            links.number[links.owner[left] >> 1] = at["next_link"]
            at["next_link"] += 1
            _log(events[at["events"]], now, _BIND, links, left, left + 1)
            heads += 2
        at["events"] += 1
        changed = True
