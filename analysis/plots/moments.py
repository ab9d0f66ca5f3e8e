"""Moments of a run, picked and read for drawing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sliplink.analysis.plots.axes import Ruler, Window
from sliplink.errors import InputError
from sliplink.geometry.particles import rings_of
from sliplink.runfolder.replica import Replica
from sliplink.runfolder.run import Run
from sliplink.settings.genome import Region
from sliplink.settings.quantities import Quantity

MOST_LINKS_IN_VIEW = 30


@dataclass(frozen=True, eq=False)
class Moment:
    """The bound links of one replica at one time. In 1D, `fiber` and `rings` are None."""

    run: Run
    replica: int
    frame: int
    time: float  # seconds from the start of the burn-in
    link: NDArray  # the number of each link's binding
    heads: NDArray  # [link, left or right], in sites
    fiber: NDArray | None  # [bead, 3], unwrapped, in σ
    rings: NDArray | None  # [link, left or right, ring bead, 3]


def region_of(run: Run) -> Region | None:
    return run.settings.genome.span if run.settings.genome else None


def bead_nm(run: Run) -> float:
    return 1 / run.settings.sigma(Quantity(1, "nm"))


def _stride(run: Run) -> int:
    return run.schedule.frame_stride if run.model == "3d" else 1


def _started(run: Run, replica: int) -> Replica:
    if not 0 <= replica < len(run.replicas):
        raise InputError(f"the replicas are 0 to {len(run.replicas) - 1}, not {replica}")
    if run.replicas[replica].record_count(with_burn_in=True) == 0:
        raise InputError(f"replica {replica} of {run.folder} has not started")
    return run.replicas[replica]


def spread_frames(
    run: Run, replica: int, most: int, during: tuple[float, float] | None = None
) -> range:
    """At most `most` frames at equal steps, which end with the last one `during` those seconds."""
    first, last = 0, (_started(run, replica).record_count(with_burn_in=True) - 1) // _stride(run)
    if during is not None:
        apart = _stride(run) * run.schedule.interval
        begin = np.maximum(np.ceil(during[0] / apart - 1e-9), 0)
        end = np.minimum(np.floor(during[1] / apart + 1e-9), last)
        if not begin <= end:
            raise InputError(
                f"during: no frame lies between {during[0]:g} and {during[1]:g} s; "
                f"replica {replica} has frames from 0 to {last * apart:g} s"
            )
        first, last = int(begin), int(end)
    step = max(1, -(-(last - first) // (most - 1))) if most > 1 else last + 1
    return range(first + (last - first) % step, last + 1, step)


def pick_records(replica: Replica, indices: Iterable[int]) -> Iterator[NDArray]:
    """The records with these rising indices, counted from time zero, each as an array of one."""
    chunks = replica.record_chunks(with_burn_in=True)
    first, chunk = 0, next(chunks)
    for index in indices:
        while index >= first + len(chunk):
            first, chunk = first + len(chunk), next(chunks)
        yield chunk[index - first : index - first + 1].copy()


def read_moments(run: Run, replica: int = 0, frames: Iterable[int] = (-1,)) -> Iterator[Moment]:
    """The given frames of a replica, in order of time. The default, −1, is the last.

    In 3D these are frames of the trajectory; in 1D every record is a frame.
    """
    count = spread_frames(run, replica, 1)[-1] + 1
    wanted = list(frames)
    if outside := [frame for frame in wanted if not -count <= frame < count]:
        raise InputError(f"replica {replica} has the frames 0 to {count - 1}, not {outside[0]}")
    wanted = sorted(frame % count for frame in wanted)
    records = pick_records(run.replicas[replica], (frame * _stride(run) for frame in wanted))
    trajectory = run.universe(replica).trajectory if run.model == "3d" else None
    for frame, (record,) in zip(wanted, records, strict=True):
        bound = record["link"] >= 0
        fiber = rings = None
        if trajectory is not None:
            if frame >= len(trajectory):
                raise InputError(f"{trajectory.filename} is cut off before frame {frame}")
            positions = trajectory[frame].positions.astype(float)
            fiber = positions[: run.layout.sites]
            rings = rings_of(positions, run.layout.sites)[bound]
        link, heads = record["link"][bound], record["heads"][bound]
        yield Moment(run, replica, frame, float(record["time"]), link, heads, fiber, rings)


def nesting_depths(heads: NDArray) -> NDArray:
    """For [record, slot, 2] heads, the most loops that cover one point, in each record."""
    flat = heads.reshape(len(heads), -1)
    steps = np.where(np.isnan(flat), 0, np.tile([1, -1], heads.shape[1]))
    order = np.argsort(flat, axis=1, kind="stable")
    return np.take_along_axis(steps, order, axis=1).cumsum(axis=1).max(axis=1, initial=0)


def most_nested(run: Run) -> Moment:
    """The frame with the most loops inside one another; of those, the one with the largest loop.

    All replicas are searched after the burn-in, or from time zero if no frame lies after it.
    It shows what the model can do, and is not a typical moment.
    """
    stride, candidates = _stride(run), []
    for replica in run.replicas:
        first = 0
        for chunk in replica.record_chunks(with_burn_in=True):
            indices = np.arange(-first % stride, len(chunk), stride)
            if len(indices):
                heads = chunk["heads"][indices]
                largest = np.nan_to_num(np.diff(heads)[..., 0]).max(axis=1, initial=0)
                keys = (first + indices > run.schedule.burn_in, nesting_depths(heads), largest)
                best = np.lexsort(keys[::-1])[-1]
                frame = (first + indices[best]) // stride
                candidates.append((*(key[best] for key in keys), -replica.index, frame))
            first += len(chunk)
    if not candidates:
        raise InputError(f"{run.folder} has no records yet")
    *_, negative_replica, frame = max(candidates)
    return next(read_moments(run, -negative_replica, [int(frame)]))


def clock(seconds: float) -> str:
    """A time as people say it."""
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:,.1f} min".replace(".0 ", " ")


def detail_window(moment: Moment) -> Window:
    """The stretch with all links of a moment or, if they are many, those near its largest loop."""
    heads = moment.heads
    if len(heads) > MOST_LINKS_IN_VIEW:
        middles, largest = heads.mean(axis=1), np.argmax(np.diff(heads))
        near = np.argsort(np.abs(middles - middles[largest]))[:MOST_LINKS_IN_VIEW]
        heads = heads[near]
    return Ruler(moment.run.layout, region_of(moment.run)).around(heads)
