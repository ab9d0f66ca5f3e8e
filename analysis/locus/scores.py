"""How well a prediction matches measured loops and a measured map."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sliplink.analysis._blocks import ratio
from sliplink.analysis.locus.ranking import MIN_SIZE_KBP, REACH_KBP, describe_pairs, stands_alone
from sliplink.errors import InputError
from sliplink.genomic.loops import Loops
from sliplink.genomic.sites import Track

SEPARATIONS_KBP = (MIN_SIZE_KBP, 1000.0)
_PADDING_BP = 5000
_FORMULA_FLOOR, _FORMULA_DECAY_KBP = 0.01, 300.0
_SHIELDING = 0.6
STRETCHES = 10


def precision_and_recall(scores: NDArray, truth: NDArray) -> tuple[NDArray, NDArray]:
    """At each distinct score, from the highest down. Some of `truth` must be true."""
    order = np.argsort(-scores)
    last = np.flatnonzero(np.append(scores[order][1:] != scores[order][:-1], True))
    hits = np.cumsum(truth[order])[last]
    return hits / (last + 1), hits / hits[-1]


def average_precision(scores: ArrayLike, truth: ArrayLike) -> float:
    """The mean, over the true items, of the share of true ones among those that score as high.

    It is 1 for a perfect ranking, the share of true items if all scores tie, and NaN without any.
    """
    values, true = np.asarray(scores, float), np.asarray(truth, bool)
    if values.ndim != 1 or values.shape != true.shape or np.isnan(values).any():
        raise InputError("scores and truth must be two lists of one length, without NaN")
    if not true.any():
        return math.nan
    precision, recall = precision_and_recall(values, true)
    return float(precision @ np.diff(recall, prepend=0))


def site_pairs(sites: Track, full_signal: float | None = None) -> pd.DataFrame:
    """The pairs of sorted sites that are 30 kbp to 1 Mbp apart, with the baselines' scores.

    formula = (convergent + 0.01) · signal₁ · signal₂ · exp(−distance / 300 kbp)
    shielded = (convergent + 0.01) · p₁ · p₂ · Π over the sites between them of (1 − 0.6 p),
    with p = min(1, signal / `full_signal`), if that is given.
    """
    at, (nearest, farthest) = sites.position, 1e3 * np.array(SEPARATIONS_KBP)
    first = np.searchsorted(at, at + nearest)
    counts = np.searchsorted(at, at + farthest, "right") - first
    left = np.repeat(np.arange(len(at)), counts)
    right = np.arange(len(left)) + (first - np.cumsum(counts) + counts)[left]
    pairs = pd.DataFrame({"left_bp": at[left], "right_bp": at[right]}).join(
        describe_pairs(sites.strand, stands_alone(at, 1e3 * REACH_KBP), left, right)
    )
    size_kbp = (at[right] - at[left]) / 1e3
    facing = (sites.strand[left] >= 0) & (sites.strand[right] <= 0)
    strength = (facing + _FORMULA_FLOOR) * sites.signal[left] * sites.signal[right]
    pairs["formula"] = strength * np.exp(-size_kbp / _FORMULA_DECAY_KBP)
    if full_signal is not None:
        occupancy = np.minimum(1, sites.signal / full_signal)
        passing = np.cumsum(np.log1p(-_SHIELDING * occupancy))
        between = np.exp(passing[right - 1] - passing[left])
        pairs["shielded"] = (facing + _FORMULA_FLOOR) * occupancy[left] * occupancy[right] * between
    return pairs.assign(distance=1 / size_kbp)


def in_loops(pairs: pd.DataFrame, loops: Loops) -> NDArray[np.bool_]:
    """Which pairs have a site in each anchor of a loop, the anchors padded by 5 kbp."""
    left, right = pairs["left_bp"].to_numpy(), pairs["right_bp"].to_numpy()
    firsts = np.searchsorted(left, loops.start1 - _PADDING_BP)
    stops = np.searchsorted(left, loops.end1 + _PADDING_BP)
    found = np.zeros(len(pairs), bool)
    for first, stop, start, end in zip(firsts, stops, loops.start2, loops.end2, strict=True):
        others = right[first:stop]
        found[first:stop] |= (others >= start - _PADDING_BP) & (others < end + _PADDING_BP)
    return found


def pearson(one: NDArray, other: NDArray) -> float:
    """The correlation; 0 if `one` is constant, since it then explains nothing."""
    if len(one) < 3 or np.ptp(other) < 1e-9:
        return math.nan
    return float(np.corrcoef(one, other)[0, 1]) if np.ptp(one) > 1e-9 else 0.0


def leave_outs(
    score: Callable[[NDArray, NDArray], float], predicted: NDArray, measured: NDArray
) -> NDArray[np.float64]:
    """A score of items in their order along the genome, then the same without each tenth of them.

    The difference or ratio of two such rows has an error that allows for their correlation.
    """
    stretch = np.arange(len(measured)) * STRETCHES // max(len(measured), 1)
    parts = [score(predicted[stretch != k], measured[stretch != k]) for k in np.unique(stretch)]
    return np.array([score(predicted, measured), *parts])


def value_and_error(row: NDArray) -> tuple[float, float]:
    """The jackknife's result for a row of `leave_outs`."""
    parts = row[1:]
    error = math.sqrt((len(parts) - 1) * np.var(parts)) if len(parts) > 1 else math.nan
    return float(row[0]), error


def jackknife(
    score: Callable[[NDArray, NDArray], float], predicted: NDArray, measured: NDArray
) -> tuple[float, float]:
    """A score and its standard error, from leaving out each of ten stretches in turn."""
    return value_and_error(leave_outs(score, predicted, measured))


def paired(one: NDArray, other: NDArray) -> dict[str, float]:
    """The `difference` and the `ratio` of two rows of `leave_outs`, with their errors."""
    if len(one) != len(other):
        one, other = one[:1], other[:1]
    rows = {"difference": one - other, "ratio": ratio(one, np.maximum(other, 0))}
    return {
        name + ending: number
        for name, row in rows.items()
        for ending, number in zip(("", "_error"), value_and_error(row), strict=True)
    }
