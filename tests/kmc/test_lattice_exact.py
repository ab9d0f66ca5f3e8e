"""The simulator against the master equation and closed forms."""

import numpy as np
import pytest
from lattice_runs import (
    assert_matches,
    assert_mean,
    lattice_settings,
    make_model,
    occupied,
    run_model,
    set_occupancy,
)

from sliplink.kmc import master_equation
from sliplink.kmc.rates import Rates
from sliplink.layout import build_layout, with_defaults
from sliplink.model import EventKind

RANDOM = {"links.loading": "random"}
WEIGHT = {"lattice.looping_weight": True}
CTCF = {"ctcf.forward": ["1 kbp", "4 kbp"], "ctcf.reverse": ["4 kbp", "6 kbp", "7 kbp"]}
CTCF |= {"ctcf.energy": "2 kT", "ctcf.protection": 0.5}
BARRIER = CTCF | {"ctcf.form": "barrier", "lattice.barrier_time": "30 s"}
CLOSED = {"ctcf.protection": 0.1, "ctcf.loop_protection": 1.0}
MOTOR = {"lattice.extrusion_speed": "0.4 kbp/s"}
ONE_SIDED = {"links.extrusion_speed": "0.4 kbp/s", "links.motor": "one_sided"}
STILL = {"lattice.head_diffusivity": "0 kbp^2/s"}
AT_ONCE = {"links.rebinding_time": "0 s"}
BRIEF = {"links.residence_time": "4 s", "output.interval": "2 s"}
TWO_LOADERS = {"links.positions": ["2 kbp", "5 kbp", "5 kbp"]}

CASES = {
    "site": (10, 3, {}),
    "random": (10, 3, RANDOM),
    "site, weight": (10, 3, WEIGHT),
    "random, stiff weight": (10, 3, RANDOM | WEIGHT | {"lattice.bending": 8.0}),
    "crowded": (8, 4, RANDOM | WEIGHT | {"links.rebinding_time": "2 s"}),
    "two loaders": (8, 3, TWO_LOADERS),
    "open": (8, None, {"links.population": "open"}),
    "at once": (8, 3, AT_ONCE | TWO_LOADERS | BRIEF),
    "at once, crowded": (8, 4, AT_ONCE | RANDOM | BRIEF),
    "almost at once": (8, 3, BRIEF | {"links.rebinding_time": "1 s"}),
    "permanent": (8, 3, WEIGHT | {"links.start": "nested", "links.residence_time": "inf"}),
    "coarse sites": (16, 2, {"lattice.site": "2 kbp"} | MOTOR),
    "energy": (8, 2, CTCF | RANDOM),
    "energy, weight": (8, 3, CTCF | WEIGHT),
    "energy, weight, motor": (8, 2, CTCF | WEIGHT | MOTOR | RANDOM),
    "energy, motor alone": (8, 2, CTCF | MOTOR | STILL),
    "barrier, weight": (8, 2, BARRIER | WEIGHT | RANDOM),
    "barrier, motor alone": (8, 2, BARRIER | MOTOR | STILL | RANDOM),
    "closed loops, energy": (8, 2, CTCF | CLOSED | RANDOM),
    "closed loops, barrier": (8, 2, BARRIER | CLOSED | MOTOR | STILL | RANDOM),
    "one-sided, energy, weight": (8, 2, ONE_SIDED | CTCF | WEIGHT | RANDOM),
    "one-sided alone, barrier": (8, 2, ONE_SIDED | BARRIER | STILL | RANDOM),
    "one-sided, at once": (7, 3, ONE_SIDED | MOTOR | AT_ONCE | TWO_LOADERS | BRIEF),
}


@pytest.mark.parametrize("case", CASES)
def test_tiny_lattices(case):
    sites, links, changes = CASES[case]
    settings = lattice_settings(sites, links, changes=changes)
    assert_matches(run_model(settings, 40_000).records, master_equation.solve(settings))


@pytest.mark.parametrize("form", [CTCF, BARRIER, BARRIER | MOTOR | STILL])
def test_partly_occupied_sites(form, monkeypatch):
    set_occupancy(monkeypatch, [0.7, 1, 0, 0.3, 1])
    settings = lattice_settings(8, 2, changes=form | RANDOM)
    assert_matches(run_model(settings, 40_000).records, master_equation.solve(settings))


