"""However a file stores one map, the same contacts are read."""

import cooler
import numpy as np
import pandas as pd
import pytest
from contact_maps import write_hic, write_map
from numpy.testing import assert_allclose

from sliplink.analysis.hic.reading import read_hic
from sliplink.errors import InputError
from sliplink.genomic.region import parse_region

AT = np.arange(60)
TRUTH = 1000 / (1 + np.abs(AT[:, None] - AT))
TRUTH[[25, 37], [37, 25]] *= 4
BIAS = np.random.default_rng(1).uniform(0.5, 2, 60)
COUNTS = TRUTH * np.outer(BIAS, BIAS)
MASKED = np.full(60, np.nan)


def read(source, region="chr7:200kb-500kb", bin_kbp=None, column=None, direction=None):
    return read_hic(source, parse_region(region), bin_kbp, 1000, column, direction)


def assert_holds(found, matrix=TRUTH[20:50, 20:50]):
    assert len(found.band) == len(matrix)
    for k in range(len(matrix)):
        assert_allclose(found.band[: len(matrix) - k, k], matrix.diagonal(k), rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "divides", "producer", "attributes"),
    [
        ("weight", False, None, {}),
        ("weight", True, None, {"divisive_weights": True}),
        ("weight", False, "hic2cool-0.8.3", {}),
        ("KR", True, None, {}),
        ("KR", False, "hic2cool-0.8.3", {"divisive_weights": np.bytes_("False")}),
        ("KR", False, None, {"ignore_diags": 2, "mad_max": 5}),
        ("KR", False, "hic2cool-0.4.2", {}),
        ("VC_SQRT", False, np.bytes_("hic2cool-0.3.7"), {}),
        ("VC", True, "hic2cool-0.5.0", {}),
        ("SCALE", True, "hic2cool-0.10.1", {}),
        ("gw_scale", True, None, {}),
        ("ice", False, None, {}),
        ("my bias", True, None, {"divisive_weights": 1}),
    ],
)
def test_the_file_tells_which_way_its_weights_go(tmp_path, name, divides, producer, attributes):
    columns = {name: BIAS if divides else 1 / BIAS}
    path = write_map(tmp_path / "a", COUNTS, producer=producer, attributes=attributes, **columns)
    found = read(path)
    assert_holds(found)
    assert f"{'divided' if divides else 'multiplied'} by {name}, " in found.reading
    assert found.notes == found.warnings == ()


def test_an_unknown_column_is_used_only_when_named(tmp_path):
    path = write_map(tmp_path / "a.cool", COUNTS, gc=BIAS)
    found = read(path)
    assert_holds(found, COUNTS[20:50, 20:50])
    assert "no weights" in found.reading and "one of gc" in found.notes[0]
    assert_holds(read(path, column="GC", direction="divide"))
    with pytest.raises(InputError, match="no weight column 'KR' at 10,000 bp; it has gc"):
        read(path, column="KR")
    with pytest.raises(InputError, match="none can divide"):
        read(path, direction="divide")
    with pytest.raises(InputError, match="multiply or divide, not 'up'"):
        read(path, column="gc", direction="up")


def test_weights_that_make_the_rows_less_even_are_warned_of(tmp_path):
    upside_down = write_map(tmp_path / "a.cool", COUNTS, weight=BIAS)
    for bin_kbp in (10, 30):
        (warning,) = read(upside_down, bin_kbp=bin_kbp).warnings
        assert "less even" in warning and "--weight-direction divide" in warning
    assert read(upside_down, direction="divide").warnings == ()

    balanced_already = write_map(tmp_path / "b.cool", TRUTH, weight=1 / BIAS)
    assert read(balanced_already).warnings
    assert_holds(read(balanced_already, column="none"))


