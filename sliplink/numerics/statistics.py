"""Means of correlated time series, with honest standard errors, in constant memory."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_BINS = 2048
# With fewer effective samples than this, a standard error is itself rough, and often too small.
ENOUGH_SAMPLES = 50


class Estimate(NamedTuple):
    """A mean and its standard error. Either is NaN where the data cannot give it."""

    mean: float
    error: float
    effective_samples: float  # below `ENOUGH_SAMPLES`, the error is itself rough


def with_error(mean: float, error: float, unit: str = "") -> str:
    """`mean ± error`, both rounded to the second digit of the error."""
    if not math.isfinite(mean):
        return "no data"
    if not (math.isfinite(error) and error > 0):
        number = f"{mean:,.0f}" if abs(mean) >= 999.5 else f"{mean:.3g}"
        return f"{number} {unit}".strip() + ("" if error == 0 else " (error unknown)")
    digits = 1 - math.floor(math.log10(error))
    mean, error, places = round(mean, digits), round(error, digits), max(0, digits)
    return f"{mean:,.{places}f} ± {error:,.{places}f} {unit}".strip()


class BinnedSeries:
    """Sums of a series of known length over at most `MAX_BINS` consecutive bins of time."""

    def __init__(self, length: int, width: int) -> None:
        self._width, self._filled = width, 0
        self.sums = np.zeros(-(-length // width))
        self.weights = np.zeros_like(self.sums)

    @classmethod
    def for_replicas(cls, lengths: Sequence[int]) -> list["BinnedSeries"]:
        """One empty series for each replica, all with bins of the same width."""
        width = max(1, -(-max(lengths, default=0) // MAX_BINS))
        return [cls(length, width) for length in lengths]

    def add(self, sums: NDArray, weights: NDArray | None = None) -> None:
        """Append samples. The mean is Σ sums / Σ weights, and each weight is 1 by default."""
        bins = (self._filled + np.arange(len(sums))) // self._width
        self.sums += np.bincount(bins, sums, len(self.sums))
        self.weights += np.bincount(bins, weights, len(self.sums))
        self._filled += len(sums)


def variance_of_sums(residuals: Sequence[NDArray]) -> NDArray[np.float64]:
    """The variance of each column's sum, from each replica's [time, column] residuals.

    It sums the autocovariance about the common mean, so differences between replicas count too.
    The sum stops where Geyer's sums of neighbouring lags stop being positive (Statistical Science
    7, 473), and is corrected for the mean being estimated.
    """
    lengths = np.array([len(series) for series in residuals])
    longest, samples = max(1, lengths.max()), max(1, lengths.sum())
    power = sum(np.abs(np.fft.rfft(series, 2 * longest, axis=0)) ** 2 for series in residuals)
    products = np.fft.irfft(power, axis=0)  # Σ r(t)·r(t + lag)
    products[longest:] = 0
    paired = products[::2] + products[1::2]
    kept = np.logical_and.accumulate(paired > 0)
    total = np.maximum(2 * (paired * kept).sum(axis=0) - products[0], products[0])
    # Subtracting the estimated mean takes its variance out of every product in the sum.
    lags = np.arange(2 * longest)
    terms = np.cumsum(sum(np.clip(length - lags, 0, None) for length in lengths))
    summed = 2 * terms[2 * np.maximum(kept.sum(axis=0), 1) - 1] - samples
    return total / np.maximum(1 - summed / samples**2, 0.25)


def estimate(replicas: Sequence[BinnedSeries]) -> Estimate:
    """The mean over time and replicas, with the error that `variance_of_sums` gives."""
    weight = sum(series.weights.sum() for series in replicas)
    if weight == 0:
        return Estimate(math.nan, math.nan, 0.0)
    mean = float(sum(series.sums.sum() for series in replicas) / weight)
    bins = sum(len(series.sums) for series in replicas)
    if bins < 2:
        return Estimate(mean, math.nan, 1.0)
    residuals = [series.sums - mean * series.weights for series in replicas]
    scatter = sum(series @ series for series in residuals)
    if scatter <= (1e-12 * mean * weight) ** 2 / bins:
        return Estimate(mean, 0.0, float(bins))
    (variance,) = variance_of_sums([series[:, None] for series in residuals])
    return Estimate(mean, float(math.sqrt(variance) / weight), float(bins * scatter / variance))