@pytest.mark.parametrize(("reverse", "kt"), [(["1 kbp"], 0.5 + 1.5), ([], 0.5)])
def test_a_second_anchor_adds_its_own_protection(reverse, kt):
    """On two sites a link cannot move, so it stays for a time that is known by hand."""
    changes = {"ctcf.forward": ["0 kbp"], "ctcf.reverse": reverse, "ctcf.energy": "2 kT"}
    changes |= {"ctcf.protection": 0.25, "ctcf.loop_protection": 0.75}
    changes |= {"links.residence_time": "1 s", "links.rebinding_time": "5 s"}
    stay = np.exp(kt)
    assert master_equation.solve(lattice_settings(2, 1, changes=changes)).bound_links == (
        pytest.approx(stay / (stay + 5))
    )
    settings = with_defaults(lattice_settings(2, 1, changes=changes), "1d")
    rates = Rates.of(settings, build_layout(settings, "1d"), "1d")  # as the 3D model detaches
    assert rates.detachment(np.array([[0, 1]])) == pytest.approx(1 / stay)


def test_the_approach_to_the_steady_state():
    changes = AT_ONCE | WEIGHT | {"output.interval": "3 s"}
    settings = lattice_settings(8, 3, changes=changes)
    model, rng = make_model(settings), np.random.default_rng(2)
    state = model.start(rng).state
    records = np.concatenate([model.advance(state, 1, 1, rng).records for _ in range(2000)])
    assert_matches(records, master_equation.solve(settings, time=3.0))


@pytest.mark.parametrize("on", [0.05, 1e9])
def test_blocked_attempts_are_counted(on):
    settings = lattice_settings(8, 3, on=on)
    exact, segment = master_equation.solve(settings), run_model(settings, 40_000)
    time = 40_000 * 25.0
    attempts = on * (3 - exact.bound_links) * time
    bindings = 0.02 * exact.bound_links * time
    assert segment.counts["bindings"] == pytest.approx(bindings, rel=0.02)
    assert segment.counts["blocked_bindings"] == pytest.approx(attempts - bindings, rel=0.04)


@pytest.mark.parametrize(("scheme", "records"), [("exact", 5000), ("auto", 20_000)])
def test_head_density_has_the_exact_shape(scheme, records):
    sites, off = 300, 5e-4
    settings = lattice_settings(sites, 10, off, off, {"lattice.scheme": scheme})
    taken = occupied(run_model(settings, records).records, sites)
    # k·g − ½·Δg = k/2 at each of the two loading sites, between reflecting ends.
    steps = np.diff(np.eye(sites), axis=0)
    source = off / 2 * np.isin(np.arange(sites), [149, 150])
    shape = np.linalg.solve(off * np.eye(sites) + steps.T @ steps / 2, source)
    excess = taken - taken.sum(axis=1, keepdims=True) * shape
    assert_mean(excess.reshape(records, 15, -1).sum(axis=2), 0)


def test_one_extruding_link_reaches_l_with_exponential_probability():
    changes = STILL | AT_ONCE | {"lattice.extrusion_speed": "2 kbp/s", "output.interval": "1000 s"}
    events = run_model(lattice_settings(20_000, 1, off=0.004, changes=changes), 2000).events
    last = events[events["kind"] == EventKind.UNBIND][:7500]
    lengths = np.array([100, 250, 500, 1000, 2000])
    assert_mean((last["right"] - last["left"])[:, None] > lengths, np.exp(-0.004 * lengths / 2))


@pytest.mark.parametrize("motion", [{}, MOTOR | STILL], ids=["diffusion", "extrusion"])
@pytest.mark.parametrize("form", ["energy", "barrier"])
def test_inverting_a_site_removes_its_loop(form, motion):
    def share(ctcf):
        changes = motion | ctcf | {"ctcf.form": form, "ctcf.protection": 0.0}
        changes |= {"output.interval": "500 s"}
        heads = run_model(lattice_settings(200, 1, 0.01, 0.001, changes), 4000).records["heads"]
        return np.all(np.abs(heads[:, 0] - [90, 110]) <= 2, axis=1).mean()

    convergent = share({"ctcf.forward": "90 kbp", "ctcf.reverse": "110 kbp"})
    tandem = share({"ctcf.forward": ["90 kbp", "110 kbp"]})
    # A barrier only confines a diffusing link: it is near both in 9 of 210 arrangements.
    assert convergent > (0.03 if (form, motion) == ("barrier", {}) else 0.5)
    assert tandem < convergent / (1.5 if (form, motion) == ("barrier", {}) else 5)


def test_binding_at_once_waits_for_the_first_hop_that_makes_room():
    # The second link binds once the first has moved from the last two sites to the first two.
    changes = AT_ONCE | {"links.residence_time": "inf", "output.interval": "500 s"}
    changes |= {"links.positions": "3 kbp"}
    settings = lattice_settings(4, 2, changes=changes)
    model, rng = make_model(settings), np.random.default_rng(3)
    state = model.start(rng).state
    waits = np.array([model.advance(state, 1, 1, rng).events["time"][0] for _ in range(1500)])
    for time in (5.0, 20.0):
        assert_mean(waits <= time, master_equation.solve(settings, time).bound_links - 1)
