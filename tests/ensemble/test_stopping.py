import math
import signal
import time

import pytest
from run_folders import differences, wait_for_progress

import sliplink
from sliplink.ensemble import recording
from sliplink.ensemble.stopping import walltime_seconds
from sliplink.numerics.statistics import BinnedSeries

RARELY = {"output.checkpoint_interval": "1 h"}


@pytest.mark.parametrize(
    ("number", "ranks", "jobs", "code"),
    [
        (signal.SIGINT, None, 2, 130),
        (signal.SIGTERM, 2, 1, 3),
        (signal.SIGUSR1, 2, 1, 3),
    ],
)
def test_a_signal_stops_with_a_checkpoint(toy, cli_process, number, ranks, jobs, code):
    arguments = ["-o", toy.folder, "-j", jobs, "--set", "output.checkpoint_interval=1 h"]
    process = cli_process("run", toy.config, *arguments, ranks=ranks, **toy.process(pause=0.2))
    wait_for_progress(process, toy.folder)
    process.send_signal(number)
    _, said = process.communicate(timeout=60)
    assert process.returncode == code, said
    assert said.count("sliplink resume") == 1 and "Traceback" not in said
    stopped = sliplink.open_run(toy.folder)
    assert not stopped.finished

    seen = []
    sliplink.resume(toy.folder, callback=seen.append)
    written = sum(replica.record_count(with_burn_in=True) for replica in stopped.replicas)
    assert len(seen) == 3 * 96 - written  # nothing was done twice
    assert differences(toy.folder, toy.unbroken(**RARELY)) == []


def test_a_killed_job_leaves_no_lock_and_resumes_exactly(toy, cli_process):
    process = cli_process("run", toy.config, "-o", toy.folder, "-j", 2, **toy.process(pause=0.2))
    wait_for_progress(process, toy.folder, beyond=0.05)
    process.send_signal(signal.SIGSTOP)  # so that it cannot finish while the second job waits
    with pytest.raises(sliplink.InputError, match=f"in use: process {process.pid}"):
        sliplink.resume(toy.folder)
    process.kill()
    process.wait()
    sliplink.resume(toy.folder)
    process.communicate(timeout=60)  # orphaned workers hold the pipes until they end
    assert differences(toy.folder, toy.unbroken()) == []
    assert not list(toy.folder.glob(".board*"))


@pytest.mark.parametrize(
    ("number", "raised"),
    [(signal.SIGINT, KeyboardInterrupt), (signal.SIGUSR1, sliplink.StoppedError)],
)
def test_a_signal_ends_a_script_and_its_handler_is_put_back(toy, number, raised):
    def callback(snapshot):
        if snapshot.time == 15:
            signal.raise_signal(number)

    before = signal.getsignal(number)
    with pytest.raises(raised):
        sliplink.simulate(toy.settings, toy.folder, callback=callback)
    assert signal.getsignal(number) is before
    assert sliplink.open_run(toy.folder).replicas[0].status["record"] == 20


def test_the_time_limit_exits_with_3_and_the_same_command_can_go_on(toy, cli):
    command = ["run", toy.config, "-o", toy.folder, "--resume"]
    done = cli(*command, "--max-walltime", "0.001 ms")
    assert done.returncode == 3 and "time limit; 3% is done" in done.stderr
    assert cli(*command).returncode == 0
    assert differences(toy.folder, toy.unbroken()) == []


@pytest.mark.parametrize(
    ("limit", "seconds"),
    [(None, math.inf), (2.5, 2.5), ("1.5h", 5400), ("11:30:05", 41405), ("2-01:00:00", 176400)],
)
def test_walltimes(limit, seconds):
    assert walltime_seconds(limit) == seconds


@pytest.mark.parametrize("limit", ["90", "10:00", "-1 h", "0:00:00", "5 tau", -3, math.nan])
def test_unclear_walltimes_are_refused(limit):
    with pytest.raises(sliplink.InputError, match="max-walltime"):
        walltime_seconds(limit)


def test_a_signal_at_the_very_end_stops_a_script_but_is_no_failure(toy, cli, monkeypatch):
    monkeypatch.setattr(
        "sliplink.ensemble.recording.write_table", lambda _: signal.raise_signal(signal.SIGTERM)
    )
    with pytest.raises(sliplink.StoppedError):
        sliplink.simulate(toy.settings.replace({"sweep.seed": [1]}), toy.folder)
    assert cli("resume", toy.folder).returncode == 0


def test_a_stop_does_not_wait_for_slow_summaries(toy, cli, monkeypatch):
    add = BinnedSeries.add
    with monkeypatch.context() as patch:
        patch.setattr(recording, "_SECONDS_AFTER_STOP", 0)
        patch.setattr(recording, "_FEWEST_SECONDS", 0)
        patch.setattr(BinnedSeries, "add", lambda *values: (time.sleep(0.2), add(*values)))
        sweep = ["--set", "sweep.seed=[1, 2]", "--max-walltime", "0.001 ms"]
        done = cli("run", toy.config, "-o", toy.folder, *sweep)
    assert done.returncode == 3 and done.stdout == "" and "sliplink resume" in done.stderr
    assert not (toy.folder / "sweep.csv").exists()
    assert cli("resume", toy.folder).returncode == 0
    assert differences(toy.folder, toy.unbroken(**{"sweep.seed": [1, 2]})) == []
