"""The ChIA-PET panels of Fig. 1 and S8.

The paper does not say what it adds up in a bin, so all three candidates are drawn and fitted.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sliplink import analysis
from sliplink.analysis.plots import plot_curve
from sliplink.analysis.style import PALETTE
from sliplink.figures.sheets import Numbers, Value
from sliplink.genomic.loops import Loops

_SHOWN_KBP = 1000


def _bins(statistics: analysis.LoopStatistics) -> pd.DataFrame:
    """With the standard errors that independent loops would give."""
    table, loops = statistics.to_frame(), statistics.loops
    number = table["loops"]
    table["loops_error"] = np.sqrt(number)
    if loops.count is not None:
        index = loops.size_bp // (1e3 * statistics.decays["loops"].bin_kbp)
        squares = np.bincount(index.astype(int), loops.count**2)
        scatter = (squares - number * table["mean-pets"] ** 2).clip(lower=0)
        table["pets_error"] = np.sqrt(squares)
        table["mean-pets_error"] = np.sqrt(scatter / (number * (number - 1)).where(number > 1))
    return table[table["size_kbp"] <= _SHOWN_KBP]


def _plot(
    ax: Axes,
    statistics: analysis.LoopStatistics,
    fits: dict[analysis.Quantity, tuple[analysis.Fit, str]],
) -> pd.DataFrame:
    table = _bins(statistics)
    ax.set(xlabel="Loop size (kbp)", ylabel="Count in a 5 kbp bin", yscale="log")
    ax.set_title(statistics.loops.path.name.replace("$", r"\$"))
    for quantity, color in zip(statistics.decays, PALETTE, strict=False):
        label, columns = analysis.QUANTITIES[quantity], ["size_kbp", quantity, f"{quantity}_error"]
        dots = {"ms": 1.5, "elinewidth": 0.4, "capsize": 0, "alpha": 0.45}
        plot_curve(*table[columns].to_numpy().T, ax=ax, points=True, color=color, **dots)
        sizes, fitted = np.empty(0), np.empty(0)
        if quantity in fits:
            fit, result = fits[quantity]
            sizes = np.geomspace(*fit.x_range, 50)
            fitted, label = fit(sizes), f"{label}: {result}"
        ax.plot(sizes, fitted, color=color, label=label, zorder=3)
    highest = table[list(statistics.decays)].max(axis=None)
    ax.set_ylim(0.7, max(highest, 10) ** 1.6)  # room for the legend
    return table


def exponential_decay(ax: Axes, loops: Loops) -> Numbers:
    """CTCF ChIA-PET loop sizes, with exponential fits."""
    statistics = analysis.analyze_loops(loops)
    fits: dict[analysis.Quantity, tuple[analysis.Fit, str]] = {}
    values = []
    for quantity, decay in statistics.decays.items():
        if both := decay.comparison:
            fit, name = both.exponential, analysis.QUANTITIES[quantity]
            length = Value(f"{name}: decay length (kbp)", fit.decay_length, fit.decay_length_error)
            values += [length, Value(f"{name}: AIC of power law less exponential", both.delta_aic)]
            fits[quantity] = fit, f"{length} kbp"
    table = _plot(ax, statistics, fits)
    ax.set_xlim(0, _SHOWN_KBP)
    ax.legend(title="Exponential decay length", loc="upper right", title_fontsize=8)
    return Numbers(table, values)


def power_law_decay(ax: Axes, loops: Loops, log_range: tuple[float, float] = (11, 13)) -> Numbers:
    """CTCF ChIA-PET loop sizes, with power-law fits.

    `log_range` is that of ln(size in bp), as the paper gives it.
    """
    low, high = np.exp(log_range) / 1e3
    statistics = analysis.analyze_loops(loops, power_range_kbp=(low, high))
    fits: dict[analysis.Quantity, tuple[analysis.Fit, str]] = {}
    values = []
    for quantity, decay in statistics.decays.items():
        if fit := decay.power_law:
            name = analysis.QUANTITIES[quantity]
            values.append(Value(f"{name}: exponent", fit.exponent, fit.exponent_error))
            fits[quantity] = fit, str(values[-1]).replace("-", "−")
    ax.set_xscale("log")
    table = _plot(ax, statistics, fits)
    ax.set_xlim(5, _SHOWN_KBP)
    ax.legend(title="Power-law exponent", loc="upper right", title_fontsize=8)
    return Numbers(table, values)
