"""Keeps a replica's files and its checkpoints in step."""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sliplink.layout.schedule import Schedule
from sliplink.model import EVENT, Segment
from sliplink.runfolder import dcd, files, replaced
from sliplink.runfolder.append import append_segment, is_appended
from sliplink.runfolder.checkpoint import Checkpoint, Midway
from sliplink.runfolder.replica import Replica, read_status

# In the order in which they are cut: a reader trusts the records.
_APPENDED = (files.RECORDS, files.EVENTS, files.TRAJECTORY, files.LOG)


def _sizes(folder: Path) -> dict[str, int]:
    return {name: (folder / name).stat().st_size for name in _APPENDED if (folder / name).exists()}


def is_complete(replica: Replica, schedule: Schedule) -> bool:
    """Whether the replica ran to its end, and its files are still as long as they were then."""
    status = replica.status
    return status["record"] == schedule.last and status["sizes"] == _sizes(replica.folder)


class ReplicaWriter:
    """The next segment starts at `border`, and `now` is where the files end.

    They differ after the short last segment of a run. A longer run makes that segment again.
    """

    def __init__(
        self, folder: Path, schedule: Schedule, box: float | None, warn: Callable[[str], None]
    ) -> None:
        self.folder, self._schedule, self._box, self._warn = folder, schedule, box, warn
        self.now = self.border = Checkpoint({}, -1, 0, {}, {})
        self.midway: Midway | None = None
        self._saved: dict[str, Checkpoint | Midway] = {files.CHECKPOINT: self.border}
        self._aside: list[Path] = []
        self._status: dict[str, object] = {}

    def restore(self) -> None:
        """Go back to the newest sound checkpoints, or else to before record 0."""
        for partial in self.folder.glob("*.partial"):
            partial.unlink()
        sizes = _sizes(self.folder)
        faults: list[str] = []
        for name in (files.CHECKPOINT, files.PREVIOUS_CHECKPOINT):
            if found := self._read(name, sizes, faults):
                self.now = self.border = self._saved[files.CHECKPOINT] = found
                break
        end = self._read(files.END_CHECKPOINT, sizes, [])
        if end and end.record > self.border.record:
            self.now = self._saved[files.END_CHECKPOINT] = end
        self._restore_midway()
        self._warn_of_falling_back(sizes, faults)
        if sizes:
            replaced.set_aside(self.folder, self.now)
            self.cut()
            self._write_status(None)
        self._aside = replaced.uncompared(self.folder)

    def _read(self, name: str, sizes: dict[str, int], faults: list[str]) -> Checkpoint | None:
        path = self.folder / name
        if not path.exists():
            return None
        found = Checkpoint.from_bytes(path.read_bytes())
        if found is None:
            faults.append(f"{name} is damaged")
        elif cut := _first_cut_off(sizes, found.sizes):
            faults.append(f"{cut} is cut off before {name}")
        else:
            return found
        path.unlink()  # or it would pass for sound once the files have grown again
        return None

    def _restore_midway(self) -> None:
        path = self.folder / files.MIDWAY_CHECKPOINT
        if not path.exists():
            return
        found = Midway.from_bytes(path.read_bytes())
        if found and (found.record, found.attempt) == (self.border.record, self.border.attempt):
            self.midway = self._saved[path.name] = found
            return
        if found is None:
            self._warn(f"{path.name} is damaged; falling back to the last record")
        path.unlink()

    def _warn_of_falling_back(self, sizes: dict[str, int], faults: list[str]) -> None:
        time = self.now.record * self._schedule.interval
        if self.now.record < 0 and (faults or sizes):
            self._warn(
                f"{' and '.join(faults) or 'there is no checkpoint'}; starting from time zero"
            )
        elif faults:
            which = "previous" if self.now is self.border else "end's"
            self._warn(f"{faults[0]}; falling back to the {which} checkpoint, at {time:g} s")
        elif cut := _first_cut_off(sizes, read_status(self.folder)["sizes"]):
            self._warn(f"{cut} is cut off; falling back to the last checkpoint, at {time:g} s")

    def cut(self) -> None:
        """Drop whatever was written after `now`."""
        for name, size in _sizes(self.folder).items():
            if name in self.now.sizes:
                os.truncate(self.folder / name, min(size, self.now.sizes[name]))
            else:
                (self.folder / name).unlink()
        if files.TRAJECTORY in self.now.sizes:
            with (self.folder / files.TRAJECTORY).open("r+b") as file:
                dcd.set_frame_count(file, self._schedule.frames_until(self.now.record))

    def _split(self, segment: Segment) -> tuple[Segment, Segment]:
        """The part of the next segment up to `now`, and the rest."""
        records, positions = self.now.record - self.border.record, segment.positions
        sizes = [at.sizes.get(files.EVENTS, 0) for at in (self.border, self.now)]
        events = (sizes[1] - sizes[0]) // EVENT.itemsize

        def part(rows: slice, logged: slice) -> Segment:
            frames = None if positions is None else positions[rows]
            return Segment({}, segment.records[rows], segment.events[logged], positions=frames)

        return part(slice(records), slice(events)), part(slice(records, None), slice(events, None))

    def repeats(self, segment: Segment) -> bool:
        """Whether the next segment begins with just what the files already hold of it."""
        old, new = self._split(segment)
        if len(new.events) and new.events["time"][0] <= old.records["time"][-1]:
            return False
        spans = {
            name: (self.border.sizes[name], size)
            for name, size in self.now.sizes.items()
            if name != files.LOG
        }
        return is_appended(
            self.folder, old, self.border.record + 1, self._schedule, self._box, spans
        )

    def go_on_from_end(self) -> None:
        """The short last segment stays as it is, and the next one follows it."""
        self.border, self.midway = self.now, None

    def append(self, segment: Segment, *, whole: bool) -> Segment:
        """Write the next segment, and return the part of it that is new."""
        _, new = self._split(segment)
        append_segment(self.folder, new, self.now.record + 1, self._schedule, self._box)
        record = self.now.record + len(new.records)
        counts = self._counts_with(segment.counts)
        self.now, self.midway = (
            Checkpoint(segment.state, record, 0, counts, _sizes(self.folder)),
            None,
        )
        if whole:
            self.border = self.now
        self.settle([at for at in self._aside if replaced.is_made_again(self.folder, at)])
        return new

    def settle(self, asides: list[Path] | None = None) -> None:
        """Compare the records that were set aside with those made again, and tell of a change."""
        for aside in self._aside if asides is None else asides:
            first = replaced.settle(
                self.folder, aside, finished=self.now.record == self._schedule.last
            )
            if first is not None:
                self._warn(
                    f"the records from {first * self._schedule.interval:g} s on had to be made "
                    "again, and came out differently, as on another processor or with other "
                    f"software; the replaced ones are kept in {aside}"
                )
        if asides != []:
            self._aside = replaced.uncompared(self.folder)

    def log_failed_attempt(self, cause: str, *, retried: bool) -> None:
        time = max(0, self.now.record) * self._schedule.interval
        with (self.folder / files.LOG).open("a", encoding="utf-8") as file:
            file.write(f"after {time:g} s, attempt {self.now.attempt + 1}: {cause}\n")
        self.now = self.border = replace(
            self.now,
            attempt=self.now.attempt + 1,
            counts=self._counts_with({"recoveries": retried}),
            sizes=_sizes(self.folder),
        )
        self.midway = None

    def save(self, failure: str | None = None) -> None:
        """The data reach the disk before the checkpoints and the status that count on them."""
        for name in self.now.sizes:
            with (self.folder / name).open("r+b") as file:
                os.fsync(file.fileno())
        for name, checkpoint in (
            (files.CHECKPOINT, self.border),
            (files.END_CHECKPOINT, None if self.now is self.border else self.now),
            (files.MIDWAY_CHECKPOINT, self.midway),
        ):
            if checkpoint is None:
                (self.folder / name).unlink(missing_ok=True)
            elif checkpoint is not self._saved.get(name):
                before = (
                    self.folder / files.PREVIOUS_CHECKPOINT if name == files.CHECKPOINT else None
                )
                files.write_atomically(self.folder / name, checkpoint.to_bytes(), keep_as=before)
                self._saved[name] = checkpoint
        self._write_status(failure)

    def _counts_with(self, more: dict[str, int]) -> dict[str, int]:
        counts = Counter(self.border.counts)
        counts.update(more)
        return {name: int(count) for name, count in sorted(counts.items())}

    def _write_status(self, failure: str | None) -> None:
        now, sizes = self.now, _sizes(self.folder)
        status = {"record": now.record, "counts": now.counts, "failure": failure, "sizes": sizes}
        # No job opens a complete replica again, to clear what a killed rewrite would leave.
        if status != self._status:
            files.write_json(self.folder / files.STATUS, status)
            self._status = status


def _first_cut_off(sizes: dict[str, int], expected: dict[str, int]) -> str | None:
    short = (name for name, size in expected.items() if sizes.get(name, -1) < size)
    return next((name for name in short if name != files.LOG), None)
