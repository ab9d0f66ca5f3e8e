import json

import numpy as np
import pytest
from run_folders import differences

import sliplink


def test_an_unstable_segment_is_done_again_logged_and_counted(toy, caplog):
    calm = sliplink.open_run(toy.unbroken())
    toy.faults(unstable=[[1, 25, 2]])
    times = []
    run = sliplink.simulate(toy.settings, toy.folder, callback=lambda s: times.append(s.time))
    assert run.finished and run.summary["recoveries"] == 2
    assert times == 3 * list(range(96))
    assert (run.replicas[1].folder / "recoveries.log").read_text().splitlines() == [
        f"after 20 s, attempt {attempt}: a bond broke" for attempt in (1, 2)
    ]
    assert caplog.text.count("replica 1 of") == 2
    ours, theirs = (each.replicas[1].records()["heads"][:, 0, 1] for each in (run, calm))
    assert np.array_equal(ours[:20], theirs[:20]) and np.all(ours[20:] != theirs[20:])


def test_repeated_failure_stops_one_replica_and_resume_tries_new_noise(toy, cli):
    toy.faults(unstable=[[0, 25, 7]])
    done = cli("run", toy.config, "-o", toy.folder)
    assert done.returncode == 1
    assert "error: replica 0 of" in done.stderr and "a bond broke (5 attempts" in done.stderr
    assert "failed_replicas" in done.stdout
    run = sliplink.open_run(toy.folder)
    assert [replica.progress for replica in run.replicas] == [20 / 95, 1, 1]
    assert json.loads((toy.folder / "summary.json").read_text())["failed_replicas"] == [0]
    assert cli("resume", toy.folder).returncode == 0
    assert json.loads((toy.folder / "summary.json").read_text())["failed_replicas"] == []


def test_a_failed_replica_neither_hangs_mpirun_nor_loses_the_others(toy, cli):
    done = cli("run", toy.config, "-o", toy.folder, ranks=2, **toy.process(buggy=[1]))
    assert done.returncode == 1
    assert done.stderr.count("error:") == 1 and "ZeroDivisionError: a bug" in done.stderr
    assert [replica.progress for replica in sliplink.open_run(toy.folder).replicas] == [1, 0, 1]


def test_a_worker_process_that_dies_loses_only_its_replica(toy):
    toy.faults(deadly=[0])
    with pytest.raises(sliplink.ReplicaError, match=r"died \(Killed"):
        sliplink.simulate(toy.settings, toy.folder, jobs=2)
    assert [replica.progress for replica in sliplink.open_run(toy.folder).replicas] == [0, 1, 1]
    toy.faults()
    sliplink.resume(toy.folder)
    assert differences(toy.folder, toy.unbroken()) == []


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_error_in_the_callback_reaches_the_caller_and_loses_nothing(toy, jobs):
    def callback(snapshot):
        if snapshot.time == 33:
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        sliplink.simulate(toy.settings, toy.folder, callback=callback, jobs=jobs)
    assert sliplink.open_run(toy.folder).progress > 0.1
    sliplink.resume(toy.folder)
    assert differences(toy.folder, toy.unbroken()) == []
