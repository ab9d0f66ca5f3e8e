"""Appends segments to the files of one replica."""

from pathlib import Path

from sliplink.model import Segment
from sliplink.runfolder import dcd, files
from sliplink.schedule import Schedule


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
            for positions in segment.positions[-first % stride :: stride]:
                file.write(dcd.frame(positions, box))
            dcd.set_frame_count(file, schedule.frames_until(first + len(segment.records) - 1))
    with (folder / files.RECORDS).open("ab") as file:
        file.write(segment.records.tobytes())
