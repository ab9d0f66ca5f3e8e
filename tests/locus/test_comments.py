import pytest

from sliplink.genomic.sites import read_track


@pytest.mark.parametrize(
    "comment",
    [
        "# My CTCF sites: chromosome, start, end, name, signal and strand",
        "# Columns: chrom start end",
        "# chrom start end name score strand",
    ],
)
def test_a_sentence_about_the_columns_is_not_their_header(tmp_path, comment):
    (tmp_path / "sites.bed").write_text(f"{comment}\nchr1\t100\t300\ta\t7\t-\n")
    sites = read_track(tmp_path / "sites.bed")
    assert (sites.position[0], sites.signal[0], sites.strand[0]) == (200, 7, -1)
