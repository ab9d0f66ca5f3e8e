"""Real runs whose records take long: they stop in time, keep their work and resume exactly."""

import json
import shutil
import signal
import time

import numpy as np
import pytest
from run_folders import differences

import sliplink
from sliplink import Plan, Settings
from sliplink.ensemble.running import watch, worker
from sliplink.runfolder.checkpoint import Midway

MIDWAY = "replicas/000/checkpoint.midway.npz"
PERMANENT = {"count": 1, "start": "side_by_side", "residence_time": "inf"}
SHORT_FIBER = Settings(fiber={"length": "30 beads"}, links=PERMANENT)
# Each of these records would take hours.
ENDLESS = {
    "1d": Settings(
        duration="1e5 d",
        links=PERMANENT | {"count": 200},
        lattice={"scheme": "exact"},
        output={"interval": "1000 d"},
    ),
    "3d": SHORT_FIBER.replace(
        {"duration": "1000 d", "output.interval": "100 d", "engine.interval": "1e7 steps"}
    ),
}
# The promise is 5 s, which a machine that is busy with other tests may not keep.
PATIENCE = 20


def wait_for(path, process):
    deadline = time.monotonic() + 200
    while not path.exists():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.02)


def midway(folder):
    return Midway.from_bytes((folder / MIDWAY).read_bytes())


def steps_done(folder):
    state = midway(folder).state
    return state["steps"] if "steps" in state else state["progress"]["attempted"][0]


@pytest.mark.parametrize(("model", "ranks"), [("1d", None), ("3d", None), ("3d", 2)])
def test_a_record_of_hours_checkpoints_and_stops(cli_process, tmp_path, model, ranks):
    settings = ENDLESS[model].replace({"output.checkpoint_interval": "0.1 s"})
    (tmp_path / "run.toml").write_text(settings.to_toml())
    command = ["kmc" if model == "1d" else "run", tmp_path / "run.toml", "-o", tmp_path / "out"]
    process = cli_process(*command, *(["--ranks-per-replica", 2] if ranks else []), ranks=ranks)
    wait_for(tmp_path / "out" / MIDWAY, process)
    before = steps_done(tmp_path / "out")
    process.send_signal(signal.SIGTERM)
    _, said = process.communicate(timeout=PATIENCE)
    assert process.returncode == 3 and "sliplink resume" in said, said
    assert steps_done(tmp_path / "out") >= before > 0


LIVELY = {"links": {"count": 2, "residence_time": "40 s", "rebinding_time": "10 s"}}
LONG = {
    "1d": (
        "1d",
        Settings(duration="60 h", lattice={"scheme": "exact"}, output={"interval": "30 h"}),
    ),
    "1d in lockstep": (
        "1d",
        Settings(
            duration="40 min",
            fiber={"length": "100 Mbp"},
            links={"count": 400, "loading": "random"},
            ctcf={"forward": [f"{at} kbp" for at in range(100, 100_000, 200)]},
            lattice={"head_diffusivity": "300 kbp^2/s"},
            output={"interval": "20 min"},
        ),
    ),
    "pieces": ("3d", SHORT_FIBER.replace({"duration": "300 s", "output.interval": "150 s"})),
    "one round": ("3d", SHORT_FIBER.replace({"duration": "300 s", "engine.interval": "150 s"})),
    "stock": (
        "3d",
        Settings(
            duration="120 s",
            fiber={"length": "30 beads"},
            engine={"forces": "stock"},
            output={"interval": "20 s"},
            **LIVELY,
        ),
    ),
}


@pytest.mark.parametrize("name", LONG)
def test_jobs_shorter_than_a_record_add_up_to_an_unbroken_run(tmp_path, monkeypatch, name):
    model, settings = LONG[name]
    monkeypatch.setattr(watch, "SECONDS_BETWEEN_PAUSES", 1e9)
    sliplink.simulate(settings, tmp_path / "unbroken", model=model)
    monkeypatch.setattr(watch, "SECONDS_BETWEEN_PAUSES", 0)
    monkeypatch.setattr(worker, "GRACE_SECONDS", 1e3)
    plans, paused = [Plan(settings, tmp_path / "out", model)], 0
    while not sliplink.simulate_many(plans, max_walltime=1e-9)[0].finished:
        paused += (tmp_path / "out" / MIDWAY).exists()
        assert paused < 100
    assert paused >= 2 and not (tmp_path / "out" / MIDWAY).exists()
    assert differences(tmp_path / "out", tmp_path / "unbroken") == []


def test_only_long_records_of_new_folders_are_split(tmp_path):
    def frames(seconds, version):
        folder = tmp_path / f"{seconds}-{version}"
        changes = {"duration": f"{seconds} s", "output.interval": f"{seconds} s"}
        run = sliplink.simulate(SHORT_FIBER.replace(changes), folder, max_walltime=1e-9)
        manifest = json.loads((folder / "run.json").read_text())
        (folder / "run.json").write_text(json.dumps(manifest | {"format": version}))
        shutil.rmtree(run.replicas[0].folder)
        return (sliplink.resume(folder).replicas[0].folder / "trajectory.dcd").read_bytes()

    assert frames(100, 1) == frames(100, 2)
    assert frames(101, 1) != frames(101, 2)


def test_a_slow_start_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "GRACE_SECONDS", 0.2)
    began = time.monotonic()
    run = sliplink.simulate(Settings(fiber={"length": "500000 beads"}), tmp_path, max_walltime=0.1)
    assert time.monotonic() - began < PATIENCE
    assert run.replicas[0].record_count(with_burn_in=True) == 0
    assert (tmp_path / "summary.json").exists()


def test_work_that_is_given_up_is_done_again_alike(tmp_path, monkeypatch):
    settings = SHORT_FIBER.replace(
        {"duration": "100 s", "output.interval": "100 s", "engine.forces": "stock"}
    )
    sliplink.simulate(settings, tmp_path / "unbroken")
    with monkeypatch.context() as patch, pytest.raises(sliplink.StoppedError):
        patch.setattr(worker, "GRACE_SECONDS", 0)
        patch.setattr("sliplink.ensemble.alarm._LOOK_SECONDS", 0.001)
        sliplink.simulate(
            settings, tmp_path / "out", callback=lambda _: signal.raise_signal(signal.SIGTERM)
        )
    assert sliplink.open_run(tmp_path / "out").progress == 0
    sliplink.resume(tmp_path / "out")
    assert differences(tmp_path / "out", tmp_path / "unbroken") == []


def test_a_signal_ends_the_checks_of_a_large_sweep(tmp_path, monkeypatch):
    def rule(kbp):
        signal.raise_signal(signal.SIGTERM)
        return np.ones_like(kbp)

    monkeypatch.setattr("sliplink.ensemble.pool.GRACE_SECONDS", 0)
    settings = Settings(fiber={"length": "1000 Mbp"}, sweep={"seed": list(range(500))})
    with pytest.raises(sliplink.StoppedError, match="before any work"):
        sliplink.simulate(settings, tmp_path / "out", model="1d", loading_rule=rule)
    assert not (tmp_path / "out").exists()
