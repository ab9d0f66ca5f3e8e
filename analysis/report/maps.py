"""The parts that show which stretches of a 3D fiber are close: contacts and distances."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sliplink.analysis.exports import write_cool
from sliplink.analysis.fiber.contacts import CUTOFF, contact_map
from sliplink.analysis.imaging.distances import SEGMENT_KBP, Distances, distance_map, pair_table
from sliplink.analysis.plots import plot_contact_map, plot_distance_map
from sliplink.analysis.plots.axes import Ruler
from sliplink.analysis.plots.contacts import _block_means
from sliplink.analysis.plots.distances import distance_limits
from sliplink.analysis.plots.moments import bead_nm, clock, region_of
from sliplink.analysis.report.bead_types import mark_types
from sliplink.analysis.report.loops import WIDE
from sliplink.analysis.report.page import Block, Page
from sliplink.analysis.report.statistics import draw, small_plot
from sliplink.analysis.style import PALETTE, new_figure
from sliplink.runfolder.run import Run

_FEWEST_SEGMENTS = 6
_MOST_MARKED_SITES = 150
_CELLS = 4
_HIC_BIN_KBP, _FEWEST_BINS = 10, 100


def _segment_kbp(run: Run) -> float:
    """As in imaging, unless the beads are larger or the fiber is too short to make a map."""
    beads = max(run.layout.sites // _FEWEST_SEGMENTS, 1)
    return float(np.clip(SEGMENT_KBP, run.layout.site_kbp, beads * run.layout.site_kbp))


def _distances(run: Run) -> Distances:
    return distance_map(run, segment_kbp=_segment_kbp(run))


def _map_axes() -> tuple[Figure, Axes]:
    """Placed by hand, so that the two maps side by side have the same size and height."""
    figure = new_figure(WIDE / 2, 3.9)
    figure.set_layout_engine("none")
    return figure, figure.add_axes((0.14, 0.12, 0.66, 0.66 * WIDE / 2 / 3.9))


def _mark_sites(ax: Axes, run: Run) -> str:
    """Arrows above a map, where its domains should end. Returns words for the caption."""
    layout = run.layout
    if not 0 < len(layout.ctcf_site) <= _MOST_MARKED_SITES:
        return ""
    places = Ruler(layout, region_of(run)).kbp(layout.ctcf_site)
    for strand, marker, color, height in ((1, ">", PALETTE[0], 1.05), (-1, "<", PALETTE[1], 1.02)):
        if (chosen := layout.ctcf_strand == strand).any():
            ax.scatter(
                places[chosen],
                np.full(chosen.sum(), height),
                s=24,
                marker=marker,
                color=color,
                alpha=0.25 + 0.75 * layout.ctcf_occupancy[chosen],
                linewidths=0,
                transform=ax.get_xaxis_transform(),
                clip_on=False,
            )
    return " Arrows are CTCF sites."


def contacts(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    matrix, bin_kbp, _ = page.once(contact_map)
    target = page.file("contacts.cool", "The contact map, for cooler")
    write_cool(target, matrix, bin_kbp, run, align=True, overwrite=True)
    figure, ax = _map_axes()
    shown, limits, region = matrix.toarray(), None, region_of(run)
    if region is not None:
        # Domains stand out in bins like those of Hi-C, with the colours spent on the middle range.
        width = max(1, min(round(_HIC_BIN_KBP / bin_kbp), len(shown) // _FEWEST_BINS))
        shown, bin_kbp = _block_means(shown, width), width * bin_kbp
        low, high = np.quantile(shown[shown > 0], [0.15, 0.975])
        limits = min(low, high / 5), high
    plot_contact_map(shown, bin_kbp, ax=ax, region=region, limits=limits)
    caption = (
        f"The chance that two beads are within {CUTOFF:g} σ ({CUTOFF * bead_nm(run):g} nm), in "
        f"bins of {bin_kbp:g} kbp. The fiber's periodic images do not count."
    )
    caption += _mark_sites(ax, run) + mark_types(ax, run)
    yield page.picture("contact_map", figure, "Contacts", caption)


def distances(page: Page[Run]) -> Iterator[Block]:
    run, found = page.subject, page.once(_distances)
    figure, ax = _map_axes()
    plot_distance_map(found.median_nm, found.segments, ax=ax)
    size, step = _segment_kbp(run), np.diff(found.segments["start_bp"])[0] / 1e3
    spaced = f", one in every {step:,.0f} kbp" if step > 1.5 * size else ""
    caption = (
        f"The median over {len(found.cells):,} frames, between the centres of segments of "
        f"{size:g} kbp{spaced}, with no error of localisation."
    )
    caption += _mark_sites(ax, run) + mark_types(ax, run)
    yield page.picture("distance_map", figure, "Distances", caption, found.table())


def contact_probability(page: Page[Run]) -> Iterator[Block]:
    table = page.once(contact_map).by_separation
    figure, ax = small_plot("Separation s (kbp)", "Contact probability P(s)", log="xy")
    draw(ax, table["separation_kbp"], table, "probability")
    caption = "The same contacts, by their separation along the fiber."
    yield page.picture("contact_probability", figure, "P(s)", caption, table)


def distance_by_separation(page: Page[Run]) -> Iterator[Block]:
    table = page.once(_distances).by_separation
    figure, ax = small_plot("Separation s (kbp)", "Median distance (nm)", log="x")
    draw(ax, table["separation_kbp"], table, "distance_nm")
    ax.set_ylim(bottom=0)
    caption = (
        "Of pairs of segments that lie s apart along the fiber. Far distances change slowly, so "
        "only several replicas give them a true error."
    )
    yield page.picture("distance_by_separation", figure, "Distance by separation", caption, table)


def single_cells(page: Page[Run]) -> Iterator[Block]:
    found: Distances = page.once(_distances)
    cells = found.typical_cells(_CELLS)
    maps = [found.single_cell(cell) for cell in cells]
    table, pairs = pair_table(found.segments), np.triu_indices(len(found.segments), 1)
    figure, limits = new_figure(WIDE, 2.6), (0.0, distance_limits(*maps)[1])
    axes = figure.subplots(1, len(cells), squeeze=False)[0]
    for ax, cell, matrix in zip(axes, found.cells.iloc[cells].itertuples(), maps, strict=True):
        label = "Distance (nm)" if ax is axes[-1] else None
        plot_distance_map(matrix, found.segments, ax=ax, label=label, limits=limits)
        ax.set_title(f"Replica {cell.replica} at {clock(cell.time_s)}")
        if ax is not axes[0]:
            ax.set(ylabel="", yticks=[])
        table[f"replica{cell.replica}_frame{cell.frame}_nm"] = matrix[pairs]
    caption = (
        "Single frames, as a microscope sees single cells. Each is the one of median size "
        "in its part of the run."
    )
    yield page.picture("single_cells", figure, "Single cells", caption, table)


PARTS = [contacts, distances, contact_probability, distance_by_separation, single_cells]
