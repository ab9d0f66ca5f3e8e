"""Run folders of every released format open whole, and resume. Never rewrite these folders."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import sliplink
from sliplink import analysis
from sliplink.ensemble.running import replica
from sliplink.model import segment_rng

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
RELEASED = ["format-1/1d", "format-1/3d", "format-2/1d", "format-2/3d", "format-2/open"]


@pytest.fixture(params=RELEASED)
def folder(request, tmp_path):
    return shutil.copytree(FIXTURES / request.param, tmp_path / "run")


def test_it_opens_with_the_numbers_that_it_was_written_with(folder):
    run, written = sliplink.open_run(folder), json.loads((folder / "summary.json").read_text())
    assert run.finished
    for key in ("largest_loop_kbp", "largest_loop_when_bound_kbp", "bound_links"):
        assert run.summary[key]["mean"] == pytest.approx(written[key]["mean"], rel=1e-12)
    assert len(run.events()) == written["bindings"] + written["unbindings"] > 0
    assert analysis.head_density(run)["heads_per_kbp"].sum() * run.layout.site_kbp == pytest.approx(
        2 * written["bound_links"]["mean"]
    )


@pytest.mark.parametrize("name", ["format-1/3d", "format-2/3d"])
def test_the_trajectory_opens(name):
    universe = sliplink.open_run(FIXTURES / name).universe()
    assert [frame.time for frame in universe.trajectory] == pytest.approx([0, 10, 20])
    assert len(universe.select_atoms("name CTCF")) == 1
    bonds = np.linalg.norm(np.diff(universe.fiber.positions, axis=0), axis=1)
    assert bonds == pytest.approx(np.full(29, 0.97), abs=0.15)


def test_it_resumes_from_its_checkpoint(folder, caplog):
    before = sliplink.open_run(folder).replicas[0].records(with_burn_in=True)
    with np.load(folder / "replicas/000/checkpoint.npz") as checkpoint:
        kept = json.loads(checkpoint["facts"].item())["record"] + 1
    run = sliplink.resume(folder, {"duration": "55 s"})
    after = run.replicas[0].records(with_burn_in=True)
    assert run.finished
    assert len(after) > len(before)
    assert after[:kept].tobytes() == before[:kept].tobytes()
    assert "checkpoint" not in caplog.text


def test_no_stored_record_is_lost_when_it_is_extended(folder, monkeypatch):
    """Here with other noise, for the rounding of another processor."""
    monkeypatch.setattr(replica, "segment_rng", lambda seed, *key: segment_rng(seed + 1, *key))
    version = json.loads((folder / "run.json").read_text())["format"]
    records = folder / "replicas/000/links.bin"
    before = records.read_bytes()
    assert sliplink.resume(folder, {"duration": "55 s"}).finished
    assert json.loads((folder / "run.json").read_text())["format"] == version
    replaced = b"" if version > 1 else (records.parent / "replaced/000/links.bin").read_bytes()
    assert records.read_bytes()[: len(before) - len(replaced)] + replaced == before


def test_an_open_population_gets_more_slots(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-2/open", tmp_path / "run")
    before = sliplink.open_run(folder)
    links = before.links()
    run = sliplink.resume(folder, {"duration": "15 min"})
    assert run.summary["bindings"] > before.layout.slots
    assert run.links()[: len(links)].equals(links)


@pytest.mark.parametrize("name", ["format-2/1d-midway", "format-2/3d-midway"])
def test_it_resumes_within_a_record(name, tmp_path, caplog):
    folder = shutil.copytree(FIXTURES / name, tmp_path / "run")
    with np.load(folder / "replicas/000/checkpoint.midway.npz") as midway:
        events = midway["state.events"]
    # With another seed, only the checkpoint can give these events.
    settings = folder / "settings.toml"
    settings.write_text(settings.read_text().replace("seed = 1", "seed = 2"))
    run = sliplink.resume(folder)
    assert run.finished and "checkpoint" not in caplog.text
    assert len(events) and run.replicas[0].events()[: len(events)].tobytes() == events.tobytes()


def test_a_genome_opens_and_resumes(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-2/genome", tmp_path / "run")
    genome, written = (
        sliplink.open_genome(folder),
        json.loads((folder / "summary.json").read_text()),
    )
    assert genome.finished and genome.skipped == ["chrUn_1"]
    assert genome.sizes == {"chr2": 400_000, "chr1": 800_000}
    assert genome.summary["mean_loop_kbp"] == pytest.approx(written["mean_loop_kbp"], rel=1e-9)
    before = genome.runs["chr1"].links()
    # As a plan, so that the chromosomes' seeds and layouts must come out as they did.
    longer = sliplink.Plan(genome.settings.replace({"duration": "10 min"}), folder, "1d")
    (genome,) = sliplink.simulate_many([longer])
    after = genome.runs["chr1"].links()
    assert genome.finished and len(after) > len(before) and after[: len(before)].equals(before)
