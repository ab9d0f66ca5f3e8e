"""Loops from ChIA-PET, HiChIP and Hi-C, as the common callers and browsers write them."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.genomic._columns import (
    Floats,
    Integers,
    on_chromosome,
    read_strands,
    shared_chromosomes,
)
from sliplink.genomic._loop_anchors import Anchors, anchor_columns, read_anchors
from sliplink.genomic._loop_counts import find_count_column, is_in_name, read_counts
from sliplink.genomic._loop_layout import (
    FIT_HI_C,
    SEQMONK,
    Layout,
    find_layout,
    find_strand_columns,
    named_pair,
)
from sliplink.genomic._naming import listed, unused_numbers
from sliplink.genomic._table import Table
from sliplink.genomic._text import read_text
from sliplink.genomic.sites import Track, best_motifs, read_motifs
from sliplink.settings.region import Region, parse_region

__all__ = ["Loops", "read_loops"]

_ARRAYS = ("chrom", "start1", "end1", "start2", "end2", "strand1", "strand2", "count")
_SIGNIFICANT = 0.05


@dataclass(frozen=True, eq=False)
class Loops:
    """The loops of a file that lie within one chromosome, each once, in the file's order.

    Anchor 1 is the left one. Strands are +1, −1, or 0 where unknown. `count` and `count_column`
    are None if the file has no counts, and `strand_source` is None if nothing gives strands.
    `left_out` maps each reason to its number of rows, out of the file's `rows`. `reading` says in
    one line what the file was taken for and which columns were used; it is not among the `notes`.
    """

    path: Path
    chrom: NDArray[np.str_]
    start1: Integers
    end1: Integers
    start2: Integers
    end2: Integers
    strand1: Integers
    strand2: Integers
    count: Floats | None
    count_column: str | None
    strand_source: str | None
    rows: int
    left_out: dict[str, int]
    notes: tuple[str, ...]
    reading: str = ""

    def __len__(self) -> int:
        return len(self.chrom)

    @property
    def size_bp(self) -> Floats:
        """The distance between the midpoints of the anchors."""
        return (self.start2 + self.end2 - self.start1 - self.end1) / 2

    def within(self, region: Region | str) -> "Loops":
        """The loops with both anchors' midpoints in a region, such as "chr21:28Mb-31Mb"."""
        region = parse_region(region) if isinstance(region, str) else region
        return self._select(
            on_chromosome(self.chrom, region.chrom)
            & (self.start1 + self.end1 >= 2 * region.start)
            & (self.start2 + self.end2 < 2 * region.end)
        )

    def to_frame(self) -> pd.DataFrame:
        """A table with one row for each loop."""
        return pd.DataFrame(self._arrays() | {"size_bp": self.size_bp})

    def _arrays(self) -> dict[str, Any]:
        return {name: array for name in _ARRAYS if (array := getattr(self, name)) is not None}

    def _select(self, rows: NDArray[np.bool_]) -> "Loops":
        return replace(self, **{name: array[rows] for name, array in self._arrays().items()})


def read_loops(
    path: str | PathLike[str],
    *,
    motifs: str | PathLike[str] | Track | None = None,
    count_column: int | str | None = None,
    strand_columns: str | None = None,
) -> Loops:
    """Read a loop file of any dialect listed in docs/loop-files.md.

    With `motifs`, a file or `read_motifs` of it, each anchor takes the strand of the best-scoring
    motif that overlaps it, in place of any strand in the file. `count_column`, a name or a number
    counted from 1, overrides the choice of the column that holds the PET count, and "none" says
    that there is no count. `strand_columns` names two columns, such as "9,10", or is "none". Rows
    with the same two anchors are one loop, with the largest of their counts. The result's
    `reading` is the line that a command shows to say how the file was read.

    Rows are left out if they join two chromosomes, have an anchor of unknown position, or have the
    same interval as both anchors. A + at both anchors of every row is a filler, unless
    `strand_columns` names the columns. Fit-Hi-C's anchors are the bins around its midpoints, as
    wide as `.res5000.` in the file's name or else the midpoints' grid says; on no grid, 1 bp.
    """
    table = Table(Path(path), read_text(Path(path)).split("\n"))
    layout = find_layout(table)
    counted = find_count_column(table, layout, count_column)
    stranded = find_strand_columns(table, layout, strand_columns if motifs is None else "none")
    uniqueness = named_pair(table, "uniqueness") if stranded else ()
    _load(table, layout, counted, stranded + uniqueness)
    anchors = read_anchors(table, layout, scored=counted in layout.columns)
    one, other = anchors.one, anchors.other
    names, (chrom, other_chrom) = shared_chromosomes(one, other)
    count = None if counted is None else read_counts(table, layout, counted, other)
    strands, strand_source = _strands(table, stranded, uniqueness, strand_columns is not None)
    if layout.kind == SEQMONK:
        count = None if count is None else count[::2]
        strands = [strand[::2] for strand in strands]
    if layout.kind == FIT_HI_C:
        _note_insignificant_pairs(table)

    twice_size = other.start + other.end - one.start - one.end
    swapped = (twice_size < 0) | ((twice_size == 0) & (other.start < one.start))
    (start1, start2), (end1, end2), (strand1, strand2) = (
        (np.where(swapped, b, a), np.where(swapped, a, b))
        for a, b in ((one.start, other.start), (one.end, other.end), strands)
    )
    repeats, count = _merge_repeats([chrom, other_chrom, start1, end1, start2, end2], count)
    unplaced = names == "."
    reasons = anchors.left_out | {
        "with an anchor of unknown position": unplaced[chrom] | unplaced[other_chrom],
        "between two chromosomes": chrom != other_chrom,
        "with the same interval as both anchors": (start1 == start2) & (end1 == end2),
        "repeating another row's anchors": repeats,
    }
    kept = np.ones(len(chrom), dtype=bool)
    left_out = {}
    for reason, rows in reasons.items():
        if number := np.count_nonzero(kept & rows):
            left_out[reason] = int(number)
        kept &= ~rows
    if not kept.any():
        why = ", ".join(f"{number:,} {reason}" for reason, number in left_out.items())
        raise table.error(0, f"no row is a loop within one chromosome ({why})")

    loops = Loops(
        path=table.path,
        chrom=names[chrom],
        start1=start1,
        end1=end1,
        start2=start2,
        end2=end2,
        strand1=strand1,
        strand2=strand2,
        count=count,
        count_column=None if counted is None else table.label(counted),
        strand_source=strand_source,
        rows=len(chrom),
        left_out=left_out,
        notes=tuple(table.notes),
        reading=_reading(table, layout, anchors, counted, strand_source),
    )._select(kept)
    if motifs is None:
        return loops
    return _orient(loops, motifs if isinstance(motifs, Track) else read_motifs(motifs))


