"""A bond that really breaks in LAMMPS, through the whole way back to a good state."""

import pytest
from fiber_runs import PATHS
from run_folders import differences

import sliplink
from sliplink.driver.model import FiberModel
from sliplink.errors import UnstableError


def tear_two_beads_apart(state):
    velocities = state["velocities"].copy()
    bond = state["positions"][5] - state["positions"][4]
    velocities[4], velocities[5] = -300 * bond, 300 * bond
    return state | {"velocities": velocities}


def fail_without_lammps(state):
    raise UnstableError("a bond broke")


@pytest.mark.parametrize("forces", PATHS)
def test_a_broken_bond_is_rolled_back_counted_and_leaves_no_trace(tmp_path, monkeypatch, forces):
    settings = sliplink.Settings(
        duration="5 s",
        fiber={"length": "30 beads"},
        links={"count": 1, "start": "nested"},
        engine={"forces": forces, "interval": "20 steps"},
        output={"frame_interval": "0.1 s"},
    )
    advance = FiberModel.advance

    def simulate(mishap):
        pending = [mishap]

        def advance_with_mishap(model, state, first, count, rng):
            due = first > 1 and pending
            return advance(model, pending.pop()(state) if due else state, first, count, rng)

        monkeypatch.setattr(FiberModel, "advance", advance_with_mishap)
        return sliplink.simulate(settings, tmp_path / mishap.__name__)

    torn, spared = simulate(tear_two_beads_apart), simulate(fail_without_lammps)
    assert torn.finished and torn.summary["recoveries"] == 1
    [logged] = (torn.replicas[0].folder / "recoveries.log").read_text().splitlines()
    assert logged.startswith("after 4 s, attempt 1: ") and "bond" in logged
    # The status holds the log's length, and LAMMPS has words of its own for the cause.
    worded = {"replicas/000/recoveries.log", "replicas/000/status.json"}
    assert set(differences(torn.folder, spared.folder)) <= worded
