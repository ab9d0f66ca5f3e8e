"""The targets, their presets and the command."""

import pandas as pd
import pytest

from sliplink.figures.simulations import simulations
from sliplink.figures.targets import sheets_named
from sliplink.layout import build_layout


def test_the_list_names_and_describes_every_target(cli):
    titles = dict(line.split(maxsplit=1) for line in cli("figure", "--list").stdout.splitlines())
    wanted = [f"fig{k}" for k in range(1, 5)] + [f"figS{k}" for k in range(1, 9)]
    assert {*wanted, "movie1", "movie2", "movie3", "fig3d", "figS7b"} <= titles.keys()


@pytest.mark.parametrize("preset", ["quick", "paper", "full"])
def test_the_figures_need_exactly_the_simulations_of_the_preset(preset):
    known = simulations(preset)
    needed = {name for sheet in sheets_named("all") for name in sheet.needs}
    assert needed == {*known, "chiapet", "pol2"}
    assert len({simulation.settings.seed for simulation in known.values()}) == len(known)


def test_the_paper_preset_has_the_systems_of_the_captions():
    layouts = {
        name: build_layout(settings, model)
        for name, (model, settings) in simulations("paper").items()
    }
    sections = layouts["sections-190-lp4-x3"]
    assert (sections.sites, sections.slots) == (2000, 30)
    assert (sections.ctcf_site[1:3] - sections.ctcf_site[:2]).tolist() == [190, 5]
    assert (layouts["ratchet-n8"].sites, layouts["ratchet-n8"].slots) == (1000, 8)
    assert (layouts["density"].sites, layouts["density"].slots) == (10_000, 100)


def test_the_full_preset_has_100_sections_and_only_adds_effort_to_the_paper_preset():
    effort = dict.fromkeys(["replicas", "duration", "burn_in"])
    paper = simulations("paper")
    for name, (model, settings) in simulations("full").items():
        assert settings.replace(effort) == paper[name].settings.replace(effort)
        if name.startswith("sections") and "190-lp16" not in name:
            assert settings.replicas * len(build_layout(settings, model).ctcf_site) / 2 >= 100


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["fig9"], "fig9"),
        (["fig1f"], "fig1f"),
        (["figS2", "--preset", "slow"], "slow"),
        (["figS2", "--replicas", "0"], "replicas"),
        ([], "NAME"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, tmp_path, arguments, named):
    done = cli("figure", *arguments, "-o", tmp_path / "out", "--offline")
    assert done.returncode == 2
    assert named in done.stderr
    assert not (tmp_path / "out").exists()


def test_two_ranks_share_the_panels_and_match_independent_values(cli, tmp_path):
    done = cli("figure", "fig1b", "fig1c", "-o", tmp_path, "--offline", ranks=2)
    assert done.returncode == 0, done.stderr
    assert sorted(done.stdout.split()) == sorted(map(str, tmp_path.iterdir()))
    curves = pd.read_csv(tmp_path / "fig1b.csv", index_col="size_kbp")
    assert curves["slip-link_D25"][100] == pytest.approx(0.585550132344805)
    needed = pd.read_csv(tmp_path / "fig1c_values.csv")["value"]
    assert needed.tolist() == pytest.approx([3.3774, 10.765], rel=1e-3)
