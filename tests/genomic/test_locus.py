import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sliplink.errors import InputError
from sliplink.genomic.locus import read_locus
from sliplink.genomic.region import Region, parse_region
from sliplink.genomic.sites import read_ctcf_sites, read_track
from sliplink.settings.genome import Genome

SITES = """\
chr2 500 700 other 100 +
chr1 10400 10600 a 50 +
chr1 12100 12300 b 50 -
chr1 12500 12700 c 20 -
chr1 12800 13000 d 25 +
chr1 15000 15200 e 80 .
chr1 19900 20000 f 10 -
chr1 30000 30200 outside 10 +
"""


@pytest.fixture
def locus(tmp_path):
    def build(region="1:10,000-20,000", units=10, **keys):
        for key in {"ctcf", "motifs", "loading"} & keys.keys():
            (tmp_path / key).write_text(keys[key])
            keys[key] = tmp_path / key
        return read_locus(Genome(region=region, **keys), 1000, units)

    return build


def entries(locus):
    return list(zip(locus.ctcf_index, locus.ctcf_strand, strict=True))


@pytest.mark.parametrize(
    "text", ["chr21:28,000,000-31,000,000", " chr21: 28 Mbp – 31Mb", "chr21:2.8e7..31_000_000"]
)
def test_spellings_of_a_region(text):
    assert parse_region(text) == Region("chr21", 28_000_000, 31_000_000)


@pytest.mark.parametrize(
    "text", ["chr21", "1-5", "chr1:5-5", "chr1:1,00-500", "chr1:28.000-31.000", "chr1:28-31Mb"]
)
def test_unclear_regions_are_refused(text):
    with pytest.raises(InputError):
        parse_region(text)


def test_sites_are_mapped_merged_and_reported(locus):
    found = locus(ctcf=SITES)
    assert entries(found) == [(0, 1), (2, -1), (2, 1), (9, -1)]
    assert found.ctcf_occupancy == pytest.approx([0.5, 1 - 0.5 * 0.8, 0.25, 0.1])
    assert list(found.ctcf_position_bp) == [10500, 12200, 12900, 19950]
    assert found.loading is None
    notes = " ".join(found.notes)
    for phrase in ("signal / 100", "lack of a strand: 1 of", "merged", "Opposite"):
        assert phrase in notes


def test_occupancy_rules(locus):
    assert locus("chr1:19,000-29,000", ctcf=SITES).ctcf_occupancy == pytest.approx([0.1])
    assert locus(ctcf=SITES, full_signal=40).ctcf_occupancy == pytest.approx([1, 1, 0.625, 0.25])
    assert locus(ctcf=SITES, occupancy=0.5).ctcf_occupancy == pytest.approx([0.5, 0.75, 0.5, 0.5])
    assert list(locus(ctcf="chr1 10400 10600 a 0 +").ctcf_occupancy) == [1]


def test_occupancy_can_level_off(locus):
    sites = "chr1 10400 10600 a 10 +\nchr1 12400 12600 b 20 +\nchr1 14400 14600 c 180 -"
    for scale in ({"half_saturation": 1 / 9}, {"half_saturation": 0.5, "full_signal": 40}):
        found = locus(ctcf=sites, **scale)
        assert found.ctcf_occupancy == pytest.approx([1 / 3, 0.5, 0.9])
        assert "signal / (signal + 20)" in " ".join(found.notes)
    with pytest.raises(ValueError, match="occupancy and half_saturation"):
        locus(ctcf=sites, occupancy=0.5, half_saturation=0.2)


def test_unstranded_sites_can_face_both_ways(locus):
    assert {(5, 1), (5, -1)} < set(entries(locus(ctcf=SITES, unstranded="both")))


def test_deleting_and_inverting(locus):
    found = locus(ctcf=SITES, delete="chr1:12,000-12,750", invert=[10450, "1:10,599"])
    assert entries(found) == [(0, -1), (2, 1), (9, -1)]
    assert "CTCF sites inverted: 1:10,500." in found.notes
    assert entries(locus(ctcf=SITES, delete="10kb-20kb")) == []


