"""What the loops over events share: the rates of the links, the log and the records."""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from sliplink.kmc.lattice.arrays import Links, Rules
from sliplink.kmc.lattice.bits import kernel
from sliplink.model import UNBOUND, EventKind

# Where a loop stands: the records and events written, and the time since the last record.
CLOCK = [
    ("records", "i8"),
    ("events", "i8"),
    ("next_link", "i8"),
    ("blocked", "f8"),
    ("time", "f8"),
]
BIND, UNBIND = np.int32(EventKind.BIND), np.int32(EventKind.UNBIND)


@register_jitable(_nrt=True)  # Numba's Poisson sampler allocates.
def poisson(rng: np.random.Generator, mean: float) -> int:
    return rng.poisson(mean)


@kernel
def bound_heads(links: Links) -> int:
    heads = 0
    for slot in range(len(links.number)):
        heads += 2 * (links.number[slot] != UNBOUND)
    return heads


@kernel
def binding_rate(rules: Rules, links: Links, heads: int) -> float:
    """Of the attempts of all unbound links."""
    unbound = len(links.number) - heads // 2
    return rules.on_rate * (1 if rules.open else unbound) if unbound else 0.0


@kernel
def release(rules: Rules, one: float, other: float) -> float:
    """The factor on the detachment rate of a link whose heads gain these energies."""
    return math.exp(-rules.protection * max(one, other) - rules.loop_protection * min(one, other))


@kernel
def event_time(first: int, interval: float, at: Any) -> float:
    """Rounding must not put it after the next record."""
    record = first + at["records"]
    return min((record - 1) * interval + at["time"], record * interval)


@kernel
def log(
    events: NDArray, at: Any, time: float, kind: Any, links: Links, slot: int, left: Any, right: Any
) -> None:
    event = events[at["events"]]
    event["time"], event["kind"] = time, kind
    event["slot"], event["link"] = slot, links.number[slot]
    event["left"], event["right"] = left, right
    at["events"] += 1


@kernel
def take_record(links: Links, heads: int, numbers: NDArray, places: NDArray, at: Any) -> None:
    record = at["records"]
    for slot in range(len(links.number)):
        numbers[record, slot] = links.number[slot]
    for head in range(1, heads + 1):
        places[record, links.owner[head]] = links.position[head]
    at["records"], at["time"] = record + 1, 0.0
