"""What a report holds, in order. To add to it, add a part or a section to these lists."""

import os
from pathlib import Path

from sliplink.analysis import _arguments
from sliplink.analysis.report import (
    bead_types,
    locus,
    loops,
    maps,
    overview,
    polymer,
    statistics,
    sweep,
)
from sliplink.analysis.report.page import Page, Section, write_report
from sliplink.analysis.report.tracks import tracks
from sliplink.analysis.report.viewer import viewer
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run
from sliplink.runfolder.sweep import Sweep, open_folder


def _started(run: Run) -> bool:
    return any(replica.record_count(with_burn_in=True) for replica in run.replicas)


def _has_loops(run: Run) -> bool:
    return bool(run.summary["bound_links"]["mean"] > 0)


def _has_frames(run: Run) -> bool:
    return run.model == "3d" and _started(run)


def _maps(*, of_locus: bool) -> Section:
    """They lead the report of a locus, and follow the links in any other."""
    return Section(
        "Contacts and distances",
        maps.PARTS,
        lambda run: _has_frames(run) and (run.settings.genome is not None) == of_locus,
    )


_PROVENANCE = Section("Settings and software", [overview.settings, overview.software])
RUN_SECTIONS = [
    Section("Summary", [overview.headline, overview.health]),
    Section("Types of beads", [bead_types.table]),
    _maps(of_locus=True),
    locus.SECTION,
    Section("Loops", [loops.arcs, loops.conformation, viewer, tracks], _started),
    Section("In time", [loops.timelines, loops.approach], _started),
    Section("Loop sizes", [statistics.sizes, statistics.reach, statistics.ages], _has_loops),
    Section(
        "Along the fiber",
        [statistics.density, statistics.passage, statistics.sliding, statistics.arrangements],
        _has_loops,
    ),
    _maps(of_locus=False),
    Section("The fiber in space", [polymer.shape, polymer.stiffness, polymer.motion], _has_frames),
    _PROVENANCE,
]
SWEEP_SECTIONS = [
    Section("Results", [sweep.plot, sweep.runs]),
    Section("Health", [sweep.health]),
    _PROVENANCE,
]


def analyze(run: Run | GenomeRun | Sweep | str | os.PathLike[str], *, jobs: int = 1) -> Path:
    """Write `report.html` and the folder `analysis` into a run's folder; return the report's path.

    The run may be 1D or 3D, finished or not, a genome or a sweep. Earlier results are replaced.
    A genome's chromosomes are spread over `jobs` processes.
    """
    jobs = _arguments.count("jobs", jobs)
    opened = run if isinstance(run, Run | GenomeRun | Sweep) else open_folder(Path(run))
    page = Page(opened, opened.folder)
    if isinstance(opened, Sweep):
        return write_report(page, sweep.lead(opened), SWEEP_SECTIONS)
    if isinstance(opened, GenomeRun):
        from sliplink.analysis.report import genome  # only a genome needs h5py

        return write_report(page, genome.lead(opened), [*genome.sections(jobs), _PROVENANCE])
    return write_report(page, overview.lead(opened), RUN_SECTIONS)
