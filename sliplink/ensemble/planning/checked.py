"""What is known of a request once it has been checked."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from sliplink.ensemble.planning.chromosomes import Chromosomes
from sliplink.ensemble.planning.source import Source
from sliplink.layout import Layout
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run
from sliplink.runfolder.sweep import Sweep, runs_of
from sliplink.settings import ModelName, Settings


class Outline(NamedTuple):
    """A layout without its arrays, which are too large to hold for every point of a sweep."""

    sites: int
    slots: int
    loading_pairs: int  # 0: any free pair
    ctcf_sites: int
    placed_links: int
    notes: tuple[str, ...]

    @classmethod
    def of(cls, layout: Layout) -> Self:
        pairs = 0 if layout.loading is None else int(np.count_nonzero(layout.loading))
        placed = int(layout.start_count.sum())
        return cls(layout.sites, layout.slots, pairs, len(layout.ctcf_site), placed, layout.notes)


@dataclass(frozen=True)
class CheckedRun:
    folder: Path
    model: ModelName
    settings: Settings
    outline: Outline
    box: float | None
    segment_records: int
    description: list[str]
    spooled: range = range(0)  # of a new run: the bytes of its layout, in the job's spool
    widens: bool = False  # whether the folder's files have too few slots
    origin: dict[str, Any] | None = None  # as `Run.origin`
    origin_bytes: int = 0


@dataclass(frozen=True)
class CheckedGenome:
    folder: Path
    settings: Settings
    runs: dict[str, CheckedRun]
    chromosomes: Chromosomes | None = None  # of a new folder


@dataclass(frozen=True)
class Checked:
    """A run, a genome or a sweep that can be done. `stored` is what its folder already holds."""

    folder: Path
    settings: Settings
    points: list[CheckedRun | CheckedGenome]  # one, unless it is a sweep
    stored: Run | GenomeRun | Sweep | None
    source: Source | None = None  # of a new folder that starts from another run

    @property
    def runs(self) -> list[CheckedRun]:
        """In the order of `runs_of`."""
        return [
            run
            for point in self.points
            for run in (point.runs.values() if isinstance(point, CheckedGenome) else [point])
        ]

    @property
    def has_work(self) -> bool:
        if self.stored is None or not self.stored.finished:
            return True
        pairs = zip(self.runs, runs_of(self.stored), strict=True)
        return any(run.settings != old.settings for run, old in pairs)
