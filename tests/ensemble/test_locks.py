"""File systems on which `flock` fails, or is not seen by other nodes."""

import errno
import fcntl
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from run_folders import differences, results

import sliplink
from sliplink import InputError
from sliplink.locks import claims, lock
from sliplink.locks.lock import locked

HOLDER = """
import fcntl, pathlib, socket, sys
from sliplink.locks import claims, lock
fcntl.flock = lambda *_: None
claims.BEAT_SECONDS = 0.02
if sys.argv[2]:
    socket.gethostname = lambda: sys.argv[2]
with lock.locked(pathlib.Path(sys.argv[1])):
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def hold(monkeypatch, request):
    """Starts a process that holds a folder, and whose `flock` nobody sees."""
    monkeypatch.setattr(lock, "_GRACE_SECONDS", 0.1)

    def start(folder, node=""):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        process = subprocess.Popen([sys.executable, "-c", HOLDER, folder, node], **pipes)
        request.addfinalizer(process.communicate)
        request.addfinalizer(process.kill)
        assert process.stdout.readline()
        return process

    return start


def break_flock(monkeypatch, number=524):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", fail)


@pytest.mark.parametrize("number", [524, errno.ENOSYS, errno.ENOLCK, errno.EINVAL])
def test_a_run_starts_where_flock_fails_and_says_what_is_not_sure(toy, monkeypatch, caplog, number):
    unbroken = toy.unbroken()
    break_flock(monkeypatch, number)
    sliplink.simulate(toy.settings, toy.folder)
    assert caplog.text.count("has no locks") == 1 and "not guaranteed" in caplog.text
    assert differences(toy.folder, unbroken) == []
    assert not list(toy.folder.rglob(".lock-*"))


@pytest.mark.parametrize(("options", "warns"), [("rw,localflock", True), ("rw,flock", False)])
def test_a_mount_with_local_locks_is_named(toy, tmp_path, monkeypatch, caplog, options, warns):
    mounts = tmp_path / "mounts"
    mounts.write_text(f"a / nfs rw,nolock 0 0\nb {tmp_path.resolve()} lustre {options} 0 0\n")
    monkeypatch.setattr(lock, "_MOUNTS", mounts)
    sliplink.simulate(toy.settings, toy.folder)
    assert ("no locks that other nodes see" in caplog.text) == warns


def test_a_job_on_this_node_keeps_others_out_until_it_is_killed(toy, hold, tmp_path):
    sliplink.simulate(toy.settings, toy.folder, max_walltime=1e-9)
    before, holder = results(toy.folder), hold(toy.folder)
    holder.send_signal(signal.SIGSTOP)
    with pytest.raises(InputError, match=f"in use: process {holder.pid}"):
        sliplink.resume(toy.folder)
    assert results(toy.folder) == before
    assert sliplink.resume(shutil.copytree(toy.folder, tmp_path / "copy")).finished
    holder.kill()
    holder.wait()
    assert sliplink.resume(toy.folder).finished


def test_a_job_on_another_node_keeps_others_out_until_it_falls_silent(toy, hold, monkeypatch):
    sliplink.simulate(toy.settings, toy.folder, max_walltime=1e-9)
    holder = hold(toy.folder, "node7")
    with pytest.raises(InputError, match=f"in use: process {holder.pid} on node7"):
        sliplink.resume(toy.folder)
    holder.kill()
    holder.wait()
    monkeypatch.setattr(claims, "SILENCE_SECONDS", 0.5)
    monkeypatch.setattr(claims, "BEAT_SECONDS", 0.1)
    began = time.monotonic()
    assert sliplink.resume(toy.folder).finished
    assert time.monotonic() - began > 0.3
    assert differences(toy.folder, toy.unbroken()) == []


def test_a_job_that_was_taken_for_dead_writes_no_more(toy):
    found = {}

    def take_over(snapshot):
        if snapshot.time == 20:
            [claim] = toy.folder.glob("replicas/000/.lock-*")
            claim.unlink()
            found.update(results(toy.folder))

    with pytest.raises(sliplink.SliplinkError, match="another job has taken over"):
        sliplink.simulate(toy.settings, toy.folder, callback=take_over)
    assert results(toy.folder) == found


def test_many_that_ask_at_once_get_the_folder_in_turn(tmp_path, monkeypatch):
    break_flock(monkeypatch)
    inside = []

    def visit(visitor):
        with locked(tmp_path, wait=True):
            inside.append(visitor)
            time.sleep(0.002)
            alone = inside == [visitor]
            inside.remove(visitor)
        return alone

    with ThreadPoolExecutor(8) as threads:
        assert all(threads.map(visit, range(60)))
