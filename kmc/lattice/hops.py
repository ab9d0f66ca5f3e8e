"""Single hops, exactly: each attempt picks a head and a direction, and may be rejected."""

import numpy as np

from sliplink._jit import jit
from sliplink.kmc.lattice.arrays import Links, Rules
from sliplink.kmc.lattice.bits import GOLDEN, high_product, scramble

_ONE, _TWO = np.uint64(1), np.uint64(2)


@jit()
def hop_freely(links: Links, heads: int, attempts: int, seed: np.uint64) -> None:
    """Diffusion with nothing but exclusion."""
    position, moves = links.position, np.uint64(2 * heads)
    for _ in range(attempts):
        seed += GOLDEN
        move = high_product(scramble(seed), moves)
        head, rightwards = (move >> _ONE) + _ONE, move & _ONE
        here, step = position[head], 2 * np.int64(rightwards) - 1
        free = position[head + _TWO * rightwards - _ONE] != here + step
        position[head] = here + step * free


@jit()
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
        seed += GOLDEN
        bits = scramble(seed)
        move = high_product(bits, moves)
        # What the choice of the move leaves of the 64 bits is uniform, and independent of it.
        chance = np.float64(np.int64((bits * moves) >> np.uint64(11)))
        head, rightwards = (move >> _ONE) + _ONE, np.int64(move & _ONE)
        here, step = position[head], 2 * rightwards - 1
        slot, side = np.uint64(owner[head] >> 1), owner[head] & 1
        grows = 1 ^ side ^ rightwards
        free = position[np.uint64(np.int64(head) + step)] != here + step
        gate = gates[np.uint64(4 * here + 2 * side + rightwards)] if len(gates) else 1.0
        driven = active * grows * min(gate, 1.0)
        if len(ratios):
            outer = np.uint64(parent[slot])
            own, around = shape[slot], shape[outer]
            gate *= ratios[np.uint64(own + grows)] * ratios[np.uint64(around + 1 - grows)]
            moved = free & (chance < driven + passive * min(gate, 1.0))
            change = (8 * grows - 4) * moved
            shape[slot], shape[outer] = own + change, around - change * (around > 0)
        else:
            moved = free & (chance < driven + passive * min(gate, 1.0))
        position[head] = here + step * moved
        if until_room and moved and position[np.int64(head) - step] != here - step:
            pair = here - rightwards
            if loading[pair + 1] > loading[pair]:
                return attempt + 1
    return 0
