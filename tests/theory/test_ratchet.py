import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sliplink.kmc import theory


def test_mean_field_matches_reference_values():
    ratchet = theory.Ratchet(links=50, k_on=1e-5, k_off=1e-5, head_diffusivity=0.5, link_size=1)
    assert_allclose(ratchet.density([0, -500]), [0.0559016994374947, 0.00597465767676979], 1e-12)
    assert_allclose(ratchet.loop_size([1e4, 1e6]), [2.49303822053999, 198.587652657383], 1e-12)


def test_density_force_speed_and_size_follow_from_each_other():
    ratchet = theory.Ratchet(links=30, k_on=0.3, k_off=0.1, head_diffusivity=7, link_size=2)

    def slope(function, at):
        return (function(at + 1e-4) - function(at - 1e-4)) / 2e-4

    x, t = np.array([-9, 0, 3, 20]), np.array([1, 10])
    assert_allclose(ratchet.speed(0), 2 * 30 * 0.3 * 0.1 / 0.4)
    assert_allclose(ratchet.force(x), -2 * slope(ratchet.density, x), rtol=1e-8)
    assert_allclose(ratchet.speed(6), 2 * 7 * ratchet.force(3))
    assert_allclose(slope(ratchet.loop_size, t), ratchet.speed(ratchet.loop_size(t)), rtol=1e-8)


@given(st.integers(2, 40), st.floats(1e-4, 10), st.floats(0.1, 3), st.data())
def test_lattice_profile_solves_its_equation(sites, k_off, hop, data):
    loader = data.draw(st.integers(0, sites - 2))
    heads = theory.lattice_head_density(
        range(sites),
        sites=sites,
        bound_links=0.8,
        k_off=k_off,
        head_diffusivity=hop,
        loading_site=loader,
    )
    source = 0.8 * k_off * np.isin(range(sites), [loader, loader + 1])
    laplacian = np.diff(np.pad(heads, 1, mode="edge"), 2)
    assert_allclose(k_off * heads - hop * laplacian, source, rtol=0, atol=1e-13)


def test_long_lattice_is_symmetric_and_twice_the_mean_field():
    heads = theory.lattice_head_density(range(400_000), sites=400_000, bound_links=50, k_off=1e-5)
    ratchet = theory.Ratchet(links=100, k_on=1e-5, k_off=1e-5, head_diffusivity=0.5, link_size=1)
    assert_allclose(heads[:200_000], heads[:199_999:-1], atol=1e-300)
    assert_allclose(heads[200_000:201_000], 2 * ratchet.density(np.arange(1000) + 0.5), rtol=1e-5)