@pytest.mark.parametrize("write", [write_map, write_hic])
def test_a_normalization_that_failed_gives_way_to_the_next(tmp_path, write):
    path = write(tmp_path / "a", COUNTS, VC=np.sqrt(BIAS), KR=MASKED, SCALE=BIAS)
    found = read(path)
    assert_holds(found)
    assert "divided by SCALE" in found.reading and "no KR in the region" in found.notes[0]
    assert_holds(read(path, column="vc"), np.sqrt(COUNTS * TRUTH)[20:50, 20:50])
    with pytest.raises(InputError, match="masked in KR"):
        read(path, column="KR")


def test_every_vector_of_a_hic_file_divides(tmp_path, monkeypatch):
    monkeypatch.setattr("sliplink.analysis.hic.reading._ROWS_AT_ONCE", 7)
    path = write_hic(tmp_path / "é $.hic", COUNTS, ICE=BIAS)
    assert_holds(read(path))
    assert_holds(read(path, bin_kbp=20), TRUTH[20:50, 20:50].reshape(15, 2, 15, 2).mean((1, 3)))
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(InputError, match="cannot read"):
        read(path)


def test_a_hic_file_of_several_resolutions(tmp_path):
    path = write_hic(tmp_path / "a.hic", COUNTS, KR=BIAS)
    assert_holds(read(path))
    coarse = read(f"{path}::50000")
    assert_holds(coarse, COUNTS[20:50, 20:50].reshape(6, 5, 6, 5).sum((1, 3)))
    assert "no weights" in coarse.reading
    with pytest.raises(InputError, match="resolutions are 10000, 50000"):
        read(f"{path}::5000")


@pytest.mark.parametrize("shift", [0, 4000])
def test_a_cropped_map_lies_where_its_bins_say(tmp_path, shift):
    kept = np.r_[15:30, 33:55]
    starts = 10_000 * kept + shift
    path = write_map(tmp_path / "a", COUNTS[np.ix_(kept, kept)], starts=starts, KR=BIAS[kept])
    found, expected = read(path, "chr7:200kb-505kb"), TRUTH.copy()
    expected[30:33] = expected[:, 30:33] = np.nan
    assert_holds(found, expected[20:50, 20:50])
    assert found.edges_bp[0] == 200_000 + shift and found.warnings == ()

    wider = read(path, "chr7:0-500kb", bin_kbp=20)
    assert wider.edges_bp[0] == 160_000 + shift
    assert wider.band[0, 1] == pytest.approx(TRUTH[16:18, 18:20].mean())
    assert f"covers 7:{starts[0]:,}-{starts[-1] + 10_000:,}" in wider.warnings[0]


@pytest.mark.parametrize("write", [write_map, write_hic])
def test_a_region_that_the_map_lacks_is_named_with_what_it_has(tmp_path, write):
    path = write(tmp_path / "a", TRUTH)
    found = read(path, "chr7:200kb-900kb")
    assert_holds(found, TRUTH[20:, 20:])
    assert "7 ends at 600,000 in a, but the region is chr7:200,000-900,000" in found.warnings[0]
    with pytest.raises(InputError, match=r"chr7:1,000,000-2,000,000.* 7 runs from 0 to 600,000"):
        read(path, "chr7:1Mb-2Mb")
    with pytest.raises(InputError, match="nothing on chr8; it covers 6, 7"):
        read(path, "chr8:0-1Mb")


def test_maps_that_are_no_counts_in_fixed_bins(tmp_path):
    assert "negative" in read(write_map(tmp_path / "log", np.log(TRUTH / 100))).warnings[0]
    edges = np.cumsum(np.r_[0, 10_000 * BIAS]).astype(int)
    bins = pd.DataFrame({"chrom": "7", "start": edges[:-1], "end": edges[1:]})
    pixels = pd.DataFrame({"bin1_id": AT, "bin2_id": AT, "count": 1})
    cooler.create_cooler(str(tmp_path / "fragments"), bins, pixels)
    with pytest.raises(InputError, match="differ in size"):
        read(tmp_path / "fragments")
