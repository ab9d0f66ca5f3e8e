import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sliplink.analysis import average_precision
from sliplink.analysis.hic.reading import read_hic
from sliplink.analysis.locus import scores
from sliplink.genomic.locus import simulated_sites, strong_signal
from sliplink.genomic.loops import read_loops
from sliplink.genomic.reading import Reading
from sliplink.genomic.region import parse_region
from sliplink.settings.genome import Genome


def test_average_precision_of_known_rankings():
    assert average_precision([5, 4, 3, 2, 1], [1, 0, 1, 0, 1]) == pytest.approx(34 / 45)
    assert average_precision([7, 7, 7, 7], [1, 0, 0, 0]) == 0.25
    assert np.isnan(average_precision([1, 2], [0, 0]))


@given(st.lists(st.tuples(st.integers(0, 5), st.booleans()), max_size=20))
def test_average_precision_follows_its_definition_with_ties(items):
    values, truth = np.array([*items, (2, True)]).T
    expected = np.mean([truth[values >= value].mean() for value in values[truth == 1]])
    assert average_precision(values, truth) == pytest.approx(expected)


def test_the_jackknife_gives_the_error_of_a_mean():
    values = np.random.default_rng(1).normal(size=10)
    found = scores.jackknife(lambda one, _: one.mean(), values, values)
    assert found == pytest.approx((values.mean(), values.std(ddof=1) / np.sqrt(10)))


def test_a_paired_error_leaves_out_what_two_scores_share():
    shared, own = np.random.default_rng(1).normal(size=(2, 10)) * [[100], [1]]
    rows = [scores.leave_outs(lambda x, _: x.mean(), x, x) for x in (shared + own, shared)]
    lead = scores.paired(*rows)
    assert lead["difference"] == pytest.approx(own.mean())
    assert lead["difference_error"] == pytest.approx(own.std(ddof=1) / np.sqrt(10))


def test_the_baselines_on_gm12878(shared_data):
    loops, parts = read_loops(shared_data / "gm12878_hiccups_with_motifs.txt.gz"), []
    for chrom in ("chr20", "chr21", "chr22"):
        genome = Genome(region=f"{chrom}:0-70Mb", ctcf=shared_data / "gm12878_ctcf_stranded.bed")
        sites = simulated_sites(genome)
        pairs = scores.site_pairs(sites, strong_signal(genome, sites, Reading()))
        parts.append(pairs.assign(measured=scores.in_loops(pairs, loops.within(genome.span))))
    pairs = pd.concat(parts)
    assert (len(pairs), pairs["measured"].sum()) == (24_764, 631)
    rankings = np.ones(len(pairs)), pairs["distance"], pairs["formula"], pairs["shielded"]
    found = [average_precision(ranking, pairs["measured"]) for ranking in rankings]
    assert found == pytest.approx([0.025, 0.044, 0.187, 0.262], abs=5e-4)


def test_a_real_map_is_read_as_cooler_balances_it(shared_data):
    import cooler

    path = shared_data / "gm12878_hic_chr21.cool"
    band = read_hic(path, parse_region("chr21:14Mb-39Mb"), None, 1000).band
    matrix = cooler.Cooler(f"{path}::10000").matrix().fetch("21:14000000-39000000")
    for k in (0, 3, 100):
        np.testing.assert_allclose(band[: len(band) - k, k], matrix.diagonal(k))
