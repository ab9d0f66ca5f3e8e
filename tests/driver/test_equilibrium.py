"""Both engines sample the Boltzmann distribution."""

import numpy as np
import pytest
from fiber_runs import PATHS, fiber_model, mean_and_error, permanent, segments, temperatures
from scipy.integrate import trapezoid

BEADS, LINKS = 200, 2


def wca(r):
    return np.where(r < 2 ** (1 / 6), 4 * (r**-12 - r**-6) + 1, 0)


def boltzmann_bond_and_cosine(stiffness):
    """By quadrature, with the repulsion of second neighbours."""
    r = np.linspace(0.7, 1.5, 2001)
    weight = r**2 * np.exp(-wca(r)) * (1 - (r / 1.6) ** 2) ** (15 * 1.6**2)
    bond = trapezoid(r * weight, r) / trapezoid(weight, r)
    cosine = np.linspace(-0.9, 1, 2001)
    weight = np.exp(stiffness * cosine - wca(bond * np.sqrt(2 + 2 * cosine)))
    return bond, trapezoid(cosine * weight, cosine) / trapezoid(weight, cosine)


def states(changes, count, seed):
    """3 τ apart, which is three damping times."""
    model = fiber_model(BEADS, changes | {"engine.interval": "300 steps"})
    return [segment.state for segment in segments(model, count, seed, each=1)][10:]


@pytest.mark.parametrize("forces", PATHS)
@pytest.mark.parametrize("stiffness", [4, 8])
def test_bond_length_and_stiffness(forces, stiffness):
    changes = {
        "links.count": 0,
        "engine.forces": forces,
        "fiber.persistence_length": f"{stiffness} sigma",
    }
    samples = []
    for state in states(changes, 110, seed=stiffness):
        bonds = np.diff(state["positions"], axis=0)
        lengths = np.linalg.norm(bonds, axis=1)
        cosines = np.sum(bonds[1:] * bonds[:-1], axis=1) / lengths[1:] / lengths[:-1]
        samples.append((lengths.mean(), cosines.mean()))
    mean, error = mean_and_error(np.reshape(samples[:100], (20, 5, 2)).mean(axis=1))
    # The quadrature leaves out the time step and the repulsion of further neighbours.
    assert np.all(np.abs(mean - boltzmann_bond_and_cosine(stiffness)) < 4 * error + [0.001, 0.003])


@pytest.mark.parametrize("forces", [pytest.param("stock", marks=pytest.mark.validate), "fast"])
def test_three_temperatures_and_the_open_handcuff(forces):
    sampled = states(permanent(LINKS) | {"engine.forces": forces}, 310, seed=3)
    mean, error = mean_and_error([temperatures(state, BEADS) for state in sampled])
    assert np.all(np.abs(mean - 1) < 4 * error + 0.005), mean
    assert np.all(error < 0.03)
    rings = np.array([state["positions"][BEADS:] for state in sampled]).reshape(-1, 2, 10, 3)
    centres = rings.mean(axis=2, keepdims=True)
    assert np.linalg.norm(np.diff(centres, axis=1), axis=-1).mean() == pytest.approx(3.5, abs=0.05)
    np.testing.assert_allclose(np.linalg.norm(rings - centres, axis=-1), 1.4, atol=1e-8)


def test_the_compiled_noise_moves_the_centre_of_mass_as_einstein_says():
    """Any correlation between beads, axes or steps would change D = kT/(N·friction)."""
    model = fiber_model(300, {"links.count": 0, "engine.interval": "400 steps"})
    centres = np.concatenate([s.positions.mean(axis=1, dtype=float) for s in segments(model, 1500)])
    moves = np.diff(centres, axis=0)
    expected = 2 / 300 * (4 - 1 + np.exp(-4))
    mean, error = mean_and_error((moves[:, :, None] * moves[:, None]).reshape(-1, 9) / expected)
    assert np.all(np.abs(mean - np.eye(3).ravel()) < 4 * error)
