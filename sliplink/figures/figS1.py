"""Fig. S1: a link that sticks to CTCF reversibly. The steady state is solved exactly."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sliplink.figures.sheets import Numbers, Panel, Sheet
from sliplink.kmc import theory

ENERGIES = (15, 10, 8, 5, 0)  # kT


def looped_share(ax: Axes) -> Numbers:
    """The chance that the CTCF loop is formed, against its size."""
    sizes = np.append(np.arange(2, 20), np.arange(20, 1001, 10))
    table: dict[str, np.ndarray] = {"size_sites": sizes}
    for energy in ENERGIES:
        looped = theory.ctcf_steady_state(sizes, ctcf_energy=energy).looped
        ax.semilogy(sizes, looped, label=f"ε = {energy} $k_BT$")
        table[f"probability_{energy}kT"] = looped
    ax.set(xlabel="Loop size $l$ (sites)", ylabel="Probability of the CTCF loop")
    ax.set(xlim=(0, 1000), ylim=(1e-10, 2))
    ax.legend(loc="lower left", ncols=3)
    return Numbers(pd.DataFrame(table))


SHEET = Sheet("figS1", "CTCF loops against the sticking energy", {"a": Panel(looped_share)})
