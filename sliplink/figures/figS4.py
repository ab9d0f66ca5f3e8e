"""Fig. S4: the ratchet of Fig. 3, with the looping weight."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sliplink import Run
from sliplink.analysis.style import PALETTE
from sliplink.figures.fig3 import LOADING_NAMES, plot_distribution, plot_largest
from sliplink.figures.sheets import Numbers, Panel, Sheet
from sliplink.figures.simulations import WEIGHTED_LINK_COUNTS


def against_count(ax: Axes, *runs: Run) -> Numbers:
    """The mean largest loop against N, with the looping weight."""
    tables = []
    for (loading, name), color in zip(LOADING_NAMES.items(), PALETTE, strict=False):
        chosen = [run for run in runs if run.settings.links.loading == loading]
        tables.append(plot_largest(ax, chosen, color, f"{name}, "))
    ax.set_ylim(0, None)
    ax.legend()
    return Numbers(pd.concat(tables))


def distributions(ax: Axes, *runs: Run) -> Numbers:
    """Distributions of the largest loop, with the looping weight and a loading site."""
    ax.set(yscale="log", title="Loading site")
    edges = np.arange(0.5, 1001, 40)
    tables = [plot_distribution(ax, run, edges, label=f"$N$ = {run.layout.slots}") for run in runs]
    ax.set(xlim=(0, 1000), ylim=(1e-6, None))
    ax.legend()
    return Numbers(pd.concat(tables))


_ALL = [f"weighted-{how}-n{count}" for how in LOADING_NAMES for count in WEIGHTED_LINK_COUNTS]
SHEET = Sheet(
    "figS4",
    "The ratchet with the looping weight",
    {
        "a": Panel(against_count, _ALL),
        "b": Panel(distributions, [f"weighted-site-n{count}" for count in (1, 5, 20, 50)]),
    },
    "ab",
    (9.0, 3.6),
)
