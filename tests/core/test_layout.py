import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sliplink import InputError, Settings
from sliplink.layout import build_layout
from sliplink.schedule import Schedule, make_schedule


def test_the_default_is_the_papers_ratchet():
    layout = build_layout(Settings(), "3d")
    assert (layout.sites, layout.site_kbp, layout.slots) == (1000, 3, 8)
    assert np.flatnonzero(layout.loading).tolist() == [499]
    assert build_layout(Settings(), "1d").sites == 3000


def test_the_sections_of_fig_4():
    settings = Settings(fiber={"length": "2000 beads"}, sections={"links": 3})
    layout = build_layout(settings, "3d")
    assert layout.slots == 30 and layout.ctcf_strand.tolist() == [1, -1] * 10
    assert np.diff(layout.ctcf_site).tolist() == [190, 5] * 9 + [190]
    assert np.all(abs(layout.start_pair + 0.5 - layout.ctcf_site[::2] - 95) <= 0.5)


@given(st.integers(10, 2000), st.floats(0, 1))
def test_a_position_lands_on_the_nearest_pair_that_a_ring_can_reach(beads, share):
    place = f"{share * beads!r} beads"
    settings = Settings(fiber={"length": f"{beads} beads"}, links={"count": 1, "positions": place})
    [pair] = np.flatnonzero(build_layout(settings, "3d").loading)
    assert abs(pair + 1 - np.clip(share * beads, 3, beads - 3)) <= 0.5 + 1e-6


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"ctcf.forward": "4 Mbp"}, "ctcf.forward: 4 Mbp is off the fiber"),
        ({"fiber.length": "5 beads"}, "fiber.length"),
        ({"fiber.length": "1e300 Mbp"}, "fiber.length"),
        ({"links.spacing": "1 bp"}, "links.spacing: .* do not fit"),
        ({"sections.length": "4 Mbp"}, "no section"),
        ({"links.start": "nested", "links.positions": "3 kbp"}, "nested links do not fit"),
    ],
)
def test_what_does_not_fit_is_refused(changes, said):
    with pytest.raises(InputError, match=said):
        build_layout(Settings().replace(changes), "3d")


@pytest.mark.parametrize(
    "rule", [np.zeros_like, np.negative, lambda x: x[:5], lambda x: x * np.nan]
)
def test_a_bad_loading_rule_is_refused(rule):
    with pytest.raises(InputError, match="loading_rule"):
        build_layout(Settings(), "1d", rule)


def test_schedules():
    settings = Settings(duration="100 min", burn_in="25 min")
    assert make_schedule(settings, "3d") == Schedule(1.0, 1500, 7500, 10)
    assert make_schedule(settings, "1d") == Schedule(60.0, 25, 125, 1)
    for duration in ("0.1 s", "1e300 s"):
        with pytest.raises(InputError, match="duration"):
            make_schedule(Settings(duration=duration), "3d")