def test_best_motif_decides_and_a_tie_does_not(locus):
    peaks = "".join(f"chr1 {at} {at + 1500} . 0 . 30.5 -1 4 9\n" for at in (10000, 13000, 16000))
    motifs = "1 10100 10119 + 9\n1 11200 11219 - 14\n1 13100 13119 + 9\n1 13200 13219 - 9\n"
    found = locus(ctcf=peaks, motifs=motifs + "1 11500 11519 + 30\n")
    assert (entries(found), list(found.ctcf_position_bp)) == ([(1, -1)], [11209])
    assert any("2 of the region's 3" in note for note in found.notes)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ctcf": SITES, "region": "chr7:0-10000"}, "nothing on chr7; it covers chr1, chr2"),
        ({"ctcf": SITES, "region": "chr1:40000-50000"}, "nearest is at chr1:30,100"),
        ({"ctcf": SITES, "delete": "11000"}, r"genome.delete.*nearest is at 1:10,500 \(\+\)"),
        ({"ctcf": SITES, "invert": "18kb-19kb"}, "genome.invert.*nearest is at 1:19,950"),
        ({"ctcf": SITES, "invert": "chr2:10500"}, "outside the region"),
        ({"ctcf": SITES.replace("25 +", "25 up")}, "line 5: the strand"),
        ({"ctcf": "chr1 10400 10600"}, "genome.motifs"),
        ({"ctcf": SITES, "motifs": "chr1 10400 10419"}, "no column of strands"),
        ({"ctcf": "chr1;10400;10600;a;1,234;+"}, "decimals or thousands"),
        ({"delete": "10500"}, "needs the file of sites"),
        ({"loading": "chr1 0 500 3"}, "genome.loading.*no signal"),
    ],
)
def test_messages(locus, keys, message):
    with pytest.raises(ValueError, match=message):
        locus(**keys)


@pytest.mark.parametrize(
    ("content", "position", "strand", "signal"),
    [
        ("chr1\t100\t200", 150, 0, 1),
        ("track type=bedGraph\nchr1\t100\t200\t2.5\t", 150, 0, 2.5),
        ("chr1;100;200;a;2,5;−", 150, -1, 2.5),
        ("chr1 100 200 - 2.5", 150, -1, 2.5),
        ("chr1\t100\t200\t.\t1000\t.\t2.5\t-1\t4.6\t20\t", 120, 0, 2.5),
        ("chr1 100 200 . 1000 . 2.5 NA NA", 150, 0, 2.5),
        ("chr1 100 200 . 900 . -1 -1 -1 -1", 150, 0, 900),
        ("chr1 100 200 a 900 + 100 200 255,0,0", 150, 1, 900),
        ("seqnames,start,end,width,strand,score\n1,100,200,101,+,2.5", 150, 1, 2.5),
        ("id\talt\tsequence_name\tstart\tstop\tstrand\tscore\nM\tC\t1\t100\t200\t-\t9", 149, -1, 9),
    ],
)
def test_formats_of_tracks(tmp_path, content, position, strand, signal):
    (tmp_path / "track").write_text(content, encoding="utf-8")
    track = read_track(tmp_path / "track").on("CHR1")
    assert (*track.position, *track.strand, *track.signal) == (position, strand, signal)


@given(
    st.lists(
        st.tuples(st.integers(0, 1200), st.integers(1, 400), st.integers(-2, 9)),
        unique=True,
        max_size=8,
    )
)
def test_loading_equals_a_sum_over_base_pairs(tmp_path_factory, intervals):
    intervals = [(495, 10, 10), *intervals]
    path = tmp_path_factory.getbasetemp() / "loading.bedGraph"
    path.write_text("".join(f"chr1\t{at}\t{at + n}\t{value}\n" for at, n, value in intervals))
    per_bp = np.zeros(2000)
    for at, n, value in intervals:
        per_bp[at : at + n] += max(value, 0)
    per_bp[1050:] = 0
    expected = per_bp[200:1100].reshape(9, 100).sum(axis=1)
    found = read_locus(Genome(region="1:200-1050", loading=path), 100, 9).loading
    assert found == pytest.approx(expected / expected.sum())


def test_loading_background(locus):
    found = locus(loading="chr1 10000 10100", loading_background=0.5)
    assert found.loading == pytest.approx([0.55] + [0.05] * 9)


def test_peaks_and_motifs_give_the_published_strands(shared_data):
    def stranded(sites):
        return set(zip(sites.chrom, sites.start, sites.strand, sites.signal, strict=True))

    derived = read_ctcf_sites(
        shared_data / "gm12878_ctcf.narrowPeak", shared_data / "ctcf_motifs_hg19.tsv"
    )
    given = stranded(read_ctcf_sites(shared_data / "gm12878_ctcf_stranded.bed"))
    assert len(given) == 1654
    assert given <= stranded(derived)
    # Six more peaks have a motif that hangs over their edge.
    assert np.count_nonzero(derived.strand) == 1660
