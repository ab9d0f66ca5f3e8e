"""Where along the fiber the heads are."""

from typing import Literal

import numpy as np
import pandas as pd

from sliplink.analysis import _arguments
from sliplink.analysis._blocks import Averages
from sliplink.analysis._records import record_counts, run_chunks
from sliplink.errors import InputError
from sliplink.runfolder.run import Run

_SIDES = {"both": slice(0, 2), "left": slice(0, 1), "right": slice(1, 2)}


def head_density(
    run: Run, *, bin_kbp: float | None = None, side: Literal["both", "left", "right"] = "both"
) -> pd.DataFrame:
    """The mean number of heads per kbp. Over the fiber it integrates to twice the bound links.

    `bin_kbp` is rounded to whole sites, and is one site by default. In 3D a head counts for the
    bead that is nearest along the fiber.

    Columns: `position_kbp` (the bin's middle), `start_kbp`, `end_kbp`, `heads_per_kbp` and
    `heads_per_kbp_error`.
    """
    if side not in _SIDES:
        raise InputError(f'side must be "both", "left" or "right", not {side!r}')
    sites, site_kbp = run.layout.sites, run.layout.site_kbp
    width = _arguments.whole_sites("bin_kbp", bin_kbp, site_kbp)
    edges = np.append(np.arange(0, sites, width), sites) * site_kbp
    heads = Averages(record_counts(run), len(edges) - 1, shared_weights=True)
    for replica, numbers, records in run_chunks(run):
        row, slot = np.nonzero(records["link"] >= 0)
        site = np.rint(records["heads"][row, slot, _SIDES[side]]).astype(np.int64)
        heads.add(replica, numbers[row, None], site // width)
        heads.weigh(replica, numbers)
    start, end = edges[:-1], edges[1:]
    return pd.DataFrame(
        {"position_kbp": (start + end) / 2, "start_kbp": start, "end_kbp": end}
        | heads.columns("heads_per_kbp", 1 / (end - start))
    )
