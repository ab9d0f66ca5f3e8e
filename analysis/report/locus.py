"""The section of `report.html` on a genomic region, and the files that it writes."""

from collections.abc import Iterator

import pandas as pd

from sliplink.analysis.exports import write_bedpe, write_cool
from sliplink.analysis.locus.network import network_contact_map
from sliplink.analysis.locus.ranking import ORIENTATIONS, loop_orientations, ranked_loops
from sliplink.analysis.locus.windows import view_of
from sliplink.analysis.plots import plot_contact_map, plot_curve
from sliplink.analysis.plots.axes import Window
from sliplink.analysis.plots.locus import draw_loops
from sliplink.analysis.report.loops import WIDE
from sliplink.analysis.report.page import Block, Note, Page, Section, Table
from sliplink.analysis.style import new_figure
from sliplink.numerics.statistics import with_error
from sliplink.runfolder.run import Run
from sliplink.settings.region import Region

BEDPE_EXTRA = ("probability_error", "orientation")
_LISTED = 10


def _region(page: Page[Run]) -> Region:
    assert page.subject.settings.genome is not None
    return page.subject.settings.genome.span


def _view(page: Page[Run]) -> Window:
    ends = page.once(ranked_loops)[["left_kbp", "right_kbp"]].to_numpy()
    return view_of(_region(page), ends + _region(page).start / 1e3)


def likeliest_loops(page: Page[Run]) -> Iterator[Block]:
    run, region, loops = page.subject, _region(page), page.once(ranked_loops)
    write_bedpe(
        page.file("loops.bedpe", "The CTCF loops, likeliest first", subfolder=""),
        loops.assign(name=[f"loop{rank}" for rank in loops.index + 1]),
        run,
        score="probability",
        extra=BEDPE_EXTRA,
        overwrite=True,
    )
    if loops.empty:
        yield Note("Links joined no pair of CTCF sites after the burn-in, so loops.bedpe is empty.")
        return
    ends = loops[["left_kbp", "right_kbp"]].to_numpy() + region.start / 1e3
    figure = new_figure(WIDE, 2.6)
    draw_loops(figure.subplots(), run, ends, loops["probability"].to_numpy(), _view(page))
    caption = "Darker arcs are pairs of sites that links join for more of the time."
    yield page.picture("ranked_loops", figure, "The likeliest CTCF loops", caption, loops)
    yield loop_table(loops.assign(chrom=region.chrom), region.start)


def loop_table(loops: pd.DataFrame, start_bp: int) -> Table:
    """The first rows of `ranked_loops`, with a column `chrom`."""
    rows = [
        (
            f"{loop.chrom}:{start_bp + 1e3 * loop.left_kbp:,.0f}"
            f"-{start_bp + 1e3 * loop.right_kbp:,.0f}",
            f"{loop.size_kbp:,.0f}",
            f"{loop.strand1} {loop.strand2} {loop.orientation}",
            with_error(100 * loop.probability, 100 * loop.probability_error, "%"),
        )
        for loop in loops[:_LISTED].itertuples()
    ]
    return Table(["Loop", "Size (kbp)", "Sites", "Time joined"], rows)


def orientations(page: Page[Run]) -> Iterator[Block]:
    return orientation_table(page.once(ranked_loops))


def orientation_table(loops: pd.DataFrame) -> Iterator[Block]:
    oriented = loops[loops["unique_sites"] & (loops["orientation"] != "unknown")]
    if oriented.empty:
        return
    time = oriented.groupby("orientation", observed=True)["probability"].sum()
    time /= oriented["probability"].sum()
    classes = ORIENTATIONS[:3]
    rows = [["All loops, by the time joined", *(f"{time.get(name, 0):.1%}" for name in classes)]]
    if found := loop_orientations(loops):
        cells = [f"{found.shares[name]:.1%} ({found.classes[name]:,})" for name in classes]
        rows.insert(0, [f"Among the {loops['called'].sum():,} likeliest, as Hi-C counts", *cells])
    yield Table(["Loops with a unique site at both anchors", *classes], rows)


def network_map(page: Page[Run]) -> Iterator[Block]:
    run, region = page.subject, _region(page)
    if run.model != "1d":
        return
    matrix, bin_kbp, table = network_contact_map(run)
    target = page.file("contacts.cool", "The contact map, for cooler")
    write_cool(target, matrix, bin_kbp, run, align=True, overwrite=True)
    first, stop = (round((kbp - region.start / 1e3) / bin_kbp) for kbp in _view(page))
    shown = Region(region.chrom, region.start + round(1e3 * first * bin_kbp), region.end)
    figure = new_figure(WIDE / 2, 3.8)
    part = matrix[first:stop, first:stop].toarray()
    plot_contact_map(part, bin_kbp, ax=figure.subplots(), region=shown)
    caption = f"Of a Gaussian chain that the links tie into loops, in bins of {bin_kbp:g} kbp."
    yield page.picture("contact_map", figure, "Contacts", caption)

    figure = new_figure(WIDE / 2, 3.8)
    ax = figure.add_subplot(xscale="log", yscale="log")
    ax.set(xlabel="Separation s (kbp)", ylabel="Contact probability P(s)")
    plot_curve(table["separation_kbp"], table["probability"], table["probability_error"], ax=ax)
    caption = "The same map, by the distance along the fiber."
    yield page.picture("contact_probability", figure, "P(s)", caption, table)


SECTION = Section(
    "The locus",
    [likeliest_loops, orientations, network_map],
    lambda run: run.settings.genome is not None,
)
