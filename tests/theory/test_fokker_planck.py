import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.special import erfcx

from sliplink.errors import InputError
from sliplink.kmc import theory

LINK = {"separation_diffusivity": 25, "k_off": 1 / 1200, "link_size": 1}
UNIT = {"separation_diffusivity": 1, "k_off": 1, "link_size": 0}


@pytest.mark.parametrize("exponent", [0, 1, 1.5, 2.1])
def test_agrees_with_the_slip_link(exponent):
    parameters = LINK | {"separation_diffusivity": [[2.5], [250]]}
    exact = theory.SlipLink(loop_exponent=exponent, **parameters)
    solver = theory.FokkerPlanck(lambda x: exponent * np.log(x), **parameters)
    distances = [0, 1, 1.001, 10, 1000, 1.1e5]
    assert_allclose(
        solver.log_loop_probability(distances), exact.log_loop_probability(distances), 0, 1e-7
    )
    x = [0.5, 1, 2, 30, 299, 300, 400]
    assert_allclose(solver.occupation(x, distance=300), exact.occupation(x, distance=300), 1e-7)


def test_strong_drift_is_extrusion():
    solver = theory.FokkerPlanck(lambda x: -1e8 * x, **UNIT | {"separation_diffusivity": 1e-8})
    assert_allclose(solver.loop_probability([1, 5]), np.exp([-1, -5]), rtol=1e-6)


@pytest.mark.parametrize("height", [-30, 3, 200])
def test_step_written_for_one_number_at_a_time(height):
    solver = theory.FokkerPlanck(lambda x: height if x > math.e else 0, **UNIT)
    before, after = math.e, 4 - math.e
    phi = np.cosh(before) * np.cosh(after) + np.exp(height) * np.sinh(before) * np.sinh(after)
    assert solver.log_loop_probability(4) == pytest.approx(-np.log(phi), abs=1e-7)


@pytest.mark.parametrize(("width", "height", "marked"), [(1e-6, 15, True), (3 / 500, 3, False)])
def test_narrow_barriers_are_found(width, height, marked):
    for start in np.random.default_rng(1).uniform(0.1, 2.9, 8):
        solver = theory.FokkerPlanck(
            lambda x, start=start: height * ((start < x) & (x < start + width)),
            landmarks=[start + width / 2] if marked else [],
            **UNIT,
        )
        # (φ, exp(−V) φ') crosses each flat stretch by a matrix exponential.
        state = np.array([1, 0])
        for length, energy in [(start, 0), (width, height), (3 - start - width, 0)]:
            state = expm(length * np.array([[0, np.exp(energy)], [np.exp(-energy), 0]])) @ state
        assert solver.loop_probability(3) == pytest.approx(1 / state[0], rel=1e-7)


def test_free_density_is_a_cosine_series():
    x, times = np.linspace(1, 101, 21), np.array([[0.05], [10], [400]])
    waves = (np.arange(400)[:, None, None] + 0.5) * np.pi / 100
    modes = np.cos(waves * (x - 1)) * np.exp(-(25 * waves**2 + 1 / 1200) * times)
    exact = modes.sum(axis=0) / 50
    found = theory.FokkerPlanck(lambda x: 0, **LINK).density(x, time=times, distance=101)
    assert np.all(abs(found - exact) < 1e-7 * exact.max(axis=1, keepdims=True))


@pytest.mark.parametrize("drift", [-3, 2, 100])
def test_density_under_a_constant_force(drift):
    # Smoluchowski's solution beside a reflecting wall, at t = D = 1.
    x = np.linspace(0, max(drift, 0) + 6, 60)
    gaussian = np.exp(-((x - drift) ** 2) / 4)
    exact = gaussian * (1 / np.sqrt(np.pi) - drift / 2 * erfcx((x + drift) / 2))
    solver = theory.FokkerPlanck(lambda x: -drift * x, **UNIT | {"k_off": 0})
    assert_allclose(solver.density(x, time=1, distance=150), exact, 0, 1e-7 * exact.max())


def test_density_in_a_harmonic_well():
    x, variance = np.linspace(0, 4, 9), 1 - np.exp(-2 * 0.7)
    exact = np.sqrt(2 / (np.pi * variance)) * np.exp(-(x**2) / (2 * variance) - 0.7)
    solver = theory.FokkerPlanck(lambda x: x**2 / 2, **UNIT)
    assert_allclose(solver.density(x, time=0.7, distance=10), exact, rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("potential", "message"),
    [
        (3, "must be a function"),
        (np.log, "not finite at x = 0"),
        (math.log, "fails at x = 0"),
        (lambda x: [1, 2], "one real number"),
        (lambda x: None, "one real number"),
        (lambda x: 1e4 * (x > 1), "too steep"),
        (lambda x: np.sin(1e12 * x), "too rough"),
    ],
)
def test_bad_potentials_are_refused(potential, message):
    with pytest.raises(InputError, match=message):
        theory.FokkerPlanck(potential, **UNIT).loop_probability(3)
