"""Pictures of a locus: its likeliest loops, and a comparison with measurements."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from sliplink.analysis.genome.comparison import GenomeComparison
from sliplink.analysis.hic.reading import diagonal_means
from sliplink.analysis.locus.comparison import PREDICTIONS, Comparison
from sliplink.analysis.locus.network import band_to_matrix
from sliplink.analysis.locus.scores import precision_and_recall
from sliplink.analysis.locus.windows import (
    DETAIL_KBP,
    WHOLE_UP_TO_KBP,
    detail_of,
    parse_window,
    view_of,
)
from sliplink.analysis.plots import plot_arcs, plot_contact_map, plot_curve
from sliplink.analysis.plots.axes import Window, label_positions, note_empty
from sliplink.analysis.style import INK, MUTED, PALETTE, new_figure, style
from sliplink.errors import InputError
from sliplink.runfolder.run import Run
from sliplink.settings.region import Region

_MOST_BINS = 5000
_FAINTEST = 0.2  # of the likeliest loop in view
COLORS = {
    "measured": INK,
    "simulation": PALETTE[2],
    "no_ctcf": PALETTE[4],
    "formula": PALETTE[3],
    "shielded": PALETTE[0],
    "distance": MUTED,
}


def _default_view(comparison: Comparison, ends_kbp: NDArray) -> Window:
    """Of a long region, a stretch of the map, which may be cropped to less than the region."""
    region, edges = comparison.region, comparison.edges_bp
    if len(edges) and region.length_bp > 1e3 * WHOLE_UP_TO_KBP:
        region = Region(region.chrom, int(edges[0]), int(edges[-1]))
        ends_kbp = ends_kbp[((1e3 * ends_kbp >= edges[0]) & (1e3 * ends_kbp < edges[-1])).all(1)]
        if region.length_bp > 1e3 * DETAIL_KBP:
            return detail_of(region, ends_kbp)
    return view_of(region, ends_kbp)


def draw_loops(
    ax: Axes,
    run: Run,
    ends_kbp: NDArray,
    chances: NDArray,
    window: Window,
    scaled_for: NDArray | None = None,
) -> None:
    """Arcs between positions on the chromosome, darker for likelier loops, over the CTCF arrows.

    Pictures that are `scaled_for` the same chances have the same shades and heights.
    """
    assert run.settings.genome is not None
    region, scale = run.settings.genome.span, chances if scaled_for is None else scaled_for
    in_view = (ends_kbp[:, 1] >= window[0]) & (ends_kbp[:, 0] <= window[1]) & (scale > 0)
    likeliest = scale[in_view].max(initial=0)
    shown, scaling = (in_view & (each >= _FAINTEST * likeliest) for each in (chances, scale))
    heads = (ends_kbp[shown] - region.start / 1e3) / run.layout.site_kbp - 0.5
    depth = 0.15 + 0.85 * chances[shown, None] / likeliest
    colors = 1 - depth * (1 - np.array(to_rgb(COLORS["simulation"])))
    tallest = np.diff(ends_kbp[scaling]).max(initial=run.layout.site_kbp)
    plot_arcs(
        heads, run.layout, ax=ax, colors=colors, window=window, region=region, tallest_kbp=tallest
    )


def _draw_maps(ax: Axes, comparison: Comparison, window: Window) -> None:
    edges, maps = comparison.edges_bp, comparison.maps
    first = max(int(np.searchsorted(edges, 1e3 * window[0], "right")) - 1, 0)
    stop = min(int(np.searchsorted(edges, 1e3 * window[1])), len(edges) - 1)
    if not 0 < stop - first <= _MOST_BINS:
        raise InputError(
            f"the window has {max(stop - first, 0):,} bins of the map, which runs from "
            f"{edges[0]:,} to {edges[-1]:,}; draw 1 to {_MOST_BINS}"
        )
    simulated, measured = (
        band_to_matrix(np.nan_to_num(maps[name][first:stop, : stop - first])).toarray()
        for name in ("simulation", "measured")
    )
    expected = diagonal_means(maps["measured"])[1:]
    expected = expected[expected > 0]
    plot_contact_map(
        np.triu(simulated) + np.tril(measured, -1),
        (edges[1] - edges[0]) / 1e3,
        ax=ax,
        region=Region(comparison.region.chrom, int(edges[first]), int(edges[stop])),
        label="Contacts, on the measured scale",
        limits=(expected[: stop - first].min() / 2, expected.max()),
    )
    if "measured" in comparison.pairs:
        found = comparison.pairs[comparison.pairs["measured"]]
        ends = found["left_bp"] / 1e3, found["right_bp"] / 1e3
        ax.scatter(*ends, s=45, facecolors="none", edgecolors=INK, linewidths=0.6)
    ax.set(xlim=window, ylim=window[::-1], aspect="auto")
    label_positions(ax.yaxis, window[1], comparison.region)
    below = "measured; ○ a loop" if "measured" in comparison.pairs else "measured"
    for text, corner, side in (("simulated", 0.98, "right"), (below, 0.02, "left")):
        height, box = "top" if side == "right" else "bottom", {"fc": "white", "ec": "none"}
        ax.text(corner, corner, text, transform=ax.transAxes, ha=side, va=height, bbox=box)


def _draw_separations(ax: Axes, comparison: Comparison) -> None:
    table = comparison.by_separation
    assert table is not None
    ax.set(xscale="log", yscale="log", xlabel="Separation s (kbp)", ylabel="Contacts P(s)")
    for name in comparison.maps:
        label = PREDICTIONS.get(name, name)
        plot_curve(table["separation_kbp"], table[name], ax=ax, color=COLORS[name], label=label)
    ax.legend()


def _draw_correlations(ax: Axes, comparison: Comparison) -> None:
    table = comparison.scores.loc[list(PREDICTIONS)]
    values, colors = table["correlation"], [COLORS[name] for name in PREDICTIONS]
    bars = ax.barh(
        list(PREDICTIONS.values()), values, xerr=table["correlation_error"], color=colors
    )
    ax.bar_label(bars, fmt="{:z.2f}", padding=3)
    if np.isfinite(comparison.best_correlation):
        ax.axvline(comparison.best_correlation, color=INK, ls="--", lw=0.8, label="noise limit")
        ax.legend(loc="lower right", frameon=True, edgecolor="none", framealpha=1)
    ax.invert_yaxis()
    ax.margins(x=0.35)  # room for the labels, with their signs
    ax.set_xlabel("Correlation, distance removed")


def draw_precision(ax: Axes, comparison: Comparison | GenomeComparison) -> None:
    truth = comparison.pairs["measured"].to_numpy()
    ax.set(xlabel="Measured loops found (recall)", ylabel="Precision", xlim=(0, 1), ylim=(0, 1.02))
    if not truth.any():
        note_empty(ax, "no measured loop")
        return
    for name, label in PREDICTIONS.items():
        precision, recall = precision_and_recall(comparison.pairs[name].to_numpy(), truth)
        mean = comparison.scores.loc[name, "average_precision"]
        steps = np.append(0, recall), np.append(precision[0], precision)
        ax.step(*steps, color=COLORS[name], label=f"{label}, {mean:.2f}", lw=1.2)
    # Good and poor predictions together leave no corner free.
    ax.legend(
        title="Average precision",
        title_fontsize=8,
        alignment="left",
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=2,
        columnspacing=1,
        handlelength=1,
        borderaxespad=0,
    )


def _draw_measured_loops(ax: Axes, comparison: Comparison, window: Window) -> None:
    pairs = comparison.pairs
    ends = pairs.loc[pairs["measured"], ["left_bp", "right_bp"]].to_numpy() / 1e3
    ends = ends[(ends[:, 1] >= window[0]) & (ends[:, 0] <= window[1])]
    angles = np.linspace(0, np.pi, 81)
    for left, right in ends:
        x = (left + right - (right - left) * np.cos(angles)) / 2
        ax.add_line(Line2D(x, -np.sqrt(right - left) * np.sin(angles), color=INK, lw=1))
    ax.set(xlim=window, ylim=(-1.1 * np.sqrt(np.diff(ends).max(initial=1)), 0), yticks=[])
    ax.spines["left"].set_visible(False)
    ax.set_ylabel("measured")
    label_positions(ax.xaxis, window[1], comparison.region)


@style()
def plot_comparison(comparison: Comparison, *, window: str | None = None) -> Figure:
    """The likeliest loops and the CTCF arrows over the two maps, beside P(s) and the scores.

    `window` is the stretch to draw, such as "chr21:28Mb-30Mb". The default is the region, or 2 Mbp
    around the likeliest loop of one that is over 4 Mbp. P(s) and the scores are of all of it.
    """
    region, pairs = comparison.region, comparison.pairs
    likeliest = pairs.sort_values("simulation", ascending=False)
    ends = likeliest[["left_bp", "right_bp"]].to_numpy() / 1e3
    view = _default_view(comparison, ends) if window is None else parse_window(window, region)
    chances = likeliest["simulation"].to_numpy()
    panels = [_draw_separations, _draw_correlations] if comparison.maps else []
    panels += [draw_precision] if "measured" in pairs else []

    figure = new_figure(9.6, 7.0 if comparison.maps else 3.6)
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[2, 1.05])[0]
    above, below = left.subplots(2, height_ratios=[1, 3.6 if comparison.maps else 0.7])
    draw_loops(above, comparison.run, ends, chances, view)
    above.set(xlabel="", ylabel="simulated")
    above.tick_params(labelbottom=False)
    (_draw_maps if comparison.maps else _draw_measured_loops)(below, comparison, view)
    for draw, ax in zip(panels, right.subplots(len(panels), squeeze=False)[:, 0], strict=True):
        draw(ax, comparison)
    return figure
