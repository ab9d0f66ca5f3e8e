import numpy as np
import pytest
from scipy.stats import linregress

from sliplink.analysis.fits import compare_decays, fit_exponential, fit_logarithmic, fit_power_law
from sliplink.errors import InputError

X = np.linspace(10, 500, 50)


def noise(seed, size=0.1):
    return np.exp(np.random.default_rng(seed).normal(0, size, X.size))


def test_exact_laws_are_recovered_and_evaluated():
    exponential = fit_exponential(X, 7 * np.exp(-X / 120))
    assert exponential.decay_length == pytest.approx(120)
    assert exponential(0) == pytest.approx(7)
    power_law = fit_power_law(X, 3 * X**-1.5)
    assert power_law.exponent == pytest.approx(-1.5)
    assert power_law([1, 4]) == pytest.approx([3, 3 / 8])
    logarithmic = fit_logarithmic(X, -20 + 5 * np.log(X))
    assert (logarithmic.intercept, logarithmic.slope) == pytest.approx((-20, 5))
    assert logarithmic(np.e) == pytest.approx(-15)


def test_unweighted_errors_agree_with_scipy():
    y = np.exp(-X / 120) * noise(1)
    fit, expected = fit_exponential(X, y), linregress(X, np.log(y))
    assert fit.slope_error == pytest.approx(expected.stderr)
    assert fit.intercept_error == pytest.approx(expected.intercept_stderr)
    assert fit.r_squared == pytest.approx(expected.rvalue**2)
    assert fit.decay_length_error == pytest.approx(expected.stderr / expected.slope**2)


@pytest.mark.parametrize(("claimed", "covariance"), [(2.0, "unscaled"), (0.2, True)])
def test_weighted_fit_agrees_with_numpy_and_widens_errors_that_are_too_small(claimed, covariance):
    relative = np.linspace(0.02, 0.3, X.size)
    y = X**-1.0 * noise(2, relative)
    fit = fit_power_law(X, y, errors=claimed * relative * y)
    line, matrix = np.polyfit(np.log(X), np.log(y), 1, w=1 / (claimed * relative), cov=covariance)
    assert (fit.exponent, fit.intercept) == pytest.approx(line)
    assert (fit.exponent_error, fit.intercept_error) == pytest.approx(np.sqrt(np.diag(matrix)))


def test_range_is_inclusive_and_empty_bins_are_counted():
    y = np.where(X <= 200, np.exp(-X / 50), 1.0)
    y[12] = 0
    fit = fit_exponential(X, y, x_range=(100, 200))
    assert (fit.points, fit.left_out, fit.x_range) == (10, 1, (100, 200))
    assert fit.decay_length == pytest.approx(50)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("law", "y"), [("exponential", np.exp(-X / 120)), ("power law", 1 / X), ("neither", X**0)]
)
def test_comparison_finds_the_true_law(law, y, weighted):
    errors = 0.1 * y if weighted else None
    assert compare_decays(X, y * noise(3), errors=errors).better == law


def test_comparison_gives_both_laws_the_same_points():
    both = compare_decays([0, 1, 2, 3, 4], [9, 4, 2, 0, 1])
    assert both.exponential.points == both.power_law.points == 3
    assert both.exponential.x_range == both.power_law.x_range == (1, 4)


def test_unusable_input_is_refused():
    with pytest.raises(InputError, match="from 600 to 700"):
        fit_exponential(X, X, x_range=(600, 700))
    with pytest.raises(InputError, match="positive"):
        fit_logarithmic(X, X, errors=0 * X)
    with pytest.raises(InputError, match="one length"):
        fit_power_law(X, X[1:])
    with pytest.raises(InputError, match="three"):
        compare_decays([1, 2], [2, 1])
