"""The parts that show averages of the links."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sliplink.analysis.links.arrangement import nesting
from sliplink.analysis.links.density import head_density
from sliplink.analysis.links.loop_sizes import (
    largest_loop_distribution,
    loop_size_by_age,
    loop_size_distribution,
)
from sliplink.analysis.links.passage import convergent_pairs, first_passage
from sliplink.analysis.links.reach import missed_growth_kbp, reach_probability
from sliplink.analysis.links.sliding import head_diffusivity
from sliplink.analysis.plots import plot_curve
from sliplink.analysis.plots.axes import label_positions, origin_kbp
from sliplink.analysis.plots.moments import clock, region_of
from sliplink.analysis.report.loops import WIDE
from sliplink.analysis.report.page import Block, Page, Table
from sliplink.analysis.style import MUTED, new_figure
from sliplink.numerics.statistics import with_error
from sliplink.runfolder.run import Run
from sliplink.settings.motors import speed_kbp_per_s

_DENSITY_POINTS = 1000


def small_plot(xlabel: str, ylabel: str, *, log: str = "") -> tuple[Figure, Axes]:
    """Half as wide as the page. `log` names the logarithmic axes, such as "xy"."""
    figure = new_figure(WIDE / 2, 3.1)
    scales = {f"{axis}scale": "log" for axis in log}
    return figure, figure.add_subplot(xlabel=xlabel, ylabel=ylabel, **scales)


def draw(ax: Axes, x: pd.Series, table: pd.DataFrame, column: str, **line: object) -> None:
    plot_curve(x, table[column], table[f"{column}_error"], ax=ax, points=False, **line)


def sizes(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    table = loop_size_distribution(run, bins=30, log=True)
    figure, ax = small_plot("Loop size (kbp)", "Probability density (1/kbp)", log="xy")
    draw(ax, table["size_kbp"], table, "density_per_kbp", marker="o", markersize=3)
    caption = "Of all bound links, over time."
    yield page.picture("loop_size_distribution", figure, "Loop sizes", caption, table)

    table = largest_loop_distribution(run, bins=30)
    figure, ax = small_plot("Largest loop (kbp)", "Probability density (1/kbp)")
    draw(ax, table["size_kbp"], table, "density_per_kbp")
    ax.set(xlim=(0, None), ylim=(0, None))
    caption = "While at least one link is bound."
    yield page.picture("largest_loop_distribution", figure, "The largest loop", caption, table)


def reach(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    table = reach_probability(run)
    if not (table["probability"] > 0).any():
        return
    figure, ax = small_plot("Loop size l (kbp)", "p(l)", log="y")
    draw(ax, table["size_kbp"], table, "probability", label="seen in the records")
    caption = (
        f"That a loop reaches l before its link detaches, from {table['links'][0]:,} bindings. "
        "Links still bound at the end are censored."
    )
    if (missed := missed_growth_kbp(run)) > run.layout.site_kbp:
        shifted = table["size_kbp"] + missed
        plot_curve(shifted, table["probability"], ax=ax, ls=":", label=f"moved by {missed:.0f} kbp")
        ax.legend(loc="lower left")
        caption += (
            f" Records are {clock(run.schedule.interval)} apart and miss the excursions between "
            f"them, so the true curve lies up to about {missed:.0f} kbp further right (dotted). "
            "A shorter output.interval closes the gap."
        )
    ax.set_xlim(left=0)
    if (undecided := table["undecided"].max()) > 0.05:
        caption += f" The run is short: links older than any in it could add up to {undecided:.2f}."
    yield page.picture("reach_probability", figure, "The chance to reach a size", caption, table)


def ages(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    table = loop_size_by_age(run, bins=25)
    figure, ax = small_plot("Time since binding (min)", "Mean loop size (kbp)")
    draw(ax, table["age_s"] / 60, table, "size_kbp", label="all links")
    draw(ax, table["age_s"] / 60, table, "straddling_size_kbp", label="straddling links", ls="--")
    ax.set(xlim=(0, None), ylim=(0, None))
    if speed := speed_kbp_per_s(run.settings, run.model):
        ax.axline((0, 0), slope=60 * speed, color=MUTED, ls=":", lw=1, label="a free motor")
    ax.legend()
    caption = "A link straddles while it has a head on each side of where it was loaded."
    yield page.picture("loop_size_by_age", figure, "Growth with age", caption, table)


def density(page: Page[Run]) -> Iterator[Block]:
    run, layout = page.subject, page.subject.layout
    bin_kbp = layout.site_kbp * -(-layout.sites // _DENSITY_POINTS)
    table, region = head_density(run, bin_kbp=bin_kbp), region_of(run)
    figure = new_figure(WIDE, 2.5)
    ax, start = figure.subplots(), origin_kbp(region)
    draw(ax, start + table["position_kbp"], table, "heads_per_kbp", linewidth=1)
    end = start + table["end_kbp"].iloc[-1]
    ax.set(xlim=(start, end), ylim=(0, None), ylabel="Heads per kbp")
    label_positions(ax.xaxis, end, region)
    caption = f"In bins of {bin_kbp:g} kbp."
    yield page.picture("head_density", figure, "The density of heads", caption, table)


def passage(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    if not len(convergent_pairs(run.layout)):
        return
    table = first_passage(run)
    figure, ax = small_plot("Time after the burn-in (min)", "Share of convergent pairs")
    draw(ax, table["time_s"] / 60, table, "share_reached", label="joined so far")
    draw(ax, table["time_s"] / 60, table, "share_joined", label="joined now", ls="--")
    ax.set(xlim=(0, None), ylim=(-0.02, 1.02))
    ax.legend()
    caption = "Neighbouring convergent CTCF sites that one link holds with its two heads."
    yield page.picture("first_passage", figure, "CTCF loops", caption, table)


def sliding(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    table = head_diffusivity(run)
    if not (table["msd_kbp2"] > 0).any():
        return
    figure, ax = small_plot("Lag (s)", "Mean square displacement (kbp²)", log="xy")
    draw(ax, table["lag_s"], table, "msd_kbp2", marker="o")
    if speed := speed_kbp_per_s(run.settings, run.model):
        # The mean over both heads: each goes half the way, or one goes all of it.
        share = 1 / 2 if run.settings.links.motor == "one_sided" else 1 / 4
        free = share * (speed * table["lag_s"]) ** 2
        plot_curve(table["lag_s"], free, ax=ax, color=MUTED, ls=":", lw=1, label="a free motor")
        ax.legend()
        table = table.drop(columns=["diffusivity_kbp2_per_s", "diffusivity_kbp2_per_s_error"])
        caption = (
            "Of one head along the fiber. Motors drive the heads, so this gives no diffusivity. "
            "Rattling and single steps lift it at short lags, and stalls lower it at long ones."
        )
    else:
        first = table.iloc[0]
        slope = with_error(first["diffusivity_kbp2_per_s"], first["diffusivity_kbp2_per_s_error"])
        caption = (
            f"Of one head along the fiber. Its diffusivity at the shortest lag, in kbp²/s: "
            f"{slope}. Other heads and the loop slow it down, so a free head is faster."
        )
    yield page.picture("head_diffusivity", figure, "Sliding", caption, table)


def arrangements(page: Page[Run]) -> Iterator[Block]:
    if page.subject.layout.slots < 2:
        return
    table = nesting(page.subject)
    page.csv("nesting", table, "How many loops are nested, consecutive or stacked")
    rows = [
        [
            row.arrangement,
            with_error(row.loops, row.loops_error),
            with_error(100 * row.share, 100 * row.share_error, "%"),
        ]
        for row in table.itertuples()
    ]
    yield Table(["Arrangement", "Loops", "Share of bound links"], rows)
