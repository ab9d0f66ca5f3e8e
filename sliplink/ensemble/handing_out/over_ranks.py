"""Runs one worker on each crew of ranks. The first rank works too, and listens between segments."""

from typing import Any

from sliplink.ensemble.monitor import Monitor
from sliplink.ensemble.ranks import Ranks
from sliplink.ensemble.running.worker import Worker
from sliplink.ensemble.stopping import Signals
from sliplink.ensemble.tasks import Callback, News, Outcome, Work


class _Mail:
    """News for the first rank, which no sender waits for."""

    def __init__(self, everyone: Ranks, monitor: Monitor) -> None:
        self._comm: Any = everyone.comm
        self._rank, self._monitor = everyone.rank, monitor
        self._sending: list[Any] = []

    def post(self, news: News) -> None:
        if self._rank == 0:
            self.collect()
            self._monitor.hear(news)
        else:
            self.delivered()
            self._sending.append(self._comm.issend(news, dest=0))

    def collect(self) -> None:
        while self._comm is not None and (message := self._comm.improbe()):
            self._monitor.hear(message.recv())

    def delivered(self) -> bool:
        while self._sending and self._sending[0].Test():
            self._sending.pop(0)
        return not self._sending


def work_over_ranks(
    work: Work,
    everyone: Ranks,
    crew: Ranks,
    signals: Signals,
    monitor: Monitor,
    callback: Callback | None,
) -> Outcome:
    """This rank's outcome, once all ranks are done."""
    mail = _Mail(everyone, monitor)
    worker = Worker(work, everyone.rank // crew.size, crew, signals, mail.post, callback)
    outcome = worker.run()

    def meanwhile() -> None:
        worker.relay_signal()
        try:
            mail.collect()
        except Exception as error:  # from the caller's `progress`
            outcome.error = outcome.error or error

    everyone.wait(meanwhile, ready=mail.delivered)
    return outcome
