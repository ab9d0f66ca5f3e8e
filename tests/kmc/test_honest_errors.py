"""The errors in a run's summary are those that repeating the run would show."""

import numpy as np
import pytest
from lattice_runs import lattice_settings
from scipy.signal import lfilter

import sliplink
from sliplink.numerics.statistics import BinnedSeries, estimate
from sliplink.runfolder.summary import AVERAGES


def test_about_95_percent_of_50_seeds_lie_within_two_errors(tmp_path):
    # Records are a 25th of a lifetime apart: errors that ignored correlation would be 5 times less.
    changes = {"duration": "2e5 s", "burn_in": "2e4 s", "output.interval": "40 s"}
    settings = lattice_settings(100, 5, 1e-3, 1e-3, changes)
    summaries = [
        sliplink.simulate(
            settings.replace({"seed": seed}), tmp_path / str(seed), model="1d"
        ).summary
        for seed in range(50)
    ]
    for name in AVERAGES:
        means, errors = np.array([[s[name]["mean"], s[name]["error"]] for s in summaries]).T
        # Fewer than 43 of 50 has a chance of 0.3%, and a ratio outside this range of 0.5%.
        assert np.count_nonzero(np.abs(means - means.mean()) <= 2 * errors) >= 43
        assert 0.72 < means.std(ddof=1) / np.sqrt(np.mean(errors**2)) < 1.29


@pytest.mark.parametrize(("replicas", "length"), [(1, 40_000), (20, 2000)])
def test_the_error_of_an_autoregressive_series(replicas, length):
    noise = np.random.default_rng(4).normal(size=(replicas, length + 200))
    series = BinnedSeries.for_replicas([length] * replicas)
    for binned, values in zip(series, lfilter([1], [1, -0.9], noise)[:, 200:], strict=True):
        binned.add(values)
    assert estimate(series).error == pytest.approx(10 / np.sqrt(40_000), rel=0.15)
