"""The part that writes files for genome browsers."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sliplink.analysis.exports import write_bedgraph, write_bedpe
from sliplink.analysis.links.density import head_density
from sliplink.analysis.plots.axes import Ruler
from sliplink.analysis.plots.moments import pick_records
from sliplink.analysis.report.page import Block, Page
from sliplink.runfolder.run import Run

_MOST_BINS = 250_000


def _last_loops(run: Run) -> pd.DataFrame:
    names, heads = [], [np.empty((0, 2))]
    for replica in run.replicas:
        if written := replica.record_count(with_burn_in=True):
            (record,) = next(pick_records(replica, [written - 1]))
            bound = record["link"] >= 0
            names += [f"replica{replica.index}_link{link}" for link in record["link"][bound]]
            heads.append(record["heads"][bound])
    left, right = Ruler(run.layout, None).kbp(np.concatenate(heads)).T
    return pd.DataFrame({"name": names, "left_kbp": left, "right_kbp": right})


def tracks(page: Page[Run]) -> Iterable[Block]:
    run, layout = page.subject, page.subject.layout
    target = page.file("last_loops.bedpe", "The loops in the last record of each replica")
    write_bedpe(target, _last_loops(run).sort_values("left_kbp"), run, overwrite=True)
    density = head_density(run, bin_kbp=layout.site_kbp * -(-layout.sites // _MOST_BINS))
    target = page.file("head_density.bedGraph", "Heads per kbp, for a genome browser")
    write_bedgraph(target, density, run, overwrite=True)
    return []
