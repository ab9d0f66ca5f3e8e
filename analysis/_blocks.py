"""Many averages at once, such as the bins of a histogram, each with an honest standard error.

Samples are summed into at most 128 blocks of consecutive times and replicas. The variance is the
sum of the blocks' autocovariances about the common mean, cut off by Geyer's rule, as in
`summary.json`. An error is NaN where fewer than two blocks have data, and 0 where all agree.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sliplink.numerics.statistics import Estimate, variance_of_sums

_MOST_BLOCKS = 128
_FEWEST_BLOCKS = 16
_CELLS = 1 << 22  # wide tables get fewer blocks
_COLUMNS_AT_ONCE = 4096


class Blocks:
    """Divides each replica's samples into consecutive blocks, however many samples there are.

    Where replicas outnumber the blocks, several share a block: their sums are still independent.
    """

    def __init__(self, lengths: Sequence[int], columns: int) -> None:
        most = int(np.clip(_CELLS // max(columns, 1), _FEWEST_BLOCKS, _MOST_BLOCKS))
        counts = np.array(lengths, np.int64)
        groups = int(np.clip(np.count_nonzero(counts), 1, most))
        self._group = (np.cumsum(counts > 0) - 1) % groups
        self._width = max(1, -(-int(counts.max(initial=0)) // (most // groups)))
        self._lengths = np.zeros(groups, np.int64)
        np.maximum.at(self._lengths, self._group, -(-counts // self._width))
        self._longest = max(1, int(self._lengths.max()))
        self.count = groups * self._longest

    def of(self, replica: int, samples: ArrayLike) -> NDArray[np.int64]:
        """The block of each of a replica's samples, which are numbered from 0."""
        return self._group[replica] * self._longest + np.asarray(samples) // self._width

    def error(self, residuals: NDArray) -> NDArray[np.float64]:
        """The standard error of each column's sum, from [block, column] residuals that sum to 0."""
        groups = zip(np.split(residuals, len(self._lengths)), self._lengths, strict=True)
        return np.sqrt(variance_of_sums([series[:length] for series, length in groups]))


class Averages:
    """For each column, Σ values / Σ weights over the samples of all replicas.

    With `shared_weights`, as in a histogram, all columns have the weights of column 0.
    """

    def __init__(
        self, lengths: Sequence[int], columns: int, *, shared_weights: bool = False
    ) -> None:
        self.blocks = Blocks(lengths, columns)
        self.sums = np.zeros((self.blocks.count, columns))
        self.weights = np.zeros((self.blocks.count, 1 if shared_weights else columns))

    def _tally(
        self, into: NDArray, replica: int, samples: ArrayLike, columns: ArrayLike, values: ArrayLike
    ) -> None:
        cells = self.blocks.of(replica, samples) * into.shape[1] + np.asarray(columns)
        cells, amounts = np.broadcast_arrays(cells, np.asarray(values, float))
        np.add.at(into.reshape(-1), cells.ravel(), amounts.ravel())

    def add(
        self, replica: int, samples: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0
    ) -> None:
        """Add to the sums. The last three arguments are broadcast together."""
        self._tally(self.sums, replica, samples, columns, values)

    def weigh(
        self, replica: int, samples: ArrayLike, columns: ArrayLike = 0, weights: ArrayLike = 1.0
    ) -> None:
        """Add to the weights."""
        self._tally(self.weights, replica, samples, columns, weights)

    def observe(
        self, replica: int, samples: ArrayLike, columns: ArrayLike, values: ArrayLike
    ) -> None:
        """Add values that each have the weight 1."""
        self.add(replica, samples, columns, values)
        self.weigh(replica, samples, columns, np.ones(np.shape(values)))

    def result(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The means and their errors; NaN where there are too few samples."""
        mean, error = np.full((2, self.sums.shape[1]), np.nan)
        all_weights = np.broadcast_to(self.weights, self.sums.shape)
        for first in range(0, len(mean), _COLUMNS_AT_ONCE):
            part = slice(first, first + _COLUMNS_AT_ONCE)
            sums, weights = self.sums[:, part], all_weights[:, part]
            total = weights.sum(axis=0)
            mean[part] = ratio(sums.sum(axis=0), total)
            spread = ratio(self.blocks.error(sums - mean[part] * weights), total)
            error[part] = np.where(np.count_nonzero(weights, axis=0) > 1, spread, np.nan)
        return mean, error

    def estimate(self, column: int) -> Estimate:
        """One column's result. Its effective samples are counted among the blocks."""
        mean, error = (float(values[column]) for values in self.result())
        weights = np.broadcast_to(self.weights, self.sums.shape)[:, column]
        used, scatter = np.count_nonzero(weights), self.sums[:, column] - mean * weights
        independent = float(scatter @ scatter / (error * weights.sum()) ** 2) if error > 0 else 1.0
        return Estimate(mean, error, float(used) * independent)

    def columns(self, name: str, scale: NDArray | float = 1.0) -> dict[str, NDArray[np.float64]]:
        """The result as the columns `name` and `name_error` of a table."""
        mean, error = np.array(self.result()) * scale
        return {name: mean, f"{name}_error": error}


def ratio(above: NDArray, below: NDArray, empty: float = np.nan) -> NDArray[np.float64]:
    """`above / below`, and `empty` where `below` is 0."""
    out = np.full(np.broadcast_shapes(above.shape, below.shape), empty)
    return np.divide(above, below, out=out, where=below != 0)
