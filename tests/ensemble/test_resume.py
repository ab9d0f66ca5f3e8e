import csv
import errno
import itertools
import os
import resource
import shutil
import signal
import struct
import threading
from contextlib import ExitStack, suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from run_folders import differences, results

import sliplink
from sliplink import InputError, Plan, SliplinkError
from sliplink.locks.lock import locked
from sliplink.runfolder import files
from sliplink.runfolder.checkpoint import Checkpoint


def first_replica(toy, name):
    return toy.folder / "replicas" / "000" / name


def stop_after(toy, segments):
    def stop(snapshot):
        if snapshot.time == 10 * segments:
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(sliplink.StoppedError):
        sliplink.simulate_many([Plan(toy.settings, toy.folder)], callback=stop)
    return sliplink.open_run(toy.folder)


def test_a_stopped_run_says_how_far_it_is_and_resumes_exactly(toy):
    run = stop_after(toy, 2)
    assert not run.finished
    assert run.summary["progress"] == pytest.approx(20 / (3 * 95))
    assert run.links()["time_s"].max() == 20
    assert sliplink.resume(toy.folder).finished
    assert differences(toy.folder, toy.unbroken()) == []


@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.integers(1, 45), min_size=2, max_size=4).map(sorted))
def test_extending_equals_an_unbroken_run(toy, durations):
    toy.faults(unstable=[[0, 11, 2], [1, 0, 1]])
    shutil.rmtree(toy.folder, ignore_errors=True)
    first, *later = (f"{seconds} s" for seconds in durations)
    sliplink.simulate(toy.settings.replace({"duration": first, "replicas": 1}), toy.folder)
    for duration in later:
        sliplink.resume(toy.folder, {"duration": duration, "replicas": 2})
    assert differences(toy.folder, toy.unbroken(duration=later[-1], replicas=2)) == []


@pytest.mark.parametrize("name", ["trajectory.dcd", "links.bin", "events.bin"])
def test_a_cut_off_file_falls_back_to_the_previous_checkpoint(toy, caplog, name):
    stop_after(toy, 3)
    path = first_replica(toy, name)
    os.truncate(path, path.stat().st_size - 5)
    sliplink.resume(toy.folder)
    assert f"{name} is cut off" in caplog.text
    assert "previous checkpoint, at 20 s" in caplog.text
    assert differences(toy.folder, toy.unbroken()) == []


def test_a_finished_run_with_a_cut_off_frame_is_mended_and_says_so(toy, caplog):
    sliplink.simulate(toy.settings, toy.folder)
    path = first_replica(toy, "trajectory.dcd")
    os.truncate(path, path.stat().st_size - 5)
    sliplink.resume(toy.folder)
    assert "trajectory.dcd is cut off" in caplog.text
    assert differences(toy.folder, toy.unbroken()) == []


