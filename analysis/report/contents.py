"""What a run's report holds, in order. To add to it, add a part or a section to this list."""

import os
from pathlib import Path

from sliplink.analysis.report import loops, overview, statistics, sweep
from sliplink.analysis.report.page import Page, Section, write_report
from sliplink.analysis.report.viewer import viewer
from sliplink.runfolder.run import Run
from sliplink.runfolder.sweep import Sweep, open_folder

RESULT_SECTIONS = [
    Section("Loops", [loops.arcs, loops.conformation, viewer]),
    Section("In time", [loops.timelines, loops.approach]),
    Section("Loop sizes", [statistics.sizes, statistics.reach, statistics.ages]),
    Section(
        "Along the fiber",
        [statistics.density, statistics.passage, statistics.sliding, statistics.arrangements],
    ),
]
_SUMMARY = Section("Summary", [overview.headline, overview.health])
_RECORD = Section("Settings and software", [overview.settings, overview.software])
_SWEEP_SECTIONS = [Section("Results", [sweep.plot, sweep.runs]), Section("Health", [sweep.health])]


def analyze(run: Run | Sweep | str | os.PathLike[str]) -> Path:
    """Write `report.html` and the folder `analysis` into a run's folder; return the report's path.

    The run may be 1D or 3D, finished or not, or a sweep. Earlier results are replaced.
    """
    opened = run if isinstance(run, Run | Sweep) else open_folder(Path(run))
    page = Page(opened, opened.folder)
    if isinstance(opened, Sweep):
        return write_report(page, sweep.lead(opened), [*_SWEEP_SECTIONS, _RECORD])
    started = any(replica.record_count(with_burn_in=True) for replica in opened.replicas)
    sections = [_SUMMARY, *(RESULT_SECTIONS if started else []), _RECORD]
    return write_report(page, overview.lead(opened), sections)
