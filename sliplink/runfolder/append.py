"""Appends segments to the files of one replica."""

from collections.abc import Iterator
from pathlib import Path

from sliplink.layout.schedule import Schedule
from sliplink.model import Segment
from sliplink.runfolder import dcd, files


def _frames(segment: Segment, first: int, schedule: Schedule, box: float | None) -> Iterator[bytes]:
    if segment.positions is not None and box is not None:
        for positions in segment.positions[-first % schedule.frame_stride :: schedule.frame_stride]:
            yield dcd.frame(positions, box)


def append_segment(
    folder: Path, segment: Segment, first: int, schedule: Schedule, box: float | None
) -> None:
    """Records go last, so whatever a reader finds there has its events and frames."""
    with (folder / files.EVENTS).open("ab") as file:
        file.write(segment.events.tobytes())
    if segment.positions is not None and box is not None:
        stride = schedule.frame_stride
        with (folder / files.TRAJECTORY).open("r+b" if first else "wb") as file:
            if first == 0:
                file.write(dcd.header(segment.positions.shape[1], stride * schedule.interval))
            file.seek(0, 2)
            file.writelines(_frames(segment, first, schedule, box))
            dcd.set_frame_count(file, schedule.frames_until(first + len(segment.records) - 1))
    with (folder / files.RECORDS).open("ab") as file:
        file.write(segment.records.tobytes())


def is_appended(
    folder: Path,
    segment: Segment,
    first: int,
    schedule: Schedule,
    box: float | None,
    spans: dict[str, tuple[int, int]],
) -> bool:
    """Whether each file holds just the segment's bytes, from the start to the stop of its span."""
    expected = {
        files.RECORDS: segment.records.tobytes(),
        files.EVENTS: segment.events.tobytes(),
        files.TRAJECTORY: b"".join(_frames(segment, first, schedule, box)),
    }
    for name, (start, stop) in spans.items():
        with (folder / name).open("rb") as file:
            file.seek(start)
            if file.read(stop - start) != expected[name]:
                return False
    return True
