"""The scheme that moves all heads at once, against single hops."""

import numpy as np
import pytest
from lattice_runs import assert_mean, lattice_settings, make_model, occupied, run_model, sizes
from scipy.linalg import expm

from sliplink.kmc.master_equation import solve

PERMANENT = {"links.residence_time": "inf", "links.start": "side_by_side"}


@pytest.mark.parametrize("layers", [64, 256])
def test_the_stated_bound_on_the_bias(layers):
    sites = 120
    bonds = np.diff(np.eye(sites), axis=0)
    even, odd = (np.eye(sites) - bonds[k::2].T @ bonds[k::2] / 2 for k in (0, 1))
    stirred = sum(np.linalg.matrix_power(two, layers // 2) for two in (even @ odd, odd @ even)) / 2
    exact = expm(-(layers - 0.5) * bonds.T @ bonds / 2)
    assert np.linalg.norm(stirred - exact, 2) < 0.3 / layers


@pytest.mark.parametrize(
    ("sites", "links", "hops"), [(1000, 4, 64.2), (1024, 4, 65), (3000, 12, 64.9), (9000, 30, 301)]
)
def test_heads_keep_their_diffusivity(sites, links, hops):
    # Exclusion only relabels heads, so the mean square over a link is that of free heads.
    changes = PERMANENT | {"output.interval": f"{hops} s"}
    model, rng = (
        make_model(lattice_settings(sites, links, changes=changes)),
        np.random.default_rng(1),
    )
    start = model.start(rng)
    ends = np.array([model.advance(start.state, 1, 1, rng).records["heads"][0] for _ in range(500)])
    centres = start.records["heads"][0].mean(axis=1, keepdims=True)
    assert_mean((ends - centres).mean(axis=(1, 2)), 0)
    assert_mean(((ends - centres) ** 2).mean(axis=(1, 2)), hops + 0.25)


@pytest.mark.parametrize("sites", [7, 1023, 1024, 1025, 3072])
def test_heads_fill_the_whole_fiber_evenly(sites):
    changes = PERMANENT | {"output.interval": "100 s"}
    settings = lattice_settings(sites, sites // 4, changes=changes)
    taken = occupied(run_model(settings, 1000).records, sites)
    assert np.all(taken.sum(axis=1) == sites // 4 * 2)
    assert np.abs(taken.mean(axis=0) - sites // 4 * 2 / sites).max() < 0.13
    assert np.abs((taken[:, 1:] != taken[:, :-1]).mean(axis=0) - 0.5).max() < 0.13


def test_slow_turnover_against_the_master_equation():
    settings = lattice_settings(60, 1, 1e-3, 1e-3)
    assert_mean(sizes(run_model(settings, 100_000).records)[:, 0], solve(settings).largest_loop_kbp)


@pytest.mark.parametrize(("hops", "same"), [(63, True), (64, False)])
def test_only_long_spans_are_stirred_and_only_if_allowed(hops, same):
    changes = PERMANENT | {"output.interval": f"{hops} s"}
    auto, exact = (
        run_model(lattice_settings(500, 5, changes=changes | {"lattice.scheme": scheme}), 5)
        for scheme in ("auto", "exact")
    )
    assert np.array_equal(auto.records, exact.records) == same


@pytest.mark.parametrize(
    ("changes", "shortest"),
    [
        ({}, 8),
        ({"links.rebinding_time": "1000 s"}, 64),
        ({"links.rebinding_time": "0 s", "links.loading": "random"}, 8),
        ({"links.residence_time": "999 s"}, 64),
        ({"output.interval": "63 s"}, None),
        ({"lattice.looping_weight": True}, None),
        ({"lattice.extrusion_speed": "1 bp/s"}, None),
        ({"ctcf.forward": "5 kbp"}, None),
    ],
)
def test_the_rule_for_the_shortest_stirred_span(changes, shortest):
    lines = "\n".join(make_model(lattice_settings(1000, 20, 1e-5, 1e-5, changes)).describe())
    assert f"spans of {shortest} hops" in lines if shortest else "spans" not in lines


def test_many_short_spans_add_up_to_the_diffusivity():
    # Unbindings cut the time into spans of about 12 hop times, and links are too far apart to meet.
    changes = {"links.start": "side_by_side", "links.rebinding_time": "inf"}
    settings = lattice_settings(12_000, 80, off=1e-3, changes=changes | {"output.interval": "80 s"})
    model, rng = make_model(settings), np.random.default_rng(5)
    start = model.start(rng)
    ends = np.array([model.advance(start.state, 1, 1, rng).records["heads"][0] for _ in range(600)])
    centres = start.records["heads"][0].mean(axis=1, keepdims=True)
    assert_mean(np.nanmean((ends - centres) ** 2, axis=(1, 2)), 80.25)
