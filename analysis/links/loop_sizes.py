"""How large loops are: their distributions, their growth with age and their course in time."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sliplink.analysis import _arguments
from sliplink.analysis._blocks import Averages, ratio
from sliplink.analysis._records import (
    largest_size,
    numbered_chunks,
    record_counts,
    run_chunks,
    spans,
    stretches,
)
from sliplink.runfolder.run import Run
from sliplink.settings.bias import favoured_beads, size_weight

_AGES_IN_RESIDENCE_TIMES = 4


def _middles(low: NDArray, high: NDArray, log: bool) -> NDArray:
    return np.sqrt(np.clip(low, 0, None) * high) if log else (low + high) / 2


def size_bins(run: Run, bins: int | ArrayLike, log: bool) -> tuple[NDArray, NDArray]:
    """Edges and middles in kbp. Edges halfway between sites keep a lattice from making stripes."""
    if not np.isscalar(bins):
        edges = _arguments.increasing("bins", bins, 2)
        return edges, _middles(edges[:-1], edges[1:], log)
    most, largest = _arguments.count("bins", bins), math.floor(largest_size(run) + 0.5)
    if log:
        firsts = _arguments.log_steps(largest + 1, most + 1)
    else:
        width = -(-largest // most)
        firsts = np.arange(1, largest + width + 1, width)
    middles = _middles(firsts[:-1], firsts[1:] - 1, log)
    return (firsts - 0.5) * run.layout.site_kbp, middles * run.layout.site_kbp


class _Histogram:
    def __init__(self, run: Run, bins: int | ArrayLike, log: bool) -> None:
        self._edges, self._middles = size_bins(run, bins, log)
        self._site_kbp = run.layout.site_kbp
        self._shares = Averages(record_counts(run), len(self._middles), shared_weights=True)
        self._samples = np.zeros(len(self._middles), np.int64)
        self._favoured = favoured_beads(run.settings, run.model)

    def add(self, replica: int, numbers: NDArray, sizes: NDArray) -> None:
        """Sizes that are NaN or outside the bins count towards the total only."""
        column = np.searchsorted(self._edges, sizes * self._site_kbp, "right") - 1
        inside = (column >= 0) & (column < len(self._middles))
        weights = np.ones(len(sizes))
        if self._favoured is not None:
            weights /= size_weight(sizes, self._favoured)
        self._shares.add(replica, numbers[inside], column[inside], weights[inside])
        self._shares.weigh(replica, numbers, weights=weights)
        self._samples += np.bincount(column[inside], minlength=len(self._samples))

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"size_kbp": self._middles, "low_kbp": self._edges[:-1], "high_kbp": self._edges[1:]}
            | self._shares.columns("probability")
            | self._shares.columns("density_per_kbp", 1 / np.diff(self._edges))
            | {"samples": self._samples}
        )


def loop_size_distribution(
    run: Run, *, bins: int | ArrayLike = 50, log: bool = False
) -> pd.DataFrame:
    """The distribution of the size (right head − left head) of all bound links, over time.

    `bins` is the most bins, each a whole number of sites wide, or their edges in kbp. With `log`
    they widen geometrically, and `size_kbp` is their geometric middle. A bin holds its lower edge.
    The bias of `links.favoured_size` is taken out.

    Columns: `size_kbp`, `low_kbp`, `high_kbp`, `probability` (of the bin), `density_per_kbp`,
    their `_error`s, and `samples`, which are not independent.
    """
    histogram = _Histogram(run, bins, log)
    for replica, numbers, records in run_chunks(run):
        row, slot = np.nonzero(records["link"] >= 0)
        histogram.add(replica, numbers[row], spans(records["heads"][row, slot]))
    return histogram.table()


def largest_loop_distribution(
    run: Run, *, bins: int | ArrayLike = 50, log: bool = False, when_bound: bool = True
) -> pd.DataFrame:
    """The distribution of each record's largest loop, laid out as `loop_size_distribution`.

    With `when_bound=False`, records with no link count towards the total, so the probabilities
    sum to the share of time that any link is bound.
    """
    histogram = _Histogram(run, bins, log)
    for replica, numbers, records in run_chunks(run):
        largest = np.fmax.reduce(spans(records["heads"]), axis=1, initial=np.nan)
        kept = np.isfinite(largest) | (not when_bound)
        histogram.add(replica, numbers[kept], largest[kept])
    return histogram.table()


def _age_edges(run: Run, bins: int | ArrayLike) -> NDArray[np.float64]:
    if not np.isscalar(bins):
        return _arguments.increasing("bins", bins, 2)
    residence = run.settings.seconds(run.settings.links.residence_time)
    whole_run = (run.schedule.last + 0.5) * run.schedule.interval
    oldest = min(_AGES_IN_RESIDENCE_TIMES * residence, whole_run)
    return np.linspace(0, oldest, _arguments.count("bins", bins) + 1)


def loop_size_by_age(run: Run, *, bins: int | ArrayLike = 40) -> pd.DataFrame:
    """The mean loop size against the time since the link bound.

    `bins` is a number of equal bins up to four residence times, or their edges in seconds.
    A link straddles while it has a head on each side of the place where it was loaded.

    Columns: `age_s` (the mean in the bin), `low_s`, `high_s`, `size_kbp`, `straddling_size_kbp`,
    `straddling_share`, the `_error`s of the last three, and `samples`.
    """
    edges = _age_edges(run, bins)
    lengths, columns = record_counts(run), len(edges) - 1
    ages, sizes, straddling, share = (Averages(lengths, columns) for _ in range(4))
    for replica in run.replicas:
        for stretch in stretches(replica):
            bindings, origin = stretch.bindings, stretch.origin
            age = np.clip(stretch.time - bindings["time"][origin], 0, None)
            loader = (bindings["left"].astype(float) + bindings["right"])[origin] / 2
            across = (stretch.heads[:, 0] < loader) & (loader < stretch.heads[:, 1])
            number = stretch.record - run.schedule.burn_in - 1
            column = np.searchsorted(edges, age, "right") - 1
            kept = (number >= 0) & (column >= 0) & (column < columns)
            size = spans(stretch.heads) * run.layout.site_kbp
            for averages, values, chosen in (
                (ages, age, kept),
                (sizes, size, kept),
                (share, across, kept),
                (straddling, size, kept & across),
            ):
                averages.observe(replica.index, number[chosen], column[chosen], values[chosen])
    return pd.DataFrame(
        {"age_s": ages.result()[0], "low_s": edges[:-1], "high_s": edges[1:]}
        | sizes.columns("size_kbp")
        | straddling.columns("straddling_size_kbp")
        | share.columns("straddling_share")
        | {"samples": sizes.weights.sum(axis=0).astype(np.int64)}
    )


def loop_size_series(run: Run, *, points: int = 500, with_burn_in: bool = False) -> pd.DataFrame:
    """Each replica's course in time, averaged over at most `points` equal windows.

    Columns: `replica`, `time_s` (from the start of the burn-in), `largest_loop_kbp` (0 while
    nothing is bound), `mean_loop_kbp` (NaN then) and `bound_links`.
    """
    lengths = record_counts(run, with_burn_in)
    width = max(1, -(-max(lengths) // _arguments.count("points", points)))
    tables = []
    for replica, length in zip(run.replicas, lengths, strict=True):
        sums = np.zeros((5, -(-length // width)))
        for numbers, records in numbered_chunks(replica, with_burn_in):
            sizes = np.nan_to_num(spans(records["heads"])) * run.layout.site_kbp
            links = (records["link"] >= 0).sum(axis=1)
            terms = None, records["time"], sizes.max(axis=1, initial=0), sizes.sum(axis=1), links
            sums += [np.bincount(numbers // width, term, sums.shape[1]) for term in terms]
        time, largest, total, bound = sums[1:] / sums[0]
        tables.append(
            {"replica": replica.index, "time_s": time, "largest_loop_kbp": largest}
            | {"mean_loop_kbp": ratio(total, bound), "bound_links": bound}
        )
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True)
