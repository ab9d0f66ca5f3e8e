"""Hands out tasks and passes on the call to stop, through a folder that all workers see.

A rank that sits in compiled code answers no message, and with many MPI libraries no one-sided
request either. The file system always answers, and `mkdir` is atomic on network file systems too.
"""

from contextlib import suppress
from pathlib import Path


class Board:
    """Worker k begins with task k; the later tasks go, in order, to whoever is free."""

    def __init__(self, folder: Path, worker: int, workers: int, tasks: int) -> None:
        self._folder, self._tasks = folder, tasks
        self._own: int | None = worker
        self._lowest = workers  # all tasks below it are taken

    def claim(self) -> int | None:
        """The next task, or `None` if all are taken."""
        if self._own is not None:
            task, self._own = self._own, None
            return task if task < self._tasks else None
        while (task := self._skip_taken()) < self._tasks:
            self._lowest += 1
            with suppress(FileExistsError):
                (self._folder / str(task)).mkdir()
                return task
        return None

    def _skip_taken(self) -> int:
        # Doubling strides, so that a thousand workers do not each look at every task.
        stride = 1
        while (self._folder / str(self._lowest + stride - 1)).exists():
            self._lowest += stride
            stride *= 2
        return self._lowest

    def call_stop(self) -> None:
        # If the disk is too full for this, the other workers are about to notice.
        with suppress(OSError):
            (self._folder / "stop").touch()

    @property
    def stop_called(self) -> bool:
        # A job that takes the run over from a dead or silent one removes that one's board.
        return (self._folder / "stop").exists() or not self._folder.exists()
