"""Arc diagrams: the fiber as a line, and each link as an arc between its heads."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike, NDArray

from sliplink.analysis.plots.axes import Ruler, Window, axes_or_new, label_positions, note_empty
from sliplink.analysis.plots.colors import colors_by_size
from sliplink.analysis.style import FIBER, INK, MUTED, PALETTE
from sliplink.layout import Layout
from sliplink.settings.genome import Region

_MOST_MARKERS = 60
_TRACK_BINS = 400
# The rows under the fiber, as shares of the height of the tallest arc.
_FIRST_ROW, _ROW_HEIGHT = -0.085, 0.11


def arc_collection(ends: NDArray, colors: NDArray, tallest_kbp: float) -> LineCollection:
    """Half ellipses between `ends` (kbp). A loop of `tallest_kbp` has height 1.

    Height grows as the square root of size, so small loops stay visible; nested arcs never cross.
    """
    sizes = ends[:, 1] - ends[:, 0]
    order = np.argsort(-sizes)
    angles = np.linspace(0, np.pi, 81 if len(ends) < 300 else 21)
    x = ends.mean(axis=1)[:, None] - sizes[:, None] / 2 * np.cos(angles)
    y = np.sqrt(sizes / tallest_kbp)[:, None] * np.sin(angles)
    width = float(np.clip(6 / np.sqrt(max(1, len(ends))), 0.4, 1.8))
    curves = list(np.stack([x, y], axis=-1)[order])
    return LineCollection(curves, colors=colors[order], linewidths=width, zorder=3)


def _mark_ctcf(ax: Axes, ruler: Ruler, window: Window) -> bool:
    layout = ruler.layout
    places = ruler.kbp(layout.ctcf_site)
    shown = (places >= window[0]) & (places <= window[1])
    crowded = shown.sum() > _MOST_MARKERS
    # Each arrow has its base at the site, so back-to-back sites do not hide each other.
    for strand, color, sign in ((1, PALETTE[0], "+"), (-1, PALETTE[1], "−")):
        these = shown & (layout.ctcf_strand == strand)
        if these.any():
            ax.scatter(
                places[these],
                np.full(these.sum(), _FIRST_ROW + crowded * 0.025 * strand),
                s=12 if crowded else 130,
                marker="|" if crowded else [(0, -3), (5 * strand, 0), (0, 3), (0, -3)],
                color=color,
                alpha=0.25 + 0.75 * np.clip(layout.ctcf_occupancy[these], 0, 1),
                linewidths=0.4 if crowded else 0,
                label=f"CTCF {sign}",
                clip_on=False,
            )
    return bool(shown.any())


def _mark_loading(ax: Axes, ruler: Ruler, window: Window, row: float) -> bool:
    weights = ruler.layout.loading
    if weights is None:
        return False
    pairs = np.flatnonzero(weights)
    places = ruler.kbp(pairs + 0.5)
    shown = (places >= window[0]) & (places <= window[1])
    if shown.sum() > _MOST_MARKERS:
        bins = int(np.clip((window[1] - window[0]) / ruler.layout.site_kbp, 1, _TRACK_BINS))
        track, edges = np.histogram(places, bins, window, weights=weights[pairs])
        floor = row - 0.4 * _ROW_HEIGHT
        tops = floor + 0.8 * _ROW_HEIGHT * track / track.max()
        ax.stairs(tops, edges, baseline=floor, fill=True, color=MUTED, label="loading weight")
    elif shown.any():
        rows = np.full(shown.sum(), row)
        ax.scatter(places[shown], rows, s=34, marker="^", color=INK, lw=0, label="loading site")
    return bool(shown.any())


def plot_arcs(
    heads: ArrayLike,
    layout: Layout,
    *,
    ax: Axes | None = None,
    colors: ArrayLike | None = None,
    window: Window | None = None,
    region: Region | None = None,
    tallest_kbp: float | None = None,
    legend: bool = True,
) -> Axes:
    """Draw the links of one moment, with CTCF sites as arrows and the loading sites under them.

    `heads` is [link, left or right] in sites, as in a record; rows of NaN are skipped. `colors`
    has one RGB row for each link (default: `colors_by_size`). `window` is the stretch to show, in
    kbp. With a `region`, positions count along its chromosome. `tallest_kbp` is the loop size that
    fills the height (default: the largest shown), which gives several diagrams one scale.
    """
    ax = axes_or_new(ax, 7.0, 2.4)
    ruler = Ruler(layout, region)
    window = window or ruler.whole
    ends = ruler.kbp(heads).reshape(-1, 2)
    shown = (ends[:, 1] >= window[0]) & (ends[:, 0] <= window[1])
    ends = ends[shown]
    rgb = colors_by_size(ends) if colors is None else np.asarray(colors)[shown]
    tallest = tallest_kbp or np.diff(ends).max(initial=layout.site_kbp)
    ax.add_collection(arc_collection(ends, rgb, tallest), autolim=False)
    if len(ends) == 0 and tallest_kbp is None:
        note_empty(ax, "no link is bound")

    ax.plot(ruler.whole, [0, 0], color=FIBER, lw=4, solid_capstyle="butt", zorder=2)
    rows = int(_mark_ctcf(ax, ruler, window))
    rows += _mark_loading(ax, ruler, window, _FIRST_ROW - rows * _ROW_HEIGHT)
    legend = legend and rows > 0
    ax.set(xlim=window, ylim=(-0.05 - rows * _ROW_HEIGHT, 1.2 if legend else 1.05), yticks=[])
    ax.spines[["left", "right", "top"]].set_visible(False)
    label_positions(ax.xaxis, window[1], region)
    if legend:
        ax.legend(loc="upper right", ncols=3, borderaxespad=0, handletextpad=0.2, frameon=False)
    return ax
