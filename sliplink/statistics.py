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


def _lagged_products(residuals: Sequence[NDArray]) -> NDArray:
    """Σ r(t)·r(t + lag) over all replicas, for each lag."""
    longest = max(map(len, residuals))
    power = sum(np.abs(np.fft.rfft(series, 2 * longest)) ** 2 for series in residuals)
    return np.fft.irfft(power)[:longest]


def estimate(replicas: Sequence[BinnedSeries]) -> Estimate:
    """The mean over time and replicas.

    The variance sums the autocovariance about the common mean, so differences between replicas
    count too. The sum stops where Geyer's sums of neighbouring lags stop being positive
    (Statistical Science 7, 473), and is corrected for the mean being estimated.
    """
    replicas = [series for series in replicas if len(series.sums)]
    weight = sum(series.weights.sum() for series in replicas)
    if weight == 0:
        return Estimate(math.nan, math.nan, 0.0)
    mean = float(sum(series.sums.sum() for series in replicas) / weight)
    lengths = np.array([len(series.sums) for series in replicas])
    bins = lengths.sum()
    if bins < 2:
        return Estimate(mean, math.nan, 1.0)
    products = _lagged_products([series.sums - mean * series.weights for series in replicas])
    if products[0] <= (1e-12 * mean * weight) ** 2 / bins:
        return Estimate(mean, 0.0, float(bins))
    paired = np.append(products, 0.0)[: 2 * ((len(products) + 1) // 2)].reshape(-1, 2).sum(axis=1)
    positive = max(1, int(np.argmax(np.append(paired, 0.0) <= 0)))
    total = max(2 * paired[:positive].sum() - products[0], products[0])
    # Subtracting the estimated mean takes its variance out of every product in the sum.
    lags = np.arange(1, 2 * positive)
    summed = bins + 2 * np.clip(lengths[:, None] - lags, 0, None).sum()
    variance = total / max(1 - summed / bins**2, 0.25)
    samples = bins * products[0] / variance
    return Estimate(mean, float(math.sqrt(variance) / weight), float(samples))
