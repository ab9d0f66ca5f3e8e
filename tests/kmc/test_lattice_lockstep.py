"""Heads in lockstep, against the master equation and single hops."""

import copy
from unittest import mock

import numpy as np
import pytest
from lattice_runs import (
    assert_matches,
    assert_mean,
    assert_schemes_agree,
    ctcf_pattern,
    force_lockstep,
    lattice_settings,
    make_model,
    occupied,
    run_model,
    set_occupancy,
)
from scipy.linalg import expm

from sliplink.kmc.lattice import schemes
from sliplink.kmc.master_equation import solve
from sliplink.model import Paused, Watch

RANDOM = {"links.loading": "random"}
PERMANENT = {"links.residence_time": "inf", "links.rebinding_time": "inf"}
PERMANENT |= {"links.start": "side_by_side"}
CTCF = {"ctcf.forward": ["0 kbp", "4 kbp"], "ctcf.reverse": ["4 kbp", "6 kbp", "9 kbp"]}
CTCF |= {"ctcf.energy": "3 kT", "ctcf.protection": 0.5}
BARRIER = CTCF | {"ctcf.form": "barrier", "lattice.barrier_time": "30 s"}
TWINS = {"ctcf.forward": ["4 kbp", "5 kbp"], "ctcf.reverse": ["9 kbp", "10 kbp"]}
TWINS |= {"ctcf.energy": "4 kT", "ctcf.protection": 0.3}

CASES = {
    "shared rows": (10, 3, RANDOM),
    "at once": (10, 2, RANDOM | {"links.rebinding_time": "0 s"}),
    "open, two loaders": (
        10,
        2,
        {"links.population": "open", "links.positions": ["2 kbp", "7 kbp"]},
    ),
    "energy": (10, 3, CTCF),
    "barrier": (10, 2, BARRIER | RANDOM),
    "closed loops, energy": (10, 2, CTCF | {"ctcf.loop_protection": 0.8}),
    "closed loops, barrier": (10, 2, BARRIER | RANDOM | {"ctcf.loop_protection": 0.8}),
    "twins, one link": (15, 1, TWINS | RANDOM),
    "twins, two links": (15, 2, TWINS | RANDOM),
    "three in a row": (12, 2, TWINS | {"ctcf.forward": ["3 kbp", "4 kbp", "5 kbp"]}),
}


@pytest.mark.parametrize("case", CASES)
def test_tiny_lattices_with_partly_occupied_sites(case, monkeypatch):
    force_lockstep(monkeypatch)
    set_occupancy(monkeypatch, [1, 0.3, 0.5, 1, 1])
    sites, links, changes = CASES[case]
    settings = lattice_settings(sites, links, changes=changes)
    assert_matches(run_model(settings, 60_000).records, solve(settings))


@pytest.mark.parametrize("time", [3.0, 20.0])
def test_a_sleeping_head_changes_twins_at_the_right_pace(time, monkeypatch):
    force_lockstep(monkeypatch)
    set_occupancy(monkeypatch, [1, 0.4])
    # Each link starts with its left head in a deep twin, and its right head leaves it alone.
    links, period = 2000, 100
    twins = period * np.arange(links)[:, None] + [48, 49]
    changes = PERMANENT | {"ctcf.energy": "4 kT", "output.interval": f"{time} s"}
    model = make_model(
        lattice_settings(
            period * links,
            links,
            changes=changes | {"ctcf.forward": [f"{at} kbp" for at in twins.flat]},
        )
    )
    rng = np.random.default_rng(1)
    state = model.start(rng).state
    state["heads"] = twins + np.array([0, 40])
    ends = np.array([model.advance(state, 1, 1, rng).records["heads"][0, :, 0] for _ in range(50)])
    energy = np.zeros(period)
    energy[48:50] = np.log1p(np.array([1, 0.4]) * np.expm1(4))
    gain = np.diff(energy)
    rates = (
        np.diag(np.minimum(np.exp(gain), 1), 1) + np.diag(np.minimum(np.exp(-gain), 1), -1)
    ) / 2
    exact = expm(time * (rates - np.diag(rates.sum(axis=1))))[48]
    assert_mean((ends % period).reshape(-1, 1) == np.arange(47, 51), exact[47:51])


