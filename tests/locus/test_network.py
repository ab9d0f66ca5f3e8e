import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from synthetic import synthetic_run

from sliplink import analysis
from sliplink.errors import InputError


def laplacian_distances(links, sites):
    """Resistances of a chain of unit springs in which each link's two sites are one node."""
    node = np.arange(sites)
    for left, right in links:
        node[right] = left
    node = np.unique(node, return_inverse=True)[1]
    incidence = np.diff(np.eye(node.max() + 1)[node], axis=0)
    green = np.linalg.pinv(incidence.T @ incidence, hermitian=True, rcond=1e-10)[node][:, node]
    return np.diag(green)[:, None] + np.diag(green) - 2 * green


@given(st.text("(().))", min_size=2, max_size=50), st.integers(1, 4))
def test_distances_are_those_of_the_laplacian(brackets, step):
    links, open_heads = [], []
    for site, mark in enumerate(brackets):
        if mark == "(":
            open_heads.append(site)
        elif mark == ")" and open_heads:
            links.append((open_heads.pop(), site))
    found = analysis.effective_distances([*links, (np.nan, np.nan)], range(0, len(brackets), step))
    expected = laplacian_distances(links, len(brackets))[::step, ::step]
    np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize("heads", [[[0, 5], [3, 8]], [[5, 2]], [[0, 5], [5, 8]], [1, 2, 3]])
def test_impossible_links_are_refused(heads):
    with pytest.raises(InputError, match="heads"):
        analysis.effective_distances(heads, [0, 4])


def test_the_map_is_the_mean_contact_over_records_and_bins(tmp_path):
    states = [[(3, 40), (10, 22)], [(5, 20), (21, 55)]]
    run = synthetic_run(tmp_path, [[states[0], *states * 400]], sites=60)
    exact = np.mean([(1 + laplacian_distances(s, 60) / 4) ** -1.5 for s in states], axis=0)

    fine = analysis.network_contact_map(run, bin_kbp=1, contact_kbp=4, max_separation_kbp=45)
    np.testing.assert_allclose(fine.matrix.toarray(), np.triu(np.tril(exact, 45), -45), atol=1e-9)
    means = [exact.diagonal(k).mean() for k in range(1, 46)]
    np.testing.assert_allclose(fine.by_separation["probability"], means)

    coarse = analysis.network_contact_map(run, bin_kbp=10, contact_kbp=4)
    # A pixel's samples scatter by less than their mean, so 800 of them are good to 3.5%.
    blocks = exact.reshape(6, 10, 6, 10).mean(axis=(1, 3))
    np.testing.assert_allclose(coarse.matrix.toarray(), blocks, rtol=0.12)
