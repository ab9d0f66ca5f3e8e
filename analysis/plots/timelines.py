"""The links over time: kymographs and loop sizes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from numpy.typing import NDArray

from sliplink.analysis.plots.axes import Ruler, Window, axes_or_new, label_positions, note_empty
from sliplink.analysis.plots.colors import HUES, colors_by_binding
from sliplink.analysis.style import INK, MUTED, PALETTE
from sliplink.layout import Layout
from sliplink.settings.genome import Region

_MOST_TRACED_LINKS = 60
_MOST_TRACED_POINTS = 150_000
_MOST_CTCF_LINES = 40
_IMAGE_BINS = 500


def _traceable(shown: NDArray) -> bool:
    """Whether lines for these [record, slot] entries can be told apart, and drawn quickly."""
    links = shown.sum(axis=1)
    return links.max(initial=0) <= _MOST_TRACED_LINKS and links.sum() <= _MOST_TRACED_POINTS


def _trace(ax: Axes, records: NDArray, values: NDArray, shown: NDArray, width: float) -> None:
    """A line through `values` [record, slot] for each binding; one artist for each colour."""
    slot, record = np.nonzero(shown.T)
    link = records["link"][record, slot]
    for hue in np.unique(link % HUES):
        these = link % HUES == hue
        rows = record[these]
        breaks = np.flatnonzero((np.diff(link[these]) != 0) | (np.diff(rows) != 1)) + 1
        x = np.insert(records["time"][rows] / 60, breaks, np.nan)
        y = np.insert(values[rows, slot[these]], breaks, np.nan)
        gaps = np.pad(np.isnan(x), 1, constant_values=True)
        dots = {"marker": ".", "markersize": 2 * width, "markevery": gaps[:-2] & gaps[2:]}
        ax.plot(x, y, color=colors_by_binding(hue), linewidth=width, **dots)


def _label_time(ax: Axes, records: NDArray) -> None:
    ax.set_xlabel("Time (min)")
    if len(records) > 1:
        ax.set_xlim(records["time"][[0, -1]] / 60)


def _draw_density(ax: Axes, records: NDArray, heads: NDArray, window: Window, rows: int) -> None:
    columns = np.array_split(heads, min(len(records), _IMAGE_BINS))
    density = np.array([np.histogram(part, rows, window)[0] / len(part) for part in columns]).T
    first, last = records["time"][[0, -1]] / 60
    density /= (window[1] - window[0]) / rows / 1e3
    image = ax.imshow(
        density,
        cmap="Blues",
        norm=PowerNorm(0.7, 0, np.quantile(density[density > 0], 0.99) if density.any() else 1),
        origin="lower",
        aspect="auto",
        extent=(first, max(last, first + 1e-6), *window),
    )
    ax.figure.colorbar(image, cax=ax.inset_axes((1.02, 0, 0.02, 1)), label="Heads per Mbp")


def plot_kymograph(
    records: NDArray,
    layout: Layout,
    *,
    ax: Axes | None = None,
    window: Window | None = None,
    region: Region | None = None,
) -> Axes:
    """Draw both heads of each link against time, in `colors_by_binding`; CTCF sites are dotted.

    `records` are a replica's records, or a slice of them. Where more than 60 links are in the
    `window` (kbp) at once, the density of heads is drawn in their place.
    """
    ax = axes_or_new(ax, 7.0, 3.0)
    ruler = Ruler(layout, region)
    window = window or ruler.whole
    heads = ruler.kbp(records["heads"])
    shown = (heads[..., 1] >= window[0]) & (heads[..., 0] <= window[1])
    if not shown.any():
        note_empty(ax, "no link is bound")
    elif _traceable(shown):
        for side in (0, 1):
            _trace(ax, records, heads[..., side], shown, 0.8)
    else:
        rows = int(np.clip((window[1] - window[0]) / layout.site_kbp, 1, _IMAGE_BINS))
        _draw_density(ax, records, np.nan_to_num(heads, nan=-1.0), window, rows)
    sites = ruler.kbp(layout.ctcf_site)
    inside = (sites >= window[0]) & (sites <= window[1])
    if inside.sum() <= _MOST_CTCF_LINES:
        for site, strand in zip(sites[inside], layout.ctcf_strand[inside], strict=True):
            ax.axhline(site, color=PALETTE[int(strand < 0)], lw=0.6, ls=":", zorder=1)
    ax.set_ylim(window)
    label_positions(ax.yaxis, window[1], region)
    _label_time(ax, records)
    return ax


def plot_loop_sizes(records: NDArray, layout: Layout, *, ax: Axes | None = None) -> Axes:
    """Draw the largest loop against time, over each link's loop or, for many links, their mean."""
    ax = axes_or_new(ax, 7.0, 2.6)
    bound, minutes = records["link"] >= 0, records["time"] / 60
    sizes = np.nan_to_num(np.diff(records["heads"].astype(float))[..., 0]) * layout.site_kbp
    if bound.any():
        if _traceable(bound):
            _trace(ax, records, sizes, bound, 0.8)
        else:
            mean = sizes.sum(axis=1) / np.maximum(1, bound.sum(axis=1))
            ax.plot(minutes, mean, color=MUTED, lw=1, label="mean loop")
        if layout.slots > 1 or not _traceable(bound):
            ax.plot(minutes, sizes.max(axis=1), color=INK, lw=1, label="largest loop")
            ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    else:
        note_empty(ax, "no link is bound")
    ax.set_ylim(bottom=0)
    ax.set_ylabel("Loop size (kbp)")
    _label_time(ax, records)
    return ax
