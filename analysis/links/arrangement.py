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


def _count_kinds(heads: NDArray, gap: float) -> NDArray[np.int64]:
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

    encloses = right - left > 1
    nested = encloses | (np.cumsum(bracket)[left] > 1)
    consecutive = (bracket[left - 1] < 0) | (bracket[right + 1] > 0)
    hugs = encloses & (head[left + 1] + 1 == head[right - 1])
    hugs &= (place[left + 1] - place[left] <= gap) & (place[right] - place[right - 1] <= gap)
    stacked = hugs | np.roll(hugs, 1)
    record = left // (2 * slots + 2)
    kinds = nested, consecutive, stacked
    return np.column_stack([np.bincount(record[kind], minlength=records) for kind in kinds])


def nesting(run: Run, *, gap_kbp: float | None = None) -> pd.DataFrame:
    """How many loops take part in each arrangement. One loop can take part in several.

    - `nested`: it lies inside another loop, or has one inside it.
    - `consecutive`: another loop lies beside it, within the same enclosing loop or within none.
    - `stacked`: it is nested with a loop whose heads are next to its own, each at most `gap_kbp`
      away (default: three sites).

    One row for each `arrangement`, with `loops` (the mean number), `share` (of the bound links)
    and their `_error`s.
    """
    gap: float = _STACKING_GAP_SITES
    if gap_kbp is not None:
        gap = _arguments.positive("gap_kbp", gap_kbp) / run.layout.site_kbp * (1 + 1e-9)
    loops, share = (Averages(record_counts(run), 3, shared_weights=True) for _ in range(2))
    for replica, numbers, records in run_chunks(run):
        counts = _count_kinds(records["heads"], gap)
        for averages, weights in ((loops, 1.0), (share, (records["link"] >= 0).sum(axis=1))):
            averages.add(replica, numbers[:, None], np.arange(3), counts)
            averages.weigh(replica, numbers, weights=weights)
    return pd.DataFrame({"arrangement": _KINDS} | loops.columns("loops") | share.columns("share"))
