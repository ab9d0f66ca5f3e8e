import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

from sliplink.kmc import theory

K_OFF = 1 / 1200
EXPONENTS = [0, 1, 1.5, 2.1]


def slip_link(loop_exponent, diffusivity=25):
    return theory.SlipLink(
        separation_diffusivity=diffusivity, k_off=K_OFF, loop_exponent=loop_exponent, link_size=1
    )


MODELS = [
    theory.Extrusion(speed=0.1, k_off=K_OFF, link_size=1),
    theory.Diffusion(separation_diffusivity=25, k_off=K_OFF, link_size=1),
    slip_link(0.5),
    slip_link(2.1),
]


def test_slip_link_matches_30_digit_values():
    expected = [
        [8.56277343724224e-1, 5.85550132344805e-1, 2.92860615388006e-1, 5.93846776474539e-2],
        [6.25363874286654e-3, 6.61104080220609e-4, 9.01233108003366e-5, 4.43738392743481e-6],
    ]
    assert_allclose(slip_link(EXPONENTS).loop_probability([[100], [1000]]), expected, rtol=1e-12)


def test_logarithms_hold_at_2000_decay_lengths():
    mantissas = [5.20486097796552, 3.05939862629208, 1.107926303517, 1.18599458200141]
    expected = np.log(mantissas) - np.log(10) * np.array([869, 871, 872, 874])
    link = slip_link(EXPONENTS, diffusivity=K_OFF * 1e4)
    assert_allclose(link.log_loop_probability(2e5), expected, rtol=0, atol=1e-10)
    assert not link.loop_probability(2e5).any()
    free = theory.Diffusion(separation_diffusivity=1, k_off=1)
    assert free.log_loop_probability(2000) == pytest.approx(-1999.30685281944, abs=1e-10)
    assert theory.Extrusion(speed=5, k_off=0.05).log_loop_probability(2e5) == pytest.approx(-2000)


def test_occupation_matches_30_digit_values():
    expected = [1323.6123741763, 10.498398375761, 0.0733602605998886, 6.49717453082819e-05]
    assert_allclose(slip_link(2.1).occupation([1, 10, 100, 299], distance=300), expected, 1e-10)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_a_link_either_detaches_or_arrives(model):
    bound_time, _ = quad(lambda x: model.occupation(x, distance=300), 1, 300, epsrel=1e-12)
    assert 1 - K_OFF * bound_time == pytest.approx(model.loop_probability(300), abs=1e-11)
    assert not model.occupation([0, 0.5, 301], distance=300).any()
    assert model.loop_probability([0, 1]).tolist() == [1, 1]


def test_large_loop_form():
    link = theory.SlipLink(separation_diffusivity=1, k_off=1, loop_exponent=2.1, link_size=2)
    ratio = link.loop_probability(100) / link.large_loop_probability(100)
    assert ratio == pytest.approx(1.01087537142667, rel=1e-10)
    for model in MODELS:
        tail = model.log_large_loop_probability(1e6)
        assert tail == pytest.approx(model.log_loop_probability(1e6), abs=1e-3)


@pytest.mark.parametrize(
    ("definition", "slip", "free"),
    [
        ("A", [96.718207159, 62.173402018, 36.612510556], np.pi / 2),
        ("B", [77.98445146, 50.146039648, 27.465988865], 4 * 0.915965594177219 / np.pi),
        ("C", [35.548329061, 13.335315255, 4.4267707461], 1),
    ],
)
def test_mean_loop_size(definition, slip, free):
    assert_allclose(slip_link([1, 1.5, 2.1], 10).mean_loop_size(definition), slip, rtol=1e-10)
    diffusion = theory.Diffusion(separation_diffusivity=4, k_off=1)
    assert_allclose(diffusion.mean_loop_size(definition), 2 * free, rtol=1e-12)
    motor = theory.Extrusion(speed=5, k_off=0.05, link_size=[0, 3])
    assert_allclose(motor.mean_loop_size(definition), [100, 103], rtol=1e-12)


@given(st.floats(0, 4), st.floats(1e-2, 1e6), st.floats(1, 1e5))
def test_entropy_and_distance_only_make_loops_rarer(exponent, diffusivity, distance):
    distances = [distance, 2 * distance]
    free = theory.Diffusion(separation_diffusivity=diffusivity, k_off=K_OFF, link_size=1)
    flat, tilted = slip_link([[0], [exponent]], diffusivity).log_loop_probability(distances)
    assert_allclose(flat, free.log_loop_probability(distances), rtol=1e-12, atol=1e-12)
    assert np.all(tilted <= flat + 1e-10)
    assert tilted[1] < tilted[0] <= 0
