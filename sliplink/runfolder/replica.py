"""Reads the files of one replica."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.layout.schedule import Schedule
from sliplink.model import EVENT, record_dtype
from sliplink.runfolder import files

_CHUNK_BYTES = 1 << 21


def _whole_rows(path: Path, dtype: np.dtype) -> int:
    return path.stat().st_size // dtype.itemsize if path.exists() else 0


def _read_rows(path: Path, dtype: np.dtype, start: int, stop: int) -> NDArray:
    if stop <= start:
        return np.empty(0, dtype)
    return np.fromfile(path, dtype, stop - start, offset=start * dtype.itemsize)


def _read_chunks(path: Path, dtype: np.dtype, start: int, stop: int) -> Iterator[NDArray]:
    rows = max(1, _CHUNK_BYTES // dtype.itemsize)
    for first in range(start, stop, rows):
        yield _read_rows(path, dtype, first, min(first + rows, stop))


def read_status(folder: Path) -> dict[str, Any]:
    try:
        stored = json.loads((folder / files.STATUS).read_text())
    except (FileNotFoundError, ValueError):
        stored = {}  # resuming writes it again
    return {"record": -1, "counts": {}, "failure": None, "sizes": {}, **stored}


class Replica:
    """One replica, as far as it was written when the run was opened.

    A record has the fields `time` (s, from the start of the burn-in), `link` ([slot]; −1 if
    unbound) and `heads` ([slot, left or right], in sites; NaN if unbound).
    """

    def __init__(
        self, run_folder: Path, index: int, slots: int, schedule: Schedule, may_widen: bool = False
    ) -> None:
        self.index = index
        self._slots, self._manifest = slots, run_folder / files.MANIFEST if may_widen else None
        self.folder = files.replica_folder(run_folder, index)
        self._dtype, self._schedule = record_dtype(slots), schedule
        self._written = min(
            _whole_rows(self.folder / files.RECORDS, self._dtype), schedule.last + 1
        )

    def _span(self, with_burn_in: bool) -> tuple[Path, np.dtype, int, int]:
        first = 0 if with_burn_in else min(self._schedule.burn_in + 1, self._written)
        return self.folder / files.RECORDS, self._dtype, first, self._written

    def _refuse_if_widened(self) -> None:
        if self._manifest and json.loads(self._manifest.read_text())["slots"] != self._slots:
            raise InputError(
                f"{self._manifest.parent} was extended and has more slots now; open it again"
            )

    def record_count(self, *, with_burn_in: bool = False) -> int:
        """The number of records after the burn-in, or from time zero."""
        _, _, first, stop = self._span(with_burn_in)
        return stop - first

    def records(self, *, with_burn_in: bool = False) -> NDArray:
        """All records at once."""
        self._refuse_if_widened()
        return _read_rows(*self._span(with_burn_in))

    def record_chunks(self, *, with_burn_in: bool = False) -> Iterator[NDArray]:
        """The records in pieces of about 2 MB."""
        self._refuse_if_widened()
        return _read_chunks(*self._span(with_burn_in))

    def event_chunks(self) -> Iterator[NDArray]:
        """Bindings and unbindings from time zero to the last record, in pieces."""
        path = self.folder / files.EVENTS
        end = (self._written - 1) * self._schedule.interval * (1 + 1e-14)
        for events in _read_chunks(path, EVENT, 0, _whole_rows(path, EVENT)):
            yield events[events["time"] <= end]

    def events(self) -> NDArray:
        """All events: `time`, `kind` (0 binds, 1 unbinds), `slot`, `link`, `left` and `right`."""
        return np.concatenate([np.empty(0, EVENT), *self.event_chunks()])

    @property
    def progress(self) -> float:
        """The share of burn-in and duration that is done."""
        return max(0, self._written - 1) / self._schedule.last

    @property
    def cpu_seconds(self) -> float:
        """The CPU time of all jobs that worked on it, except those that were killed outright."""
        path = self.folder / files.CPU_TIME
        return sum(map(float, path.read_text().split())) if path.exists() else 0.0

    @property
    def status(self) -> dict[str, Any]:
        """`counts` of attempts and recoveries, and the `failure` that stopped it, if any."""
        return read_status(self.folder)
