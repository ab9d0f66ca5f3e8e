"""What a run's report holds, in order. To add to it, add a part or a section to this list."""

import os
from pathlib import Path

from sliplink.analysis.report import loops, overview, statistics
from sliplink.analysis.report.page import Page, Section, write_report
from sliplink.analysis.report.viewer import viewer
from sliplink.runfolder.run import Run, open_run

RESULT_SECTIONS = [
    Section("Loops", [loops.arcs, loops.conformation, viewer]),
    Section("In time", [loops.timelines, loops.approach]),
    Section("Loop sizes", [statistics.sizes, statistics.reach, statistics.ages]),
    Section(
        "Along the fiber",
        [statistics.density, statistics.passage, statistics.sliding, statistics.arrangements],
    ),
]


def analyze(run: Run | str | os.PathLike[str]) -> Path:
    """Write `report.html` and the folder `analysis` into a run's folder; return the report's path.

    The run may be 1D or 3D, finished or not. Earlier results of `analyze` are replaced.
    """
    opened = run if isinstance(run, Run) else open_run(run)
    started = any(replica.record_count(with_burn_in=True) for replica in opened.replicas)
    sections = [
        Section("Summary", [overview.headline, overview.health]),
        *(RESULT_SECTIONS if started else []),
        Section("Settings and software", [overview.settings, overview.software]),
    ]
    return write_report(Page(opened, opened.folder), overview.lead(opened), sections)
