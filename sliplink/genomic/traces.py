"""Chromatin tracing: where each segment of a region lay, in many single chromosomes."""

import math
import os
import re
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.genomic._naming import listed
from sliplink.genomic._table import MISSING, Table
from sliplink.genomic._text import read_text
from sliplink.genomic._trace_header import BINTU, Head, read_head, unit_of
from sliplink.settings.region import Region, chromosome_key, find_chromosome, parse_place

__all__ = ["Traces", "read_traces"]

_BINTU_KBP = 30.0
_MOST_SEGMENTS, _MOST_SPOTS = 5000, 50_000_000
# Within these, a file may number its traces afresh.
_GROUPS = ("Cell cycle", "Cell_ID", "Sub_Cell_ROI_ID", "Extra_Cell_ROI_ID")


@dataclass(frozen=True, eq=False)
class Traces:
    """The traces of one chromosome.

    `positions_nm` is [trace, segment, xyz], NaN where a segment was not seen. `segments` has each
    one's `chrom`, `start_bp` and `end_bp`, in the order of their middles. Traces without genome
    coordinates have no `region`, and their segments count from 0 on a chromosome named "".
    `reading` says what the file was taken for, and `notes` what was left out.
    """

    path: Path
    positions_nm: NDArray[np.float64]
    segments: pd.DataFrame
    region: Region | None
    reading: str
    notes: tuple[str, ...]


def _place(text: str) -> Region:
    """A range, a start (as a region of 1 bp), or all of a chromosome."""
    if ":" not in text:
        if not re.fullmatch(r"(?i)[a-z][\w.]*|\d{1,2}", text.strip()):
            raise InputError(f"{text!r} names no chromosome: write it like 'chr21:29,372,390'")
        return Region(text.strip(), 0, 1 << 60)
    return parse_place(text, "")


def _whole(table: Table, column: int, what: str) -> NDArray[np.int64]:
    values = table.numbers(column, what, whole=True)
    if (bad := (values < 0) | (values > 1e15) | (values % 1 != 0)).any():
        problem = f"the {what} in {table.label(column)} must be a whole number, 0 or more"
        raise table.error(int(bad.argmax()), problem)
    return values.astype(np.int64)


def _numbered(head: Head, segment_kbp: float | None, region: str | None) -> tuple[dict, str]:
    """Where the segments of a table without coordinates lie, and words for how that is known."""
    table, column = head.table, head.columns[1]
    index = _whole(table, column, "segment")
    index -= min(index.min(), 1)
    titled = re.search(r"(?i)(\d+(?:\.\d+)?)[ -]?kbp?[ -]segments", head.title)
    if segment_kbp is not None:
        kbp, source = float(segment_kbp), "as given"
    elif titled and float(titled[1]) > 0:
        kbp, source = float(titled[1]), "by the title"
    else:
        kbp, source = _BINTU_KBP, "assumed, as in the published tables"
    size, count = round(1e3 * kbp), int(index.max()) + 1
    place = Region("", 0, 1) if region is None else _place(region)
    if region is not None and (":" not in region or not place.chrom):
        raise InputError(
            f"{table.path} has no coordinates: say where its first segment starts, like "
            "'chr21:29,372,390'"
        )
    if place.length_bp > 1 and abs(place.length_bp - count * size) > size:
        raise InputError(
            f"{region} is {place.length_bp / 1e3:,.0f} kbp long, but {table.path} has {count} "
            f"segments of {kbp:g} kbp; check the segment size, or give only the start"
        )
    start = place.start + index * size
    where = "no genome coordinates" if region is None else f"from {place.chrom}:{place.start:,}"
    return (
        {"chrom": place.chrom, "start_bp": start, "end_bp": start + size},
        f"segment in {table.label(column)}, of {kbp:g} kbp ({source}), {where}",
    )


