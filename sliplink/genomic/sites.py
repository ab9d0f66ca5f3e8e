"""CTCF sites, motifs and loading tracks from BED, narrowPeak, bedGraph and similar tables."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.genomic._columns import (
    STRAND,
    Floats,
    Integers,
    is_interval,
    on_chromosome,
    read_intervals,
    read_strands,
    shared_chromosomes,
)
from sliplink.genomic._table import NUMBER, PLACEHOLDER, Table

__all__ = ["Track", "best_motifs", "read_ctcf_sites", "read_motifs", "read_track"]

_CHROM_NAMES = ("chrom", "chr", "chromosome", "seqnames", "seqname", "sequencename")
_START_NAMES = ("start", "chromstart", "begin")
_END_NAMES = ("end", "chromend", "stop")
_SIGNAL_NAMES = ("signalvalue", "signal", "foldenrichment", "value", "score", "peakscore")
_NOT_SIGNAL_NAMES = ("name", "id", "width", "length", "size", "summit", "strand")


@dataclass(frozen=True, eq=False)
class Track:
    """Intervals of a file, in the file's order, as arrays of one length.

    `position` is the motif's centre where a motif gave the strand, else the summit of a
    narrowPeak, else the midpoint. `strand` is +1, −1, or 0 for none. `signal` is 1 throughout
    if the file has none; `signal_column` is then None.
    """

    chrom: NDArray[np.str_]
    start: Integers
    end: Integers
    position: Integers
    strand: Integers
    signal: Floats
    signal_column: str | None
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.start)

    def on(self, chrom: str) -> "Track":
        """The intervals on one chromosome; `chr21` and `21` match."""
        return self.select(on_chromosome(self.chrom, chrom))

    def select(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Track":
        """The intervals picked by a mask or by indices."""
        arrays = ("chrom", "start", "end", "position", "strand", "signal")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})


def read_track(path: str | PathLike[str]) -> Track:
    """Read a BED, narrowPeak, broadPeak or bedGraph file, or a table that names its columns.

    The signal is narrowPeak's signalValue, BED's score or bedGraph's value. A row that repeats
    an earlier one counts once.
    """
    table = Table(Path(path))
    columns = _interval_columns(table)
    after = max(columns) + 1
    strand, signal = _strand_column(table, after), _signal_column(table, after)
    summit = (
        after + 6 if _is_peak_format(table, after) and table.mostly(after + 6, NUMBER) else None
    )
    table.load(
        numbers=[column for column in (*columns[1:], signal, summit) if column is not None],
        texts=[column for column in (columns[0], strand) if column is not None],
    )
    intervals = read_intervals(table, columns)
    names, (codes,) = shared_chromosomes(intervals)
    start, end = intervals.start, intervals.end
    position = (start + end) // 2
    if summit is not None:
        offset = table.numbers(summit, "summit", whole=True).astype(np.int64)
        position = np.where((offset >= 0) & (offset < end - start), start + offset, position)
    track = Track(
        chrom=names[codes],
        start=start,
        end=end,
        position=position,
        strand=np.zeros_like(start) if strand is None else read_strands(table, strand),
        signal=np.ones(len(table)) if signal is None else table.numbers(signal, "signal"),
        signal_column=None if signal is None else table.label(signal),
        notes=tuple(table.notes),
    )
    return _without_repeats(track, codes, table.path)


def read_motifs(path: str | PathLike[str]) -> Track:
    """Read motifs with their strands and, as `signal`, their scores."""
    motifs = read_track(path)
    if not motifs.strand.any():
        raise InputError(f"{path} has no column of strands (+ or -), which a motif file needs")
    return motifs.select(motifs.strand != 0)


def read_ctcf_sites(path: str | PathLike[str], motifs: str | PathLike[str] | None = None) -> Track:
    """Read CTCF sites from a stranded BED, or from peaks and a file of motifs.

    A peak without a strand takes the strand and the centre of the best-scoring motif that
    overlaps it. It keeps strand 0 if there is none, or if the best tie on opposite strands.
    """
    sites = read_track(path)
    if motifs is None:
        return sites
    found = read_motifs(motifs)
    best = best_motifs(found, sites.chrom, sites.start, sites.end)
    decided = (best >= 0) & (sites.strand == 0)
    notes = sites.notes + found.notes
    if own := np.count_nonzero(sites.strand):
        notes += (f"Sites that keep the strand given in {Path(path).name}: {own:,}.",)
    return replace(
        sites,
        strand=np.where(decided, found.strand[best], sites.strand),
        position=np.where(decided, found.position[best], sites.position),
        notes=notes,
    )


def best_motifs(
    motifs: Track, chrom: NDArray[np.str_], start: Integers, end: Integers
) -> NDArray[np.intp]:
    """For each interval, the index of the best-scoring motif that overlaps it.

    The index is −1 where no motif does, or where the best ones lie on opposite strands.
    """
    best = np.full(len(start), -1, dtype=np.intp)
    for name in set(motifs.chrom.tolist()):
        rows = np.flatnonzero(on_chromosome(chrom, name))
        here = np.flatnonzero(motifs.chrom == name)
        here = here[np.argsort(motifs.start[here], kind="stable")]
        # The running maximum keeps the ends sorted where motifs differ in length.
        first = np.searchsorted(np.maximum.accumulate(motifs.end[here]), start[rows], "right")
        stop = np.searchsorted(motifs.start[here], end[rows], "left")
        top = np.full(len(rows), -np.inf)
        tied = np.zeros(len(rows), dtype=bool)
        for offset in range(int(np.max(stop - first, initial=0))):
            active = np.flatnonzero(first + offset < stop)
            motif = here[first[active] + offset]
            overlaps = motifs.end[motif] > start[rows[active]]
            active, motif = active[overlaps], motif[overlaps]
            score, row = motifs.signal[motif], rows[active]
            opposed = (score == top[active]) & (motifs.strand[motif] != motifs.strand[best[row]])
            wins = score > top[active]
            tied[active] = ~wins & (tied[active] | opposed)
            best[row[wins]], top[active[wins]] = motif[wins], score[wins]
        best[rows[tied]] = -1
    return best


def _interval_columns(table: Table) -> list[int]:
    named = [table.find(*names) for names in (_CHROM_NAMES, _START_NAMES, _END_NAMES)]
    if None not in named:
        return [column for column in named if column is not None]
    for column in range(table.first, table.width - 2):
        if is_interval(table, column):
            return [column, column + 1, column + 2]
    raise table.error(0, "expected a chromosome, a start and an end, as in a BED file")


def _strand_column(table: Table, after: int) -> int | None:
    named = table.find("strand", "orientation", "motifstrand")
    if named is not None:
        return named
    for column in range(after, table.width):
        if {"+", "-"} & set(table.sample(column)) and table.mostly(column, STRAND):
            return column
    # BED's own place for strands may hold so few that the sample has none.
    return after + 2 if table.mostly(after + 2, STRAND) else None


def _is_peak_format(table: Table, after: int) -> bool:
    """narrowPeak and broadPeak, as against BED with thickStart, which is a coordinate."""
    shaped = table.filled in (after + 6, after + 7) and table.mostly(after + 2, STRAND)
    if not shaped or not table.mostly(after + 3, NUMBER):
        return False
    rows = zip(*(table.sample(c) for c in (after - 2, after + 3, after + 4)), strict=True)
    return not all(
        all(cell.isdigit() for cell in row) and int(row[0]) <= int(row[1]) <= int(row[2])
        for row in rows
    )


def _signal_column(table: Table, after: int) -> int | None:
    """The first likely column that holds numbers other than the placeholders 0 and −1."""
    named = [column for name in _SIGNAL_NAMES if (column := table.find(name)) is not None]
    if table.filled == after + 1 and table.mostly(after, NUMBER):
        # A bedGraph may well be 0 almost everywhere.
        return None if table.name(after) in _NOT_SIGNAL_NAMES else after
    usual = [after + 3, after + 1] if _is_peak_format(table, after) else [after + 1]
    if table.mostly(after + 1, STRAND) and not table.mostly(after + 2, STRAND):
        usual = [after + 2, after]
    for column in named + [c for c in usual if table.name(c) not in _NOT_SIGNAL_NAMES]:
        numbers = [cell for cell in table.sample(column) if NUMBER.fullmatch(cell)]
        if not all(map(PLACEHOLDER.fullmatch, numbers)):
            return column
    return None


def _without_repeats(track: Track, codes: NDArray[np.intp], path: Path) -> Track:
    values = (codes, track.start, track.end, track.position, track.strand, track.signal)
    repeats = pd.DataFrame(dict(enumerate(values))).duplicated().to_numpy()
    if not repeats.any():
        return track
    note = f"Rows of {path.name} left out because they repeat another: {repeats.sum():,}."
    return replace(track.select(~repeats), notes=(*track.notes, note))
