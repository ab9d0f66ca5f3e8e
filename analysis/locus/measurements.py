"""What runs are compared with: measured loops and a measured map, each read once."""

import os
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from sliplink.analysis._records import record_counts
from sliplink.analysis.hic.map_files import EmptyMapError, open_map
from sliplink.analysis.hic.reading import MeasuredMap, read_hic
from sliplink.analysis.locus import scores
from sliplink.analysis.locus.map_scores import scored_pixels
from sliplink.analysis.loop_files.statistics import count_orientations
from sliplink.errors import InputError
from sliplink.genomic.locus import simulated_sites, strong_signal
from sliplink.genomic.loops import Loops, read_loops
from sliplink.genomic.reading import Reading
from sliplink.genomic.sites import Track
from sliplink.runfolder.run import Run
from sliplink.settings.region import Region

FilePath = str | os.PathLike[str]
_LISTED = 30


def listed(names: Sequence[str]) -> str:
    more = len(names) - _LISTED
    return ", ".join(names[:_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def region_of(run: Run) -> Region:
    """Of a run that can be compared."""
    if run.settings.genome is None:
        raise InputError(f"{run.folder} has no [genome] table, so it lies on no chromosome")
    if not any(record_counts(run)):
        raise InputError(f"{run.folder} has no record after the burn-in")
    return run.settings.genome.span


class HicSource(NamedTuple):
    """A map's file and how to read it."""

    file: FilePath
    bin_kbp: float | None
    weight_column: str | None
    weight_direction: str | None

    def chromosomes(self) -> list[str]:
        with open_map(self.file, None, 10_000) as opened:
            return opened.chromosomes

    def read(self, region: Region, farthest_kbp: float) -> MeasuredMap:
        found = read_hic(
            self.file, region, self.bin_kbp, farthest_kbp, self.weight_column, self.weight_direction
        )
        if not scored_pixels(found).any():
            raise EmptyMapError(
                f"{self.file} has no contacts from 30 kbp to 1 Mbp and two bins apart in {region}"
            )
        return found


class Measurements:
    """The arguments are those of `compare`."""

    def __init__(
        self,
        hic: FilePath | None,
        loops: FilePath | None,
        bin_kbp: float | None,
        weight_column: str | None,
        weight_direction: str | None,
        count_column: int | str | None,
    ) -> None:
        if hic is None and loops is None:
            raise InputError("there is nothing to compare with: give a Hi-C map, loops or both")
        if hic is None and (weight_column, weight_direction) != (None, None):
            raise InputError("a weight column or direction needs a Hi-C map")
        if loops is None and count_column is not None:
            raise InputError("a count column needs a file of loops")
        self.hic = None if hic is None else HicSource(hic, bin_kbp, weight_column, weight_direction)
        self.loops, self._count_column, self._read = loops, count_column, Reading()

    @cached_property
    def _all_loops(self) -> Loops:
        assert self.loops is not None
        return read_loops(self.loops, count_column=self._count_column)

    def loops_on(self, chrom: str) -> Loops:
        return self._all_loops.within(Region(chrom, 0, 1 << 60))

    def describe_loops(self, regions: Sequence[Region]) -> list[str]:
        """Notes on the loops of these regions. It is an error if their chromosomes have none."""
        loops, chroms = self._all_loops, [region.chrom for region in regions]
        if not any(len(self.loops_on(chrom)) for chrom in chroms):
            names = sorted(set(loops.chrom.tolist()), key=lambda name: (len(name), name))
            raise InputError(
                f"{self.loops} has no loop on {listed(chroms)}; it covers {listed(names)}"
            )
        inside = [loops.within(region) for region in regions]
        where = "in the region" if len(regions) == 1 else "on these chromosomes"
        counted = f"Loops of {loops.path.name} {where}: {sum(map(len, inside)):,}."
        notes = [loops.reading, *loops.notes, counted]
        if found := [each for each in map(count_orientations, inside) if each]:
            convergent = sum(each.convergent for each in found)
            total = sum(sum(each.classes.values()) for each in found)
            notes.append(
                f"By the file's own strands, {convergent:,} of {total:,} "
                f"are convergent ({convergent / total:.1%})."
            )
        return notes

    def pairs(self, run: Run, notes: list[str]) -> pd.DataFrame:
        """The run's pairs of CTCF sites, with the formulas' scores and, given loops, `measured`."""
        genome = run.settings.genome
        assert genome is not None
        if genome.ctcf:
            sites = simulated_sites(genome, run.layout, self._read)
            pairs = scores.site_pairs(sites, strong_signal(genome, sites, self._read))
            notes.append(sites.reading)
        elif self.hic is None:
            raise InputError(f"{run.folder} has no genome.ctcf, so it has no CTCF loops to compare")
        else:
            none = np.empty(0, np.int64)
            sites = Track(np.empty(0, str), none, none, none, none, np.empty(0), None, ())
            pairs = scores.site_pairs(sites, 1.0)
        if self.loops is not None:
            # Of the whole chromosome, since an anchor may reach over the region's edge.
            pairs["measured"] = scores.in_loops(pairs, self.loops_on(genome.span.chrom))
        return pairs
