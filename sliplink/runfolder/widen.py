"""Gives the files of a run more slots, when an open population is extended beyond those it has.

Every stored value stays as it is, and the new slots are unbound. The new files are written beside
the old ones and then moved over them, which the next job completes if this one is killed.
"""

import os
import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sliplink.geometry.particles import LINK_BEADS
from sliplink.layout import Layout
from sliplink.locks.lock import locked
from sliplink.model import EVENT, UNBOUND, Segment, record_dtype
from sliplink.runfolder import dcd, files, replaced
from sliplink.runfolder.checkpoint import Checkpoint, Midway
from sliplink.runfolder.create import pack_layout, slot_facts
from sliplink.runfolder.replica import Replica
from sliplink.runfolder.run import Run, read_manifest

_STAGE = ".widening"
_HEADER_BYTES = dcd.size(0, 0)
_CELL_BYTES = 56  # of the block with which a frame begins

TopologyWriter = Callable[[Path, Segment], None]


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


def _widen_records(replica: Replica, old: int, new: int, target: Path) -> None:
    with target.open("wb") as file:
        for chunk in replica.record_chunks(with_burn_in=True):
            for records in np.array_split(chunk, min(len(chunk), new // old)):
                wide = np.empty(len(records), record_dtype(new))
                wide["time"], wide["link"], wide["heads"] = records["time"], UNBOUND, np.nan
                wide["link"][:, :old], wide["heads"][:, :old] = records["link"], records["heads"]
                file.write(wide.tobytes())
        _sync(file)


def _widen_frames(
    run: Run, source: Path, stage: Path, old: int, new: int, write_topology: TopologyWriter
) -> None:
    """`old` and `new` count atoms. Those of the new slots lie on the first bead."""
    assert run.box is not None
    size, frames = dcd.size(old, 1) - _HEADER_BYTES, 0
    with source.open("rb") as narrow, (stage / source.name).open("wb") as wide:
        narrow.seek(_HEADER_BYTES)
        wide.write(dcd.header(new, run.schedule.frame_stride * run.schedule.interval))
        while len(frame := narrow.read(size)) == size:
            positions = np.frombuffer(frame, "<f4", offset=_CELL_BYTES).reshape(3, -1)[:, 1:-1].T
            positions = np.vstack([positions, np.tile(positions[0], (new - old, 1))])
            wide.write(dcd.frame(positions, run.box))
            if frames == 0:
                write_topology(
                    stage, Segment({}, np.empty(0), np.empty(0, EVENT), {}, positions[None])
                )
            frames += 1
        dcd.set_frame_count(wide, frames)
        _sync(wide)


def _widen_replica(
    run: Run, replica: Replica, layout: Layout, stage: Path, write_topology: TopologyWriter
) -> None:
    folder, slots = replica.folder, (run.layout.slots, layout.slots)
    atoms = [layout.sites + LINK_BEADS * count for count in slots]
    # For each file: its header, and the old and the new size of what follows it again and again.
    rows = {
        files.RECORDS: (0, *(record_dtype(count).itemsize for count in slots)),
        files.TRAJECTORY: (_HEADER_BYTES, *(dcd.size(n, 1) - _HEADER_BYTES for n in atoms)),
    }

    def widened(sizes: dict[str, int]) -> dict[str, int]:
        return sizes | {
            name: header + (sizes[name] - header) // old * new
            for name, (header, old, new) in rows.items()
            if name in sizes
        }

    stage.mkdir(parents=True)
    if (folder / files.RECORDS).exists():
        _widen_records(replica, *slots, stage / files.RECORDS)
    if (folder / files.TRAJECTORY).exists():
        _widen_frames(run, folder / files.TRAJECTORY, stage, atoms[0], atoms[1], write_topology)
    for name in (files.CHECKPOINT, files.PREVIOUS_CHECKPOINT, files.END_CHECKPOINT):
        if (folder / name).exists() and (
            found := Checkpoint.from_bytes((folder / name).read_bytes())
        ):
            files.write_atomically(
                stage / name, replace(found, sizes=widened(found.sizes)).to_bytes()
            )
    if (status := replica.status)["sizes"]:
        files.write_json(stage / files.STATUS, status | {"sizes": widened(status["sizes"])})
    midway = folder / files.MIDWAY_CHECKPOINT
    if midway.exists() and (paused := Midway.from_bytes(midway.read_bytes())) and paused.count > 1:
        midway.unlink()  # it may hold narrow records, and is only seconds of work
    for aside in replaced.uncompared(folder):
        replaced.keep_for_good(aside)


def widen(folder: Path, layout: Layout, write_topology: TopologyWriter) -> None:
    """`layout` is the run's own, with more slots."""
    stage = folder / _STAGE
    shutil.rmtree(stage, ignore_errors=True)
    try:
        stage.mkdir()
        for replica in Run(folder).replicas:
            if replica.folder.exists():
                with locked(replica.folder, wait=True):  # for a worker that outlives its job
                    pass
        run = Run(folder)
        for replica in run.replicas:
            if replica.folder.exists():
                place = files.replica_folder(stage, replica.index)
                _widen_replica(run, replica, layout, place, write_topology)
        files.write_atomically(stage / files.LAYOUT, pack_layout(layout))
        files.write_json(stage / files.MANIFEST, read_manifest(folder) | slot_facts(layout))
        stage.rename(folder / files.WIDENED)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
    finish_widening(folder)


def finish_widening(folder: Path) -> None:
    """Move the widened files into place, if there are any."""
    stage = folder / files.WIDENED
    if stage.exists():
        for path in [path for path in stage.rglob("*") if path.is_file()]:
            path.replace(folder / path.relative_to(stage))
        shutil.rmtree(stage)
