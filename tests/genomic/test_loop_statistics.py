import json

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from sliplink.analysis.loop_files.statistics import Orientations, analyze_loops
from sliplink.analysis.plots import plot_exponential, plot_power_law
from sliplink.analysis.style import new_figure
from sliplink.cli.loops import command
from sliplink.errors import InputError


@pytest.fixture(scope="module")
def loop_file(tmp_path_factory):
    """Sizes fall off over 300 kbp, and counts as 1/size. Strands are + − in 3 of 4 loops."""
    sizes = 1000 + np.random.default_rng(1).exponential(300_000, 40_000).astype(int)
    path = tmp_path_factory.mktemp("loops") / "loops.bedpe"
    path.write_text(
        "".join(
            f"1\t{at}\t{at + 9}\t1\t{at + size}\t{at + size + 9}\t.\t{10**9 // size}\t+\t"
            f"{'-' if at % 4 else '+'}\n"
            for at, size in enumerate(sizes)
        )
    )
    return path


def run(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_known_laws_are_found(loop_file):
    statistics = analyze_loops(loop_file)
    number, mean = statistics.decays["loops"], statistics.decays["mean-pets"]
    assert abs(number.exponential.decay_length - 300) < 3 * number.exponential.decay_length_error
    assert number.comparison.better == "exponential"
    assert mean.power_law.exponent == pytest.approx(-1, abs=0.005)
    assert mean.comparison.better == "power law"
    assert statistics.orientations == Orientations(30_000, 10_000, 0, 0)

    left, right = new_figure().subplots(1, 2)
    assert "number of loops" in plot_exponential(number, ax=left).get_ylabel()
    size, value = plot_power_law(mean, ax=right).lines[-1].get_data()
    assert size * value == pytest.approx(1e6, rel=0.01)


def test_command_prints_and_writes(loop_file, tmp_path):
    assert "Fitted: sum of PETs" in run(loop_file)
    printed = json.loads(run(loop_file, "--json", "--quantity", "loops", "-o", tmp_path))
    assert (printed["loops"], list(printed["fits"])) == (40_000, ["loops"])
    assert printed["median_size_kbp"] == pytest.approx(1 + 300 * np.log(2), abs=3 * 1.5)
    assert json.loads((tmp_path / "summary.json").read_text()) == printed
    assert pd.read_csv(tmp_path / "sizes.csv")["loops"].sum() == 40_000
    assert {path.name for path in tmp_path.glob("*.png")} == {"sizes.png", "orientations.png"}
    with pytest.raises(InputError, match="--overwrite"):
        run(loop_file, "-o", tmp_path)


def test_a_runs_summary_is_never_replaced(loop_file, tmp_path):
    for name in ("run.json", "summary.json"):
        (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match="is a run"):
        run(loop_file, "-o", tmp_path, "--overwrite")
    assert (tmp_path / "summary.json").read_text() == "{}"


def test_a_tiny_file_without_counts_is_described_but_not_fitted(tmp_path):
    path = tmp_path / "one.bedpe"
    path.write_text("chr1 0 10 chr1 5000 5010\n")
    printed = json.loads(run(path, "--json", "-o", tmp_path / "out"))
    assert (printed["median_size_kbp"], printed["fits"]["loops"]["exponential"]) == (5, None)
    assert "nothing is fitted" in run(path)
    for options, message in [
        ({"quantity": "pets"}, "needs counts"),
        ({"quantity": "size"}, "one of"),
        ({"bin_kbp": 0}, "bin width"),
        ({"fit_range_kbp": (9, 1)}, "must rise"),
    ]:
        with pytest.raises(InputError, match=message):
            analyze_loops(path, **options)


def test_ctcf_chia_pet_of_tang_2015(shared_data):
    statistics = analyze_loops(shared_data / "gm12878_ctcf_chiapet.bedpe.gz")
    assert len(statistics.loops) == 54_423
    assert {
        name: (round(decay.power_law.exponent, 3), round(decay.exponential.decay_length))
        for name, decay in statistics.decays.items()
    } == {"loops": (-0.966, 261), "pets": (-1.215, 205), "mean-pets": (-0.249, 963)}


def test_orientations_of_rao_2014(shared_data):
    found = analyze_loops(shared_data / "gm12878_hiccups_with_motifs.txt.gz").orientations
    assert found == Orientations(2574, 273, 10, 9448 - 2857)