@pytest.mark.parametrize(("links", "hops"), [(16, 70), (64, 70), (400, 300), (20, 40_000)])
def test_heads_keep_their_diffusivity(links, hops):
    """Links are so far apart that places wrap around, and the longest record has three windows."""
    changes = PERMANENT | {"output.interval": f"{hops} s"}
    model = make_model(lattice_settings(9000 * links, links, changes=changes))
    assert "lockstep" in str(model.describe())
    rng = np.random.default_rng(1)
    start = model.start(rng)
    ends = np.array([model.advance(start.state, 1, 1, rng).records["heads"][0] for _ in range(200)])
    shifts = ends - start.records["heads"][0].mean(axis=1, keepdims=True)
    assert_mean(shifts.mean(axis=(1, 2)), 0)
    assert_mean((shifts**2).mean(axis=(1, 2)), hops + 0.25)


def test_a_full_stretch_fills_its_fiber_evenly(monkeypatch):
    """Its 128 heads leave no spare cell, and meet across every lane."""
    force_lockstep(monkeypatch)
    settings = lattice_settings(256, 64, changes=PERMANENT | {"output.interval": "2000 s"})
    taken = occupied(run_model(settings, 1000).records, 256)
    assert np.all(taken.sum(axis=1) == 128)
    assert_mean(taken[:, [0, 1, 127, 254, 255]], 0.5)
    assert_mean((taken[:, 1:] & taken[:, :-1]).sum(axis=1), 128 * 127 / 256)


@pytest.mark.parametrize("form", ["energy", "barrier"])
def test_stretches_agree_with_single_hops(form, monkeypatch):
    force_lockstep(monkeypatch, stretch_heads=8)
    set_occupancy(monkeypatch, [0.3, 1, 0.6])
    changes = RANDOM | ctcf_pattern(100, 80) | {"ctcf.form": form, "ctcf.energy": "4 kT"}
    changes |= {"ctcf.protection": 0.2, "lattice.barrier_time": "20000 s"}
    settings = lattice_settings(8000, 60, 2e-3, 5e-4, changes)
    assert_schemes_agree(settings, 1000, 100)


@pytest.mark.parametrize(
    ("changes", "chosen"),
    [
        ({}, True),
        ({"ctcf.form": "barrier"}, True),
        ({"ctcf.forward": [], "ctcf.reverse": []}, True),
        ({"links.rebinding_time": "0 s"}, True),
        ({"links.rebinding_time": "0 s", "links.loading": "site"}, False),
        ({"links.count": 3}, False),
        (ctcf_pattern(100, 400), False),
        ({"links.residence_time": "10 s", "links.rebinding_time": "10 s"}, False),
        ({"output.interval": "63 s"}, False),
        ({"lattice.looping_weight": True}, False),
        ({"lattice.extrusion_speed": "1 bp/s"}, False),
        ({"lattice.scheme": "exact"}, False),
    ],
)
def test_where_it_is_the_default(changes, chosen):
    settings = lattice_settings(40_000, 130, 1e-4, 1e-5, RANDOM | ctcf_pattern(8000, 5) | changes)
    assert ("lockstep" in str(make_model(settings).describe())) == chosen


def test_a_segment_that_another_scheme_paused_ends_by_that_scheme():
    """As when it is from a release without lockstep."""
    settings = lattice_settings(40_000, 130, 1e-4, 1e-5, RANDOM | {"output.interval": "1e5 s"})
    with mock.patch.object(schemes, "lockstep_work", return_value=np.inf):
        earlier = make_model(settings)
    state = earlier.start(np.random.default_rng(0)).state
    unbroken = earlier.advance(state, 1, 3, np.random.default_rng(1))
    rng, earlier.watch = np.random.default_rng(1), mock.Mock(Watch, wants_pause=lambda: True)
    with (
        mock.patch("sliplink.kmc.lattice.model._WORK_BETWEEN_CHECKS", 100_000),
        pytest.raises(Paused) as pause,
    ):
        earlier.advance(state, 1, 3, rng)
    ended = make_model(settings).advance(copy.deepcopy(pause.value.state), 1, 3, rng)
    assert ended.records.tobytes() == unbroken.records.tobytes()
