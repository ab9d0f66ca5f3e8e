import itertools
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter
from synthetic import synthetic_run

from sliplink import InputError, analysis
from sliplink.analysis._blocks import Averages
from sliplink.analysis.links.arrangement import _count_kinds
from sliplink.numerics.statistics import BinnedSeries, estimate

OFF = (np.nan, np.nan)
PAIR = {"ctcf.forward": ["10 kbp"], "ctcf.reverse": ["20 kbp"]}
OBSERVABLES = [
    "first_passage",
    "head_density",
    "head_diffusivity",
    "largest_loop_distribution",
    "loop_size_by_age",
    "loop_size_distribution",
    "loop_size_series",
    "nesting",
    "reach_probability",
]


def wandering(records, slots, rng):
    """Links side by side, whose heads jump about and which come and go."""
    heads = rng.integers(0, 5, (records, slots, 2)) + np.array([8.0, 18])
    heads += 20 * np.arange(slots)[:, None]
    heads[rng.random((records, slots)) < 0.1] = np.nan
    return heads


def test_public_names_resolve_and_are_imported_late():
    assert all(hasattr(analysis, name) for name in analysis.__all__)
    code = "from sliplink import analysis; import sys; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_size_distributions_leave_out_the_burn_in_and_unbound_slots(tmp_path):
    early = [[(0, 90), OFF]] * 2
    heads = [*early, [(5, 6), (10, 13)], [(5, 8), OFF], [OFF, OFF], [(5, 7), OFF]]
    run = synthetic_run(tmp_path, [heads], burn_in=1)
    table = analysis.loop_size_distribution(run)
    assert_allclose(table[["size_kbp", "probability"]].T, [[1, 2, 3], [1 / 4, 1 / 4, 1 / 2]])
    assert_allclose(analysis.largest_loop_distribution(run).probability, [0, 1 / 3, 2 / 3])
    always = analysis.largest_loop_distribution(run, when_bound=False)
    assert_allclose(always.probability, [0, 1 / 4, 1 / 2])
    assert_allclose(analysis.loop_size_distribution(run, bins=[2, 4]).density_per_kbp, 3 / 8)
    series = analysis.loop_size_series(run, points=2)
    assert_allclose(series.iloc[:, 1:], [[2.5, 3, 7 / 3, 1.5], [4.5, 1, 2, 0.5]])


@pytest.mark.parametrize("log", [False, True])
def test_uniform_sizes_have_a_flat_density_in_any_bins(tmp_path, log):
    run = synthetic_run(tmp_path, [[[(0, size)] for size in range(91)]])
    table = analysis.loop_size_distribution(run, bins=13, log=log)
    assert len(table) <= 13 and table.probability.sum() == pytest.approx(1)
    assert_allclose(table.density_per_kbp[:-1], 1 / 90)


def test_size_by_age_counts_from_each_binding(tmp_path):
    growing = [(49 - age, 50 + age) for age in range(3)]
    drifting = [(49, 50), (51, 53), (55, 56)]
    heads = np.array([OFF, *growing, *drifting])[:, None]
    run = synthetic_run(tmp_path, [heads], renewed=[np.arange(7)[:, None] == 4], interval=2.0)
    table = analysis.loop_size_by_age(run, bins=[0, 1, 3, 5])
    assert_allclose(table.age_s, [0, 2, 4])
    assert_allclose(table.size_kbp, [1, 2.5, 3])
    assert_allclose(table.straddling_size_kbp, [1, 3, 5])
    assert_allclose(table.straddling_share, [1, 0.5, 0.5])


def test_head_density_against_counting(tmp_path):
    heads = [wandering(n, 3, np.random.default_rng(n)) for n in (300, 200)]
    run = synthetic_run(tmp_path, heads, burn_in=20)
    kept = np.concatenate([replica[21:] for replica in heads])
    counted = np.array([np.sum(kept == site) for site in range(100)]) / len(kept)
    assert_allclose(analysis.head_density(run).heads_per_kbp, counted)
    coarse = analysis.head_density(run, bin_kbp=60, side="left")
    heads_in_bins = coarse.heads_per_kbp * (coarse.end_kbp - coarse.start_kbp)
    assert_allclose(heads_in_bins, [run.summary["bound_links"]["mean"], 0])