def _located(head: Head) -> tuple[dict, str]:
    table, (chrom, *ends) = head.table, head.columns[4:]
    start, end = (_whole(table, column, "coordinate") for column in ends)
    if (end <= start).any():
        raise table.error(int((end <= start).argmax()), "the segment must end after it starts")
    codes, names = table.words(chrom)
    spelling = {chromosome_key(name): name for name in reversed(names)}
    chroms = np.array([spelling[chromosome_key(name)] for name in names], object)[codes]
    assembly = f" ({head.fields['genomeassembly']})" if head.fields.get("genomeassembly") else ""
    labels = ", ".join(table.label(column) for column in (chrom, *ends))
    return {"chrom": chroms, "start_bp": start, "end_bp": end}, f"segment in {labels}{assembly}"


def _one_chromosome(
    spots: pd.DataFrame, path: Path, region: str | None, near: Region | None, notes: list[str]
) -> pd.DataFrame:
    counts = spots["chrom"].value_counts()
    if region is not None:
        place = _place(region)
        spots = spots[spots["chrom"] == find_chromosome(place.chrom, counts.index, path)]
        if place.length_bp == 1:
            raise InputError(f"{path} has its own coordinates: give a range or a chromosome")
        middle = (spots["start_bp"] + spots["end_bp"]) // 2
        return spots[(middle >= place.start) & (middle < place.end)]
    wanted = [name for name in counts.index if near and near.is_on(name)]
    chrom = (wanted or counts.index)[0]
    if others := [name for name in counts.index if name != chrom]:
        why = "the run's chromosome" if wanted else "which has the most spots"
        notes.append(f"Used {chrom}, {why}, and not {listed(others)}; a region picks another.")
    return spots[spots["chrom"] == chrom]


def _tell_apart(spots: pd.DataFrame, groups: list[str], bintu: bool) -> list[str]:
    """The columns that make one trace. The Bintu tables count afresh in each phase of the cycle."""
    key = ["trace"]

    def repeats(columns: list[str]) -> int:
        return int(spots.duplicated([*columns, "start_bp", "end_bp"]).sum())

    for group in groups:
        if bintu or repeats([*key, group]) < repeats(key):
            key.append(group)
    # Without that column, only the order of the rows shows where the count starts again.
    in_blocks = bintu and spots["block"].nunique() <= len(spots) / 2
    if in_blocks and 10 * repeats(key) > len(spots) and not repeats([*key, "block"]):
        key.append("block")
    return key


def _spots(head: Head) -> tuple[pd.DataFrame, list[str]]:
    """Loads the table. Returns each row's trace and position, and the names of further groups."""
    table, trace = head.table, head.columns[0]
    bintu = head.kind == BINTU
    groups = [column for name in _GROUPS if (column := table.find(name)) is not None]
    texts = [trace, *groups, *([] if bintu else head.columns[4:5])]
    table.load([column for column in head.columns if column not in texts], texts)

    def words(column: int) -> NDArray:
        codes, distinct = table.words(column)
        return np.array(distinct, object)[codes]

    spots = pd.DataFrame({"trace": words(trace)} | {table.label(c): words(c) for c in groups})
    for axis in "XYZ":
        spots[axis] = table.numbers_or_gaps(_axis(head, axis), "position")
    spots["block"] = (spots["trace"] != spots["trace"].shift()).cumsum()
    return spots, [table.label(column) for column in groups]


def _axis(head: Head, name: str) -> int:
    return head.columns[(2 if head.kind == BINTU else 1) + "XYZ".index(name)]


def _unambiguous(spots: pd.DataFrame, key: list[str], notes: list[str]) -> pd.DataFrame:
    segment = [*key, "start_bp", "end_bp"]
    seen = spots.dropna(subset=list("XYZ")).drop_duplicates([*segment, *"XYZ"])
    if (twice := seen.duplicated(segment, keep=False)).any():
        notes.append(
            f"Left out {twice.sum():,} of {len(seen):,} spots, where a trace has several for one "
            "segment."
        )
    return seen[~twice]


