"""Keeps a replica's files and its checkpoints in step."""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sliplink.model import Segment
from sliplink.runfolder import dcd, files
from sliplink.runfolder.append import append_segment
from sliplink.runfolder.checkpoint import Checkpoint
from sliplink.runfolder.replica import Replica, read_status
from sliplink.schedule import Schedule

# In the order in which they are cut: a reader trusts the records.
_APPENDED = (files.RECORDS, files.EVENTS, files.TRAJECTORY, files.LOG)


def _sizes(folder: Path) -> dict[str, int]:
    return {name: (folder / name).stat().st_size for name in _APPENDED if (folder / name).exists()}


def is_complete(replica: Replica, schedule: Schedule) -> bool:
    """Whether the replica ran to its end, and its files are still as long as they were then."""
    status = replica.status
    return status["record"] == schedule.last and status["sizes"] == _sizes(replica.folder)


class ReplicaWriter:
    """`now` is where the files end. Resuming starts from the last whole segment before it."""

    def __init__(self, folder: Path, schedule: Schedule, box: float | None) -> None:
        self.folder, self._schedule, self._box = folder, schedule, box
        self.now = self._border = self._saved = Checkpoint({}, -1, 0, {}, {})

    def restore(self, warn: Callable[[str], None]) -> Checkpoint:
        """Go back to the newest sound checkpoint, or else to before record 0."""
        for partial in self.folder.glob("*.partial"):
            partial.unlink()
        sizes, faults = _sizes(self.folder), []
        for path in (self.folder / files.CHECKPOINT, self.folder / files.PREVIOUS_CHECKPOINT):
            if not path.exists():
                continue
            found = Checkpoint.from_bytes(path.read_bytes())
            if found is None:
                faults.append(f"{path.name} is damaged")
            elif cut := _first_cut_off(sizes, found.sizes):
                faults.append(f"{cut} is cut off before {path.name}")
            else:
                self.now = self._border = self._saved = found
                break
            path.unlink()  # or it would pass for sound once the files have grown again
        time = self.now.record * self._schedule.interval
        if self.now.record < 0 and (faults or sizes):
            warn(f"{' and '.join(faults) or 'there is no checkpoint'}; starting from time zero")
        elif faults:
            warn(f"{faults[0]}; falling back to the previous checkpoint, at {time:g} s")
        elif cut := _first_cut_off(sizes, read_status(self.folder)["sizes"]):
            warn(f"{cut} is cut off; falling back to the last checkpoint, at {time:g} s")
        if sizes:
            self.cut()
            self._write_status(None)
        return self.now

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

    def append(self, segment: Segment, *, whole: bool) -> None:
        """A segment that is not `whole` is the short last one, which a longer run does again."""
        append_segment(self.folder, segment, self.now.record + 1, self._schedule, self._box)
        record = self.now.record + len(segment.records)
        counts = self._counts_with(segment.counts)
        self.now = Checkpoint(segment.state, record, 0, counts, _sizes(self.folder))
        if whole:
            self._border = self.now

    def log_failed_attempt(self, cause: str, *, retried: bool) -> None:
        time = max(0, self.now.record) * self._schedule.interval
        with (self.folder / files.LOG).open("a", encoding="utf-8") as file:
            file.write(f"after {time:g} s, attempt {self.now.attempt + 1}: {cause}\n")
        self.now = self._border = replace(
            self.now,
            attempt=self.now.attempt + 1,
            counts=self._counts_with({"recoveries": retried}),
            sizes=_sizes(self.folder),
        )

    def save(self, failure: str | None = None) -> None:
        """The data reach the disk before the checkpoint and the status that count on them."""
        for name in self.now.sizes:
            with (self.folder / name).open("r+b") as file:
                os.fsync(file.fileno())
        if self._border is not self._saved:
            files.write_atomically(
                self.folder / files.CHECKPOINT,
                self._border.to_bytes(),
                keep_as=self.folder / files.PREVIOUS_CHECKPOINT,
            )
            self._saved = self._border
        self._write_status(failure)

    def _counts_with(self, more: dict[str, int]) -> dict[str, int]:
        counts = Counter(self.now.counts)
        counts.update(more)
        return {name: int(count) for name, count in sorted(counts.items())}

    def _write_status(self, failure: str | None) -> None:
        now, sizes = self.now, _sizes(self.folder)
        status = {"record": now.record, "counts": now.counts, "failure": failure, "sizes": sizes}
        files.write_json(self.folder / files.STATUS, status)


def _first_cut_off(sizes: dict[str, int], expected: dict[str, int]) -> str | None:
    short = (name for name, size in expected.items() if sizes.get(name, -1) < size)
    return next((name for name in short if name != files.LOG), None)
