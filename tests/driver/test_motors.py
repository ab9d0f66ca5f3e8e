"""Motors and barriers in 3D."""

import numpy as np
import pytest
from fiber_runs import (
    PATHS,
    StockForces,
    fast_without_thermostat,
    fiber_model,
    gathered,
    permanent,
    segments,
)

from sliplink.driver.motors import first_motors
from sliplink.model import EventKind

MOTOR = {"links.extrusion_speed": "6 kbp/s"}  # a bead a second for each ring
BARRIER = {"ctcf.form": "barrier"}
CONVERGENT = {"ctcf.forward": "12 beads", "ctcf.reverse": "27 beads"}
DIVERGENT = {"ctcf.reverse": "12 beads", "ctcf.forward": "27 beads"}


def heads_of_one_link(changes, seconds, seed=1):
    return gathered(fiber_model(40, permanent(1) | changes), seconds, seed)[0]["heads"][:, 0]


def test_the_springs_and_the_wall_follow_their_formulas_in_both_engines():
    changes = permanent(9) | MOTOR | {"fiber.volume_fraction": 0.1, "fiber.confinement": "sphere"}
    model = fiber_model(200, changes)
    state = gathered(model, 1)[2]
    x, anchors, field = state["positions"], state["anchors"], model._field
    distance = np.linalg.norm(x[:200], axis=1, keepdims=True)
    depth = np.maximum(distance - (250 ** (1 / 3) - 0.5), 0)
    assert np.count_nonzero(depth) > 3
    expected = StockForces(fiber_model(200, {"fiber.box": f"{model.box} sigma"})._field)(x)
    expected[:200] -= 300 * depth**2 * x[:200] / distance
    pulls = 4 * (x[anchors.ravel()] - x[200:].reshape(-1, 10, 3).mean(axis=1))
    expected[anchors.ravel()] -= pulls

    def on_bodies(forces):
        """The beads' forces, and each ring's force and torque."""
        on_rings, rings = forces[200:].reshape(-1, 10, 3), x[200:].reshape(-1, 10, 3)
        torques = np.cross(rings - rings.mean(axis=1, keepdims=True), on_rings)
        return forces[:200], on_rings.sum(axis=1), torques.sum(axis=1)

    fast = fast_without_thermostat(field)
    fast.load(x, np.zeros_like(x), np.random.default_rng(0), anchors=anchors)
    beads, rings, torques = on_bodies(expected)
    for forces in (StockForces(field)(x, anchors=anchors), fast.tables.forces()):
        for found, wanted in zip(on_bodies(forces), (beads, rings + pulls, torques), strict=True):
            np.testing.assert_allclose(found, wanted, atol=5e-3)


@pytest.mark.parametrize(("forces", "links"), [("stock", 3), ("fast", 12)])
def test_a_free_loop_grows_at_the_set_speed(forces, links):
    model = fiber_model(90 * links, permanent(links) | MOTOR | {"engine.forces": forces})
    heads = gathered(model, 22)[0]["heads"]
    outwards = (heads[-1] - heads[2]) * [-1, 1]
    assert abs(outwards.mean() - 20) < 3 * np.sqrt(20 / outwards.size)


def test_a_one_sided_motor_moves_either_ring_at_the_full_speed():
    changes = {"links.extrusion_speed": "3 kbp/s", "links.motor": "one_sided"}
    heads = gathered(fiber_model(900, permanent(10) | changes), 22)[0]["heads"]
    outwards = (heads[-1] - heads[2]) * [-1, 1]
    assert abs(outwards.max(axis=1).mean() - 20) < 3 * np.sqrt(20 / 10)
    # The idle ring moves by 1.2 beads (rms) on its spring; a free one would move by 8.
    assert np.sqrt(np.mean(outwards.min(axis=1) ** 2)) < 1.2 * (1 + 4 / np.sqrt(2 * 10))
    assert set(outwards.argmax(axis=1)) == {0, 1}


@pytest.mark.parametrize(
    ("forces", "form"), [("stock", "barrier"), ("fast", "barrier"), ("fast", "energy")]
)
def test_a_motor_stops_at_a_convergent_pair_and_passes_a_divergent_one(forces, form):
    changes = MOTOR | {"ctcf.form": form, "engine.forces": forces}
    stopped, passed = (heads_of_one_link(changes | sites, 50) for sites in (CONVERGENT, DIVERGENT))
    np.testing.assert_allclose(stopped[25:].mean(axis=0), [12, 27], atol=0.5)
    np.testing.assert_allclose(passed[40:].mean(axis=0), [2, 37], atol=0.8)


