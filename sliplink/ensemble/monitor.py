"""Turns the workers' news into progress and warnings."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass

from sliplink.ensemble.tasks import News, Task

log = logging.getLogger("sliplink")


@dataclass(frozen=True)
class Progress:
    """How far the work is, counting what earlier jobs did."""

    share: float  # from 0 to 1
    replicas_done: int
    replicas: int
    seconds_left: float | None  # `None` until there is a pace to go by


class Monitor:
    def __init__(
        self,
        tasks: list[Task],
        segments: float,
        replicas: int,
        progress: Callable[[Progress], object] | None,
    ) -> None:
        self._tasks, self._segments, self._replicas = tasks, segments, replicas
        self._progress = progress
        self._left = [task.left for task in tasks]
        self._total_left = sum(self._left)
        self._ended: set[int] = set()
        # The pace is taken from the first segment's end, which leaves compiling out of it.
        self._first: tuple[float, float] | None = None

    def hear(self, news: News) -> None:
        if news.warning is not None:
            log.warning("%s: %s", self._tasks[news.task], news.warning)
        if news.left is None:
            return
        self._total_left += news.left - self._left[news.task]
        self._left[news.task] = news.left
        if news.left == 0:
            self._ended.add(news.task)
        self._first = self._first or (time.monotonic(), self._total_left)
        self.show()

    def show(self) -> None:
        if self._progress is None:
            return
        unfinished = len(self._tasks) - len(self._ended)
        left, seconds_left = max(0.0, self._total_left) if unfinished else 0.0, None
        if self._first is not None:
            elapsed, done = time.monotonic() - self._first[0], self._first[1] - left
            seconds_left = left * elapsed / done if done > 0 and elapsed > 1 else None
        share = max(0.0, 1 - left / self._segments)
        self._progress(Progress(share, self._replicas - unfinished, self._replicas, seconds_left))
