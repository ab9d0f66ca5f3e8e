"""How fast a head slides along the fiber."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis._blocks import Averages
from sliplink.analysis._records import numbered_chunks, record_counts
from sliplink.runfolder.run import Run


def _squared_steps(records: NDArray, apart: int) -> NDArray[np.float64]:
    """[record, slot]: the mean over both heads, in sites²; NaN unless it is the same link."""
    early, late = records[:-apart], records[apart:]
    squares = ((late["heads"].astype(float) - early["heads"]) ** 2).mean(axis=2)
    return np.where(early["link"] == late["link"], squares, np.nan)


def _add(averages: Averages, replica: int, numbers: NDArray, column: int, values: NDArray) -> None:
    """`values` belong to the last of the `numbers`."""
    numbers = numbers[len(numbers) - len(values) :]
    averages.add(replica, numbers, column, np.nansum(values, axis=1))
    averages.weigh(replica, numbers, column, np.isfinite(values).sum(axis=1))


def head_diffusivity(run: Run) -> pd.DataFrame:
    """One head's mean square displacement along the fiber, at lags of 1, 2, 4, … records.

    The diffusivity at the lag t is the slope D = [MSD(2t) − MSD(t)] / 2t, in which a ring's
    rattling on the spot cancels. It is that of one head, as `lattice.head_diffusivity` is.
    Other heads, the loop's entropy, CTCF and the fiber's ends all slow a head down, so read the
    free value at short lags, in a run with few links. With motors it is no diffusivity, since it
    holds their drift too.

    Columns: `lag_s`, `msd_kbp2`, `diffusivity_kbp2_per_s`, their `_error`s, and `samples`.
    """
    lengths = record_counts(run)
    lags = 2 ** np.arange(max((max(lengths) - 1) // 2, 1).bit_length())
    msd, growth = Averages(lengths, len(lags)), Averages(lengths, len(lags))
    for replica in run.replicas:
        # Each lag looks at every lag-th record, and needs only the last two of earlier pieces.
        earlier: dict[int, NDArray] = {}
        for all_numbers, records in numbered_chunks(replica):
            for column, lag in enumerate(lags):
                chosen = slice(-all_numbers[0] % lag, None, lag)
                numbers, kept = all_numbers[chosen], earlier.get(column, records[:0])
                series = np.concatenate([kept, records[chosen]])
                earlier[column] = series[-2:].copy()
                single = _squared_steps(series, 1)
                _add(msd, replica.index, numbers, column, single[max(len(kept) - 1, 0) :])
                extra = _squared_steps(series, 2) - (single[1:] + single[:-1]) / 2
                _add(growth, replica.index, numbers, column, extra)
    seconds, area = lags * run.schedule.interval, run.layout.site_kbp**2
    return pd.DataFrame(
        {"lag_s": seconds}
        | msd.columns("msd_kbp2", area)
        | growth.columns("diffusivity_kbp2_per_s", area / (2 * seconds))
        | {"samples": msd.weights.sum(axis=0).astype(np.int64)}
    )
