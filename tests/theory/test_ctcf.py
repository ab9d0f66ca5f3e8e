from dataclasses import astuple

import numpy as np
from numpy.testing import assert_allclose

from sliplink.kmc import theory


def test_steady_state_matches_30_digit_values():
    expected = [
        [2.66119416978e-03, 1.96347300035e-05, 1.70462376124e-08],
        [8.88319402770e-01, 5.52949818449e-02, 5.08115392079e-05],
        [9.99885370230e-01, 9.84659649923e-01, 5.27831387842e-02],
    ]
    state = theory.ctcf_steady_state([10, 100, 1000], ctcf_energy=[[0], [8], [15]])
    assert_allclose(state.looped, expected, rtol=1e-10)
    state = theory.ctcf_steady_state(100, ctcf_energy=10, k_off=1e-3)
    assert_allclose(astuple(state), [0.0431203735282364, 0.478440792066847, 10.37804028652], 1e-10)


def test_slow_turnover_gives_boltzmann_weights():
    weights = np.arange(1, 51) ** -1.5
    weights[-1] *= np.exp(4)
    state = theory.ctcf_steady_state(50, ctcf_energy=4, k_off=1e-18, loop_exponent=1.5)
    assert_allclose(state.looped / (1 - state.unbound), weights[-1] / weights.sum(), rtol=1e-12)


def test_simulation_agrees_at_slow_and_fast_rates():
    case = {"ctcf_energy": [[-2], [5], [15]], "k_off": [1e-3, 1e-2, 2]}
    run = theory.simulate_ctcf_link([20, 8, 2], **case, bindings=4000, seed=1)
    exact = theory.ctcf_steady_state([20, 8, 2], **case)
    deviation = np.subtract(astuple(run.mean), astuple(exact))
    assert np.all(abs(deviation) < 4 * np.array(astuple(run.error)))
    assert np.all(run.error.looped < 0.2 * exact.looped)


def test_errors_are_honest():
    case = {"ctcf_energy": 5, "k_off": 1e-2}
    run = theory.simulate_ctcf_link([10] * 400, **case, bindings=500, seed=2)
    exact = np.array(astuple(theory.ctcf_steady_state(10, **case)))[:, None]
    scores = (np.array(astuple(run.mean)) - exact) / astuple(run.error)
    assert_allclose(scores.std(axis=1), 1, atol=4 / np.sqrt(2 * 400))


def test_seed_fixes_the_result():
    first, again, other = (
        theory.simulate_ctcf_link(5, ctcf_energy=2, k_off=0.1, seed=seed) for seed in (3, 3, 4)
    )
    assert first == again != other


def test_a_loop_never_seen_has_no_error_bar():
    run = theory.simulate_ctcf_link(1000, ctcf_energy=5, k_off=0.1, seed=1)
    assert run.arrivals == run.mean.looped == 0
    assert np.isnan(run.error.looped)
