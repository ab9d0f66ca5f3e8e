"""Pictures of a genome's scores, and of the ranking of a sweep."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sliplink.analysis.genome.comparison import GenomeComparison
from sliplink.analysis.genome.sweep_ranking import SweepRanking
from sliplink.analysis.locus.comparison import PREDICTIONS
from sliplink.analysis.plots.curves import plot_curve
from sliplink.analysis.plots.locus import COLORS, draw_precision
from sliplink.analysis.style import new_figure, style

_SCORES = {"average_precision": "Average precision", "correlation": "Correlation"}
_MOST_CHROMOSOMES, _MOST_POINTS, _LONGEST_LABEL = 40, 40, 70


def _short(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _draw_chromosomes(ax: Axes, comparison: GenomeComparison, score: str) -> None:
    table = comparison.by_chromosome.reindex(columns=[score, f"{score}_error"])
    names = [name for name in comparison.chromosomes if table.loc[name, score].notna().any()]
    names = names[:_MOST_CHROMOSOMES]
    places = np.append(np.arange(len(names)), len(names) + 0.5)
    for shift, (prediction, label) in enumerate(PREDICTIONS.items(), -2):
        rows = [table.loc[name, prediction] for name in names]
        value, error = np.array([*rows, comparison.scores.loc[prediction, table.columns]]).T
        look = {"color": COLORS[prediction], "label": label, "capsize": 0}
        plot_curve(places + 0.1 * shift, value, error, ax=ax, points=True, **look)
    labels = [*(_short(name, 16) for name in names), "pooled"]
    ax.set_xticks(places, labels, rotation=90 if len(names) > 8 else 0, parse_math=False)
    ax.set(ylabel=_SCORES[score], xlim=(-0.6, places[-1] + 0.6))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=len(PREDICTIONS), columnspacing=1)


@style()
def plot_genome_comparison(comparison: GenomeComparison) -> Figure:
    """Each score by chromosome and pooled, beside the pooled precision against recall."""
    shown = [score for score in _SCORES if score in comparison.scores]
    figure = new_figure(9.6, 3.4 * len(shown))
    grid = figure.add_gridspec(len(shown), 2, width_ratios=[2, 1.05])
    for row, score in enumerate(shown):
        of_loops = score == "average_precision"
        ax = figure.add_subplot(grid[row, 0] if of_loops else grid[row, :])
        _draw_chromosomes(ax, comparison, score)
        if of_loops:
            draw_precision(figure.add_subplot(grid[row, 1]), comparison)
    return figure


@style()
def plot_sweep_ranking(ranking: SweepRanking) -> Figure:
    """The 40 best points' scores in the fit, each with its paired error against the best."""
    table, keys = ranking.table[:_MOST_POINTS], list(ranking.sweep.settings.sweep)
    figure = new_figure(8.0, 1.3 + 0.2 * len(table))
    ax, places = figure.subplots(), np.arange(len(table))
    values, errors = table[ranking.score], table["behind_best_error"]
    ax.errorbar(values, places, xerr=errors, fmt="o", color=COLORS["simulation"], elinewidth=1)
    ax.axvline(ranking.shielded[0], color=COLORS["shielded"], ls="--", label="shielded formula")
    labels = [
        _short(f"{row['point']}: " + ", ".join(str(row[key]) for key in keys), _LONGEST_LABEL)
        for row in table.to_dict("records")
    ]
    ax.set_yticks(places, labels, parse_math=False)
    ax.set(ylim=(len(table) - 0.4, -0.6))
    ax.set_xlabel(f"{_SCORES[ranking.score]} in the fit, with the error of the gap to the best")
    figure.suptitle(
        _short(f"Point: {', '.join(keys)}", 130), x=0.01, ha="left", size=9, parse_math=False
    )
    ax.legend(loc="best")
    return figure
