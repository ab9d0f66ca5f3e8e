import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall
from synthetic import synthetic_run

from sliplink import analysis
from sliplink.analysis.locus.ranking import _joins
from sliplink.errors import InputError

NONE = [np.nan, np.nan]


def ranked(folder, records, forward, reverse, **options):
    """The first record is at time zero, which averages leave out."""
    sites = {"ctcf.forward": forward, "ctcf.reverse": reverse}
    settings = {key: [f"{at} kbp" for at in places] for key, places in sites.items()}
    run = synthetic_run(folder, [[records[0], *records]], sites=400, settings=settings)
    return analysis.ranked_loops(run, **options)


def pairs(loops):
    return [(int(loop.left_kbp), int(loop.right_kbp)) for loop in loops.itertuples()]


def test_a_pair_is_joined_by_one_link_or_a_row_of_them(tmp_path):
    records = [
        [[50, 150], NONE],
        [[54, 144], NONE],  # 4 + 6 kbp away: just within reach
        [[54, 143], NONE],
        [[50, 150], [51, 149]],  # two links, one loop
        [[50, 200], [201, 300]],  # side by side
    ]
    loops = ranked(tmp_path, records, [50], [150, 300])
    assert pairs(loops) == [(50, 150), (50, 300)]
    assert loops["probability"].tolist() == pytest.approx([3 / 5, 1 / 5])
    assert loops["path_kbp"].tolist() == pytest.approx([10 / 3, 1])


def test_the_pair_that_is_held_comes_before_its_neighbour(tmp_path):
    loops = ranked(tmp_path, [[[50, 150]]] * 3, [50, 146], [150])
    assert pairs(loops) == [(50, 150), (50, 146)]
    assert loops["orientation"].tolist() == ["convergent", "tandem"]
    assert not loops["unique_sites"].any()
    assert analysis.loop_orientations(loops) is None


def test_the_error_of_independent_records_is_binomial(tmp_path):
    held = np.random.default_rng(1).random(4000) < 0.3
    loop = ranked(tmp_path, [[[50, 150 if h else 100]] for h in held], [50], [150]).iloc[0]
    assert loop.probability == pytest.approx(held.mean())
    assert loop.probability_error == pytest.approx(np.sqrt(0.21 / 4000), rel=0.3)


def test_orientations_count_each_called_loop_once(tmp_path):
    links = [[10, 50], [80, 120], [150, 190], [220, 260], [290, 330]]
    records = [links[:count] + [NONE] * (5 - count) for count in (5, 4, 3, 2, 1)]
    loops = ranked(tmp_path, records, [10, 80, 120, 190, 220, 290], [50, 150, 220, 260, 330])
    assert loops["called"].tolist() == [True] * 4 + [False]
    assert loops["strand1"].tolist() == ["+", "+", "-", ".", "+"]
    found = analysis.loop_orientations(loops)
    assert (found.convergent, found.tandem, found.divergent, found.unknown) == (1, 1, 1, 1)


def test_without_sites_there_are_no_loops(tmp_path):
    assert ranked(tmp_path, [[[50, 150]]] * 2, [], []).empty


def test_a_bad_reach_is_refused(tmp_path):
    with pytest.raises(InputError, match="reach_kbp"):
        ranked(tmp_path, [[[50, 150]]] * 2, [50], [150], reach_kbp=-1)


@given(
    st.lists(st.integers(0, 60), min_size=1, max_size=8, unique=True),
    st.lists(st.tuples(st.integers(0, 60), st.integers(0, 60)), max_size=6),
)
def test_joins_are_the_shortest_paths(sites, links):
    at = np.array([*sorted(sites), *np.ravel(links)], float)
    lengths, count = np.abs(at[:, None] - at), len(sites)
    for head in range(count, len(at), 2):
        lengths[head, head + 1] = lengths[head + 1, head] = 0
    paths = floyd_warshall(csgraph_from_dense(lengths, null_value=np.inf))
    expected = {
        (0, a * count + b, paths[a, b])
        for a, b in np.ndindex(count, count)
        if paths[a, b] <= 6 and at[b] - at[a] >= 13
    }
    places = np.append(at, NONE)[None]
    assert sorted(_joins(places, np.argsort(places), count, 6.0, 13.0)) == sorted(expected)
