"""Intervals with a strand and a signal, as every reader of sites, motifs and tracks gives them."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sliplink.genomic._columns import Floats, Integers, on_chromosome


@dataclass(frozen=True, eq=False)
class Track:
    """Intervals of a file, in the file's order, as arrays of one length.

    Intervals count from 0 and exclude their end, whatever the file does. `position` is the motif's
    centre where a motif gave the strand, else the summit of a narrowPeak, else the midpoint.
    `strand` is +1, −1, or 0 for none. `signal` is 1 throughout if the file has none;
    `signal_column` is then None. `reading` says in one line what the file at `path` was taken for
    and which columns were used.
    """

    chrom: NDArray[np.str_]
    start: Integers
    end: Integers
    position: Integers
    strand: Integers
    signal: Floats
    signal_column: str | None
    notes: tuple[str, ...]
    path: Path = Path()
    reading: str = ""

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def names(self) -> frozenset[str]:
        """Of the chromosomes, as the file spells them."""
        return frozenset(self.chrom.tolist())

    def on(self, chrom: str) -> "Track":
        """The intervals on one chromosome; `chr21` and `21` match."""
        return self.select(on_chromosome(self.chrom, chrom))

    def select(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Track":
        """The intervals picked by a mask or by indices."""
        arrays = ("chrom", "start", "end", "position", "strand", "signal")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})


def without_gaps(signal: Floats, path: Path) -> tuple[Floats, list[str]]:
    """The signal with 0 for NaN, and a note if there was any."""
    gaps = np.isnan(signal)
    note = f"Missing values of {path.name} that count as zero: {gaps.sum():,}."
    return np.where(gaps, 0.0, signal), [note] if gaps.any() else []


def signal_track(
    path: Path, kind: str, chrom: NDArray[np.str_], records: Floats, notes: list[str]
) -> Track:
    """From a format without columns, whose `records` are rows of start, end and value."""
    start, end = records[:, :2].T.astype(np.int64)
    signal, gaps = without_gaps(records[:, 2], path)
    return Track(
        chrom=chrom,
        start=start,
        end=end,
        position=(start + end) // 2,
        strand=np.zeros_like(start),
        signal=signal,
        signal_column="the values",
        notes=(*notes, *gaps),
        path=path,
        reading=f"Read {path.name} as {kind}: its values are the signal.",
    )
