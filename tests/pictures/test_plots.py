import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from synthetic import records_and_events, ring, synthetic_run

from sliplink import InputError, Settings
from sliplink.analysis import plots
from sliplink.analysis.plots.moments import spread_frames
from sliplink.analysis.style import new_figure, save_figure, style
from sliplink.layout import build_layout
from sliplink.settings.genome import Region

NONE = [np.nan, np.nan]
LAYOUT = build_layout(
    Settings(fiber={"length": "100 beads"}, ctcf={"forward": ["30 kbp"], "reverse": ["270 kbp"]}),
    "3d",
)


@pytest.fixture
def ax():
    return new_figure().subplots()


def test_the_style_leaves_the_users_settings_alone():
    with mpl.rc_context({"font.size": 31}):
        with style():
            assert mpl.rcParams["font.size"] == 9
        assert mpl.rcParams["font.size"] == 31


def test_saving_twice_gives_the_same_bytes(tmp_path, ax):
    ax.figure.set_layout_engine("none")
    first, second = (
        save_figure(ax.figure, tmp_path / name / "fig.1", formats=("png", "pdf")) for name in "ab"
    )
    assert [path.name for path in first] == ["fig.1.png", "fig.1.pdf"]
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]


def test_arcs_join_the_heads_from_red_outside_to_violet_inside(ax):
    plots.plot_arcs([[40, 50], NONE, [10, 90]], LAYOUT, ax=ax)
    arcs, *marks = ax.collections
    outer, inner = arcs.get_segments()
    np.testing.assert_allclose(outer[[0, -1]], [[31.5, 0], [271.5, 0]], atol=1e-9)
    np.testing.assert_allclose(inner[[0, -1], 0], [121.5, 151.5])
    assert arcs.get_colors()[:, :3].argmax(axis=1).tolist() == [0, 2]
    places = {mark.get_label(): mark.get_offsets()[0, 0] for mark in marks}
    assert places == {"CTCF +": 31.5, "CTCF −": 271.5, "loading site": 150}


def test_a_region_moves_the_arcs_to_its_chromosome(ax):
    plots.plot_arcs([[10, 90]], LAYOUT, ax=ax, region=Region("chr21", 28_000_000, 28_300_000))
    assert ax.collections[0].get_segments()[0][0, 0] == pytest.approx(28_031.5)
    assert ax.get_xlabel() == "Position on chr21 (Mbp)"
    assert ax.xaxis.get_major_formatter()(28_050) == "28.05"


@given(st.lists(st.integers(0, 99), min_size=4, max_size=4, unique=True).map(sorted))
def test_a_nested_arc_stays_under_the_outer_one(sites):
    from sliplink.analysis.plots.arcs import arc_collection

    a, b, c, d = sites
    outer, inner = arc_collection(np.array([[b, c], [a, d]]), np.eye(3)[:2], 99).get_segments()
    assert np.all(inner[:, 1] < np.interp(inner[:, 0], *outer.T))


def test_a_kymograph_does_not_join_two_bindings_of_one_slot(ax):
    heads = np.tile([[[10.0, 20.0]]], (18, 1, 1))
    renewed = (np.arange(18) % 2 == 0)[:, None]
    plots.plot_kymograph(records_and_events(heads, 60, renewed)[0], LAYOUT, ax=ax)
    np.testing.assert_array_equal(ax.lines[0].get_xdata(), [0, 1, np.nan, 16, 17])
    assert ax.lines[0].get_ydata()[0] == 31.5


def test_thousands_of_links_become_a_density_and_a_mean():
    settings = Settings(fiber={"length": "250 Mbp"}, links={"count": 2000, "loading": "random"})
    layout = build_layout(settings, "1d")
    heads = np.tile(125 * np.arange(2000)[:, None] + [10, 60], (5, 1, 1))
    records, _ = records_and_events(heads)
    top, bottom = new_figure().subplots(2)
    plots.plot_kymograph(records, layout, ax=top)
    np.testing.assert_allclose(top.images[0].get_array(), 4000 / 250)
    plots.plot_loop_sizes(records, layout, ax=bottom)
    assert [line.get_ydata()[0] for line in bottom.lines] == [50, 50]


