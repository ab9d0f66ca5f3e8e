"""Run folders of every released format open whole, and resume. Never rewrite these folders."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import sliplink
from sliplink import analysis

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
RELEASED = ["format-1/1d", "format-1/3d"]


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


def test_the_trajectory_opens():
    universe = sliplink.open_run(FIXTURES / "format-1/3d").universe()
    assert [frame.time for frame in universe.trajectory] == pytest.approx([0, 10, 20])
    assert len(universe.select_atoms("name CTCF")) == 1
    bonds = np.linalg.norm(np.diff(universe.fiber.positions, axis=0), axis=1)
    assert bonds == pytest.approx(np.full(29, 0.97), abs=0.15)


def test_it_resumes_from_its_checkpoint(folder, caplog):
    before = sliplink.open_run(folder).replicas[0].records(with_burn_in=True)
    with np.load(folder / "replicas/000/checkpoint.npz") as checkpoint:
        kept = json.loads(checkpoint["facts"].item())["record"] + 1
    run = sliplink.resume(folder, {"duration": "70 s"})
    after = run.replicas[0].records(with_burn_in=True)
    assert run.finished
    assert len(after) > len(before)
    assert after[:kept].tobytes() == before[:kept].tobytes()
    assert "checkpoint" not in caplog.text
