import numpy as np
import pytest
from numpy.testing import assert_allclose

from sliplink.kmc import theory


def test_matches_30_digit_values():
    expected = [
        [1.10433742879e-02, 2.51603624882e-04],
        [1.58469266783e-04, 3.49684508923e-08],
        [3.80592093430e-05, 2.19394912695e-06],
        [4.58006379449e-07, 5.64522508095e-08],
    ]
    lengths = [[3.5], [12], [48], [1000]]
    found = theory.wormlike_density(3, contour_length=lengths, persistence_length=[4, 16])
    assert_allclose(found, expected, rtol=1e-10)
    on_branch_point = theory.wormlike_density(3, contour_length=32, persistence_length=4)
    assert_allclose(on_branch_point, 6.38682198152334e-05, rtol=1e-10)


@pytest.mark.parametrize("length", [1, 2, 5, 8, 10, 50, 200])
def test_norm_and_mean_square_are_those_of_a_wormlike_chain(length):
    r = np.linspace(0, length, 4001)
    radial = theory.wormlike_density(r, contour_length=length, persistence_length=1) * r**2
    assert 4 * np.pi * np.trapezoid(radial, r) == pytest.approx(1, abs=0.05)
    mean_square = 2 * (length - 1 + np.exp(-length))
    assert np.average(r**2, weights=radial) == pytest.approx(mean_square, rel=0.05)


def test_j_factor_limits():
    gaussian = (3 / (2 * np.pi * 2 * 3 * 1e7)) ** 1.5
    assert_allclose(theory.j_factor(contour_length=1e7, persistence_length=3), gaussian, 1e-6)
    stiff = 112.04 / 2**5 * np.exp(-14.054 / 2 + 0.246 * 2)
    assert_allclose(theory.j_factor(contour_length=2, persistence_length=1), stiff, 1e-12)


def test_a_rod_neither_overflows_nor_overstretches():
    found = theory.wormlike_density([0, 0.999, 1, 2], contour_length=1, persistence_length=200)
    assert 0 < found[1] < np.inf
    assert not found[[0, 2, 3]].any()