def test_motors_that_meet_stall_and_keep_their_order():
    changes = MOTOR | {"links.count": 12, "links.loading": "random", "links.rebinding_time": "2 s"}
    changes |= {"links.residence_time": "30 s", "fiber.volume_fraction": 0.06}
    parts = list(segments(fiber_model(150, changes), 40, each=1))
    assert sum(part.counts["bindings"] for part in parts) > 15
    touching = 0
    for state in (part.state for part in parts):
        anchors = state["anchors"].ravel()[np.argsort(state["heads"], axis=None)]
        assert np.all(np.diff(anchors) >= 1)
        x = state["positions"]
        springs = x[state["anchors"].ravel()] - x[150:].reshape(-1, 10, 3).mean(axis=1)
        assert np.all(np.linalg.norm(springs, axis=1) < 6.5)  # ranks see each other's atoms to 8 σ
        touching += np.sum(np.diff(anchors) == 1)
    assert touching > 150


@pytest.mark.parametrize("forces", PATHS)
def test_a_barrier_stops_the_diffusing_ring_that_it_faces_and_not_the_other(forces):
    sites = {"ctcf.forward": ["16 beads", "25 beads"], "engine.forces": forces}
    left, right = heads_of_one_link(BARRIER | sites, 120 if forces == "stock" else 300).T
    assert 15.2 < left.min() < 16.3 and left.max() < 22
    assert left.max() > 19, "a barrier does not attract"
    assert np.sum(np.diff(right > 23)) > 4


@pytest.mark.parametrize("motor", [{}, MOTOR])
def test_a_barrier_is_up_for_its_share_of_the_time(motor):
    changes = {"ctcf.forward": "9 beads", "lattice.barrier_time": "0.4 s"}
    changes |= {"engine.interval": "200 steps"}
    model = fiber_model(22, permanent(1) | BARRIER | motor | changes, occupancy=0.3)
    states = [part.state for part in segments(model, 300, each=1)]
    up, acting = (
        np.array([state[key][0] for state in states]) for key in ("ctcf_up", "ctcf_acting")
    )
    assert abs(up.mean() - 0.3) < 4 * np.sqrt(0.21 * 4 / 300)
    assert np.all(up >= acting) and acting.sum() > 0.5 * up.sum()
    beyond = np.array([np.sum(state["heads"][:, 0] < 7) for state in states])
    if not motor:
        assert not np.any(np.diff(beyond)[acting[:-1]]) and np.any(np.diff(beyond))


def test_a_barrier_protects_the_motor_that_it_holds():
    changes = MOTOR | BARRIER | {"ctcf.forward": "19 beads", "links.count": 1}
    changes |= {"links.residence_time": "1 s", "links.rebinding_time": "0 s"}
    unbindings = [
        np.sum(
            gathered(fiber_model(40, changes | {"ctcf.protection": share}), 60)[1]["kind"]
            == EventKind.UNBIND
        )
        for share in (0, 1)
    ]
    assert unbindings[0] > 25 and unbindings[1] == 0


def test_links_load_beside_a_barrier_on_their_site():
    changes = BARRIER | {"ctcf.forward": "21 beads", "links.count": 1}
    changes |= {"links.residence_time": "1 s", "links.rebinding_time": "0 s"}
    parts = list(segments(fiber_model(40, changes), 40))
    assert sum(part.counts["blocked_bindings"] for part in parts) <= 1
    events = np.concatenate([part.events for part in parts])
    assert set(np.floor(events["left"][events["kind"] == EventKind.BIND] + 0.5)) <= {16, 21}


def test_driven_links_start_where_the_lattice_places_them():
    changes = {"sections.length": "20 beads", "sections.links": 3, "links.nesting": "loose"}
    model = fiber_model(60, MOTOR | BARRIER | changes | {"links.insertion": "if_room"})
    start, later = (part.state for part in segments(model, 15, each=15))
    middles = np.repeat(model._layout.ctcf_site.reshape(2, 2).mean(axis=1), 3)
    assert sorted(np.diff(start["anchors"]).ravel()) == [1, 1, 3, 3, 5, 5]
    np.testing.assert_array_equal(np.sort(start["anchors"].mean(axis=1)), middles - 0.5)
    assert np.isin(later["anchors"][:2], model._layout.ctcf_site).all()


def test_a_nest_starts_on_top_of_a_barrier():
    model = fiber_model(60, permanent(4, "nested") | BARRIER | {"ctcf.forward": "29 beads"})
    start, later = (part.state for part in segments(model, 20, each=20))
    assert not start["ctcf_acting"][0] and later["ctcf_acting"][0]


def test_a_ring_that_is_inherited_on_a_site_is_anchored_there():
    model = fiber_model(40, MOTOR | CONVERGENT)
    state = {"heads": np.array([[11.3, 27.7], [15.3, 19.7]])}
    anchors = first_motors(state, model._rates, np.random.default_rng(0))["anchors"]
    assert anchors.tolist() == [[12, 27], [15, 20]]
