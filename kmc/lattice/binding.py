"""What changes between hops: links bind and unbind, and barriers rise and fall."""

from sliplink._jit import jit
from sliplink.kmc.lattice.arrays import Links, Rules
from sliplink.model import UNBOUND


@jit()
def free_weight(rules: Rules, links: Links, heads: int) -> float:
    """The summed loading weight of the pairs whose sites are both empty."""
    position, loading, total = links.position, rules.loading, 0.0
    for gap in range(heads + 1):
        first, last = position[gap] + 1, position[gap + 1] - 1
        if last > first:
            total += loading[last] - loading[first]
    return total


@jit()
def bind(rules: Rules, links: Links, heads: int, weight: float) -> int:
    """Put two heads on the free pair at which the summed weight passes `weight`.

    They take the first unbound slot. Returns the index of the left one.
    """
    position, owner, loading = links.position, links.owner, rules.loading
    before = first = last = 0
    for gap in range(heads + 1):
        start, stop = position[gap] + 1, position[gap + 1] - 1
        if stop > start and loading[stop] > loading[start]:
            before, first, last = gap, start, stop
            weight -= loading[stop] - loading[start]
            if weight < 0:
                break
    # Bisect so that the pair keeps a weight above zero, whatever the rounding.
    target = loading[last] + weight
    while last - first > 1:
        middle = (first + last) // 2
        if loading[middle] <= max(target, loading[first]) and loading[middle] < loading[last]:
            first = middle
        else:
            last = middle
    for head in range(heads + 1, before, -1):
        position[head + 2], owner[head + 2] = position[head], owner[head]
    slot = 0
    while links.number[slot] != UNBOUND:
        slot += 1
    for side in range(2):
        position[before + 1 + side], owner[before + 1 + side] = first + side, 2 * slot + side
    return before + 1


@jit()
def both_heads(links: Links, head: int) -> tuple[int, int]:
    """The indices of the left and the right head of the link that `head` belongs to."""
    owner, other = links.owner, head
    while owner[other] != owner[head] ^ 1:
        other += 1 - 2 * (owner[head] & 1)
    return min(head, other), max(head, other)


@jit()
def unbind(links: Links, heads: int, left: int, right: int) -> None:
    position, owner = links.position, links.owner
    links.number[owner[left] >> 1] = UNBOUND
    for head in range(left, heads):
        source = head + 1 + (head + 1 >= right)
        position[head], owner[head] = position[source], owner[source]


@jit()
def find_nesting(links: Links, heads: int) -> None:
    """Each link's parent and net length: its span less the spans of the links directly inside."""
    position, owner, parent, shape = links.position, links.owner, links.parent, links.shape
    slots, inside = len(links.number), -1
    for head in range(1, heads + 1):
        slot = owner[head] >> 1
        if inside >= 0:
            # A gap belongs to the innermost link around it.
            shape[inside] += 4 * (position[head] - position[head - 1])
        if owner[head] & 1:
            inside = parent[slot] if parent[slot] < slots else -1
        else:
            parent[slot] = inside if inside >= 0 else slots + slot
            shape[slot] = 2 * (owner[head + 1] == owner[head] + 1)
            inside = slot


@jit()
def set_barrier(rules: Rules, links: Links, barrier: int, up: bool) -> None:
    """A barrier closes the bond behind its site, in both directions, to the heads that it faces."""
    held = rules.barrier_heads[barrier]
    site, side = held >> 1, held & 1
    links.barrier_up[barrier] = up
    rules.release[held] = rules.barrier_release if up else 1.0
    behind = site + 2 * side - 1
    if 0 <= behind < rules.sites:
        rules.gates[4 * site + 3 * side] = rules.gates[4 * behind + side + 1] = 0.0 if up else 1.0
