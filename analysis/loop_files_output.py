"""Pictures and files from the statistics of a loop file."""

import json
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from sliplink.analysis.fits import Fit
from sliplink.analysis.loop_files import QUANTITIES, LoopStatistics, Orientations, SizeDecay
from sliplink.analysis.style import INK, MUTED, PALETTE, new_figure, save_figure, style
from sliplink.errors import InputError

__all__ = ["plot_exponential", "plot_orientations", "plot_power_law", "save_loop_statistics"]

_EXPONENTIAL, _POWER_LAW = PALETTE[:2]
_FILES = ("summary.json", "sizes.csv", "sizes.png", "orientations.png")


def plot_exponential(decay: SizeDecay, ax: Axes) -> Axes:
    """The bins on a logarithmic y axis, with both laws fitted over one range (Fig. 1d)."""
    both = decay.comparison
    _plot_bins(decay, ax, 1.1 * both.exponential.x_range[1] if both else np.inf)
    if both:
        fit = both.exponential
        label = f"exponential, {fit.decay_length:.0f} ± {fit.decay_length_error:.0f} kbp"
        _plot_fit(decay, fit, ax, label, _EXPONENTIAL, "-")
        label = f"power law in the same range, {both.power_law.exponent:.2f}"
        _plot_fit(decay, both.power_law, ax, label, _POWER_LAW, "--")
        ax.legend()
    ax.set_xlim(left=0)
    return ax


def plot_power_law(decay: SizeDecay, ax: Axes) -> Axes:
    """The bins on logarithmic axes, with the power law over its own range (Fig. 1e and S8)."""
    fit = decay.power_law
    ax.set_xscale("log")
    _plot_bins(decay, ax, 4 * fit.x_range[1] if fit else np.inf)
    if fit:
        label = f"power law, {fit.exponent:.3f} ± {fit.exponent_error:.3f}"
        _plot_fit(decay, fit, ax, label, _POWER_LAW, "-")
        ax.legend(loc="lower left")
    return ax


def plot_orientations(orientations: Orientations, ax: Axes) -> Axes:
    """The shares of the three classes, beside those of motifs that point at random."""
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


def save_loop_statistics(
    statistics: LoopStatistics, folder: str | PathLike[str], *, overwrite: bool = False
) -> list[Path]:
    """Write summary.json, sizes.csv, sizes.png and, given strands, orientations.png."""
    paths = [Path(folder, name) for name in _FILES]
    summary, table, sizes, orientations = paths
    existing = [path for path in paths if path.exists()]
    if existing and not overwrite:
        raise InputError(f"{existing[0]} exists: choose another folder, or pass --overwrite")
    if any(path.samefile(statistics.loops.path) for path in existing):
        raise InputError(
            f"the results would replace {statistics.loops.path}: choose another folder"
        )
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path in existing:
            path.unlink()
        summary.write_text(json.dumps(statistics.to_dict(), indent=2) + "\n")
        statistics.to_frame().to_csv(table, index=False)
        _draw(statistics, sizes, orientations)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    return [path for path in paths if path.exists()]


@style()
def _draw(statistics: LoopStatistics, sizes: Path, orientations: Path) -> None:
    rows = len(statistics.decays)
    figure = new_figure(8.4, 2.9 * rows)
    axes = figure.subplots(rows, 2, squeeze=False)
    for decay, (left, right) in zip(statistics.decays.values(), axes, strict=True):
        plot_exponential(decay, left)
        plot_power_law(decay, right)
    save_figure(figure, sizes)
    if statistics.orientations:
        figure = new_figure()
        plot_orientations(statistics.orientations, figure.subplots())
        save_figure(figure, orientations)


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
