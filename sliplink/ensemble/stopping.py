"""Signals and time limits, which stop a run at the end of a segment or at a pause.

A signal to any one rank stops all. A replica that reaches no pause within 2.5 s gives up its work
since the last one, and does it again when resumed. The time limit waits until the folders are
checked and made, about a second for each point of 10 million sites; a signal does not. In a folder
of format 1, a 3D replica cannot pause within a record.
"""

import math
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType

from sliplink.errors import InputError
from sliplink.settings.quantities import SECONDS, parse_quantity

# What a model is given to end its segment or to pause, once the job is to stop.
GRACE_SECONDS = 2.5
STOP_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)


@dataclass
class Signals:
    received: signal.Signals | None = None


@contextmanager
def catching_signals(*, impatient: bool) -> Iterator[Signals]:
    """Note signals instead of dying of them. If `impatient`, a second Ctrl-C does not wait."""
    signals = Signals()

    def note(number: int, _: FrameType | None) -> None:
        if impatient and signals.received == number == signal.SIGINT:
            raise KeyboardInterrupt
        signals.received = signal.Signals(number)

    in_main_thread = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, note) for number in STOP_SIGNALS if in_main_thread}
    try:
        yield signals
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def walltime_seconds(limit: float | str | None) -> float:
    """From seconds, a time such as "11.5 h", or a scheduler's [D-]HH:MM:SS."""
    if limit is None or limit == math.inf:
        return math.inf
    text = limit if isinstance(limit, str) else f"{limit} s"
    if clock := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)", text.strip()):
        days, hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        text = f"{((24 * days + hours) * 60 + minutes) * 60 + seconds} s"
    try:
        time = parse_quantity(text, [*SECONDS], "11.5 h", infinite=True)
    except ValueError as error:
        raise InputError(f"max-walltime: {error}") from None
    return time.value * SECONDS[time.unit]
