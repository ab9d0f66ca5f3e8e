import json

import numpy as np
import pandas as pd
import pytest
from contact_maps import write_map

from sliplink import Settings, analysis, simulate
from sliplink.analysis.hic.reading import read_hic
from sliplink.errors import InputError
from sliplink.genomic.region import parse_region

# The region starts inside a bin of the maps, whose whole bins in it are 101 to 159.
REGION = parse_region("chr7:1,004,000-1,604,000")
SITES = {1_105_000: "+", 1_255_000: "-", 1_355_000: "+", 1_525_000: "-"}
MASKED = 120


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A run with two loops, and measurements that show two domains in their place."""
    folder = tmp_path_factory.mktemp("a b$é")
    rows = (f"chr7 {at - 100} {at + 100} s 50 {strand}\n" for at, strand in SITES.items())
    (folder / "sites.bed").write_text("".join(rows))
    (folder / "loops.bedpe").write_text(
        "7 1100000 1110000 7 1250000 1260000\n7 1350000 1360000 7 1510000 1521000\n"
    )
    settings = Settings(
        duration="20 h",
        genome={"region": str(REGION), "ctcf": folder / "sites.bed"},
        links={"count": 4},
        ctcf={"form": "barrier", "protection": 0},
        lattice={"head_diffusivity": "0 kbp^2/s", "extrusion_speed": "1 kbp/s"},
    )
    simulate(settings, folder / "run", model="1d")
    rng, at = np.random.default_rng(1), np.arange(200)
    means = 2000 / (1 + np.abs(at[:, None] - at))
    means[110:126, 110:126] *= 3
    means[135:153, 135:153] *= 3
    bias = rng.uniform(0.5, 2, 200)
    counts = rng.poisson(means * np.outer(bias, bias))
    counts[MASKED] = counts[:, MASKED] = 10**6
    write_map(f"{folder}/map.cool::10000", counts, weight=np.where(at == MASKED, np.nan, 1 / bias))
    return folder


def test_the_simulation_beats_the_baselines(folder):
    found = analysis.compare(folder / "run", hic=folder / "map.cool", loops=folder / "loops.bedpe")
    precision, correlation = found.scores["average_precision"], found.scores["correlation"]
    assert found.pairs["measured"].tolist() == [True, False, False, False, False, True]
    assert precision["simulation"] == 1
    assert precision["distance"] == pytest.approx((1 / 2 + 2 / 3) / 2)
    assert found.pairs["no_ctcf"].max() < 0.05 < found.pairs["simulation"][0]
    assert correlation["simulation"] > 0.3 > correlation["no_ctcf"]
    assert correlation["distance"] == 0
    assert found.scores.loc["simulation", "convergent_share"] == 1

    # The loop's corner is where the sites are, although the lattice is offset from the bins.
    assert found.edges_bp[[0, -1]].tolist() == [1_010_000, 1_600_000]
    assert np.nanargmax(found.maps["simulation"][:25, 15]) == 110 - 101
    assert np.isnan(found.maps["simulation"][MASKED - 101]).all()

    def enrichment(name):
        band = found.maps[name][:, 3:58]
        return (band / np.nanmean(band, axis=0))[np.isfinite(band)]

    expected = np.corrcoef(enrichment("simulation"), enrichment("measured"))[0, 1]
    assert correlation["simulation"] == pytest.approx(expected, abs=0.002)
    assert correlation["simulation"] < found.best_correlation < 1


def test_resolutions_are_found_merged_and_balanced(tmp_path):
    path, region = tmp_path / "map.mcool", parse_region("chr7:20kb-120kb")
    counts = np.random.default_rng(1).integers(1, 9, (60, 60))
    counts = np.triu(counts) + np.triu(counts, 1).T
    write_map(f"{path}::resolutions/2000", counts, 2000)
    write_map(f"{path}::resolutions/20000", np.full((6, 6), 8), 20_000, KR=2.0)
    merged = read_hic(path, region, None, 1000)
    blocks = counts.reshape(12, 5, 12, 5).mean(axis=(1, 3))[2:, 2:]
    assert merged.bin_bp == 10_000
    for k in (0, 4):
        np.testing.assert_allclose(merged.band[: 10 - k, k], blocks.diagonal(k))
    named = (f"{path}::20000", None), (f"{path}::/resolutions/20000", None), (path, 20)
    for source, bin_kbp in named:
        assert read_hic(source, region, bin_kbp, 1000).band[0].tolist() == [2] * 5
    with pytest.raises(InputError, match="resolutions are 2000, 20000"):
        read_hic(f"{path}::5000", region, None, 1000)
    with pytest.raises(InputError, match="nothing on chr8; it covers 6, 7"):
        read_hic(path, parse_region("chr8:0-1Mb"), None, 1000)
    with pytest.raises(InputError, match="0 whole bins"):
        read_hic(path, parse_region("chr7:1Mb-2Mb"), None, 1000)


def test_a_long_region_is_drawn_where_a_cropped_map_lies(tmp_path):
    settings = Settings(
        duration="20 min", genome={"region": "chr7:0-5Mb"}, lattice={"site": "5 kbp"}
    )
    at = np.arange(20)
    counts = 1 + 100 // (1 + np.abs(at[:, None] - at))
    path = write_map(tmp_path / "a.cool", counts, starts=4_500_000 + 10_000 * at)
    found = analysis.compare(simulate(settings, tmp_path / "run", model="1d"), hic=path)
    assert (4500, 4700) in [ax.get_xlim() for ax in analysis.plot_comparison(found).axes]


def test_the_command_prints_the_baselines_and_draws(folder, cli):
    given = "compare", folder / "run", "--hic", f"{folder}/map.cool::10000"
    done = cli(*given, "--loops", folder / "loops.bedpe")
    assert done.returncode == 0
    assert all(name in done.stdout for name in ("no CTCF", "formula", "distance alone", "2 of 6"))
    results = folder / "run" / "comparison"
    assert (results / "comparison.png").stat().st_size > 20_000
    assert len(pd.read_csv(results / "pairs.csv")) == 6
    assert "--overwrite" in cli(*given, "-o", results).stderr
    scores = json.loads(cli(*given, "--json").stdout)["scores"]
    assert list(scores["formula"]) == ["correlation", "correlation_error"]


def test_the_command_says_how_it_read_each_file_and_can_be_told(folder, cli):
    given = "compare", folder / "run", "--hic", folder / "map.cool", "--loops", folder / "counted"
    (folder / "counted").write_text("7 1100000 1110000 7 1250000 1260000 12 3\n")
    done = cli(*given, "--weight-direction", "divide", "--count-column", "8", "--json")
    notes = json.loads(done.stdout)["notes"]
    sites, loops, contacts = (note for note in notes if note[:5] == "Read ")
    assert "strand" in sites
    assert "counted" in loops and "column 8" in loops
    assert "map.cool as a .cool" in contacts and "divided by weight, as asked" in contacts
    assert "warning: The rows of map.cool are less even" in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "nothing to compare"),
        (["--hic", "absent.cool"], "no file absent.cool"),
        (["--hic", "sites.bed"], "not a .cool"),
        (["--hic", "map.cool", "--bin-kbp", "500"], "too few"),
        (["--hic", "map.cool", "--window", "chr7:5Mb-6Mb"], "window"),
        (["--hic", "map.cool", "--weight-column", "KR"], "it has weight"),
        (["--hic", "map.cool", "--weight-direction", "up"], "multiply"),
        (["--hic", "map.cool", "--count-column", "7"], "needs a file of loops"),
        (["--loops", "loops.bedpe", "--weight-column", "KR"], "needs a Hi-C map"),
        (["--loops", "elsewhere.bedpe"], "no loop on chr7; it covers chr9"),
        (["--loops", "loops.bedpe", "-o", "sites.bed"], "not a folder"),
    ],
)
def test_bad_input_is_refused(folder, cli, monkeypatch, options, message):
    monkeypatch.chdir(folder)
    (folder / "elsewhere.bedpe").write_text("chr9 1000 2000 chr9 80000 81000\n")
    done = cli("compare", "run", *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
