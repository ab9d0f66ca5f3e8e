"""The contact map of a whole chromosome: the network's of `locus/network.py`, made quickly.

R is solved only between the heads. Between two neighbouring heads the fiber is a plain chain of
length l, so for a point at the share f of it, R to any point elsewhere is

    (1 − f)·R(first head) + f·R(second head) + f(1 − f)·slack,   slack = l − R(first, second).

That makes a row of the map one pass that the processor vectorises.
"""

import numpy as np
from numpy.typing import NDArray

from sliplink.analysis._records import record_counts, run_chunks
from sliplink.analysis.locus.network import CONTACT_KBP, _distances, _sorted_loops
from sliplink.numerics.jit import jit
from sliplink.runfolder.run import Run

BIN_BP, REACH_BP, MOST_RECORDS = 5000, 2_000_000, 400
# Few loops reach beyond 1 Mbp, so the map is smooth there, and fewer records are enough.
_NEAR_BP, _FAR_STRIDE = 1_000_000, 4
# Unsigned indices spare Numba the check for negative ones, which keeps it from vectorising.
_ONE = np.uint64(1)


@jit(fastmath=True)
def _add_record(
    nodes: NDArray, between: NDArray, points: NDArray, diagonals: int, total: NDArray
) -> None:
    """Add the contacts of the sorted `points`, leaving out each one's with itself.

    `between[a, k]` is R of the nodes a and a + k. Piece a is the chain from node a to the next.
    """
    bins = len(total)
    lengths = nodes[1:] - nodes[:-1]
    slack = lengths - between[:-1, 1]
    piece, share, bulge = np.empty(bins, np.int64), np.empty(bins), np.empty(bins)
    a = 0
    for i in range(bins):
        while nodes[a + 1] <= points[i]:
            a += 1
        piece[i], share[i] = a, (points[i] - nodes[a]) / lengths[a]
        bulge[i] = share[i] * (1 - share[i]) * slack[a]

    # R from the two ends of a piece to the points from its own on
    first, second = np.empty(bins, np.float32), np.empty(bins, np.float32)
    start = 0
    while start < bins:
        a, stop = piece[start], start
        while stop < bins and piece[stop] == a:
            # Within the piece, this `second` makes the formula hold for all earlier points.
            first[stop] = share[stop] * between[a, 1] + bulge[stop]
            second[stop] = first[stop] - lengths[a] + (2 * share[stop] - 1) * slack[a]
            stop += 1
        to_first, to_second = between[a], between[a + 1]
        for j in range(np.uint64(stop), np.uint64(min(stop + diagonals - 1, bins))):
            step, g = np.uint64(piece[j] - a), share[j]
            first[j] = (1 - g) * to_first[step] + g * to_first[step + _ONE] + bulge[j]
            second[j] = (1 - g) * to_second[step - _ONE] + g * to_second[step] + bulge[j]
        for i in range(start, stop):
            f, rest, base = np.float32(share[i]), np.float32(1 - share[i]), np.float32(1 + bulge[i])
            row = np.uint64(i)
            for k in range(_ONE, np.uint64(min(diagonals, bins - i))):
                far = base + rest * first[row + k] + f * second[row + k]
                total[row, k] += np.float32(1) / (far * np.sqrt(far))
        start = stop


def add_contacts(loops: NDArray, points: NDArray, diagonals: int, total: NDArray) -> None:
    """Add to total[i, k] the contact of the points i and i + k, for 0 < k < `diagonals`.

    Lengths are in units of the contact length.
    """
    nodes = np.unique(np.r_[-1.0, loops.ravel(), loops.max(initial=points[-1]) + 1])
    # How many nodes on from each piece its last row reaches
    farthest = points[np.minimum(np.searchsorted(points, nodes[1:]) + diagonals, len(points) - 1)]
    steps = np.searchsorted(nodes, farthest, "right") - np.arange(len(farthest))
    between = np.zeros((len(nodes), steps.max() + 2))
    _distances(loops, nodes, between)
    _add_record(nodes, between, points, diagonals, total)


def _own_contacts(loops: NDArray, one: NDArray, other: NDArray) -> NDArray[np.float64]:
    """Of the two points of each bin."""
    points = np.column_stack([np.minimum(one, other), np.maximum(one, other)]).ravel()
    within = np.zeros((len(points), 2))
    _distances(loops, points, within)
    far = 1 + within[::2, 1]
    return 1 / (far * np.sqrt(far))


def chromosome_band(run: Run, size_bp: int) -> NDArray[np.float32]:
    """[bin i, k]: the mean contact of the 5 kbp bins i and i + k, up to 2 Mbp apart.

    As in `contact_band`, each record is read at one random site of each bin.
    """
    site_kbp, counts, rng = run.layout.site_kbp, record_counts(run), np.random.default_rng(0)
    edges = np.append(np.arange(0, size_bp, BIN_BP), size_bp) / (1e3 * site_kbp)
    bins, widths, contact = len(edges) - 1, np.diff(edges), CONTACT_KBP / site_kbp
    near, far = (min(bp // BIN_BP + 1, bins) for bp in (_NEAR_BP, REACH_BP))
    total, samples = np.zeros((bins, far), np.float32), np.zeros(far, np.float32)
    chosen = np.linspace(0, sum(counts) - 1, min(MOST_RECORDS, sum(counts))).round()
    before, used = np.cumsum([0, *counts]), 0

    def random_sites() -> NDArray[np.float64]:
        return np.floor(edges[:-1] + widths * rng.random(bins)) / contact

    for replica, numbers, records in run_chunks(run):
        for heads in records["heads"][np.isin(before[replica] + numbers, chosen)]:
            loops, points = _sorted_loops(heads) / contact, random_sites()
            diagonals = near if used % _FAR_STRIDE else far
            add_contacts(loops, points, diagonals, total)
            samples[1:diagonals] += 1
            if used % _FAR_STRIDE == 0:
                total[:, 0] += _own_contacts(loops, points, random_sites())
                samples[0] += 1
            used += 1
    total /= samples
    return total
