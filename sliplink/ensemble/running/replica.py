"""Takes one replica through its segments, with checkpoints and recovery."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from sliplink.ensemble.alarm import Alarm
from sliplink.ensemble.ranks import Ranks
from sliplink.ensemble.running.watch import JobWatch
from sliplink.ensemble.tasks import Callback, Snapshot, Task
from sliplink.errors import ReplicaError, SliplinkError, UnstableError
from sliplink.layout.schedule import make_schedule
from sliplink.locks.lock import locked
from sliplink.model import Abandoned, Model, Origin, Paused, Result, Segment, State, segment_rng
from sliplink.runfolder import files
from sliplink.runfolder.checkpoint import Checkpoint, Midway
from sliplink.runfolder.origin import read_origin
from sliplink.runfolder.writer import ReplicaWriter

_MAX_ATTEMPTS = 5
_LOSS_WORTH_TELLING = 10.0  # seconds


class ReplicaRunner:
    """All ranks of `crew` simulate; its first rank alone writes and calls back."""

    def __init__(
        self,
        task: Task,
        model: Model,
        site_kbp: float,
        crew: Ranks,
        alarm: Alarm,
        callback: Callback | None,
        warn: Callable[[str], None],
    ) -> None:
        self._task, self._model, self._site_kbp = task, model, site_kbp
        self._crew, self._alarm, self._callback, self._warn = crew, alarm, callback, warn
        # Format 1 knew no split records, and its runs go on as they would have.
        self._watch = model.watch = JobWatch(crew, alarm, may_split_records=task.format > 1)
        self._schedule = make_schedule(task.settings, task.model)
        folder = files.replica_folder(task.folder, task.replica)
        self._watch.replica, self._watch.output = task.replica, folder / files.OWN_OUTPUT
        self._writer = ReplicaWriter(folder, self._schedule, model.box, warn)
        self._patience = task.settings.seconds(task.settings.output.checkpoint_interval)
        self._saved_at = time.monotonic()

    def run(self, go_on: Callable[[float], bool]) -> bool:
        """Run to the end, or until `go_on`, given the segments left, says no on any rank.

        Returns whether it has reached the end.
        """
        with ExitStack() as stack:
            found = self._crew.lead(lambda: self._open(stack))
            if found is None:
                return False
            # Each rank's own copy of the writer's `border`, `now` and `midway`.
            self._border, self._end, self._midway = found
            try:
                self._run_segments(go_on)
            except Abandoned:
                in_vain = self._border is found[0] and self._midway is found[2]
                if in_vain or self._watch.seconds > _LOSS_WORTH_TELLING:
                    lost = f"its last {self._watch.seconds:.0f} s of work"
                    self._warn(f"stopped where it cannot pause, so {lost} will be done again")
            except Exception as error:
                if self._crew.rank == 0:
                    with suppress(OSError):  # the disk may be the cause
                        self._claim.confirm()
                        self._writer.cut()
                        self._writer.save(str(error) if isinstance(error, ReplicaError) else None)
                raise
            self._write(self._writer.save)
            self._write(self._writer.settle)
        return self._end.record >= self._schedule.last

    def _open(self, stack: ExitStack) -> tuple[Checkpoint, Checkpoint, Midway | None] | None:
        writer = self._writer
        writer.folder.mkdir(parents=True, exist_ok=True)
        # A worker can outlive, by one segment, the leader that held the run's lock.
        lock = partial(stack.enter_context, locked(writer.folder, wait=True))
        try:
            self._claim = self._alarm.call(lock).claim
        except Abandoned:
            return None
        stack.callback(self._note_cpu_time, time.process_time())
        writer.restore()
        return writer.border, writer.now, writer.midway

    def _note_cpu_time(self, began: float) -> None:
        with suppress(OSError), (self._writer.folder / files.CPU_TIME).open("a") as file:
            file.write(f"{(time.process_time() - began) * self._crew.size:.3f}\n")

    def _write(self, action: Callable[[], Result]) -> Result:
        """On the first rank, if the folder is still ours."""

        def confirmed() -> Result:
            self._claim.confirm()
            return action()

        return self._crew.lead(confirmed)

    def _run_segments(self, go_on: Callable[[float], bool]) -> None:
        last, whole = self._schedule.last, self._model.segment_records
        while self._end.record < last:
            border = self._border.record
            count = 1 if border < 0 else min(whole, last - border)
            if border + count <= self._end.record:
                self._go_on_from_end()
                continue
            try:
                reached = self._next_segment(count)
            except UnstableError as error:
                self._recover(str(error))
                continue
            # Going on from record 0 makes sure that even the shortest job gets somewhere.
            left = (last - reached) / whole
            if border >= 0 and not all(self._crew.each(partial(go_on, left))):
                return

    def _next_segment(self, count: int) -> float:
        """Work until the segment ends or pauses. Returns how far the replica is, in records."""
        border, task = self._border, self._task
        rng = segment_rng(
            task.settings.seed, task.replica, border.record + 1, border.attempt, task.generation
        )
        state = border.state
        if self._midway is not None and self._midway.count == count:
            state, rng.bit_generator.state = self._midway.state, self._midway.generator
        outcome = self._simulate(state, count, rng)
        if isinstance(outcome, Paused):
            generator = dict(rng.bit_generator.state)
            self._midway = Midway(outcome.state, border.record, border.attempt, count, generator)
            self._writer.midway = self._midway
            self._write(self._save_if_due)
            return max(self._end.record, border.record + outcome.share * count)
        if self._end.record > border.record and not self._write(
            partial(self._writer.repeats, outcome)
        ):
            self._go_on_from_end()
        else:
            self._write(partial(self._keep, outcome))
            self._border = self._end = replace(
                border, state=outcome.state, record=border.record + count, attempt=0
            )
            self._midway = None
        return self._end.record

    def _simulate(self, state: State, count: int, rng: np.random.Generator) -> Segment | Paused:
        first, model, watch = self._border.record + 1, self._model, self._watch
        try:
            origin = self._origin() if first == 0 else None
            with self._crew.in_step():
                try:
                    if origin is not None:
                        return watch.call(partial(model.start_from, origin, rng))
                    if first == 0:
                        return watch.call(partial(model.start, rng))
                    return watch.call(partial(model.advance, state, first, count, rng))
                except Paused as pause:
                    return pause.with_traceback(None)  # which would keep the model's arrays
        except UnstableError:
            raise
        except SliplinkError as error:
            raise ReplicaError(str(error)) from error
        except Exception as error:
            raise ReplicaError(f"{type(error).__name__}: {error}") from error

    def _origin(self) -> Origin | None:
        if self._task.origin_state is None:
            return None
        return self._crew.lead(partial(read_origin, self._task.folder, self._task.origin_state))

    def _go_on_from_end(self) -> None:
        """Stored records stay, even if the run then differs from an unbroken one."""
        end = self._end.record * self._schedule.interval
        self._warn(
            "an unbroken run would not have given the last records that are stored, as with "
            f"another processor or other software; they stay, and it goes on from them at {end:g} s"
        )
        self._border, self._midway = self._end, None
        self._writer.go_on_from_end()

    def _recover(self, cause: str) -> None:
        """The next attempt has noise of its own."""
        if self._end.record > self._border.record:
            self._go_on_from_end()
        self._border = self._end = replace(self._border, attempt=self._border.attempt + 1)
        self._midway, retried = None, self._border.attempt % _MAX_ATTEMPTS != 0
        self._write(lambda: self._writer.log_failed_attempt(cause, retried=retried))
        if not retried:
            raise ReplicaError(f"{cause} ({_MAX_ATTEMPTS} attempts in a row failed)")
        self._warn(f"{cause}; going back to the last good state, with fresh noise")

    def _keep(self, segment: Segment) -> None:
        writer, starts = self._writer, self._writer.now.record < 0
        if starts:
            self._model.write_topology(writer.folder, segment)
        whole = starts or len(segment.records) == self._model.segment_records
        new = writer.append(segment, whole=whole)
        self._save_if_due()
        if self._callback is not None:
            for snapshot in self._snapshots(new):
                self._callback(snapshot)

    def _save_if_due(self) -> None:
        if time.monotonic() - self._saved_at >= self._patience:
            self._writer.save()
            self._saved_at = time.monotonic()

    def _snapshots(self, segment: Segment) -> Iterator[Snapshot]:
        heads = (segment.records["heads"].astype(float) + 0.5) * self._site_kbp
        for k, seconds in enumerate(segment.records["time"].tolist()):
            where = None if segment.positions is None else segment.positions[k]
            yield Snapshot(self._task.folder, self._task.replica, seconds, heads[k], where)
