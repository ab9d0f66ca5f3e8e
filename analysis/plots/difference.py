"""The picture of what an edit does to a locus."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sliplink.analysis._blocks import ratio
from sliplink.analysis.locus.difference import Difference
from sliplink.analysis.plots.axes import Window, label_positions
from sliplink.analysis.plots.contacts import plot_contact_map
from sliplink.analysis.plots.locus import draw_loops
from sliplink.analysis.style import INK, new_figure, style
from sliplink.settings.region import Region

_MOST_LABELS, _MOST_MARKS = 6, 60
_LEAST_RANGE, _MOST_RANGE = 0.5, 3.0  # of the colours, in log2
_BOX = {"fc": "white", "ec": "none", "pad": 1.5}


def _draw_maps(ax: Axes, difference: Difference) -> None:
    edges, maps = difference.edges_bp, difference.maps
    both = np.triu(maps["edited"]) + np.tril(maps["wild_type"], -1)
    region = Region(difference.window.chrom, int(edges[0]), int(edges[-1]))
    plot_contact_map(both, (edges[1] - edges[0]) / 1e3, ax=ax, region=region)
    ax.text(0.98, 0.98, "edited", transform=ax.transAxes, ha="right", va="top", bbox=_BOX)
    ax.text(0.02, 0.02, "wild type", transform=ax.transAxes, bbox=_BOX)


def _draw_ratio(ax: Axes, difference: Difference) -> None:
    edges, maps = difference.edges_bp, difference.maps
    change = ratio(maps["edited"], maps["wild_type"])
    change = np.log2(np.where(change > 0, change, np.nan))
    seen = np.abs(change[np.isfinite(change)])
    top = np.clip(np.quantile(seen, 0.999) if seen.size else 0, _LEAST_RANGE, _MOST_RANGE)
    start, end = edges[0] / 1e3, (edges[0] + len(change) * (edges[1] - edges[0])) / 1e3
    image = ax.imshow(
        change,
        cmap=colormaps["RdBu_r"].with_extremes(bad="0.85"),
        vmin=-top,
        vmax=top,
        extent=(start, end, end, start),
        interpolation="nearest",
    )
    ax.spines[:].set_visible(True)
    label = "log₂ of edited / wild type"
    ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=label, extend="both")


def _draw_arcs(ax: Axes, difference: Difference, name: str, view: Window) -> None:
    loops, run = difference.loops, getattr(difference, name)
    ends = loops[["left_bp", "right_bp"]].to_numpy() / 1e3
    either = loops[["wild_type", "edited"]].to_numpy().max(axis=1, initial=0)
    draw_loops(ax, run, ends, loops[name].to_numpy(), view, scaled_for=either)
    ax.set(ylabel=name.replace("_", " "))
    if (legend := ax.get_legend()) and name == "edited":
        legend.remove()


@style()
def plot_difference(difference: Difference) -> Figure:
    """Each run's likeliest loops over the two maps and their ratio. Edited sites are marked."""
    window = difference.window
    view = window.start / 1e3, window.end / 1e3
    figure = new_figure(9.6, 6.8)
    axes = figure.subplot_mosaic(
        [["wild_type"] * 2, ["edited"] * 2, ["maps", "ratio"]], height_ratios=[1, 1, 3]
    )
    for name in ("wild_type", "edited"):
        _draw_arcs(axes[name], difference, name, view)
    axes["wild_type"].set(xlabel="")
    _draw_maps(axes["maps"], difference)
    _draw_ratio(axes["ratio"], difference)
    for ax in (axes["maps"], axes["ratio"]):
        ax.set(xlim=view, ylim=view[::-1], aspect="auto")
        for axis in (ax.xaxis, ax.yaxis):
            label_positions(axis, view[1], window)
    axes["ratio"].set(ylabel="")

    edits = difference.edits[difference.edits["position_bp"].between(window.start, window.end)]
    for site in edits[:_MOST_MARKS].itertuples():
        at = site.position_bp / 1e3
        for ax in axes.values():
            ax.axvline(at, color=INK, ls=":", lw=0.7)
        if len(edits) <= _MOST_LABELS:
            above = axes["edited"].get_xaxis_transform()
            axes["edited"].text(at, 1, site.edit, transform=above, ha="center", va="top", bbox=_BOX)
    return figure
