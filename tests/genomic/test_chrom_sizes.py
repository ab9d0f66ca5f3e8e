import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sliplink import InputError
from sliplink.genomic import read_chrom_sizes
from sliplink.settings.region import chromosome_key

NAMES = st.text("chrXUn0129_.:*|-", min_size=1, max_size=12)
GENOMES = st.lists(
    st.tuples(NAMES, st.integers(1, 10**10)),
    min_size=1,
    max_size=6,
    unique_by=lambda row: chromosome_key(row[0]),
)
ROWS = [
    *("{}\t{}", "{} {}", "  {}   {} ", "{},{}", "{};{};;", '"{}","{:,}"', "{}\t{:,}", "{}\t{}.0"),
    *("{}\t{}\t112\t60\t61", "{},{},112,60,61", "{} {} 112 60 61", "{}\t{}\t/gbdb/hg38/hg38.2bit"),
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("sizes") / "genome.chrom.sizes"


@given(
    GENOMES,
    st.sampled_from(ROWS),
    st.sampled_from(["", "#chrom\tsize\n", "chrom\tlength\n", "\n"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([bytes, gzip.compress]),
)
def test_it_is_read_however_it_was_saved(path, genome, row, header, end, encoding, pack):
    """Or refused, for a short sequence whose further columns could be groups of digits."""
    path.write_bytes(pack((header + end.join(row.format(*it) for it in genome)).encode(encoding)))
    try:
        assert list(read_chrom_sizes(path).items()) == genome
    except InputError:
        assert row in ("{},{},112,60,61", "{} {} 112 60 61") and min(n for _, n in genome) < 1000


@given(st.text(alphabet='chr12M\t ,;.#"-e+\n', max_size=40))
def test_any_text_gives_positive_lengths_or_a_message(path, text):
    path.write_text(text)
    try:
        assert min(read_chrom_sizes(path).values()) > 0
    except InputError as error:
        assert path.name in str(error)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("chr1 5000\nchr2 4000\nchr1 5000", "line 3: chr1 is already on line 1"),
        ("chr1 5000\n1 5000", "line 2: 1 is already on line 1, as chr1"),
        ("chr1\t0\t5000", "line 1: a row needs"),
        ("chr1\t100\t5000\nchr1\t7000\t9000", "already"),
        ("chr1\t2.49E+08", "line 1: a row needs"),
        ("chr1\t248 956 422", "line 1: a row needs"),
        ("chr1\t248.956", "line 1: a row needs"),
        ("chr1\tNA\nchr2\t5000", "line 1: a row needs"),
        ("chr1 5000\nchr2", "line 2: a row needs"),
        ("# nothing\n", "lists no chromosome"),
    ],
)
def test_mistakes_name_the_line(path, text, said):
    path.write_text(text)
    with pytest.raises(InputError, match=said):
        read_chrom_sizes(path)
