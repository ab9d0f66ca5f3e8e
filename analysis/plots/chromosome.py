"""A chromosome of a genome: cohesin along all of it, and the map and the loops of one stretch."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

from sliplink.analysis.genome.contacts import BIN_BP
from sliplink.analysis.locus.windows import view_of
from sliplink.analysis.plots.axes import Window, label_positions
from sliplink.analysis.plots.locus import draw_loops
from sliplink.analysis.style import MUTED, PALETTE, new_figure
from sliplink.runfolder.run import Run
from sliplink.settings.region import Region

_TRACK_BINS = 1200
_FARTHEST_KBP = 1000
_CONTACTS = (0.002, 0.3)  # one colour scale for all chromosomes


def _draw_density(ax: Axes, density: tuple[NDArray, NDArray], region: Region, view: Window) -> None:
    edges, values = density
    starts = np.arange(0, len(values), -(-len(values) // _TRACK_BINS))
    # A mean would hide the peaks at the sites.
    peaks, cuts = np.maximum.reduceat(values, starts), np.append(edges[starts], edges[-1]) / 1e3
    ax.fill_between(cuts, np.append(peaks, peaks[-1]), step="post", color=MUTED, lw=0)
    if view[1] - view[0] < cuts[-1]:
        ax.axvspan(*view, color=PALETTE[1], alpha=0.4, lw=0)
    ax.set(xlim=(0, cuts[-1]), ylim=(0, None), ylabel="Heads per\nkbp, peak")
    label_positions(ax.xaxis, cuts[-1], region)


def _draw_band(ax: Axes, band: NDArray, view: Window) -> None:
    """Turned by 45°: a contact lies over the middle of its two ends."""
    bin_kbp = BIN_BP / 1e3
    halves = np.arange(int(2 * view[0] / bin_kbp), int(2 * view[1] / bin_kbp) + 1)
    diagonal = np.arange(min(band.shape[1], int(_FARTHEST_KBP / bin_kbp)))[:, None]
    row = (halves - diagonal) // 2
    values = band[row.clip(0, len(band) - 1), diagonal]
    image = ax.imshow(
        np.ma.masked_where((row < 0) | (row + diagonal >= len(band)), values),
        cmap=colormaps["YlOrRd"].with_extremes(bad="white"),
        norm=LogNorm(*_CONTACTS),
        extent=(halves[0] * bin_kbp / 2, (halves[-1] + 1) * bin_kbp / 2, 0, len(row) * bin_kbp),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    ax.set(xlim=view, xticks=[], ylabel="Separation (kbp)")
    cax = ax.inset_axes((1.01, 0, 0.015, 1))
    ax.figure.colorbar(image, cax=cax, label="Contact probability", format="%g").minorticks_off()


def chromosome_figure(
    run: Run, band: NDArray, density: tuple[NDArray, NDArray], ends_kbp: NDArray, chances: NDArray
) -> Figure:
    """The stretch is 2 Mbp around the first of the loops, or all of a short chromosome."""
    assert run.settings.genome is not None
    region = run.settings.genome.span
    figure, view = new_figure(9.6, 5.0), view_of(region, ends_kbp)
    # Fixed margins, since working them out takes longer than drawing.
    figure.set_layout_engine("none")
    whole, contacts, arcs = (
        figure.add_axes((0.08, bottom, 0.83, height))
        for bottom, height in ((0.85, 0.13), (0.33, 0.42), (0.09, 0.23))
    )
    _draw_density(whole, density, region, view)
    _draw_band(contacts, band, view)
    draw_loops(arcs, run, ends_kbp, chances, view)
    return figure
