"""From a settings file through to loops.bedpe."""

import json

import cooler
import pandas as pd
import pytest

from sliplink import open_run
from sliplink.analysis import compare, contact_map, network_contact_map, write_cool
from sliplink.analysis.report import contents, locus
from sliplink.genomic.loops import read_loops

SETTINGS = """
duration = "{duration}"
burn_in = "4 min"
links = {{ count = 1, residence_time = "inf", start = "nested" }}
units = {{ bead = "6 kbp" }}  # a loop of ten beads opens within a minute or two
ctcf = {{ energy = "25 kT" }}
genome = {{ region = "chr3:5,010,000-5,160,000", ctcf = "sites.bed" }}
"""


@pytest.fixture
def only_the_locus(monkeypatch):
    """The other sections take seconds to draw."""
    assert locus.SECTION in contents.RUN_SECTIONS
    monkeypatch.setattr(contents, "RUN_SECTIONS", [locus.SECTION])


def time_joined(folder):
    rows = [line.split("\t") for line in (folder / "loops.bedpe").read_text().splitlines()]
    for row in rows:
        assert int(row[1]) <= 5_050_500 < int(row[2])
        assert int(row[4]) <= 5_110_500 < int(row[5])
    return sum(float(row[7]) for row in rows)


@pytest.mark.parametrize(("command", "duration"), [("kmc", "1 h"), ("run", "3 min")])
def test_inverting_a_site_removes_its_loop(tmp_path, cli, only_the_locus, command, duration):
    (tmp_path / "sites.bed").write_text("3 5050400 5050600 a 9 +\n3 5110400 5110600 b 9 -\n")
    (tmp_path / "locus.toml").write_text(SETTINGS.format(duration=duration))
    for name, edit in (("wild", []), ("inverted", ["--set", "genome.invert=5110500"])):
        assert cli(command, tmp_path / "locus.toml", "-o", tmp_path / name, *edit).returncode == 0
        assert cli("analyze", tmp_path / name).returncode == 0
    # A free head is still within reach of the inverted site on 21 of its 110 kbp.
    assert time_joined(tmp_path / "wild") > 0.9
    assert time_joined(tmp_path / "inverted") < 0.45

    # A run matches its own map, through the file and the merging of its bins.
    run = open_run(tmp_path / "wild")
    matrix, bin_kbp, _ = (contact_map if command == "run" else network_contact_map)(run, bin_kbp=6)
    own = write_cool(tmp_path / "own.cool", matrix, bin_kbp, run)
    assert compare(run, hic=own, bin_kbp=12).scores.loc["simulation", "correlation"] > 0.95


def test_the_example_is_analysed_and_compared(tmp_path, cli, monkeypatch, only_the_locus):
    monkeypatch.chdir(tmp_path)
    assert cli("example", "locus", "-o", ".").returncode == 0
    assert cli("kmc", "locus.toml", "-o", "out").returncode == 0
    assert cli("analyze", "out").returncode == 0
    assert "The likeliest CTCF loops" in (tmp_path / "out/report.html").read_text()

    table = pd.read_csv("out/loops.bedpe", sep="\t", header=None)
    assert table[7].is_monotonic_decreasing
    assert set(table[11][:3]) == {"convergent"}
    assert len(read_loops("out/loops.bedpe")) == len(table)

    contacts = cooler.Cooler("out/analysis/contacts.cool")
    matrix = contacts.matrix(balance=False).fetch("chrMadeUp:1,000,000-1,420,000")
    left, right = (table.loc[0, [1, 4]] - 1_000_000) // contacts.binsize
    assert matrix[left, right] > 1.5 * matrix.diagonal(right - left).mean()

    done = cli("compare", "out", "--loops", "locus_loops.bedpe", "--json")
    assert json.loads(done.stdout)["measured_pairs"] == 3
