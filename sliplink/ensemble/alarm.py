"""Cuts work short that does not come to a halt by itself soon after a call to stop."""

import inspect
import signal
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Self, TypeVar

from sliplink.model import Abandoned

Result = TypeVar("Result")

_LOOK_SECONDS, _RING_SECONDS = 0.25, 0.02
# Nothing else uses it, and by default it is ignored.
_RING = signal.SIGURG
_FRAGILE = ("llvmlite.binding", "sliplink.locks.claims")


def _can_unwind(frame: FrameType | None, until: FrameType) -> bool:
    """Whether an exception here harms nothing: in our own code, or in Numba's compiler."""
    stack = []
    while frame is not None and frame is not until:
        stack.append((frame.f_globals.get("__name__", ""), frame.f_code.co_name))
        frame = frame.f_back
    modules = [module for module, _ in stack]
    importing = any(name == "<module>" and not _is_ours(module) for module, name in stack)
    fragile = any(name == "__del__" or module.startswith(_FRAGILE) for module, name in stack)
    inside = any(map(_is_ours, modules[:1])) or "numba.core.compiler_machinery" in modules
    return inside and not importing and not fragile


def _is_ours(module: str) -> bool:
    return module.startswith("sliplink.")


class Alarm:
    """`overdue` from `grace` seconds after `called` has first said yes, which a thread asks."""

    def __init__(self, called: Callable[[], bool], grace: float) -> None:
        self._called, self._grace = called, grace
        self._ended, self._thread = threading.Event(), threading.Thread(target=self._run)
        self._in_main = threading.current_thread() is threading.main_thread()
        self._armed_in: FrameType | None = None
        self.called_at: float | None = None  # on the clock of `time.time`
        self.overdue = False

    def __enter__(self) -> Self:
        if self._in_main:
            self._handler_before = signal.signal(_RING, self._ring)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()
        if self._in_main:
            signal.signal(_RING, self._handler_before or signal.SIG_DFL)

    def _run(self) -> None:
        while not self._called():
            if self._ended.wait(_LOOK_SECONDS):
                return
        self.called_at = time.time()
        self.overdue = not self._ended.wait(self._grace)
        while not self._ended.wait(_RING_SECONDS):
            if self._in_main and self._armed_in is not None:
                signal.pthread_kill(threading.main_thread().ident or 0, _RING)

    def _ring(self, _: int, frame: FrameType | None) -> None:
        if self.overdue and self._armed_in is not None and _can_unwind(frame, self._armed_in):
            self._armed_in = None
            raise Abandoned

    def call(self, action: Callable[[], Result]) -> Result:
        """The result of `action`. Once overdue, `Abandoned` is raised in the middle of it.

        So it must wait for no other rank, and leave nothing half done that matters.
        """
        before, self._armed_in = self._armed_in, inspect.currentframe()
        try:
            return action()
        finally:
            self._armed_in = before
