import operator
import os
import shutil
import time

import cooler
import numpy as np
import pandas as pd
import pybigtools
import pytest
from genome_runs import LOOPS, SIZES, genome_settings
from synthetic import synthetic_run

from sliplink import Settings, analysis, simulate
from sliplink.analysis._processes import in_order
from sliplink.analysis.genome import contacts
from sliplink.analysis.genome.mcool import RESOLUTIONS


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a b$é")
    found = simulate(genome_settings(folder), folder / "run", model="1d")
    analysis.analyze(found)
    return found


def _map(genome, resolution):
    return cooler.Cooler(f"{genome.folder}/analysis/contacts.mcool::resolutions/{resolution}")


def test_the_quick_band_is_the_networks(tmp_path):
    """Sites of 5 kbp leave no choice of a site in a bin. The fiber is longer than the reach."""
    heads = [[0, 3], [10, 450], [11, 40], [20, 21], [41, 300], [460, 499], [np.nan] * 2]
    settings = {"lattice.site": "5 kbp", "fiber.length": "2500 kbp"}
    run = synthetic_run(tmp_path, [np.tile(heads, (6, 1, 1))], settings=settings)
    band = contacts.chromosome_band(run, 2_500_000)
    expected = (1 + analysis.effective_distances(heads, np.arange(500)) / 2) ** -1.5
    assert band.shape == (500, 401)
    for k in range(401):
        np.testing.assert_allclose(band[: 500 - k, k], expected.diagonal(k), rtol=2e-4)


def test_the_loops_are_those_of_all_chromosomes_likeliest_first(genome):
    rows = pd.read_csv(genome.folder / "loops.bedpe", sep="\t", header=None)
    assert rows[7].is_monotonic_decreasing and rows[6][:2].tolist() == ["loop1", "loop2"]
    assert tuple(rows.loc[rows[0] == "chr8", [1, 4]].iloc[0]) in LOOPS
    for name, run in genome.runs.items():
        expected = analysis.ranked_loops(run)["probability"]
        np.testing.assert_allclose(rows.loc[rows[0] == name, 7], expected, rtol=1e-6)


def test_cooler_reads_the_map_as_contact_probabilities(genome):
    fine = _map(genome, 5000)
    assert fine.chromsizes.to_dict() == SIZES
    assert fine.info["sum"] == fine.pixels()[:]["count"].sum()
    assert len(fine.pixels()) > 1 << 16  # so that a chunk was compressed by us
    for name in ("chr7", "chr8", "chr10"):
        expected = analysis.network_contact_map(genome.runs[name], bin_kbp=5).matrix.toarray()
        apart = np.abs(np.subtract(*np.indices(expected.shape)))
        near = (apart > 0) & (apart <= 200)  # where both read all records
        found = fine.matrix().fetch(name)
        np.testing.assert_allclose(found[near], expected[near], rtol=0.15)
        assert found.sum() == pytest.approx(expected.sum(), rel=0.02)
        assert found.diagonal().mean() == pytest.approx(expected.diagonal().mean(), rel=0.01)
    assert not fine.matrix().fetch("chr7", "chr8").any()
    # Off the diagonal, a coarse pixel is the mean of its fine ones.
    coarse = _map(genome, 50_000).matrix().fetch("chr10")
    assert coarse[2, 5] == pytest.approx(found[20:30, 50:60].mean())


@pytest.mark.parametrize("resolution", [25_000, 1_000_000])
def test_the_resolutions_are_what_cooler_would_coarsen(genome, tmp_path, resolution):
    path = genome.folder / "analysis" / "contacts.mcool"
    assert cooler.fileops.is_multires_file(str(path))
    assert len(cooler.fileops.list_coolers(str(path))) == len(RESOLUTIONS)
    cooler.coarsen_cooler(_map(genome, 5000).uri, f"{tmp_path}/a.cool", resolution // 5000, 10**6)
    ours, theirs = _map(genome, resolution), cooler.Cooler(f"{tmp_path}/a.cool")
    np.testing.assert_array_equal(ours.pixels()[:], theirs.pixels()[:])


@pytest.mark.filterwarnings("ignore:::bioframe.ops")
def test_cooltools_takes_the_map_as_it_is(genome):
    cooltools = pytest.importorskip("cooltools")
    expected = cooltools.expected_cis(_map(genome, 10_000), smooth=False, aggregate_smoothed=False)
    found = expected.query("region1 == 'chr8'").set_index("dist")["balanced.avg"]
    own = analysis.network_contact_map(genome.runs["chr8"], bin_kbp=10).by_separation
    np.testing.assert_allclose(found[[3, 30]], own["probability"][[2, 29]], rtol=0.02)
    scores = cooltools.insulation(_map(genome, 10_000), [50_000]).query("chrom == 'chr8'")
    insulation = scores.set_index("start")["log2_insulation_score_50000"]
    assert insulation[270_000] < insulation[180_000]  # past a loop's end, and inside it


def test_pybigtools_reads_the_density(genome):
    file = pybigtools.open(str(genome.folder / "analysis" / "head_density.bw"))
    assert file.chroms() == SIZES
    for name, run in genome.runs.items():
        starts, ends, values = np.array(list(file.records(name))).T
        assert ends[-1] == SIZES[name]
        expected = analysis.head_density(run)["heads_per_kbp"]
        np.testing.assert_allclose(values[:-1], expected[:-1], rtol=1e-6)
        heads = values @ (ends - starts) / 1e3
        assert heads == pytest.approx(2 * run.summary["bound_links"]["mean"], rel=1e-6)


def test_the_report_draws_each_chromosome(genome):
    assert (genome.folder / "report.html").read_text().count("<img ") == len(SIZES)


def test_processes_hand_back_results_in_order_and_errors_as_they_are():
    tasks = [(time.sleep, 0.2), (os.getpid,), (abs, -3), (int, "x")]
    slept, child, three = in_order(operator.call, tasks[:3], 2)
    assert (slept, three) == (None, 3) and child != os.getpid()
    with pytest.raises(ValueError, match="invalid literal"):
        list(in_order(operator.call, tasks[2:], 2))


@pytest.mark.validate
def test_jobs_change_no_file(genome, cli, tmp_path):
    copy = shutil.copytree(genome.folder, tmp_path / "run", ignore=lambda *_: ["analysis"])
    (copy / "loops.bedpe").unlink()
    assert cli("analyze", copy, "--jobs", "2").returncode == 0
    for name in ("loops.bedpe", "analysis/contacts.mcool", "analysis/head_density.bw"):
        assert (copy / name).read_bytes() == (genome.folder / name).read_bytes()


def test_a_chromosome_without_records_is_left_out(tmp_path):
    settings = genome_settings(tmp_path, {"duration": "2 min", "genome.only": ["chr7", "chr10"]})
    genome = simulate(settings, tmp_path / "run", model="1d")
    shutil.rmtree(genome.runs["chr7"].folder / "replicas")
    assert "no record after the burn-in: chr7." in analysis.analyze(genome.folder).read_text()
    assert _map(genome, 5000).chromnames == ["chr10"]


def test_a_sweep_of_genomes_has_the_report_of_a_sweep(tmp_path):
    values = genome_settings(tmp_path, {"duration": "10 min"}).model_dump(exclude_unset=True)
    sweep = simulate(Settings(**values, sweep={"seed": [1, 2]}), tmp_path / "sweep", model="1d")
    page = analysis.analyze(sweep).read_text()
    assert "sweep of 2 runs" in page and "points/001" in page
