import doctest
import pickle

import numpy as np
import pytest

from sliplink.errors import InputError
from sliplink.kmc import theory

FREE = theory.Diffusion(separation_diffusivity=[1, 2], k_off=1)
SLIP = {"separation_diffusivity": 1, "k_off": 1, "loop_exponent": 1}
LATTICE = {"sites": 10, "bound_links": 1, "k_off": 1}
RESULTS = {"CtcfSimulation", "CtcfSteadyState"}


@pytest.mark.parametrize("name", sorted(set(theory.__all__) - RESULTS))
def test_docstring_example(name):
    public = getattr(theory, name)
    namespace = vars(theory) | {"np": np}
    example = doctest.DocTestParser().get_doctest(public.__doc__, namespace, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted
    assert not failed


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.Extrusion(speed=0, k_off=1), "speed must be positive, not 0"),
        (lambda: theory.Extrusion(speed="5 kbp/min", k_off=1), "speed .* without a unit"),
        (lambda: theory.Extrusion(speed=1, k_off=None), "k_off must be a real number"),
        (lambda: theory.Extrusion(speed=1j, k_off=1), "speed must be a real number"),
        (lambda: theory.SlipLink(**SLIP, link_size=0), "link_size must be positive"),
        (lambda: theory.SlipLink(**SLIP, link_size=1).loop_probability(1e300), "Bessel"),
        (lambda: FREE.loop_probability([1, -2]), "distance must be zero or positive, not -2"),
        (lambda: FREE.loop_probability(np.nan), "distance must be finite"),
        (lambda: FREE.loop_probability([1, 2, 3]), r"diffusivity \(2,\), distance \(3,\)"),
        (lambda: FREE.occupation(1, distance=np.nan), "distance must be"),
        (lambda: FREE.mean_loop_size("D"), "definition"),
        (lambda: theory.genomic_diffusivity(spatial_diffusivity=1, compaction=-1), "compaction"),
        (lambda: theory.j_factor(contour_length=0, persistence_length=1), "contour_length"),
        (lambda: theory.lattice_head_density(10, **LATTICE), "site must be less than sites"),
        (lambda: theory.lattice_head_density(0, **LATTICE, loading_site=9), "loading_site"),
        (lambda: theory.ctcf_steady_state(2.5, ctcf_energy=1), "distance must be a whole number"),
        (lambda: theory.ctcf_steady_state(5, ctcf_energy=1000), "ctcf_energy"),
        (lambda: theory.simulate_ctcf_link(5, ctcf_energy=1, bindings=1), "bindings"),
        (lambda: theory.simulate_ctcf_link(5, ctcf_energy=1, seed=-1), "seed"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_numbers_give_floats_and_empty_arrays_stay_empty():
    solver = theory.FokkerPlanck(np.log, separation_diffusivity=1, k_off=1, link_size=1)
    for model in theory.SlipLink(**SLIP, link_size=1), solver:
        assert isinstance(model.loop_probability(3), float)
        assert isinstance(model.occupation(2, distance=3), float)
        assert model.loop_probability([]).shape == (0,)


def test_models_keep_their_parameters():
    speeds = np.array([1.0, 2.0])
    motor = theory.Extrusion(speed=speeds, k_off=1)
    speeds[0] = -1
    with pytest.raises(AttributeError, match="make a new Extrusion"):
        motor.speed = -1
    assert pickle.loads(pickle.dumps(motor)).decay_length.tolist() == [1, 2]
