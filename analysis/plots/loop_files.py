"""The sizes and orientations of the loops in a loop file."""

import numpy as np
from matplotlib.axes import Axes

from sliplink.analysis.fits import Fit
from sliplink.analysis.loop_files.statistics import QUANTITIES, Orientations, SizeDecay
from sliplink.analysis.plots.axes import axes_or_new
from sliplink.analysis.style import INK, MUTED, PALETTE
from sliplink.numerics.statistics import with_error

_EXPONENTIAL, _POWER_LAW = PALETTE[:2]


def plot_exponential(decay: SizeDecay, *, ax: Axes | None = None) -> Axes:
    """The bins on a logarithmic y axis, with both laws fitted over one range (Fig. 1d)."""
    ax = axes_or_new(ax)
    both = decay.comparison
    _plot_bins(decay, ax, 1.1 * both.exponential.x_range[1] if both else np.inf)
    if both:
        fit = both.exponential
        length = with_error(fit.decay_length, fit.decay_length_error, "kbp")
        label = f"exponential, {length if fit.slope < 0 else 'no decay'}"
        _plot_fit(decay, fit, ax, label, _EXPONENTIAL, "-")
        label = f"power law in the same range, {both.power_law.exponent:.2f}"
        _plot_fit(decay, both.power_law, ax, label, _POWER_LAW, "--")
        ax.legend()
    ax.set_xlim(left=0)
    return ax


def plot_power_law(decay: SizeDecay, *, ax: Axes | None = None) -> Axes:
    """The bins on logarithmic axes, with the power law over its own range (Fig. 1e and S8)."""
    ax = axes_or_new(ax)
    fit = decay.power_law
    ax.set_xscale("log")
    _plot_bins(decay, ax, 4 * fit.x_range[1] if fit else np.inf)
    if fit:
        label = f"power law, {with_error(fit.exponent, fit.exponent_error)}"
        _plot_fit(decay, fit, ax, label, _POWER_LAW, "-")
        ax.legend(loc="lower left")
    return ax


def plot_orientations(orientations: Orientations, *, ax: Axes | None = None) -> Axes:
    """The shares of the three classes, beside those of motifs that point at random."""
    ax = axes_or_new(ax)
    names = ["convergent\n→ ←", "tandem\n→ →   ← ←", "divergent\n← →"]
    percent = [100 * share for share in orientations.shares.values()]
    bars = ax.bar(names, percent, width=0.6, color=PALETTE[5])
    numbers = orientations.classes.values()
    ax.bar_label(bars, [f"{p:.1f}% ({n:,})" for p, n in zip(percent, numbers, strict=True)])
    middles = np.arange(3)
    ax.hlines([25, 50, 25], middles - 0.4, middles + 0.4, INK, "dashed", label="random strands")
    ax.set(ylabel="share of oriented loops (%)", ylim=(0, 108))
    ax.legend()
    return ax


def _plot_bins(decay: SizeDecay, ax: Axes, largest_kbp: float) -> None:
    shown = (decay.values > 0) & (decay.size_kbp <= largest_kbp)
    ax.plot(decay.size_kbp[shown], decay.values[shown], ".", color=MUTED, markersize=3)
    ax.set(
        xlabel="loop size (kbp)",
        ylabel=f"{QUANTITIES[decay.quantity]}, {decay.bin_kbp:g} kbp bins",
        yscale="log",
    )


def _plot_fit(decay: SizeDecay, fit: Fit, ax: Axes, label: str, colour: str, line: str) -> None:
    low, high = np.clip(fit.x_range, decay.size_kbp[0], decay.size_kbp[-1])
    size_kbp = np.geomspace(low, high, 100)
    ax.plot(size_kbp, fit(size_kbp), line, color=colour, label=label)
