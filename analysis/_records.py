"""Walks a run's records in pieces, with what the events say about each link."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sliplink.model import EVENT, EventKind
from sliplink.runfolder.replica import Replica
from sliplink.runfolder.run import Run


def record_counts(run: Run, with_burn_in: bool = False) -> list[int]:
    return [replica.record_count(with_burn_in=with_burn_in) for replica in run.replicas]


def numbered_chunks(
    replica: Replica, with_burn_in: bool = False
) -> Iterator[tuple[NDArray[np.int64], NDArray]]:
    """Pieces of records, each with the records' numbers, counted from the first that is read."""
    first = 0
    for records in replica.record_chunks(with_burn_in=with_burn_in):
        yield first + np.arange(len(records)), records
        first += len(records)


def run_chunks(run: Run) -> Iterator[tuple[int, NDArray[np.int64], NDArray]]:
    """The replica, the numbers and the records of every piece after the burn-in."""
    for replica in run.replicas:
        for numbers, records in numbered_chunks(replica):
            yield replica.index, numbers, records


def spans(heads: NDArray) -> NDArray[np.float64]:
    """Loop sizes in sites, from [..., left or right] heads; NaN if unbound."""
    return heads[..., 1].astype(float) - heads[..., 0]


class Stretch(NamedTuple):
    """A piece of a replica, with one entry for each bound link in each record."""

    record: NDArray[np.int64]  # counted from time zero
    time: NDArray[np.float64]
    heads: NDArray[np.float32]
    origin: NDArray[np.int64]  # the entry's row in `bindings`
    bindings: NDArray  # the binding event of every link that is bound in the piece, by `link`
    unbindings: NDArray  # the events of those that left


def _events_until(chunks: Iterator[NDArray], waiting: NDArray, time: float) -> list[NDArray]:
    """The events up to `time`, and those that were read beyond it."""
    parts = [waiting]
    while not len(parts[-1]) or parts[-1]["time"][-1] <= time:
        if (chunk := next(chunks, None)) is None:
            break
        parts.append(chunk)
    events = np.concatenate(parts)
    return np.split(events, [np.searchsorted(events["time"], time, "right")])


def stretches(replica: Replica) -> Iterator[Stretch]:
    """The replica from time zero. Links that come and go between two records are there too."""
    chunks = replica.event_chunks()
    waiting = bindings = np.empty(0, EVENT)
    for numbers, records in numbered_chunks(replica, with_burn_in=True):
        events, waiting = _events_until(chunks, waiting, records["time"][-1] * (1 + 1e-14))
        binds = events["kind"] == EventKind.BIND
        bindings = np.concatenate([bindings, events[binds]])
        bindings = bindings[np.argsort(bindings["link"], kind="stable")]
        row, slot = np.nonzero(records["link"] >= 0)
        origin = np.searchsorted(bindings["link"], records["link"][row, slot])
        heads = records["heads"][row, slot]
        yield Stretch(numbers[row], records["time"][row], heads, origin, bindings, events[~binds])
        bindings = bindings[~np.isin(bindings["link"], events["link"][~binds])]


def largest_size(run: Run, with_burn_in: bool = False) -> float:
    """The largest loop in any record, in sites; at least 1."""
    largest = 1.0
    for replica in run.replicas:
        for records in replica.record_chunks(with_burn_in=with_burn_in):
            largest = np.fmax.reduce(spans(records["heads"]), axis=None, initial=largest)
    return float(largest)
