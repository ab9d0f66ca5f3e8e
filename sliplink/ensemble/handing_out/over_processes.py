"""Runs workers as child processes, for `jobs`.

They are new interpreters that import only sliplink. With `multiprocessing` they would either
inherit a started MPI or run the caller's script again.
"""

import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from sliplink.ensemble.launcher import environment_without_launcher
from sliplink.ensemble.monitor import Monitor
from sliplink.ensemble.ranks import Ranks, portable
from sliplink.ensemble.running.board import Board
from sliplink.ensemble.running.worker import Worker
from sliplink.ensemble.stopping import STOP_SIGNALS, Signals, catching_signals
from sliplink.ensemble.tasks import Callback, News, Outcome, Snapshot, Work


def serve(descriptor: int) -> None:
    """A child's life. If the parent dies, the next news fails, which stops it at a checkpoint."""
    with (
        suppress(ConnectionError, EOFError),
        catching_signals(impatient=False) as signals,
        Connection(descriptor) as parent,
    ):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        work, index, calls_back = parent.recv()
        callback = parent.send if calls_back else None
        outcome = Worker(work, index, Ranks(), signals, parent.send, callback).run()
        outcome.error = outcome.error and portable(outcome.error)
        parent.send(outcome)


def _start_child() -> tuple[Connection, subprocess.Popen]:
    ours, theirs = socket.socketpair()
    code = f"from {__name__} import serve; serve({theirs.fileno()})"
    environment = {"OMP_NUM_THREADS": "1", **environment_without_launcher()}
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    # The child inherits the mask, so a signal waits until the child can handle it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        with theirs:
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", code],
                pass_fds=[theirs.fileno()],
                env=environment,
                stdin=subprocess.DEVNULL,
            )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return Connection(ours.detach()), child


def _receive(line: Connection, child: subprocess.Popen) -> News | Snapshot | Outcome:
    try:
        return line.recv()
    except (EOFError, OSError):
        code = child.wait()
        cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
        return Outcome([f"worker process {child.pid} died ({cause}) and left its replica undone"])


def work_over_processes(
    work: Work, signals: Signals, monitor: Monitor, callback: Callback | None
) -> list[Outcome]:
    """The callback runs in this process, so it can be any callable and collect what it sees."""
    board = Board(work.board, 0, work.workers, len(work.tasks))
    children = dict(_start_child() for _ in range(work.workers))
    own, busy = Outcome(), list(children)
    outcomes = [own]
    try:
        for index, line in enumerate(children):
            with suppress(ConnectionError):  # a dead child shows below
                line.send((work, index, callback is not None))
        while busy:
            if signals.received or own.error:
                board.call_stop()
            ready = wait(busy, timeout=0.1)
            for line in [line for line in busy if line in ready]:
                message = _receive(line, children[line])
                try:
                    if isinstance(message, Outcome):
                        outcomes.append(message)
                        busy.remove(line)
                    elif isinstance(message, News):
                        monitor.hear(message)
                    elif callback is not None and own.error is None:
                        callback(message)
                except Exception as error:
                    own.error = own.error or error
    finally:
        for line, child in children.items():
            if line in busy:
                child.kill()
            line.close()
            child.wait()
    return outcomes