def test_first_passage_needs_both_heads_of_one_link(tmp_path):
    apart = [(10, 12), (18, 20), (41, 49)]
    first = [apart, apart, [(10, 20), OFF, (41, 49)], apart, [OFF, OFF, (40, 50)]]
    ctcf = {"ctcf.forward": ["10 kbp", "40 kbp", "70 kbp"], "ctcf.reverse": ["20 kbp", "50 kbp"]}
    run = synthetic_run(tmp_path, [first, [apart] * 4], settings=ctcf)
    table = analysis.first_passage(run)
    assert_allclose(table.share_reached, [0, 0, 1 / 4, 1 / 4, 1])
    assert_allclose(table.share_joined, [0, 0, 1 / 4, 0, 1 / 2])
    assert_array_equal(table.pairs, [4, 4, 4, 4, 2])
    assert table.share_reached_error[2] > 0.2
    assert analysis.first_passage(run, tolerance_kbp=1).share_reached[0] == 1 / 2


def test_nesting_of_a_known_diagram(tmp_path):
    diagram = [(0, 50), (1, 48), (10, 20), (30, 40), (60, 70), OFF]
    table = analysis.nesting(synthetic_run(tmp_path, [[diagram] * 3])).set_index("arrangement")
    assert table.loops.to_dict() == {"nested": 4, "consecutive": 4, "stacked": 2}
    assert_allclose(table.share, table.loops / 5)


def test_shuffled_heads_stack_as_often_as_two_points_on_a_line(tmp_path):
    run = synthetic_run(tmp_path, [[[(0, 13), (1, 12), (60, 70), OFF]] * 4000])
    table = analysis.nesting(run, shuffled=True).set_index("arrangement")
    assert table.loops[["nested", "consecutive"]].tolist() == [2, 2]
    # Three gaps share 10 spare sites; the outer two must each take at most 2.
    chance = 2 * 2 / (10**2 / 2)
    assert abs(table.loops["stacked"] - 2 * chance) < 4 * 2 * np.sqrt(chance / 4000)


def test_reach_misses_what_happens_between_rarer_looks(tmp_path):
    def life(large_at):
        return [[(10, 60 if age == large_at else 12)] for age in range(9)] + [[OFF]]

    run = synthetic_run(tmp_path, [life(5) + life(3) + life(4) + life(6)])
    size = [40 * run.layout.site_kbp]
    seen = [
        analysis.reach_probability(run, size, interval_s=records * run.schedule.interval)
        for records in (1, 2, 5)
    ]
    assert [table.probability[0] for table in seen] == pytest.approx([1, 0.5, 0.25])


@given(st.lists(st.tuples(st.booleans(), st.integers(1, 5)), max_size=16), st.randoms())
def test_nesting_against_the_definitions(steps, random):
    loops, opened, site = [], [], 0
    for opens, step in steps:
        site += step
        if opens or not opened:
            opened.append(site)
        else:
            loops.append((opened.pop(), site))
    parent = {a: max((b for b in loops if b[0] < a[0] and a[1] < b[1]), default=0) for a in loops}
    pairs = list(itertools.permutations(loops, 2))
    nested = {loop for a, b in pairs if parent[a] == b for loop in (a, b)}
    consecutive = {a for a, b in pairs if parent[a] == parent[b]}
    close = [(a, b) for a, b in pairs if max(a[0] - b[0], b[1] - a[1]) <= 3]
    stacked = {loop for a, b in close if parent[a] == b and a not in consecutive for loop in (a, b)}
    heads = np.array([random.sample([*loops, OFF], len(loops) + 1) for _ in range(2)])
    assert_array_equal(_count_kinds(heads, 3), [[len(nested), len(consecutive), len(stacked)]] * 2)


def test_head_diffusivity_ignores_rattling_and_new_links(tmp_path):
    rng = np.random.default_rng(1)
    renewed = rng.random((20_000, 1)) < 0.01
    steps = rng.normal(0, np.sqrt(2 * 0.25 * 2), (20_000, 1, 2)) + 50 * renewed[..., None]
    heads = np.cumsum(steps, axis=0) + rng.normal(0, 1, steps.shape)
    run = synthetic_run(tmp_path, [heads], renewed=[renewed], interval=2.0)
    table = analysis.head_diffusivity(run)[:5]
    assert_allclose(table.lag_s, [2, 4, 8, 16, 32])
    assert np.all(abs(table.msd_kbp2 - (0.5 * table.lag_s + 2)) < 4 * table.msd_kbp2_error)
    error = table.diffusivity_kbp2_per_s_error
    assert np.all(abs(table.diffusivity_kbp2_per_s - 0.25) < 4 * error) and error.max() < 0.03