def _load(table: Table, layout: Layout, counted: int | None, words: tuple[int, ...]) -> None:
    numbers, texts = anchor_columns(layout)
    if counted is not None and counted not in layout.columns:
        (texts if is_in_name(table, counted) else numbers).append(counted)
    table.load(numbers, [*texts, *words])


def _reading(
    table: Table, layout: Layout, anchors: Anchors, counted: int | None, strands: str | None
) -> str:
    if counted is None:
        count = f"no count{unused_numbers(table, layout.columns)}"
    else:
        count = f"count in {table.label(counted)}"
    parts = [anchors.reading, count, f"strands in {strands}" if strands else "no strands"]
    return f"Read {table.path.name} as {layout.kind}: {'; '.join(parts)}."


def _note_insignificant_pairs(table: Table) -> None:
    """Fit-Hi-C lists every pair that has a read, of which few are loops."""
    column = table.find("qvalue", "fdr") if table.header else table.first + 6
    share = 0 if column is None else np.mean(table.sample_numbers(column) > _SIGNIFICANT)
    if share:
        table.notes.append(
            f"About {share:.0%} of the rows of {table.path.name} have a q-value above "
            f"{_SIGNIFICANT}. All count as loops, so keep only the significant ones first."
        )


def _strands(
    table: Table, columns: tuple[int, ...], uniqueness: tuple[int, ...], chosen: bool
) -> tuple[list[Integers], str | None]:
    strands = [read_strands(table, column) for column in columns]
    source = " and ".join(map(table.label, columns))
    filler = bool(strands) and not chosen and len(table) > 1 and np.all(np.equal(strands, 1))
    if filler:
        table.notes.append(f"The + in every row of {source} is taken as a filler, not a strand.")
    if filler or not any(strand.any() for strand in strands):
        return [np.zeros(len(table), dtype=np.int64)] * 2, None
    # HiCCUPS marks a motif u if it is the anchor's only one, and i if it was inferred from the
    # convergent rule itself, which would make that rule true by construction.
    for strand, column in zip(strands, uniqueness, strict=False):
        codes, words = table.words(column)
        strand[np.array([word.lower() != "u" for word in words])[codes]] = 0
    return strands, source + (", unique motifs only" if uniqueness else "")


def _merge_repeats(
    keys: list[Integers], count: Floats | None
) -> tuple[NDArray[np.bool_], Floats | None]:
    """Which rows repeat an earlier one, and counts in which that one has the largest."""
    # Sorting one hash brings equal rows together much faster than sorting six columns.
    hashes = np.zeros(len(keys[0]), np.uint64)
    for key in keys:
        hashes = pd.util.hash_array(hashes + key.astype(np.uint64))
    order = np.argsort(hashes)
    differs = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    groups = np.flatnonzero(np.append(True, differs))
    first = np.minimum.reduceat(order, groups)
    repeats = np.ones(len(order), dtype=bool)
    repeats[first] = False
    if count is not None:
        count = count.copy()
        count[first] = np.maximum.reduceat(count[order], groups)
    return repeats, count


def _orient(loops: Loops, motifs: Track) -> Loops:
    left = best_motifs(motifs, loops.chrom, loops.start1, loops.end1)
    right = best_motifs(motifs, loops.chrom, loops.start2, loops.end2)
    if max(left.max(), right.max()) < 0:
        theirs, ours = (listed(np.unique(each.chrom).tolist()) for each in (motifs, loops))
        raise InputError(
            f"no motif of {motifs.path}, on {theirs}, lies in an anchor of {loops.path}, on "
            f"{ours}. Do they cover the same chromosomes of the same genome assembly?"
        )
    return replace(
        loops,
        strand1=np.where(left >= 0, motifs.strand[left], 0),
        strand2=np.where(right >= 0, motifs.strand[right], 0),
        strand_source=f"the best motif of {motifs.path.name} in each anchor",
        notes=(*loops.notes, motifs.reading, *motifs.notes),
    )
