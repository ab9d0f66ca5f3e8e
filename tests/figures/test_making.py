"""Keeping, sharing and redoing simulations, with a tiny one in place of the presets."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from sliplink import InputError, Settings, open_run
from sliplink.figures import Numbers, Panel, Sheet, make_figures, making, movies
from sliplink.figures.drawing import draw_sheet
from sliplink.figures.measures import jackknife
from sliplink.figures.simulations import Simulation

TINY = Settings(duration="50 min", fiber={"length": "50 kbp"}, output={"interval": "5 min"})


def count_records(ax, run):
    return Numbers(pd.DataFrame({"records": [replica.record_count() for replica in run.replicas]}))


SHEET = Sheet("mine", "", {"a": Panel(count_records, ["tiny"])}, size=(2.5, 1))


@pytest.fixture
def make(tmp_path, monkeypatch):
    """Makes the sheet with changed settings, and returns the records of each replica."""

    def run(changes=None, sheet=SHEET, **options):
        tiny = {"tiny": Simulation("1d", TINY.replace(changes or {}))}
        monkeypatch.setattr(making, "simulations", lambda _: tiny)
        paths = make_figures(sheet, tmp_path, **{"preset": "paper", **options})
        table = tmp_path / "mine.csv"
        return pd.read_csv(table)["records"].tolist() if table in paths else None

    return run


def is_marked(path):
    """Whether the picture has the mark's vermilion in its top rows."""
    with Image.open(path) as picture:
        top = np.asarray(picture.convert("RGB"), int)[:25]
    return bool((np.abs(top - (0xD5, 0x5E, 0)).sum(axis=2) < 60).any())


def test_redrawing_simulates_nothing_and_growth_extends(make, tmp_path):
    records = tmp_path / "simulations/tiny/replicas/000/links.bin"
    assert make() == [10]
    first, written = records.read_bytes(), records.stat().st_mtime_ns
    assert make() == [10]
    assert records.stat().st_mtime_ns == written
    assert make({"duration": "100 min"}, replicas=2) == [20, 20]
    assert records.read_bytes().startswith(first)
    assert make() == [20, 20]
    assert [path.name for path in (tmp_path / "simulations").iterdir()] == ["tiny"]
    (cost,) = pd.read_csv(tmp_path / "simulations.csv").itertuples()
    assert (cost.simulation, cost.simulated_min) == ("tiny", 200)


def test_other_physics_is_redone_and_the_old_run_is_kept(make, tmp_path):
    make()
    (tmp_path / "simulations/tiny/notes.txt").write_text("mine")
    assert make({"links.count": 2}, simulate=False) is None
    make({"links.count": 2})
    assert open_run(tmp_path / "simulations/tiny").layout.slots == 2
    assert (tmp_path / "simulations/tiny.old-1/notes.txt").read_text() == "mine"


def test_a_folder_that_is_not_a_run_is_left_alone(make, tmp_path):
    (tmp_path / "simulations/tiny").mkdir(parents=True)
    (tmp_path / "simulations/tiny/thesis.tex").write_text("mine")
    with pytest.raises(InputError, match="not empty"):
        make()
    assert (tmp_path / "simulations/tiny/thesis.tex").read_text() == "mine"


def test_previews_and_unfinished_runs_are_marked(make, tmp_path):
    make()
    assert not is_marked(tmp_path / "mine.png")
    assert make(replicas=3, simulate=False) == [10]
    assert is_marked(tmp_path / "mine.png")
    panels = {"a": Panel(movies.kymograph, ["tiny"])}
    film = Sheet("film", "", panels, movie={"frames": 3, "size": (500, 200)})
    make(sheet=film, preset="quick")
    assert is_marked(tmp_path / "film.png")
    assert is_marked(tmp_path / "film.gif")
    with Image.open(tmp_path / "film.gif") as movie:
        assert movie.n_frames == 3


def test_a_panel_is_drawn_without_an_optional_simulation_that_is_missing(make, tmp_path):
    make()
    seen = []

    def count(ax, *runs):
        seen.append(len(runs))
        return Numbers()

    for optional in (["other"], []):
        sheet = Sheet("two", "", {"a": Panel(count, ["tiny", "other"], optional=optional)})
        draw_sheet(sheet, {"tiny": open_run(tmp_path / "simulations/tiny")}, tmp_path, "")
    assert seen == [1]


def test_the_jackknife_of_a_mean_is_its_standard_error(make, tmp_path):
    make(replicas=5)
    run = open_run(tmp_path / "simulations/tiny")
    means = run.links().groupby("replica").size() / 10

    def bound(some):
        return {"bound": len(some.links()) / 10 / len(some.replicas)}

    (value,) = jackknife(run, bound)
    assert value == ("bound", pytest.approx(means.mean()), pytest.approx(means.sem()))
    assert value.error > 0
