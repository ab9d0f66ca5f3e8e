"""Which pairs of CTCF sites the links join, and for what share of the time."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis import _arguments
from sliplink.analysis._blocks import Averages
from sliplink.analysis._records import record_counts, run_chunks
from sliplink.analysis.loop_files import Orientations
from sliplink.numerics.jit import jit
from sliplink.runfolder.run import Run

__all__ = ["loop_orientations", "ranked_loops"]

# The anchors of loops called in Hi-C are 5 to 10 kbp wide, and the loops at least 30 kbp long.
REACH_KBP = 10.0
MIN_SIZE_KBP = 30.0
# In GM12878, HiCCUPS loops hold 631 pairs of the 1,654 CTCF sites on chr20 to chr22.
CALLED_PER_SITE = 0.4
ORIENTATIONS = ("convergent", "tandem", "divergent", "unknown")


@jit()
def _joins(
    places: NDArray, order: NDArray, sites: int, reach: float, shortest: float
) -> list[tuple[int, int, float]]:
    """The record, the pair and the path's length, for each path of at most `reach`.

    Node k lies at `places[record, k]`: the sites come first, then the two heads of each link.
    `order` sorts a record's nodes along the fiber, with NaN last. Pair (a, b) is a·sites + b.
    """
    found, nodes = [], places.shape[1]
    rank, seen = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    path = np.full(nodes, np.inf)
    for record in range(len(places)):
        at, along = places[record], order[record]
        for k in range(nodes):
            rank[along[k]] = k
        for source in range(sites):
            # Dijkstra's search. It sees a handful of nodes, of which the first `done` are settled.
            seen[0], path[source], count, done = source, 0.0, 1, 0
            while done < count:
                for k in range(done + 1, count):
                    if path[seen[k]] < path[seen[done]]:
                        seen[k], seen[done] = seen[done], seen[k]
                node = seen[done]
                done += 1
                before = along[max(rank[node] - 1, 0)]
                after = along[min(rank[node] + 1, nodes - 1)]
                partner = sites + ((node - sites) ^ 1) if node >= sites else node
                for other in (before, after, partner):
                    length = path[node] + (0.0 if other == partner else abs(at[other] - at[node]))
                    if length <= reach and length < path[other]:
                        if path[other] == np.inf:
                            seen[count] = other
                            count += 1
                        path[other] = length
            for node in seen[:count]:
                if node < sites and at[node] - at[source] >= shortest:
                    found.append((record, source * sites + node, path[node]))
                path[node] = np.inf
    return found


def _all_joins(
    run: Run, sites: NDArray, reach: float, shortest: float
) -> Iterator[tuple[int, NDArray, NDArray, NDArray, NDArray]]:
    """For each piece: the replica, its records' numbers, and each join's record, pair and path."""
    most = max(1, (1 << 19) // max(len(sites), 1))
    for replica, all_numbers, records in run_chunks(run):
        for first in range(0, len(records), most):
            numbers, heads = all_numbers[first:][:most], records["heads"][first:][:most]
            places = np.hstack(
                [np.tile(1.0 * sites, (len(heads), 1)), heads.reshape(len(heads), -1)]
            )
            found = _joins(places, np.argsort(places), len(sites), reach, shortest)
            record, pair, path = np.array(found, float).reshape(-1, 3).T
            yield replica, numbers, numbers[record.astype(int)], pair.astype(np.int64), path


def stands_alone(positions: NDArray, reach: float) -> NDArray[np.bool_]:
    """Which of these sorted positions have no other within `reach`."""
    gaps = np.diff(positions, prepend=-np.inf, append=np.inf)
    return np.minimum(gaps[:-1], gaps[1:]) > reach


def describe_pairs(strand: NDArray, alone: NDArray, left: NDArray, right: NDArray) -> pd.DataFrame:
    """The strands and the orientation of pairs of sites. A strand of 0 faces both ways."""
    one, other, signs = strand[left], strand[right], np.array([".", "+", "-"])
    classes = [one - other == 2, one * other == 1, other - one == 2]
    return pd.DataFrame(
        {
            "strand1": signs[one],
            "strand2": signs[other],
            "orientation": np.select(classes, ORIENTATIONS[:3], ORIENTATIONS[3]),
            "unique_sites": alone[left] & alone[right],
        }
    )


def ranked_loops(
    run: Run, *, reach_kbp: float | None = None, min_size_kbp: float = MIN_SIZE_KBP
) -> pd.DataFrame:
    """Pairs of CTCF sites by the share of time for which links join them, the likeliest first.

    Two sites are joined while the shortest path between them is at most `reach_kbp` (default:
    10 kbp, or two sites if that is more). The path runs along the fiber, and crosses a link from
    head to head for free. So one link can join them, or several that stand side by side. The rule
    is blind to strands. Pairs that are closer than `min_size_kbp` or than twice the reach, or never
    joined, are left out. Of two equally likely pairs, the one with the shorter path is first.

    Columns: `left_kbp`, `right_kbp`, `size_kbp`, `probability`, `probability_error`, `path_kbp`
    (the mean while joined), `strand1`, `strand2`, `orientation`, `unique_sites` (neither site has
    another within the reach) and `called` (among the likeliest 0.4 loops per site, which is about
    as many as are called in a deep Hi-C map).
    """
    layout, site_kbp = run.layout, run.layout.site_kbp
    if reach_kbp is None:
        reach_kbp = max(REACH_KBP, 2 * site_kbp)
    reach = _arguments.positive("reach_kbp", reach_kbp) / site_kbp + 1e-9
    shortest = max(_arguments.positive("min_size_kbp", min_size_kbp) / site_kbp - 1e-9, 2 * reach)
    sites, entry = np.unique(layout.ctcf_site, return_inverse=True)

    # The first walk finds the pairs that occur, so that the table need not hold all that could.
    pairs = np.empty(0, np.int64)
    for *_, pair, _ in _all_joins(run, sites, reach, shortest):
        pairs = np.union1d(pairs, pair)
    joined = Averages(record_counts(run), len(pairs), shared_weights=True)
    paths = np.zeros(len(pairs))
    for replica, numbers, record, pair, path in _all_joins(run, sites, reach, shortest):
        column = np.searchsorted(pairs, pair)
        joined.add(replica, record, column)
        joined.weigh(replica, numbers)
        paths += np.bincount(column, path, len(pairs))

    left, right = np.divmod(pairs, max(len(sites), 1))
    strand = np.bincount(entry, layout.ctcf_strand).astype(np.int64)
    left_kbp, right_kbp = (sites[[left, right]] + 0.5) * site_kbp
    table = pd.DataFrame(
        {"left_kbp": left_kbp, "right_kbp": right_kbp, "size_kbp": right_kbp - left_kbp}
        | joined.columns("probability")
        | {"path_kbp": site_kbp * paths / joined.sums.sum(axis=0)}
    ).join(describe_pairs(strand, stands_alone(sites, reach), left, right))
    table = table.sort_values(["probability", "path_kbp"], ascending=[False, True])
    table = table.reset_index(drop=True)
    return table.assign(called=table.index < math.ceil(CALLED_PER_SITE * len(sites)))


def loop_orientations(loops: pd.DataFrame) -> Orientations | None:
    """Count the `called` rows of `ranked_loops` as measured loops are counted.

    Each loop counts once, however likely it is, and is `unknown` unless it has a unique site with
    one strand at both anchors. Returns None if all are unknown.
    """
    called = loops[loops["called"]]
    names = called["orientation"].where(called["unique_sites"], "unknown")
    counts = {name: int((names == name).sum()) for name in ORIENTATIONS}
    return Orientations(**counts) if counts["unknown"] < len(called) else None
