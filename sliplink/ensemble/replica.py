"""Takes one replica through its segments, with checkpoints and recovery."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

from sliplink.ensemble.ranks import Ranks
from sliplink.ensemble.tasks import Callback, Snapshot, Task
from sliplink.errors import ReplicaError, SliplinkError, UnstableError
from sliplink.model import Model, Segment, segment_rng
from sliplink.runfolder import files
from sliplink.runfolder.checkpoint import Checkpoint
from sliplink.runfolder.lock import locked
from sliplink.runfolder.writer import ReplicaWriter
from sliplink.schedule import make_schedule

_MAX_ATTEMPTS = 5


class ReplicaRunner:
    """All ranks of `crew` simulate; its first rank alone writes and calls back."""

    def __init__(
        self,
        task: Task,
        model: Model,
        site_kbp: float,
        crew: Ranks,
        callback: Callback | None,
        warn: Callable[[str], None],
    ) -> None:
        self._task, self._model, self._site_kbp = task, model, site_kbp
        self._crew, self._callback, self._warn = crew, callback, warn
        self._schedule = make_schedule(task.settings, task.model)
        folder = files.replica_folder(task.folder, task.replica)
        self._writer = ReplicaWriter(folder, self._schedule, model.box)
        self._patience = task.settings.seconds(task.settings.output.checkpoint_interval)
        self._saved_at = time.monotonic()

    def run(self, go_on: Callable[[float], bool]) -> None:
        """Run to the end, or until `go_on`, given the segments left, says no on any rank."""
        with ExitStack() as stack:
            start = self._crew.lead(lambda: self._open(stack))
            try:
                self._run_segments(start, go_on)
            except Exception as error:
                if self._crew.rank == 0:
                    with suppress(OSError):  # the disk may be the cause
                        self._writer.cut()
                        self._writer.save(str(error) if isinstance(error, ReplicaError) else None)
                raise
            self._crew.lead(self._writer.save)

    def _open(self, stack: ExitStack) -> Checkpoint:
        self._writer.folder.mkdir(parents=True, exist_ok=True)
        # A worker can outlive, by one segment, the leader that held the run's lock.
        stack.enter_context(locked(self._writer.folder, wait=True))
        stack.callback(self._note_cpu_time, time.process_time())
        return self._writer.restore(self._warn)

    def _note_cpu_time(self, began: float) -> None:
        with suppress(OSError), (self._writer.folder / files.CPU_TIME).open("a") as file:
            file.write(f"{(time.process_time() - began) * self._crew.size:.3f}\n")

    def _run_segments(self, now: Checkpoint, go_on: Callable[[float], bool]) -> None:
        while now.record < self._schedule.last:
            segment = self._next_segment(now)
            self._crew.lead(partial(self._keep, segment))
            now = replace(
                now, state=segment.state, record=now.record + len(segment.records), attempt=0
            )
            left = (self._schedule.last - now.record) / self._model.segment_records
            # Going on from record 0 makes sure that even the shortest job gets somewhere.
            if now.record > 0 and not all(self._crew.each(partial(go_on, left))):
                return

    def _next_segment(self, now: Checkpoint) -> Segment:
        """The first attempt that succeeds, each with noise of its own."""
        first, attempt = now.record + 1, now.attempt
        count = min(self._model.segment_records, self._schedule.last - now.record)
        while True:
            rng = segment_rng(self._task.settings.seed, self._task.replica, first, attempt)
            try:
                with self._crew.in_step():
                    if first == 0:
                        return self._model.start(rng)
                    return self._model.advance(now.state, first, count, rng)
            except UnstableError as error:
                attempt += 1
                self._recover(str(error), retried=attempt % _MAX_ATTEMPTS != 0)
            except SliplinkError as error:
                raise ReplicaError(str(error)) from error
            except Exception as error:
                raise ReplicaError(f"{type(error).__name__}: {error}") from error

    def _recover(self, cause: str, *, retried: bool) -> None:
        self._crew.lead(lambda: self._writer.log_failed_attempt(cause, retried=retried))
        if not retried:
            raise ReplicaError(f"{cause} ({_MAX_ATTEMPTS} attempts in a row failed)")
        self._warn(f"{cause}; going back to the last good state, with fresh noise")

    def _keep(self, segment: Segment) -> None:
        writer, starts = self._writer, self._writer.now.record < 0
        if starts:
            self._model.write_topology(writer.folder, segment)
        writer.append(segment, whole=starts or len(segment.records) == self._model.segment_records)
        if time.monotonic() - self._saved_at >= self._patience:
            writer.save()
            self._saved_at = time.monotonic()
        if self._callback is not None:
            for snapshot in self._snapshots(segment):
                self._callback(snapshot)

    def _snapshots(self, segment: Segment) -> Iterator[Snapshot]:
        heads = (segment.records["heads"].astype(float) + 0.5) * self._site_kbp
        for k, seconds in enumerate(segment.records["time"].tolist()):
            where = None if segment.positions is None else segment.positions[k]
            yield Snapshot(self._task.folder, self._task.replica, seconds, heads[k], where)