def test_plots_of_nothing_say_so():
    records, _ = records_and_events([[NONE]])
    axes = new_figure().subplots(4)
    plots.plot_arcs(records["heads"][0], LAYOUT, ax=axes[0])
    plots.plot_kymograph(records, LAYOUT, ax=axes[1])
    plots.plot_loop_sizes(records, LAYOUT, ax=axes[2])
    plots.plot_contact_map(np.zeros((3, 3)), 1, ax=axes[3])
    assert [ax.texts[0].get_text()[:3] for ax in axes] == ["no "] * 4


def test_a_large_contact_map_is_averaged_in_blocks(ax):
    plots.plot_contact_map(np.eye(1001), 2, ax=ax)
    shown = ax.images[0].get_array()
    assert (shown.shape, shown[0, 0], shown[-1, -1]) == ((501, 501), 0.5, 1)
    assert ax.get_xlim() == (0, 2002)


def test_a_band_through_zero_does_not_stretch_a_logarithmic_axis(ax):
    ax.set_yscale("log")
    plots.plot_curve([1, 2, 3], [1, 0.1, 0], [0.1, 0.1 - 1e-12, 0], ax=ax)
    assert 0.01 < ax.get_ylim()[0] < 0.1


@pytest.mark.parametrize("beads", [False, True])
def test_a_ring_passes_before_and_behind_the_fiber(ax, beads):
    fiber = np.outer(np.arange(-20, 21), [0.8, 0, 0.6])
    rings = [[ring(fiber[20], fiber[0]), ring(fiber[40], fiber[0])]]
    camera = plots.Camera(np.zeros(3), np.eye(3), 2.0)
    plots.plot_conformation(
        fiber, rings, ax=ax, colors=[[1, 0, 0]], zoom=camera, beads=beads, pixels=100
    )
    image = np.asarray(ax.images[0].get_array(), int)
    is_red = image[..., 0] - image[..., 2] > 60
    # The fiber comes nearer to the right, so the ring's near side crosses it at x = −1.4 · 0.6.
    assert is_red[50, 50 - 21] and not is_red[50, 50 + 21]
    assert image[50, 50 + 21, 3] == 255 and image[0, 0, 3] == 0


def test_cameras_do_not_mirror_and_find_the_stack(hairpins):
    (moment,) = plots.read_moments(hairpins)
    rings = np.concatenate([moment.rings[:1] + 100, moment.rings])
    close = plots.Camera.on_links(moment.fiber, rings)
    assert np.linalg.norm(close.center - moment.rings.mean(axis=(0, 1, 2))) < 2
    for camera, points in ((close, moment.rings), (plots.Camera.fit(moment.fiber), moment.fiber)):
        assert np.linalg.det(camera.rotation) == pytest.approx(1)
        assert np.abs(camera.project(points)[..., :2]).max() < camera.half_width


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((np.zeros((6, 2)),), "fiber"), ((None, np.zeros((7, 3))), "rings"), ((None,), "nothing")],
)
def test_wrong_coordinates_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        plots.plot_conformation(*arguments)


def test_the_most_nested_moment_comes_after_the_burn_in_and_beats_larger_loops(tmp_path):
    three, apart = [[1, 90], [2, 80], [3, 70]], [[0, 10], [11, 20], [21, 99]]
    small, large = [[30, 40], [32, 38], NONE], [[20, 60], NONE, [32, 38]]
    run = synthetic_run(tmp_path, [[three, three, apart, small], [apart, apart, large]], burn_in=1)
    moment = plots.most_nested(run)
    assert (moment.replica, moment.time, moment.heads.tolist()) == (1, 2, [[20, 60], [32, 38]])


@given(most=st.integers(1, 20))
def test_spread_frames_end_with_the_last(hairpins, most):
    frames = spread_frames(hairpins, 0, most)
    assert frames[-1] == 11 and min(most, 12) / 2 <= len(frames) <= most
