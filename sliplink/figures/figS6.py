"""Fig. S6: equilibrium loop sizes for four stiffnesses, beside the wormlike chain."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sliplink import Run, analysis
from sliplink.figures.fig2 import plot_equilibrium
from sliplink.figures.measures import jackknife, stiffness
from sliplink.figures.sheets import Numbers, Panel, Sheet, Value
from sliplink.figures.simulations import STIFFNESSES
from sliplink.kmc import theory

END_TO_END = 3  # σ
BEAD_KBP = 3
# In persistence lengths. A wormlike chain closes most easily at 3.4.
DIP, SECOND_PEAK = (1, 2), (2.5, 4.5)


def second_peak(run: Run) -> dict[str, float]:
    """Above 1, there are two peaks."""
    edges = BEAD_KBP * stiffness(run) * np.array([*DIP, *SECOND_PEAK])
    dip, _, peak = analysis.loop_size_distribution(run, bins=edges)["density_per_kbp"]
    return {f"lp = {stiffness(run):g} σ: second peak over dip": peak / dip if dip else np.nan}


def simulated(ax: Axes, *runs: Run) -> Numbers:
    """Equilibrium loop sizes in 3D, for four persistence lengths."""
    table, values = plot_equilibrium(ax, *runs), []
    ax.set_title("3D simulations")
    ax.legend(loc="lower left")
    for run in runs:
        mean = run.summary["mean_loop_kbp"]
        quantity = f"lp = {stiffness(run):g} σ: mean loop (kbp)"
        values.append(Value(quantity, mean["mean"], mean["error"]))
        values += jackknife(run, second_peak)
    return Numbers(table, values)


def wormlike(ax: Axes) -> Numbers:
    """The chance that the ends of a wormlike chain lie 3 σ apart."""
    lengths = np.geomspace(END_TO_END + 0.01, 400, 400)
    table = {"size_kbp": BEAD_KBP * lengths}
    for lp in STIFFNESSES:
        density = theory.wormlike_density(END_TO_END, contour_length=lengths, persistence_length=lp)
        scaled = table[f"scaled_density_lp{lp}"] = 8 * lp**3 * density
        ax.loglog(table["size_kbp"], scaled, label=f"$l_p$ = {lp} σ")
    ax.set(xlabel="Loop size $l$ (kbp)", ylabel="$8 l_p^3 \\, p_l(r = 3σ)$", title="Wormlike chain")
    ax.set(xlim=(6, 1200), ylim=(1e-4, 1e4))
    ax.legend()
    return Numbers(pd.DataFrame(table))


SHEET = Sheet(
    "figS6",
    "Loop sizes for four stiffnesses, and the wormlike chain",
    {"a": Panel(simulated, [f"equilibrium-lp{lp}" for lp in STIFFNESSES]), "b": Panel(wormlike)},
    "ab",
    (9.0, 3.6),
)
