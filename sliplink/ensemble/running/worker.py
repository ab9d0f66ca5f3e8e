"""One worker: takes tasks from the board until none is left or it has to stop."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sliplink.ensemble.alarm import Alarm
from sliplink.ensemble.full_disk import explain_full_disk
from sliplink.ensemble.ranks import Ranks
from sliplink.ensemble.running.board import Board
from sliplink.ensemble.running.replica import ReplicaRunner
from sliplink.ensemble.stopping import GRACE_SECONDS, Signals
from sliplink.ensemble.tasks import Callback, News, Outcome, Task, Work
from sliplink.errors import ReplicaError
from sliplink.model import Model
from sliplink.runfolder.run import read_layout


class Worker:
    """A process, or the ranks of `crew` acting as one."""

    def __init__(
        self,
        work: Work,
        index: int,
        crew: Ranks,
        signals: Signals,
        post: Callable[[News], None],
        callback: Callback | None,
    ) -> None:
        self._work, self._crew, self._signals = work, crew, signals
        self._post, self._callback = post, callback
        self._board = Board(work.board, index, work.workers, len(work.tasks))
        self._model: Model | None = None
        self._folder: Path | None = None  # of the run that the model belongs to
        self._out_of_time = False
        self._alarm = Alarm(lambda: self._must_stop() or self._past_deadline(), GRACE_SECONDS)

    def run(self) -> Outcome:
        outcome, task = Outcome(), self._work.tasks[0]
        try:
            with self._alarm:
                while (index := self._crew.lead(self._claim)) is not None:
                    task = self._work.tasks[index]
                    try:
                        if not self._run_task(index, task):
                            break
                    except ReplicaError as error:
                        outcome.failures.append(f"{task} failed: {error}")
                        self._tell(News(index, left=0.0, warning=f"failed: {error}"))
            outcome.stop_called_at = self._alarm.called_at or (
                time.time() if self._must_stop() else None
            )
        except Exception as error:
            self._board.call_stop()
            outcome.error = explain_full_disk(error, task.folder)
        finally:
            self._close_model()
        outcome.signal = self._signals.received
        return outcome

    def relay_signal(self) -> None:
        """A signal to any one process stops all of them."""
        if self._signals.received and not self._board.stop_called:
            self._board.call_stop()

    def _must_stop(self) -> bool:
        self.relay_signal()
        return self._out_of_time or bool(self._signals.received) or self._board.stop_called

    def _past_deadline(self) -> bool:
        return self._crew.rank == 0 and time.time() >= self._work.deadline

    def _claim(self) -> int | None:
        return None if self._must_stop() else self._board.claim()

    def _tell(self, news: News) -> None:
        if self._crew.rank == 0:
            self._post(news)

    def _go_on(self, index: int, left: float) -> bool:
        self._tell(News(index, left=left))
        self._out_of_time = self._past_deadline()
        return not self._must_stop()

    def _run_task(self, index: int, task: Task) -> bool:
        """Whether the replica has reached its end."""
        if task.folder != self._folder:
            self._close_model()
            self._crew.each(partial(self._open_model, task))
        assert self._model is not None
        runner = ReplicaRunner(
            task,
            self._model,
            self._site_kbp,
            self._crew,
            self._alarm,
            self._callback,
            warn=lambda text: self._tell(News(index, warning=text)),
        )
        try:
            return runner.run(partial(self._go_on, index))
        except ReplicaError:
            self._close_model()
            raise

    def _open_model(self, task: Task) -> None:
        layout = read_layout(task.folder)
        self._model = self._work.make_model(task.model, task.settings, layout, self._crew.comm)
        self._folder, self._site_kbp = task.folder, layout.site_kbp

    def _close_model(self) -> None:
        if self._model is not None:
            self._model.close()
        self._model = self._folder = None
