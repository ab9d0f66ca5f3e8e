"""Spreads tasks over child processes, for `jobs`.

As in `ensemble/`, the children are new interpreters: with `multiprocessing` they would either
inherit a started MPI or run the caller's script again.
"""

import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from sliplink.ensemble.launcher import environment_without_launcher
from sliplink.ensemble.ranks import portable
from sliplink.errors import SliplinkError

Result = TypeVar("Result")


def serve(descriptor: int) -> None:
    """A child's life. It ends when the parent hangs up or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    with suppress(ConnectionError, EOFError), Connection(descriptor) as parent:
        while True:
            function, arguments = parent.recv()
            answer: tuple[Any, Exception | None]
            try:
                answer = function(*arguments), None
            except Exception as error:
                answer = None, portable(error)
            parent.send(answer)
            del answer


def _start_child() -> tuple[Connection, subprocess.Popen]:
    ours, theirs = socket.socketpair()
    code = f"from {__name__} import serve; serve({theirs.fileno()})"
    environment = {"OMP_NUM_THREADS": "1", **environment_without_launcher()}
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    with theirs:
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", code],
            pass_fds=[theirs.fileno()],
            env=environment,
            stdin=subprocess.DEVNULL,
        )
    return Connection(ours.detach()), child


def in_order(
    function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], jobs: int
) -> Iterator[Result]:
    """`function(*task)` for each task. They are begun in order, so put the longest first."""
    if min(jobs, len(tasks)) <= 1:
        yield from (function(*task) for task in tasks)
        return
    children = dict(_start_child() for _ in range(min(jobs, len(tasks))))
    waiting = iter(enumerate(tasks))
    busy: dict[Any, int] = {}
    done: dict[int, Result] = {}

    def hand_out(line: Any) -> None:
        if (entry := next(waiting, None)) is not None:
            busy[line] = entry[0]
            with suppress(ConnectionError):  # a dead child shows when it is listened to
                line.send((function, entry[1]))

    def listen(line: Any) -> None:
        try:
            done[busy.pop(line)], error = line.recv()
        except (EOFError, OSError):
            code = children[line].wait()
            cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            raise SliplinkError(f"a worker process died ({cause}); try fewer jobs") from None
        if error is not None:
            raise error
        hand_out(line)

    try:
        for line in children:
            hand_out(line)
        for number in range(len(tasks)):
            while number not in done:
                for ready in wait(list(busy)):
                    listen(ready)
            yield done.pop(number)
    finally:
        for line, child in children.items():
            if line in busy:
                child.kill()
            line.close()
        for child in children.values():
            child.wait()