def test_column_errors_equal_the_summarys():
    rng = np.random.default_rng(2)
    replicas = [lfilter([1], [1, -0.7], rng.normal(size=(n, 6)), axis=0) for n in (41, 30, 7)]
    averages = Averages([41, 30, 7], 6)
    for k, values in enumerate(replicas):
        averages.observe(k, np.arange(len(values))[:, None], np.arange(6), values)
    for column, result in enumerate(zip(*averages.result(), strict=True)):
        series = BinnedSeries.for_replicas([41, 30, 7])
        for binned, values in zip(series, replicas, strict=True):
            binned.add(values[:, column])
        assert result == pytest.approx(estimate(series)[:2])


@pytest.mark.parametrize(("replicas", "length"), [(1, 4000), (4, 1000), (200, 20)])
def test_errors_are_honest_for_correlated_series(replicas, length):
    rng = np.random.default_rng(3)
    averages = Averages([length] * replicas, 400)
    for k in range(replicas):
        values = lfilter([1], [1, -0.97], rng.normal(size=(length + 100, 400)), axis=0)[100:]
        averages.observe(k, np.arange(length)[:, None], np.arange(400), values)
    mean, error = averages.result()
    assert 0.91 < np.mean(abs(mean) < 2 * error) < 0.99


@pytest.mark.parametrize("name", OBSERVABLES)
def test_results_do_not_depend_on_the_pieces_read(tmp_path, monkeypatch, name):
    heads = [wandering(n, 3, np.random.default_rng(n)) for n in (90, 61, 0)]
    run = synthetic_run(tmp_path, heads, burn_in=10, settings=PAIR)
    whole = getattr(analysis, name)(run)
    monkeypatch.setattr("sliplink.runfolder.replica._CHUNK_BYTES", 200)
    assert_frame_equal(getattr(analysis, name)(run), whole)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("heads", [np.empty((3, 0, 2)), np.full((3, 2, 2), np.nan)])
@pytest.mark.parametrize("started", [True, False])
def test_runs_without_links_give_tables(tmp_path, heads, started):
    run = synthetic_run(tmp_path, [heads], settings=PAIR | {"duration": "2 s"})
    if not started:
        run = synthetic_run(tmp_path / "new", [heads[:0]], settings=PAIR | {"duration": "2 s"})
    for name in OBSERVABLES:
        assert len(getattr(analysis, name)(run).columns) > 2


def test_memory_is_flat_with_ten_times_the_records(tmp_path, monkeypatch):
    monkeypatch.setattr("sliplink.runfolder.replica._CHUNK_BYTES", 1 << 16)
    heads = wandering(30_000, 4, np.random.default_rng(4))
    runs = [synthetic_run(tmp_path / str(n), [heads[:n]], settings=PAIR) for n in (3000, 30_000)]
    for name in OBSERVABLES:
        observable, peaks = getattr(analysis, name), []
        for run in runs:
            tracemalloc.start()
            observable(run, *([10] if name == "reach_probability" else []))
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        assert peaks[1] < peaks[0] + 200_000, name


@pytest.mark.parametrize(
    ("name", "options", "named"),
    [
        ("loop_size_distribution", {"bins": 0}, "bins"),
        ("loop_size_by_age", {"bins": [3, 1]}, "bins"),
        ("head_density", {"bin_kbp": "5 kbp"}, "bin_kbp"),
        ("head_density", {"side": "up"}, "side"),
        ("reach_probability", {"residence_times_s": ["25 min"]}, "residence_times_s"),
        ("first_passage", {}, "no convergent pair"),
    ],
)
def test_bad_arguments_are_named(tmp_path, name, options, named):
    with pytest.raises(InputError, match=named):
        getattr(analysis, name)(synthetic_run(tmp_path, [[[(1, 2)]] * 3]), **options)
