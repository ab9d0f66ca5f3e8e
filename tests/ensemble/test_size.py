"""What a run takes on disk and in memory."""

import dataclasses
import logging
import re
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from run_folders import differences, results

import sliplink
from sliplink import InputError, Plan, Settings, analysis
from sliplink.ensemble.planning import checking
from sliplink.layout import build_layout

OPEN = {"population": "open", "residence_time": "inf", "loading": "random"}
GROWING = {
    "1d": Settings(
        duration="10 min",
        fiber={"length": "5 Mbp"},
        links=OPEN | {"rebinding_time": "1 min"},
        output={"interval": "1 min"},
    ),
    "3d": Settings(
        duration="0.2 s",
        fiber={"length": "700 beads"},
        links=OPEN | {"rebinding_time": "0.05 s", "insertion": "if_room"},
        engine={"interval": "20 steps"},
        output={"frame_interval": "0.1 s"},
    ),
}
LONGER = {"1d": {"duration": "3 h"}, "3d": {"duration": "0.9 s"}}


def with_all_slots(monkeypatch):
    """Folders as format 1 had them."""

    def build(*arguments):
        layout = build_layout(*arguments)
        return dataclasses.replace(layout, slots=layout.capacity, most_slots=None)

    monkeypatch.setattr(checking, "build_layout", build)


@pytest.mark.parametrize(
    ("changes", "slots"),
    [
        ({}, 128),  # 40 arrivals
        ({"links.residence_time": "1000 d"}, 128),
        ({"burn_in": "10 h"}, 512),
        ({"links.count": 5000}, 5000),
        ({"links.rebinding_time": "0 s"}, 100_000),
        ({"links.rebinding_time": "0 s", "links.loading": "site"}, 2048),
        ({"links.rebinding_time": "0 s", "fiber.length": "1000 kbp"}, 500),
        ({"links.residence_time": "25 min"}, 35),
    ],
)
def test_slots_are_what_the_fiber_holds_and_the_run_loads(changes, slots):
    settings = Settings(fiber={"length": "300 Mbp"}, links=OPEN).replace(changes)
    assert build_layout(settings, "1d").slots == slots


@pytest.mark.parametrize("lattice", [{}, {"extrusion_speed": "20 kbp/s"}])
def test_a_site_that_loads_at_once_never_runs_out_of_slots(tmp_path, lattice):
    links = OPEN | {"loading": "site", "rebinding_time": "0 s"}
    settings = Settings(duration="2 min", fiber={"length": "30 Mbp"}, links=links, lattice=lattice)
    run = sliplink.simulate(settings, tmp_path, model="1d")
    assert run.layout.slots / 20 < run.summary["bindings"] < run.layout.slots < 15_000


@pytest.mark.parametrize("model", ["1d", "3d"])
def test_an_extension_gets_more_slots_and_equals_an_unbroken_run(tmp_path, monkeypatch, model):
    settings, longer = GROWING[model], GROWING[model].replace(LONGER[model])
    short = sliplink.simulate(settings, tmp_path / "out", model=model)
    links = short.links(with_burn_in=True)
    [run] = sliplink.simulate_many([Plan(longer, tmp_path / "out", model)])
    assert run.layout.slots > short.layout.slots
    assert run.links(with_burn_in=True)[: len(links)].equals(links)
    sliplink.simulate(longer, tmp_path / "unbroken", model=model)
    assert differences(tmp_path / "out", tmp_path / "unbroken") == []
    with pytest.raises(InputError, match="open it again"):
        short.links()

    with monkeypatch.context() as patch:
        with_all_slots(patch)
        sliplink.simulate(settings, tmp_path / "all", model=model)
    [roomy] = sliplink.simulate_many([Plan(longer, tmp_path / "all", model)])
    assert roomy.layout.slots > run.layout.slots
    assert roomy.links().equals(run.links()) and roomy.summary["bindings"] > 10


@pytest.mark.parametrize("moved", [0, 2])
def test_a_job_that_dies_while_moving_wider_files_loses_nothing(tmp_path, monkeypatch, moved):
    sliplink.simulate(GROWING["1d"], tmp_path / "out", model="1d")
    allowed, move = iter(range(moved)), Path.replace

    def dying(path, target):
        if ".widened" in path.parts and next(allowed, None) is None:
            raise SystemExit
        return move(path, target)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "replace", dying)
        sliplink.resume(tmp_path / "out", LONGER["1d"])
    with pytest.raises(InputError, match="sliplink resume"):
        sliplink.open_run(tmp_path / "out")
    sliplink.resume(tmp_path / "out", LONGER["1d"])
    sliplink.simulate(GROWING["1d"].replace(LONGER["1d"]), tmp_path / "unbroken", model="1d")
    assert differences(tmp_path / "out", tmp_path / "unbroken") == []


BUSY_LINKS = {"residence_time": "5 s", "rebinding_time": "1 s", "loading": "random"}


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("1d", Settings(duration="100 h", replicas=2)),
        ("1d", Settings(duration="3 h", links=BUSY_LINKS, output={"interval": "1 h"})),
        (
            "3d",
            Settings(
                duration="5 s", fiber={"length": "300 beads"}, output={"frame_interval": "1 s"}
            ),
        ),
    ],
)
def test_a_run_states_its_size(tmp_path, caplog, model, settings):
    with caplog.at_level(logging.INFO, "sliplink"):
        sliplink.simulate(settings, tmp_path, model=model)
    number, unit = re.search(r"Size on disk: about ([\d.]+) (.)B", caplog.text).groups()
    size = sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file())
    assert float(number) * {"k": 1e3, "M": 1e6}[unit] == pytest.approx(size, rel=0.25)


def test_a_disk_that_is_too_small_is_refused_before_anything_is_written(toy, cli, monkeypatch):
    done = cli(
        "run", toy.config, "-o", toy.folder, "--set", "duration=1e4 d", "--set", "replicas=1000"
    )
    assert done.returncode == 2 and re.search("too small.*PB more, and .*B are free", done.stderr)
    assert not toy.folder.exists()

    sliplink.simulate(toy.settings, toy.folder)
    before, usage = results(toy.folder), shutil.disk_usage(toy.folder)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=1000))
    with pytest.raises(InputError, match="1 kB are free"):
        sliplink.resume(toy.folder, {"duration": "1 h"})
    assert results(toy.folder) == before
    assert sliplink.resume(toy.folder).finished


@pytest.mark.validate
def test_the_memory_of_a_sweep_does_not_grow_with_its_points(tmp_path):
    sites = 300_000

    def peak(points):
        folder = tmp_path / str(points)
        settings = Settings(
            duration="1 h", fiber={"length": f"{sites} kbp"}, sweep={"seed": list(range(points))}
        )
        tracemalloc.start()
        try:
            sliplink.simulate(settings, folder, model="1d")
            sliplink.simulate_many([Plan(settings.replace({"replicas": 2}), folder, "1d")])
            sweep = sliplink.resume(folder, {"duration": "2 h"})
            analysis.analyze(sweep)
            assert all(np.count_nonzero(run.layout.loading) == 1 for run in sweep.runs)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    analysis.analyze(
        sliplink.simulate(Settings(sweep={"seed": [1]}), tmp_path / "warm", model="1d")
    )
    assert peak(5) - peak(2) < 8 * sites
