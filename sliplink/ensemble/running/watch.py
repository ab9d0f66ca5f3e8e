"""Tells a model, while it works for a job, when to pause and when to give up."""

import time
from collections.abc import Callable
from contextlib import suppress

from sliplink.ensemble.alarm import Alarm
from sliplink.ensemble.ranks import Ranks
from sliplink.model import Abandoned, Result, Watch

# At each pause the job can write a checkpoint, show its progress or stop.
SECONDS_BETWEEN_PAUSES = 1.0


class JobWatch(Watch):
    def __init__(self, crew: Ranks, alarm: Alarm, *, may_split_records: bool) -> None:
        self._crew, self._alarm, self.may_split_records = crew, alarm, may_split_records
        self._began = time.monotonic()

    @property
    def seconds(self) -> float:
        """Since the model was last called."""
        return time.monotonic() - self._began

    def call(self, model_work: Callable[[], Result]) -> Result:
        """A single rank can be cut short anywhere, even while it compiles."""
        self._began = time.monotonic()
        return self._alarm.call(model_work) if self._crew.size == 1 else model_work()

    def check(self) -> None:
        if self._crew.any(self._alarm.overdue):
            raise Abandoned

    def wants_pause(self) -> bool:
        return self._crew.any(self.seconds >= SECONDS_BETWEEN_PAUSES)

    def alone(self, action: Callable[[], Result]) -> Result:
        with suppress(Abandoned):  # this rank is then overdue, which the check tells the others
            result = self._alarm.call(action)
        self.check()
        return result