def read_traces(
    path: str | os.PathLike[str],
    *,
    region: str | None = None,
    segment_kbp: float | None = None,
    near: Region | None = None,
) -> Traces:
    """Read a 4DN FOF-CT core table, or a table of Bintu et al. 2018, compressed or not.

    A segment that was not seen may have `nan`, empty cells or no row. A trace's number that comes
    again in another `Cell cycle` or `Cell_ID` is another trace. Spots whose trace is empty or −1
    are left out, as are different spots of one trace for one segment. The region in a Bintu
    table's title is rounded hg38, and is not used.

    Args:
        region: For a Bintu table, which has no coordinates, where it lies: a range, or its start
            such as "chr21:29,372,390". Of a FOF-CT table, the range or the chromosome to read.
        segment_kbp: Of a Bintu table. Default: what its title says, or else 30.
        near: Without a `region`, its chromosome is read if the file has it. Otherwise it is the
            one with the most spots.
    """
    path = Path(path)
    if segment_kbp is not None and not (
        isinstance(segment_kbp, Real) and math.isfinite(segment_kbp) and 1e-3 <= segment_kbp <= 1e6
    ):
        raise InputError(f"the segment size must be from 0.001 to 1e6 kbp, not {segment_kbp!r}")
    head = read_head(path, read_text(path).split("\n"))
    table, bintu, (nm, unit) = head.table, head.kind == BINTU, unit_of(head)
    if segment_kbp is not None and not bintu:
        raise InputError(f"{path} has its own coordinates, so it takes no segment size")
    spots, groups = _spots(head)
    places, placed = _numbered(head, segment_kbp, region) if bintu else _located(head)
    spots, notes = spots.assign(**places), list(table.notes)
    stray = [name for name in spots["trace"].unique() if name.lower() in MISSING | {"-1"}]
    if count := spots["trace"].isin(stray).sum():
        notes.append(f"Left out {count:,} spots that belong to no trace.")
        spots = spots[~spots["trace"].isin(stray)]
    if not bintu and len(spots):
        spots = _one_chromosome(spots, path, region, near, notes)
    key = _tell_apart(spots, groups, bintu)
    segments = spots[["chrom", "start_bp", "end_bp"]].drop_duplicates()
    order = np.lexsort([segments["start_bp"], segments["start_bp"] + segments["end_bp"]])
    segments = segments.iloc[order].reset_index(drop=True)
    spots = _unambiguous(spots, key, notes)
    trace = spots.groupby(key, sort=False).ngroup().to_numpy()
    if np.bincount(trace).max(initial=0) < 2:
        inside = f" in {region}" if region else ""
        raise InputError(" ".join([f"{path} has no trace with two segments{inside}.", *notes]))
    shape = int(trace.max()) + 1, len(segments)
    if shape[1] > _MOST_SEGMENTS or math.prod(shape) > _MOST_SPOTS:
        raise InputError(
            f"{path} has {shape[0]:,} traces of {shape[1]:,} different segments, which is too "
            "many: give a region within it"
        )
    ends = ["start_bp", "end_bp"]
    column = pd.MultiIndex.from_frame(segments[ends]).get_indexer(
        pd.MultiIndex.from_frame(spots[ends])
    )
    positions = np.full((*shape, 3), np.nan)
    positions[trace, column] = nm * spots[list("XYZ")].to_numpy()

    chrom = segments["chrom"][0]
    span = Region(chrom, int(segments["start_bp"].min()), int(segments["end_bp"].max()))
    names = ["the order of the rows" if name == "block" else name for name in key[1:]]
    reading = (
        f"Read {path.name} as {head.kind}: {shape[0]:,} traces of {shape[1]:,} segments; "
        f"trace in {' and '.join([table.label(head.columns[0]), *names])}; {placed}; "
        f"X, Y, Z in columns {', '.join(str(_axis(head, axis) + 1) for axis in 'XYZ')}, in {unit}."
    )
    return Traces(path, positions, segments, span if chrom else None, reading, tuple(notes))
