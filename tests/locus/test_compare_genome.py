import json

import numpy as np
import pandas as pd
import pytest
from contact_maps import write_map
from genome_runs import genome_settings

from sliplink import Settings, analysis, open_sweep, simulate
from sliplink.analysis.hic.reading import MeasuredMap
from sliplink.analysis.locus import map_scores, scores


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A sweep whose point 1 extrudes and whose point 0 barely moves, and a map of chr7."""
    folder = tmp_path_factory.mktemp("a b$é")
    sweep = {"lattice.extrusion_speed": ["0.001 kbp/s", "1 kbp/s"]}
    settings = Settings(**genome_settings(folder).model_dump(exclude_unset=True), sweep=sweep)
    simulate(settings, folder / "sweep", model="1d")
    at = np.arange(91)
    means = 2000 / (1 + np.abs(at[:, None] - at))
    means[10:26, 10:26] *= 3
    means[35:53, 35:53] *= 3
    write_map(folder / "map.cool", np.random.default_rng(1).poisson(means))
    return folder


def test_a_genome_is_scored_by_chromosome_and_pooled(folder):
    genome, files = open_sweep(folder / "sweep").runs[1], {"loops": folder / "loops.bedpe"}
    found = analysis.compare_genome(genome, hic=folder / "map.cool", **files)
    assert found.chromosomes == ("chr7", "chr8", "un.9")
    assert any("no measured loop: chr10" in note for note in found.notes)
    alone = analysis.compare(genome.runs["chr7"], hic=folder / "map.cool", **files)
    pd.testing.assert_frame_equal(found.by_chromosome.loc["chr7"], alone.scores)
    assert found.scores["correlation"].equals(alone.scores["correlation"])

    pairs = found.pairs
    assert pairs.groupby("chromosome", sort=False)["measured"].sum().tolist() == [2, 1, 1]
    ranks = np.flatnonzero(pairs.sort_values("simulation", ascending=False)["measured"]) + 1
    precision = found.scores["average_precision"]
    assert precision["simulation"] == pytest.approx(np.mean(np.arange(1, 5) / ranks), abs=0.01)
    lead = found.lead.loc["average_precision"]
    assert lead["ratio"] == pytest.approx(precision["simulation"] / precision["shielded"])
    # The signals on chr8 are 49, 44, 39 and 34, and the file's 95th percentile is 50, on chr7.
    outer = pairs.query("chromosome == 'chr8' and measured")["shielded"].item()
    assert outer == pytest.approx(1.01 * 0.98 * 0.68 * (1 - 0.6 * 0.88) * (1 - 0.6 * 0.78))


def test_the_shielded_formula_ignores_the_runs_occupancy(folder, tmp_path):
    settings = genome_settings(tmp_path, {"genome.occupancy": 0.5, "genome.only": ["chr8"]})
    genome = simulate(settings.replace({"duration": "10 min"}), tmp_path / "run", model="1d")
    pairs = analysis.compare_genome(genome, loops=folder / "loops.bedpe").pairs
    assert pairs["shielded"][0] == pytest.approx(1.01 * 0.98 * 0.88)


def test_pooled_maps_correlate_as_their_pixels_do():
    rng, moments, pixels = np.random.default_rng(1), [], []
    for bins in (500, 300):
        measured = rng.uniform(1, 2, (bins, 13))
        band = measured + rng.uniform(0, bins / 200, measured.shape)
        hic = MeasuredMap(10_000 * np.arange(bins + 1), 10_000, measured, (), (), "")
        moments.append(map_scores.moments(band, hic))
        pixels.append([(each / each.mean(axis=0))[:, 3:].ravel() for each in (band, measured)])
    found = scores.value_and_error(map_scores.correlations(np.concatenate(moments)))
    value, error = scores.jackknife(scores.pearson, *np.hstack(pixels))
    assert found == (pytest.approx(value), pytest.approx(error, rel=0.1))


def test_a_sweep_is_ranked_on_some_chromosomes_and_tested_on_the_others(folder, cli):
    given = "compare", folder / "sweep", "--loops", folder / "loops.bedpe", "--fit", "7, chr10"
    done = cli(*given, "--json")
    found = json.loads(done.stdout)
    assert (found["fit"], found["held_out"]) == (["chr7"], ["chr8", "un.9"])
    best, worst = found["ranking"]
    assert (best["point"], best["average_precision"], best["behind_best"]) == (1, 1, 0)
    # No loop forms, so all six pairs tie, and two of them are true.
    assert (worst["average_precision"], worst["behind_best"]) == pytest.approx((1 / 3, 2 / 3))
    assert list(found["best"]["chromosomes"]) == found["held_out"]
    assert "independent" not in done.stdout
    table = pd.read_csv(folder / "sweep" / "comparison" / "scores_by_chromosome.csv")
    assert table["chromosome"].unique().tolist() == ["chr8", "un.9"]


def test_a_map_ranks_too_and_a_fit_on_everything_is_no_test(folder, cli):
    text = cli("compare", folder / "sweep", "--hic", folder / "map.cool").stdout
    assert "no independent test" in text and "points/001, on the same data" in text
    assert text.index("\n1 ") < text.index("\n0 ")


def test_a_sweep_over_a_region_is_ranked_with_the_caveat(folder, tmp_path):
    chr7 = open_sweep(folder / "sweep").runs[1].runs["chr7"].settings
    sweep = {"lattice.extrusion_speed": ["1 kbp/s", "0.001 kbp/s"]}
    settings = Settings(**chr7.model_dump(exclude_unset=True) | {"sweep": sweep})
    simulate(settings, tmp_path / "sweep", model="1d")
    ranking = analysis.rank_sweep(tmp_path / "sweep", loops=folder / "loops.bedpe")
    assert (ranking.best, ranking.held_out) == (0, ())
    assert "no independent test" in ranking.notes[0]
    with pytest.raises(ValueError, match="over one region"):
        analysis.rank_sweep(tmp_path / "sweep", loops=folder / "loops.bedpe", fit=["chr7"])


def swept(folder, sweep):
    settings = genome_settings(folder, {"duration": "1 h"}).model_dump(exclude_unset=True)
    return simulate(Settings(**settings, sweep=sweep), folder / "sweep", model="1d")


def test_points_are_ranked_on_the_chromosomes_that_all_of_them_have(tmp_path):
    sweep = swept(tmp_path, {"links.spacing": ["150 kbp", "1300 kbp"]})
    ranking = analysis.rank_sweep(sweep, loops=tmp_path / "loops.bedpe", fit="chr7")
    assert ranking.held_out == ("chr8",)
    assert "only some points have them: un.9, chr10" in ranking.notes[0]
    with pytest.raises(ValueError, match=r"only some points have un\.9"):
        analysis.rank_sweep(sweep, loops=tmp_path / "loops.bedpe", fit="un.9")


def test_points_with_other_sites_are_ranked_by_a_map_but_not_by_loops(folder, tmp_path):
    sweep = swept(tmp_path, {"genome.delete": [[], ["chr7:355,000"]]})
    with pytest.raises(ValueError, match="different CTCF sites on chr7"):
        analysis.rank_sweep(sweep, loops=tmp_path / "loops.bedpe")
    assert len(analysis.rank_sweep(sweep, hic=folder / "map.cool").table) == 2


def test_loops_that_miss_every_site_or_the_chromosome_are_named(folder, tmp_path):
    genome, loops = folder / "sweep" / "points" / "001", tmp_path / "loops.bedpe"
    loops.write_text("chr7\t700000\t705000\tchr7\t900000\t905000\n")
    assert any("No pair" in note for note in analysis.compare_genome(genome, loops=loops).notes)
    loops.write_text("chr7\t700000\t705000\tchr7\t905000\t910000\n")
    with pytest.raises(ValueError, match=r"chr7 ends at 903,000.*another assembly"):
        analysis.compare_genome(genome, loops=loops)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("sweep --loops loops.bedpe --fit chr3", "nothing on chr3; it covers"),
        ("sweep --loops loops.bedpe --fit ,", "no chromosome is named"),
        ("sweep --loops loops.bedpe --fit chr10", "no loop on chr10"),
        ("sweep --hic map.cool --fit chr8", "map.cool has nothing on chr8"),
        ("sweep --loops loops.bedpe --hic absent.cool", "no file absent.cool"),
        ("sweep --loops loops.bedpe --jobs 0", "--jobs"),
        ("sweep/points/001 --loops loops.bedpe --fit chr7", "--fit needs a sweep"),
        ("sweep/points/001 --loops loops.bedpe --window chr7:0-1Mb", "--window needs"),
        ("sweep/points/001 --hic map.cool --weight-column KR", "no weight column"),
    ],
)
def test_bad_input_is_refused(folder, cli, monkeypatch, options, message):
    monkeypatch.chdir(folder)
    done = cli("compare", *options.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
