"""Which beads belong to each name of `[fiber.types]`."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.settings import Settings
from sliplink.settings.bead_types import LabelledRows
from sliplink.settings.ranges import parse_range
from sliplink.settings.region import Region

if TYPE_CHECKING:
    from sliplink.genomic.labelled import Labelled

Intervals = NDArray[np.float64]  # rows of start and end, in beads from the fiber's start
_Files = dict[tuple[Path, bool, str | None], "Labelled"]  # so that types share one reading

COUNTS_NOTE = "Beads of each type"
_ROUNDING = 1e-9  # beads


class _Fiber:
    def __init__(self, settings: Settings, beads: int) -> None:
        self.settings, self.beads = settings, beads
        self.bead_kbp = settings.kbp(settings.units.bead)
        self.region = region = settings.genome.span if settings.genome else None
        self.kbp = region.length_bp / 1e3 if region else settings.kbp(settings.fiber.length)
        # As it was given, which need not be whole beads.
        self.length = self.kbp / self.bead_kbp
        self.middles = (np.arange(beads) + np.minimum(np.arange(beads) + 1, self.length)) / 2

    def region_for(self, what: str) -> Region:
        if self.region is None:
            raise InputError(f"{what} has places in a genome, so it needs genome.region")
        return self.region

    def interval(self, text: str) -> tuple[float, float]:
        found = parse_range(text)
        if isinstance(found, Region):
            region = self.region_for(f'"{text}"')
            if (
                not region.is_on(found.chrom)
                or found.start < region.start
                or found.end > region.end
            ):
                raise InputError(f'"{text}" is not within the region {region}')
            start, end = ((at - region.start) / 1e3 for at in (found.start, found.end))
        else:
            start, end = map(self.settings.kbp, found)
        start, end = start / self.bead_kbp, end / self.bead_kbp
        if end <= start:
            raise InputError(f'"{text}" must end after it starts')
        if end > max(self.beads, self.length) + _ROUNDING:
            hint = f', unless they name the chromosome: "{self.region}"' if self.region else ""
            raise InputError(
                f'"{text}" is off the fiber, which is {self.kbp:g} kbp or {self.beads:,} '
                f"beads long; positions count from its start{hint}"
            )
        return start, end

    def describe(self, bead: int) -> str:
        kbp = self.middles[bead] * self.bead_kbp
        if self.region:
            return f"bead {bead:,} at {self.region.chrom}:{self.region.start + round(kbp * 1e3):,}"
        return f"bead {bead:,} at {kbp:g} kbp"


def _rows(fiber: _Fiber, rows: LabelledRows, files: _Files) -> Intervals:
    from sliplink.genomic.labelled import read_labelled

    region, labelled = fiber.region_for(rows.file.name), bool(rows.name)
    if (how := (rows.file, labelled, rows.column)) not in files:
        files[how] = read_labelled(rows.file, region.chrom, labelled=labelled, column=rows.column)
    found = files[how].named(rows.name or ())
    found = found[(found[:, 0] < region.end) & (found[:, 1] > region.start)]
    if not len(found):
        which = f" labelled {' or '.join(rows.name)}" if rows.name else ""
        raise InputError(f"it has no bead, since {rows.file} has no row{which} in {region}")
    return (found - region.start) / 1e3 / fiber.bead_kbp


def _intervals(fiber: _Fiber, name: str, files: _Files) -> Intervals:
    given = fiber.settings.fiber.types[name]
    try:
        if isinstance(given, tuple):
            return np.array([fiber.interval(text) for text in given])
        return _rows(fiber, LabelledRows(file=given) if isinstance(given, Path) else given, files)
    except InputError as error:
        raise InputError(f"fiber.types.{name}: {error}") from None


def _assign(fiber: _Fiber, types: dict[str, Intervals]) -> NDArray[np.int64]:
    covered, nearby = np.zeros((2, fiber.beads), np.int64)
    longest = np.zeros(fiber.beads)
    for number, (name, intervals) in enumerate(types.items(), 1):
        first, stop = np.searchsorted(fiber.middles, intervals.T - _ROUNDING)
        starts, stops = (np.bincount(at, minlength=fiber.beads + 1)[:-1] for at in (first, stop))
        mine = np.cumsum(starts - stops) > 0
        if len(shared := np.flatnonzero(mine & (covered > 0))):
            raise InputError(
                f"fiber.types: {list(types)[covered[shared[0]] - 1]} and {name} both take "
                f"{fiber.describe(shared[0])}, and a bead has only one type"
            )
        covered[mine] = number
        # Of the types whose intervals miss a bead's middle, the one with the most DNA there wins.
        short = np.unique(intervals[first == stop], axis=0)
        middle = short.mean(axis=1) + _ROUNDING
        inside = (middle >= 0) & (middle < max(fiber.beads, fiber.length))
        bead = np.minimum(middle[inside].astype(np.int64), fiber.beads - 1)
        length = np.bincount(bead, np.diff(short[inside]).ravel(), fiber.beads)
        nearby[length > longest + _ROUNDING] = number
        longest = np.maximum(longest, length)
    return np.where(covered > 0, covered, nearby)


def lay_out_types(settings: Settings, beads: int) -> tuple[NDArray[np.int64], list[str]]:
    """`Layout.bead_type`, and notes."""
    fiber, names = _Fiber(settings, beads), list(settings.fiber.types)
    files: _Files = {}
    bead_type = _assign(fiber, {name: _intervals(fiber, name, files) for name in names})
    notes = dict.fromkeys(note for file in files.values() for note in file.notes)
    plain, *counts = np.bincount(bead_type, minlength=len(names) + 1).tolist()
    if 0 in counts:
        raise InputError(
            f"fiber.types.{names[counts.index(0)]}: it has no bead, since it covers no bead's "
            f"middle and its own middle is on no free bead; a bead is {fiber.bead_kbp:g} kbp"
        )
    each = ", ".join(f"{name} {count:,}" for name, count in zip(names, counts, strict=True))
    return bead_type, [*notes, f"{COUNTS_NOTE}: {each}; without a type: {plain:,}."]
