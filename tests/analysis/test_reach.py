import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from synthetic import synthetic_run

from sliplink import analysis
from sliplink.model import EVENT

OFF = (np.nan, np.nan)


def of_sizes(sizes):
    """One link with its left head on site 0."""
    return np.multiply.outer(np.array(sizes, float), [0, 1])[:, None]


def extruding(folder, records, replicas, survival, rng):
    """Loops that start at size 1 and gain a site in each record, so p(l) = survival^(l − 1)."""
    renewed = rng.random((replicas, records, 1)) > survival
    index = np.arange(records)
    ages = index - np.maximum.accumulate(index * renewed[..., 0], axis=1)
    return synthetic_run(folder, [of_sizes(age + 1) for age in ages], renewed=renewed, sites=1000)


def test_whole_lifetimes_give_plain_shares(tmp_path):
    nan = np.nan
    sizes = [1, 9, 9, nan, 1, 4, 2, nan, 1, 2, nan, 1, 6, nan, 1, nan]
    run = synthetic_run(tmp_path, [of_sizes(sizes)], burn_in=1)
    table = analysis.reach_probability(run, [1, 2, 4, 5, 7])
    assert_allclose(table.probability, [1, 3 / 4, 2 / 4, 1 / 4, 0])
    assert_array_equal(table.reached, [4, 3, 2, 1, 0])
    assert_allclose(table.undecided, 0)
    assert analysis.reach_probability(run, 7, with_burn_in=True).probability[0] == pytest.approx(
        0.2
    )


def test_a_link_bound_at_the_end_is_neither_a_failure_nor_dropped(tmp_path):
    nan = np.nan
    sizes = [1, nan, 1, 2, 3, 5, nan, 1, 2, 2, 2, 2, nan, 1, 2, 2]
    table = analysis.reach_probability(synthetic_run(tmp_path, [of_sizes(sizes)]), 5)
    # One of four fails at age 1; the last is lost at age 2; one of the other two succeeds.
    assert table.probability[0] == pytest.approx(3 / 4 * 1 / 2)


def test_a_link_between_two_records_is_seen_in_its_events(tmp_path):
    run = synthetic_run(tmp_path, [[[OFF]] * 3])
    events = [
        (0.2, 0, 0, 0, 5, 6),
        (0.4, 1, 0, 0, 3, 9),
        (1.2, 0, 0, 1, 5, 6),
        (1.3, 1, 0, 1, 5, 7),
    ]
    np.array(events, EVENT).tofile(run.replicas[0].folder / "events.bin")
    assert_allclose(analysis.reach_probability(run, [2, 6, 7]).probability, [1, 0.5, 0])


def test_permanent_links_give_the_mean_discount_of_their_passage_times(tmp_path):
    heads = [of_sizes(np.where(np.arange(101) < passage, 1, 8)) for passage in (3, 40, 100, 999)]
    run = synthetic_run(tmp_path, heads, settings={"links.residence_time": "inf"})
    table = analysis.reach_probability(run, 8, residence_times_s=[50, np.inf])
    assert_allclose(table.probability, [np.exp(-np.array([3, 40, 100]) / 50).sum() / 4, 3 / 4])
    assert_allclose(table.undecided, [np.exp(-100 / 50) / 4, 1 / 4], rtol=0.1)


def test_short_replicas_are_not_biased_by_their_end(tmp_path):
    run = extruding(tmp_path, 40, 120, 0.95, np.random.default_rng(1))
    sizes = np.array([5, 15, 25])
    table = analysis.reach_probability(run, sizes)
    exact = 0.95 ** (sizes - 1)
    assert np.all(abs(table.probability - exact) < 3 * table.probability_error)
    assert (table.reached / table.links)[2] < exact[2] - 3 * table.probability_error[2]
    others = analysis.reach_probability(run, sizes, residence_times_s=[10, 100])
    assert_allclose(others.probability, np.exp(-(others.size_kbp - 1) / others.residence_time_s))


def test_independent_lifetimes_have_the_binomial_error(tmp_path):
    run = extruding(tmp_path, 20_000, 1, 0.9, np.random.default_rng(2))
    table = analysis.reach_probability(run, [3, 8, 20])
    binomial = np.sqrt(table.probability * (1 - table.probability) / table.links)
    assert_allclose(table.probability_error, binomial, rtol=0.35)


@pytest.mark.parametrize("times", [None, [20, np.inf]])
def test_the_chance_never_rises_with_size_however_few_the_links(tmp_path, times):
    rng = np.random.default_rng(3)
    heads = [of_sizes(1 + abs(rng.normal(size=n).cumsum())) for n in rng.integers(5, 60, 12)]
    renewed = [rng.random((len(replica), 1)) < 0.03 for replica in heads]
    run = synthetic_run(tmp_path, heads, renewed=renewed)
    sizes = np.arange(1, 10, 0.25)
    table = analysis.reach_probability(run, sizes, residence_times_s=times)
    pooled = table.probability.to_numpy().reshape(-1, len(sizes))
    alone = [analysis.reach_probability(run, s, residence_times_s=times).probability for s in sizes]
    assert np.diff(alone, axis=0).max() > 1e-3
    assert np.diff(pooled).max() <= 0
    # Unlike a running minimum, pooling does not lower the curve as a whole.
    assert_allclose(pooled.sum(axis=1), np.sum(alone, axis=0))
