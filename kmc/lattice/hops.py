"""Single hops, exactly: each attempt picks a head and a direction, and may be rejected."""

import numpy as np

from sliplink.kmc.lattice.arrays import Links, Rules
from sliplink.kmc.lattice.bits import high_product, kernel

_ONE, _TWO = np.uint64(1), np.uint64(2)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@kernel
def _scramble(counter: np.uint64) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood 2014): random bits from a counter that steps by _GOLDEN."""
    bits = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def hop_freely(links: Links, heads: int, attempts: int, seed: np.uint64) -> None:
    """Diffusion with nothing but exclusion."""
    position, moves = links.position, np.uint64(2 * heads)
    for _ in range(attempts):
        seed += _GOLDEN
        move = high_product(_scramble(seed), moves)
        head, rightwards = (move >> _ONE) + _ONE, move & _ONE
        here, step = position[head], 2 * np.int64(rightwards) - 1
        free = position[head + _TWO * rightwards - _ONE] != here + step
        position[head] = here + step * free


@kernel
def hop(
    rules: Rules, links: Links, heads: int, attempts: int, seed: np.uint64, until_room: bool
) -> int:
    """Hops under all the rules, attempted at `hop_rate + motor_rate` in each direction.

    With `until_room`, stops at the attempt that frees a loading pair and returns its number, from
    1. Otherwise returns 0. Indices are unsigned and outcomes are multiplied in, since a branch on
    a random outcome would cost more than the whole hop.
    """
    position, owner, parent, shape = links.position, links.owner, links.parent, links.shape
    gates, ratios, loading = rules.gates, rules.weight_ratios, rules.loading
    moves = np.uint64(2 * heads)
    passive = 2.0**53 * rules.hop_rate / (rules.hop_rate + rules.motor_rate)
    active = 2.0**53 - passive
    for attempt in range(attempts):
        seed += _GOLDEN
        bits = _scramble(seed)
        move = high_product(bits, moves)
        # What the choice of the move leaves of the 64 bits is uniform, and independent of it.
        chance = np.float64(np.int64((bits * moves) >> np.uint64(11)))
        head, rightwards = (move >> _ONE) + _ONE, np.int64(move & _ONE)
        here, step = position[head], 2 * rightwards - 1
        slot, side = np.uint64(owner[head] >> 1), owner[head] & 1
        grows = 1 ^ side ^ rightwards
        free = position[np.uint64(np.int64(head) + step)] != here + step
        gate = gates[np.uint64(4 * here + 2 * side + rightwards)] if len(gates) else 1.0
        outer, ratio = np.uint64(parent[slot]), 1.0
        own, around = shape[slot], shape[outer]
        if len(ratios):
            ratio = ratios[np.uint64(own + grows)] * ratios[np.uint64(around + 1 - grows)]
        if chance < passive:
            moved = free & (chance < passive * gate * ratio)
        else:
            moved = free & (chance - passive < active * grows * gate)
        if len(ratios):
            change = (8 * grows - 4) * moved
            shape[slot], shape[outer] = own + change, around - change * (around > 0)
        position[head] = here + step * moved
        if until_room and moved and position[np.int64(head) - step] != here - step:
            pair = here - rightwards
            if loading[pair + 1] > loading[pair]:
                return attempt + 1
    return 0
