"""The picture of a run against chromatin tracing."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sliplink.analysis.imaging.comparison import TraceComparison
from sliplink.analysis.plots import plot_curve, plot_distance_map
from sliplink.analysis.plots.distances import distance_limits
from sliplink.analysis.style import INK, MUTED, PALETTE, new_figure, style

_COLORS = {"measured": INK, "simulated": PALETTE[2]}


def _draw_curves(distances: Axes, ratios: Axes, comparison: TraceComparison) -> None:
    table = comparison.by_separation
    apart = table["separation_kbp"]
    distances.set(xscale="log", xlabel="Separation (kbp)", ylabel="Median distance (nm)")
    for name, color in _COLORS.items():
        values, errors = table[f"{name}_nm"], table[f"{name}_nm_error"]
        plot_curve(apart, values, errors, ax=distances, color=color, label=name)
    distances.set_ylim(bottom=0)
    distances.legend()
    ratios.set(xscale="log", xlim=distances.get_xlim())
    ratios.set(xlabel="Separation (kbp)", ylabel="Simulated / measured")
    ratios.axhline(1, color=MUTED, lw=0.8, ls="--")
    plot_curve(apart, table["ratio"], table["ratio_error"], ax=ratios, color=_COLORS["simulated"])
    ratios.set_ylim(0, max(1.5, ratios.get_ylim()[1]))


@style()
def plot_trace_comparison(comparison: TraceComparison) -> Figure:
    """Distance against separation and the ratio, below the two maps if they were compared."""
    if not comparison.maps:
        figure = new_figure(9.6, 3.4)
        distances, ratios = figure.subplots(1, 2)
    else:
        figure = new_figure(9.6, 7.4)
        top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=[4.3, 3.1])[:, 0]
        limits = distance_limits(*comparison.maps.values())
        for ax, (name, matrix) in zip(top.subplots(1, 2), comparison.maps.items(), strict=True):
            plot_distance_map(matrix, comparison.segments, ax=ax, limits=limits, label=None)
            ax.set_title(name.capitalize())
        mesh = ax.collections[0]
        top.colorbar(mesh, ax=top.axes, label="Median distance (nm)", extend="both", shrink=0.9)
        distances, ratios = bottom.subplots(1, 2)
    _draw_curves(distances, ratios, comparison)
    return figure
