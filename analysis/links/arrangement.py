"""How loops lie among each other: nested, consecutive or stacked."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis import _arguments
from sliplink.analysis._blocks import Averages
from sliplink.analysis._records import record_counts, run_chunks
from sliplink.runfolder.run import Run

_KINDS = ("nested", "consecutive", "stacked")
_STACKING_GAP_SITES = 3


def _shuffled(place: NDArray, depth: NDArray, rng: np.random.Generator) -> NDArray:
    """The gaps after sorted heads, if those inside an outermost loop lay anywhere in it.

    They keep their order, and a site between them. Even odds for all such places make the gaps
    exponential numbers that are scaled to their sum.
    """
    gaps, inside = np.diff(place, append=np.nan), depth > 0
    nest = np.cumsum(np.diff(inside.astype(int), prepend=0) > 0)[inside]
    draws = rng.exponential(size=len(nest))
    length, count, total = (np.bincount(nest, of)[nest] for of in (gaps[inside], None, draws))
    least = np.minimum(1, length / count)
    gaps[inside] = least + (length - least * count) * draws / total
    return gaps


def _count_kinds(
    heads: NDArray, gap: float, rng: np.random.Generator | None = None
) -> NDArray[np.int64]:
    """[record, kind] from [record, slot, left or right] heads.

    Arcs never cross, so the heads in their order along the fiber are matching brackets.
    """
    records, slots, _ = heads.shape
    # An unbound slot closes each record's row, so that no link has a neighbour in another record.
    flat = np.pad(heads, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(records, -1)
    order = np.argsort(flat, axis=1, kind="stable") + np.arange(records)[:, None] * flat.shape[1]
    head = order.ravel()  # a link's heads are 2k and 2k + 1
    place = flat.ravel()[head]
    bracket = np.where(np.isnan(place), 0, 1 - 2 * (head % 2))
    rank = np.empty_like(head)
    rank[head] = np.arange(len(head))
    left = np.flatnonzero(bracket > 0)
    right = rank[head[left] + 1]

    depth = np.cumsum(bracket)
    gaps = np.diff(place, append=np.nan) if rng is None else _shuffled(place, depth, rng)

    encloses = right - left > 1
    nested = encloses | (depth[left] > 1)
    consecutive = (bracket[left - 1] < 0) | (bracket[right + 1] > 0)
    hugs = encloses & (head[left + 1] + 1 == head[right - 1])
    hugs &= (gaps[left] <= gap) & (gaps[right - 1] <= gap)
    stacked = hugs | np.roll(hugs, 1)
    record = left // (2 * slots + 2)
    kinds = nested, consecutive, stacked
    return np.column_stack([np.bincount(record[kind], minlength=records) for kind in kinds])


def nesting(run: Run, *, gap_kbp: float | None = None, shuffled: bool = False) -> pd.DataFrame:
    """How many loops take part in each arrangement. One loop can take part in several.

    - `nested`: it lies inside another loop, or has one inside it.
    - `consecutive`: another loop lies beside it, within the same enclosing loop or within none.
    - `stacked`: it is nested with a loop whose heads are next to its own, each at most `gap_kbp`
      away (default: three sites).

    `shuffled` gives what chance would stack: in each record, the heads inside every outermost loop
    are placed anew in it at random, in the same order and at least a site apart.

    One row for each `arrangement`, with `loops` (the mean number), `share` (of the bound links)
    and their `_error`s.
    """
    gap: float = _STACKING_GAP_SITES
    if gap_kbp is not None:
        gap = _arguments.positive("gap_kbp", gap_kbp) / run.layout.site_kbp * (1 + 1e-9)
    loops, share = (Averages(record_counts(run), 3, shared_weights=True) for _ in range(2))
    rng = np.random.default_rng(0) if shuffled else None
    for replica, numbers, records in run_chunks(run):
        counts = _count_kinds(records["heads"], gap, rng)
        for averages, weights in ((loops, 1.0), (share, (records["link"] >= 0).sum(axis=1))):
            averages.add(replica, numbers[:, None], np.arange(3), counts)
            averages.weigh(replica, numbers, weights=weights)
    return pd.DataFrame({"arrangement": _KINDS} | loops.columns("loops") | share.columns("share"))
