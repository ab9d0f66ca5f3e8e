"""How soon links join convergent CTCF sites."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis import _arguments
from sliplink.analysis._blocks import Averages
from sliplink.analysis._records import numbered_chunks, record_counts
from sliplink.errors import InputError
from sliplink.layout import Layout
from sliplink.runfolder.run import Run

# A held head is on its site in 1D; a held ring rattles within about one bead of it.
_TOLERANCE_SITES = {"1d": 0.5, "3d": 1.5}


def convergent_pairs(layout: Layout) -> NDArray[np.int64]:
    """[pair, + or − site] for each `+` site whose next site is a `−` site."""
    first = np.flatnonzero(np.diff(layout.ctcf_strand) < 0)
    return np.column_stack([layout.ctcf_site[first], layout.ctcf_site[first + 1]])


def _joined(records: NDArray, pairs: NDArray, tolerance: float) -> tuple[NDArray, NDArray]:
    """The row and the pair wherever a link has both heads at a pair's sites."""
    row, slot = np.nonzero(records["link"] >= 0)
    heads, middles = records["heads"][row, slot], pairs.mean(axis=1)
    pair = np.searchsorted((middles[1:] + middles[:-1]) / 2, heads.mean(axis=1))
    held = np.all(np.abs(heads - pairs[pair]) <= tolerance, axis=1)
    return row[held], pair[held]


def first_passage(
    run: Run, *, points: int = 200, tolerance_kbp: float | None = None, with_burn_in: bool = False
) -> pd.DataFrame:
    """The share of convergent CTCF pairs that a link has joined, at up to `points` + 1 times.

    A pair is a `+` site and the next site, if that is a `−` site; so each section is one. It is
    joined in a record in which both heads of one link are within `tolerance_kbp` of its sites
    (default: on them in 1D, 1.5 beads in 3D). The clock starts at the end of the burn-in.

    Columns: `time_s`, `share_reached` (joined at least once so far), `share_joined` (at that
    time), their `_error`s from the spread between pairs and replicas, and `pairs`, the number
    that were simulated that far. The error is 0 where all pairs agree.
    """
    pairs, tolerance = convergent_pairs(run.layout), _TOLERANCE_SITES[run.model]
    if not len(pairs):
        raise InputError(f"{run.folder} has no convergent pair of CTCF sites")
    if tolerance_kbp is not None:
        tolerance = _arguments.positive("tolerance_kbp", tolerance_kbp) / run.layout.site_kbp
    start = 0 if with_burn_in else run.schedule.burn_in
    lasts = np.array(record_counts(run, with_burn_in=True)) - 1 - start
    steps = np.linspace(0, max(lasts.max(), 0), _arguments.count("points", points) + 1)
    shown = np.unique(np.rint(steps).astype(np.int64))

    lengths = [len(pairs) * int(last >= 0) for last in lasts]
    reached, joined = (Averages(lengths, len(shown)) for _ in range(2))
    for replica, last in zip(run.replicas, lasts, strict=True):
        if last < 0:
            continue
        first = np.full(len(pairs), last + 1)
        now = np.zeros((len(pairs), len(shown)), bool)
        for numbers, records in numbered_chunks(replica, with_burn_in=True):
            kept = numbers >= start
            row, pair = _joined(records[kept], pairs, tolerance)
            number = numbers[kept][row] - start
            np.minimum.at(first, pair, number)
            column = np.searchsorted(shown, number)
            on_time = shown[column] == number
            now[pair[on_time], column[on_time]] = True
        samples, columns = np.arange(len(pairs))[:, None], np.flatnonzero(shown <= last)
        reached.observe(replica.index, samples, columns, first[:, None] <= shown[columns])
        joined.observe(replica.index, samples, columns, now[:, columns])
    return pd.DataFrame(
        {"time_s": shown * run.schedule.interval}
        | reached.columns("share_reached")
        | joined.columns("share_joined")
        | {"pairs": reached.weights.sum(axis=0).astype(np.int64)}
    )
