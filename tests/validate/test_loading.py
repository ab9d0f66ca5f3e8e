"""Long checks of making room, and of the ratchet that depends on it."""

from contextlib import suppress

import numpy as np
import pytest
from fiber_runs import fiber_model, gathered, mean_and_error
from loadings import load_repeatedly
from scipy import stats

import sliplink
from sliplink import analysis
from sliplink.driver.room.insertion import fold_with_room
from sliplink.driver.system import Attempt, System
from sliplink.driver.tracking import follow_heads
from sliplink.errors import UnstableError
from sliplink.figures.simulations import simulations
from sliplink.model import EventKind

pytestmark = pytest.mark.validate


@pytest.mark.parametrize(
    ("beads", "box", "loadings", "share"),
    [(150, None, 2000, 0.95), (675, "15 sigma", 400, 0.95), (691, "12 sigma", 2000, 0.9)],
    ids=["dilute", "0.2 beads per sigma^3", "0.4 beads per sigma^3"],
)
def test_loadings_on_a_crowded_site(beads, box, loadings, share):
    found = load_repeatedly(fiber_model(beads, {"fiber.box": box}), beads // 2, loadings)
    (before, after), (_, error) = mean_and_error(found.temperatures)
    print(
        f"{found.loaded_share:.1%} of attempts on a free site loaded; longest bond "
        f"{found.longest_bond:.3f} σ; temperature {before:.3f}, then {after:.3f} ± {error:.3f}"
    )
    assert found.loaded_share >= share
    assert (found.crossings, found.wrongly_threaded) == (0, 0)
    assert found.longest_bond < 1.35
    assert abs(after - 1) < 4 * error


def test_waits_are_exponential_with_the_set_mean_while_the_site_is_free():
    """Each unbound link's clock runs only then; all clocks together ring once in the set time."""
    wait, interval = 10.0, 0.1
    changes = {"links.count": 6, "links.residence_time": "5 s", "links.rebinding_time": f"{wait} s"}
    records, events, _ = gathered(
        fiber_model(60, changes | {"engine.interval": "100 steps"}), 40_000
    )
    bindings = np.rint(events["time"][events["kind"] == EventKind.BIND] / interval).astype(int)
    free = ~np.any(np.abs(records["heads"] - 29.5) < 1, axis=(1, 2))
    unbound = np.sum(records["link"] < 0, axis=1)
    free[bindings], unbound[bindings] = True, unbound[bindings] + 1
    clock = np.cumsum(free * unbound * interval)
    # Taking off a random part of the last round undoes the rounding to whole rounds.
    spread = np.random.default_rng(0).random(len(bindings) - 1)
    waits = np.diff(clock[bindings]) - spread * unbound[bindings[1:]] * interval
    fit = stats.kstest(waits / wait, "expon").pvalue
    print(f"{len(waits)} waits of {waits.mean():.2f} s, free {free.mean():.0%}; P = {fit:.2f}")
    assert abs(waits.mean() / wait - 1) < 4 / np.sqrt(len(waits))
    assert fit > 1e-3


def test_the_ratchet_of_figure_3d_beats_both_controls(tmp_path):
    names = "ratchet-n8", "ratchet-n8-random", "ratchet-n1"
    plans = [sliplink.Plan(simulations("full")[name].settings, tmp_path / name) for name in names]
    run, random, single = sliplink.simulate_many(plans, jobs=2)
    table = analysis.ratchet_controls(run, random=random, single=single)
    print(table.round(2).to_string(index=False))
    assert np.all(table["ratio"][1:] >= 1.5)
    assert np.all(table["standard_errors"][1:] > 4)
    assert run.summary["recoveries"] == 0


def test_a_push_that_loads_nothing_extra_changes_no_loop_statistic(tmp_path, monkeypatch):
    bind, pushes = System.bind, []

    def push_if_no_room(system, pair, slot, make_room):
        attempt, loader = bind(system, pair, slot, make_room=False), system._loader
        if attempt is Attempt.NO_ROOM:
            with suppress(UnstableError):
                x, _ = fold_with_room(loader, system.positions, system._shielded, pair, system._rng)
                system._move_to(x, follow_heads(loader.field, x, system.heads))
                pushes.append(pair)
        return attempt

    def statistics(name, seed):
        changes = {"fiber.length": "200 beads", "links.insertion": "if_room"}
        settings = sliplink.Settings(seed=seed, duration="100 min", burn_in="25 min", replicas=4)
        settings = settings.replace(changes | {"output.frame_interval": "inf"})
        run = sliplink.simulate(settings, tmp_path / name)
        keys = "largest_loop_kbp", "mean_loop_kbp", "bound_links"
        found = {key: (run.summary[key]["mean"], run.summary[key]["error"]) for key in keys}
        found["median"] = analysis.ratchet_controls(run)[["median_kbp", "median_kbp_error"]].iloc[0]
        return found | {"nested": analysis.nesting(run)[["share", "share_error"]].iloc[0]}

    plain = statistics("plain", 1)
    monkeypatch.setattr(System, "bind", push_if_no_room)
    pushed = statistics("pushed", 2)
    assert len(pushes) > 100
    for key in plain:
        (one, one_error), (other, other_error) = plain[key], pushed[key]
        print(f"{key}: {one:.2f} ± {one_error:.2f}, pushed {other:.2f} ± {other_error:.2f}")
        assert abs(one - other) < 4 * np.hypot(one_error, other_error)
