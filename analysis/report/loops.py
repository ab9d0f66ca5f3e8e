"""The parts that show the loops themselves: one moment, and their course in time."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis import plots
from sliplink.analysis.links.loop_sizes import loop_size_series
from sliplink.analysis.plots.axes import Ruler
from sliplink.analysis.plots.moments import (
    MOST_LINKS_IN_VIEW,
    clock,
    detail_window,
    nesting_depths,
    pick_records,
    region_of,
)
from sliplink.analysis.report.page import Block, Page
from sliplink.analysis.style import PALETTE, new_figure
from sliplink.runfolder.run import Run

WIDE = 9.6  # inches
_RESIDENCES_IN_VIEW = 10
_MOST_RECORDS = 1500
_MOST_LINK_RECORDS = 500_000


def arcs(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    moment: plots.Moment = page.once(plots.most_nested)
    ruler, detail = Ruler(run.layout, region_of(run)), detail_window(moment)
    enlarged = np.ptp(detail) < 0.5 * np.ptp(ruler.whole)
    heights = [2.6, 1.3] if enlarged else [3.0]
    figure = new_figure(WIDE, sum(heights))
    axes = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    window = detail if enlarged else None
    plots.plot_arcs(moment.heads, run.layout, ax=axes[0], window=window, region=ruler.region)
    if enlarged:
        plots.plot_arcs(moment.heads, run.layout, ax=axes[1], region=ruler.region, legend=False)
        axes[1].axvspan(*detail, color="0.92", zorder=0)
        axes[0].set_xlabel("")
    left, right = ruler.kbp(moment.heads).T
    table = pd.DataFrame(
        {"replica": moment.replica, "time_s": moment.time, "link": moment.link}
        | {"left_kbp": left, "right_kbp": right, "size_kbp": right - left}
    )
    depth = nesting_depths(moment.heads[None])[0]
    settled = 0 < run.schedule.burn_in * run.schedule.interval < moment.time
    caption = (
        f"Replica {moment.replica} at {clock(moment.time)}: of all frames"
        f"{' after the burn-in' if settled else ''}, the one with the most loops inside one "
        f"another ({depth} deep) and, among equals, the largest loop. It is not a typical moment. "
        "Each arc joins the two heads of a link, from red for the largest loop to violet."
    )
    whole = " Below is the whole fiber, with the enlarged stretch shaded." if enlarged else ""
    yield page.picture("arcs", figure, "The most nested loops", caption + whole, table)


def conformation(page: Page[Run]) -> Iterator[Block]:
    moment: plots.Moment = page.once(plots.most_nested)
    if moment.fiber is None:
        return
    figure = new_figure(WIDE, WIDE / 2)
    if len(moment.link):
        whole, close = figure.subplots(1, 2)
        plots.plot_moment(moment, ax=close, zoom="links")
    else:
        whole = figure.subplots()
    plots.plot_moment(moment, ax=whole)
    caption = (
        "The whole fiber, and its densest cluster of links. Each loop is tinted like its link."
    )
    yield page.picture("conformation", figure, "The same moment in 3D", caption)


def _records_around(moment: plots.Moment) -> NDArray:
    """Evenly spaced records, of a time short enough that single bindings can be followed."""
    run, settings = moment.run, moment.run.settings
    replica, interval = run.replicas[moment.replica], run.schedule.interval
    written = replica.record_count(with_burn_in=True)
    residence = settings.seconds(settings.links.residence_time)
    span = math.ceil(min(max(_RESIDENCES_IN_VIEW * residence / interval, 50), written))
    first = int(np.clip(moment.time / interval - span / 2, 0, written - span))
    most = int(np.clip(_MOST_LINK_RECORDS // max(1, run.layout.slots), 50, _MOST_RECORDS))
    return np.concatenate([*pick_records(replica, range(first, first + span, -(-span // most)))])


def timelines(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    moment: plots.Moment = page.once(plots.most_nested)
    if len(moment.link) == 0:
        return
    records, ruler = _records_around(moment), Ruler(run.layout, region_of(run))
    many = len(moment.link) > MOST_LINKS_IN_VIEW
    window = detail_window(moment) if many else ruler.around(records["heads"], 0.05)
    shown = (
        f"Replica {moment.replica}, around the moment above. A link keeps its colour while bound."
    )

    figure = new_figure(WIDE, 3.4)
    ax = figure.subplots()
    plots.plot_kymograph(records, run.layout, ax=ax, window=window, region=ruler.region)
    ctcf = " Dotted lines are CTCF sites: blue +, orange −." if len(run.layout.ctcf_site) else ""
    yield page.picture("kymograph", figure, "Where the heads are", shown + ctcf)

    figure = new_figure(WIDE, 2.7)
    plots.plot_loop_sizes(records, run.layout, ax=figure.subplots())
    yield page.picture(
        "loop_size_over_time", figure, "Loop size over time", "The same replica and time."
    )


def approach(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    series = loop_size_series(run, points=200, with_burn_in=True)
    together = series.groupby(series.groupby("replica").cumcount())
    mean, error = together.mean(), together.sem()
    figure = new_figure(WIDE, 2.5)
    columns = {"largest_loop_kbp": "Largest loop (kbp)", "bound_links": "Bound links"}
    burn_in = run.schedule.burn_in * run.schedule.interval / 60
    for ax, (column, label) in zip(figure.subplots(1, 2), columns.items(), strict=True):
        plots.plot_curve(mean["time_s"] / 60, mean[column], error[column], ax=ax)
        ax.axvspan(0, burn_in, color="0.92", lw=0, zorder=0)
        ax.axhline(run.summary[column]["mean"], color=PALETTE[1], lw=1, ls="--")
        ax.set(xlabel="Time (min)", ylabel=label, xlim=(0, None), ylim=(0, None))
    caption = "The mean over replicas. The dashed line is the average of the summary"
    caption += ", which leaves out the shaded burn-in." if burn_in else "."
    yield page.picture("whole_run", figure, "The whole run", caption, series)
