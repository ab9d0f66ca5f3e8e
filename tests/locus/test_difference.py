import json

import numpy as np
import pytest
from synthetic import synthetic_run

from sliplink import analysis

SITES = "chr7 1050400 1050600 a 9 +\nchr7 1150400 1150600 b 9 -\nchr7 1250400 1250600 c 9 -\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One link joins the first site to the second or, where that is edited, to the third."""
    folder = tmp_path_factory.mktemp("edits")
    (folder / "sites.bed").write_text(SITES)
    locus = {
        "fiber.length": None,
        "genome.region": "chr7:1Mb-1.3Mb",
        "genome.ctcf": folder / "sites.bed",
    }
    for name, right, changes in (
        ("wild", 150, {}),
        ("deleted", 250, {"genome.delete": ["1,150,500"]}),
        ("inverted", 250, {"genome.invert": ["1,150,500"], "links.residence_time": "1 h"}),
        ("moved", 150, {"genome.region": "chr7:1Mb-1.4Mb"}),
        ("coarse", 75, {"lattice.site": "2 kbp"}),
    ):
        synthetic_run(folder / name, [np.tile([50, right], (21, 1, 1))], settings=locus | changes)
    return folder


def test_deleting_a_site_moves_its_loop_to_the_next(folder):
    found = analysis.compare_runs(folder / "deleted", folder / "wild", bin_kbp=1)
    assert found.edits.to_numpy().tolist() == [[1_150_500, "deleted"]]
    changes = found.loops.set_index(["left_bp", "right_bp"])["change"].to_dict()
    assert changes == pytest.approx({(1_050_500, 1_150_500): -1, (1_050_500, 1_250_500): 1})
    # Halfway round a ring of 200 kbp is as far as 50 kbp of free chain.
    assert found.maps["wild_type"][50, 150] == pytest.approx(1)
    assert found.maps["edited"][150, 50] == pytest.approx((1 + 50 / 10) ** -1.5)
    assert not any("settings" in note for note in found.notes)


def test_the_command_draws_and_names_what_else_differs(folder, cli):
    given = "compare", folder / "inverted", "--against", folder / "wild"
    text = cli(*given).stdout
    assert "Site inverted: chr7:1,150,500" in text and "differ too: links.residence_time." in text
    assert (folder / "inverted" / "comparison" / "difference.png").stat().st_size > 20_000
    loops = json.loads(cli(*given, "--window", "1.2Mb-1.3Mb", "--json").stdout)["loops"]
    assert [loop["right_bp"] for loop in loops] == [1_250_500]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("moved", "do not cover the same place"),
        ("coarse", "one model and resolution"),
        ("deleted", "the same run"),
        ("absent", "does not exist"),
        ("wild --loops sites.bed", "takes no --hic, --loops"),
        ("wild --window 5Mb-6Mb", "window"),
        ("wild --bin-kbp 500", "1 bins of 500 kbp"),
    ],
)
def test_bad_input_is_refused(folder, cli, monkeypatch, options, message):
    monkeypatch.chdir(folder)
    done = cli("compare", "deleted", "--against", *options.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
