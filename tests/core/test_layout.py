import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sliplink import InputError, Settings
from sliplink.layout import build_layout, with_defaults
from sliplink.layout.schedule import Schedule, make_schedule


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


def test_ctcf_sites_that_move_in_from_an_end_onto_one_bead_both_count(tmp_path):
    rows = [f"chr1\t{at}\t{at + 20}\tsite\t1\t+\n" for at in (1000, 4000, 40_000)]
    (tmp_path / "sites.bed").write_text("".join(rows))
    genome = {"region": "chr1:0-90,000", "ctcf": tmp_path / "sites.bed", "occupancy": 0.5}
    layout = build_layout(Settings(genome=genome, links={"count": 1}), "3d")
    assert layout.ctcf_site.tolist() == [2, 13] and layout.ctcf_occupancy.tolist() == [0.75, 0.5]
    moved, merged = layout.notes[-2:]
    assert "inwards" in moved and moved.endswith(": 2.") and merged.endswith(": 1.")


@pytest.mark.parametrize(
    ("model", "ctcf", "protection"),
    [
        ("1d", {}, 1),
        ("3d", {}, 0),
        ("1d", {"form": "barrier"}, 0),
        ("1d", {"form": "barrier", "protection": 0.5}, 0.5),
    ],
)
def test_only_the_wells_of_the_lattice_protect_by_default(model, ctcf, protection):
    assert with_defaults(Settings(ctcf=ctcf), model).ctcf.protection == protection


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
        ({"fiber.length": "1e90 Mbp"}, "fiber.length"),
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
    for duration in ("0.1 s", "1e90 s", "1e308 d"):
        with pytest.raises(InputError, match="duration"):
            make_schedule(Settings(duration=duration), "3d")
