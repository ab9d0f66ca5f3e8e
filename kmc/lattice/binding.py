"""What changes between hops: links bind and unbind, and barriers rise and fall."""

import numpy as np
from numpy.typing import NDArray

from sliplink.kmc.lattice.arrays import STAND_INS, Links, Narrow, Rules
from sliplink.kmc.lattice.bits import kernel, lowest_bit
from sliplink.model import UNBOUND

BLOCKED = -1
# A free pair is guessed this often before all gaps are searched for one.
_GUESSES = 8


@kernel
def bisect(values: NDArray, first: int, last: int, target: float) -> int:
    """The i in [first, last) with values[i] ≤ target < values[i + 1], or the nearest rise."""
    target = max(target, values[first])
    while last - first > 1:
        middle = (first + last) // 2
        if values[middle] <= target and values[middle] < values[last]:
            first = middle
        else:
            last = middle
    return first


@kernel
def _gap_weight(rules: Rules, links: Links, head: int) -> float:
    """The summed loading weight of the pairs between a head and the next."""
    first, last = links.position[head] + 1, links.position[head + 1] - 1
    return rules.loading[last] - rules.loading[first] if last > first else 0.0


@kernel
def has_room(rules: Rules, links: Links, heads: int) -> bool:
    """Whether any pair on which links load is free."""
    head = 0
    while head <= heads and _gap_weight(rules, links, head) == 0:
        head += 1
    return head <= heads


@kernel
def choose_pair(
    rules: Rules, links: Links, heads: int, among_free: bool, rng: np.random.Generator
) -> int:
    """A pair drawn by its weight, from the free ones or from all. BLOCKED unless it is free."""
    position, loading = links.position, rules.loading
    for _ in range(_GUESSES if among_free else 1):
        pair = bisect(loading, 0, rules.sites - 1, rng.random() * loading[-1])
        if position[bisect(position, 0, heads + 1, pair + 1)] < pair:
            return pair
    if not among_free:
        return BLOCKED
    # Each gap replaces the choice so far with its share of the weight so far.
    chosen, total = BLOCKED, 0.0
    for head in range(heads + 1):
        weight = _gap_weight(rules, links, head)
        total += weight
        if weight > 0 and rng.random() * total <= weight:
            chosen = head
    if chosen == BLOCKED:
        return BLOCKED
    first, last = position[chosen] + 1, position[chosen + 1] - 1
    target = loading[first] + rng.random() * _gap_weight(rules, links, chosen)
    return bisect(loading, first, last, target)


@kernel
def take_slot(links: Links, number: int) -> int:
    """Give a link the first unbound slot."""
    word = 0
    while links.vacant[word] == 0:
        word += 1
    slot = 64 * word + lowest_bit(links.vacant[word])
    links.vacant[word] &= links.vacant[word] - 1
    links.number[slot] = number
    return slot


@kernel
def free_slot(links: Links, slot: int) -> None:
    links.number[slot] = UNBOUND
    links.vacant[slot >> 6] |= 1 << (slot & 63)


@kernel
def make_way(values: Narrow, heads: int, left: int) -> None:
    """For two heads at the index `left`."""
    for head in range(heads + 1, left - 1, -1):
        values[np.uint64(head + 2)] = values[np.uint64(head)]


@kernel
def close_up(values: Narrow, heads: int, left: int, right: int) -> None:
    """Over the two heads with these indices."""
    for head in range(left, right - 1):
        values[np.uint64(head)] = values[np.uint64(head + 1)]
    for head in range(right - 1, heads):
        values[np.uint64(head)] = values[np.uint64(head + 2)]


@kernel
def bind(position: Narrow, owner: Narrow, heads: int, pair: int, slot: int) -> int:
    """Put a link's heads on a free pair. Returns the index of the left one."""
    left = bisect(position, 0, heads + 1, pair) + 1
    make_way(position, heads, left)
    make_way(owner, heads, left)
    for side in range(2):
        position[left + side], owner[left + side] = pair + side, 2 * slot + side
    return left


@kernel
def both_heads(links: Links, head: int) -> tuple[int, int]:
    """The indices of the left and the right head of the link that `head` belongs to."""
    owner, other = links.owner, head
    while owner[other] != owner[head] ^ 1:
        other += 1 - 2 * (owner[head] & 1)
    return min(head, other), max(head, other)


@kernel
def unbind(links: Links, heads: int, left: int, right: int) -> None:
    """Take out the link whose heads have these indices."""
    free_slot(links, links.owner[left] >> 1)
    close_up(links.position, heads, left, right)
    close_up(links.owner, heads, left, right)


@kernel
def update_nesting(links: Links, heads: int, first: int, last: int) -> None:
    """Find parents and net lengths again, after a change among the heads `first` to `last`.

    A link's net length is its span less the spans of the links directly inside it.
    """
    position, owner, parent, shape = links.position, links.owner, links.parent, links.shape
    slots, inside, start = len(links.number), -1, max(first - 1, 1)
    while start > 1 and (owner[start] & 1 or parent[owner[start] >> 1] < slots):
        start -= 1
    for head in range(start, heads + 1):
        slot = owner[head] >> 1
        if inside >= 0:
            # A gap belongs to the innermost link around it.
            shape[inside] += 4 * (position[head] - position[head - 1])
        elif head > last:
            break
        if owner[head] & 1:
            inside = parent[slot] if parent[slot] < slots else -1
        else:
            parent[slot] = inside if inside >= 0 else slots
            shape[slot] = 2 * (owner[head + 1] == owner[head] + 1)
            inside = slot
        links.inside[head] = inside if inside >= 0 else slots + slot % STAND_INS


@kernel
def set_barrier(rules: Rules, links: Links, barrier: int, up: bool) -> None:
    """A barrier closes the bond behind its site, in both directions, to the heads that it faces."""
    held = rules.barrier_heads[barrier]
    site, side = held >> 1, held & 1
    links.barrier_up[barrier] = up
    rules.energy[held] = rules.barrier_energy if up else 0.0
    behind = site + 2 * side - 1
    if 0 <= behind < rules.sites:
        rules.gates[4 * site + 3 * side] = rules.gates[4 * behind + side + 1] = 0.0 if up else 1.0