@pytest.mark.parametrize(
    ("names", "said"),
    [
        (["checkpoint.npz"], "checkpoint.npz is damaged; falling back"),
        (["checkpoint.npz", "checkpoint.previous.npz"], "starting from time zero"),
    ],
)
def test_a_damaged_checkpoint_is_noticed(toy, caplog, names, said):
    stop_after(toy, 3)
    for name in names:
        data = bytearray(first_replica(toy, name).read_bytes())
        data[len(data) // 2] ^= 1
        first_replica(toy, name).write_bytes(data)
    sliplink.resume(toy.folder)
    assert said in caplog.text
    assert differences(toy.folder, toy.unbroken()) == []


def test_what_follows_the_checkpoint_is_dropped_and_the_frame_count_mended(toy):
    stop_after(toy, 2)
    kept = first_replica(toy, "checkpoint.npz").read_bytes()
    stop_after(toy, 3)
    first_replica(toy, "checkpoint.npz").write_bytes(kept)
    toy.faults(buggy=[0])
    with pytest.raises(sliplink.ReplicaError):
        sliplink.resume(toy.folder)
    trajectory = first_replica(toy, "trajectory.dcd").read_bytes()
    assert struct.unpack_from("<i", trajectory, 8) == (len(range(0, 21, 3)),)
    assert sliplink.open_run(toy.folder).replicas[0].records()["time"][-1] == 20


def test_a_checkpoint_gives_back_its_state_and_numpy_opens_it(tmp_path):
    state = {"facts": np.arange(3, dtype=np.int8), "scalar": np.array(2.5)}
    data = Checkpoint(state, 7, 1, {"bindings": 2}, {"links.bin": 9}).to_bytes()
    back = Checkpoint.from_bytes(data)
    assert (back.record, back.attempt, back.counts) == (7, 1, {"bindings": 2})
    assert back.state["facts"].dtype == np.int8 and back.state["scalar"] == 2.5
    assert all(Checkpoint.from_bytes(data[:size]) is None for size in (0, 32, len(data) - 1))
    (tmp_path / "checkpoint.npz").write_bytes(data)
    with np.load(tmp_path / "checkpoint.npz") as stored:
        assert stored["state.scalar"] == 2.5


def test_a_full_disk_is_named_and_the_run_resumes(toy, cli):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    done = cli("run", toy.config, "-o", toy.folder, preexec_fn=limit_file_size, **toy.process())
    assert done.returncode == 1
    assert "is full; make room, then resume" in done.stderr and "Traceback" not in done.stderr
    assert 0 < sliplink.open_run(toy.folder).progress < 1 / 3
    sliplink.resume(toy.folder)
    assert differences(toy.folder, toy.unbroken()) == []


@pytest.mark.parametrize("good_syncs", [0, 2, 3, 6, 7, 30])
def test_the_disk_may_fill_up_at_any_write(toy, monkeypatch, good_syncs):
    allowed = iter(range(good_syncs))

    def sync(descriptor):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    plans = [Plan(toy.settings, toy.folder)]
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        with pytest.raises(SliplinkError, match="No space left"):
            sliplink.simulate_many(plans)
    sliplink.simulate_many(plans)
    assert differences(toy.folder, toy.unbroken()) == []


class Killed(BaseException):
    pass


@pytest.mark.parametrize("duration", ["10 s", "15 s"])
def test_a_kill_within_any_small_file_leaves_no_part_of_it(toy, monkeypatch, duration):
    changes, write = {"duration": duration, "replicas": 1}, files.write_atomically
    plans, unbroken = [Plan(toy.settings.replace(changes), toy.folder)], toy.unbroken(**changes)
    for allowed in itertools.count():
        shutil.rmtree(toy.folder, ignore_errors=True)
        left = iter(range(allowed))

        def write_some(path, *rest, left=left, **options):
            if next(left, None) is None:
                path.with_name(f"{path.name}.99.partial").touch()
                raise Killed
            write(path, *rest, **options)

        with monkeypatch.context() as patch, suppress(Killed):
            patch.setattr(files, "write_atomically", write_some)
            sliplink.simulate_many(plans)
            break
        sliplink.simulate_many(plans)
        assert differences(toy.folder, unbroken) == []
    assert allowed > 5


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"seed": 2}, "seed: .* was run with 1, not 2"),
        ({"links.count": 3}, "links.count"),
        ({"output.frame_interval": "1 s"}, "output.frame_interval"),
        ({"duration": "20 s"}, "already past 20 s"),
        ({"replicas": 2}, "only grows"),
        ({"sweep.seed": [1, 2]}, "sweep"),
        ({"duraton": "1 h"}, "did you mean duration"),
    ],
)
def test_resume_refuses_what_would_change_results(toy, changes, said):
    sliplink.simulate(toy.settings, toy.folder)
    before = results(toy.folder)
    with pytest.raises(InputError, match=said):
        sliplink.resume(toy.folder, changes)
    assert results(toy.folder) == before


def test_two_jobs_cannot_write_one_folder(toy):
    stop_after(toy, 1)
    before = results(toy.folder)
    with locked(toy.folder), pytest.raises(InputError, match=f"in use: process {os.getpid()}"):
        sliplink.resume(toy.folder, {"replicas": 4})
    assert results(toy.folder) == before


def test_a_lock_that_is_about_to_end_does_not_block(toy):
    stop_after(toy, 1)
    dying = ExitStack()
    dying.enter_context(locked(toy.folder))
    threading.Timer(0.3, dying.close).start()
    assert sliplink.resume(toy.folder).finished


def test_a_sweep_and_its_points_share_one_lock_and_one_table(toy):
    sweep = sliplink.simulate(toy.settings.replace({"sweep.seed": [1, 2]}), toy.folder)
    with locked(toy.folder), pytest.raises(InputError, match="in use"):
        sliplink.resume(sweep.runs[1].folder)
    sliplink.resume(sweep.runs[1].folder, {"replicas": 4})
    with (toy.folder / "sweep.csv").open() as table:
        assert [row["replicas"] for row in csv.DictReader(table)] == ["3", "4"]
