"""The three supplementary movies. Beside each stands a kymograph of the same replica."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from sliplink import Run
from sliplink.analysis.plots import plot_kymograph
from sliplink.figures.figX2 import stacked_shares
from sliplink.figures.sheets import Numbers, Panel, Sheet, Value


def kymograph(ax: Axes, run: Run) -> Numbers:
    """Where the heads are over time; the table has the links of every frame."""
    plot_kymograph(run.replicas[0].records(with_burn_in=True), run.layout, ax=ax)
    ax.set_title("Heads over time")
    links = run.links(with_burn_in=True)
    record = (links["time_s"] / run.schedule.interval).round()
    return Numbers(links[(links["replica"] == 0) & (record % run.schedule.frame_stride == 0)])


def with_stacks(ax: Axes, run: Run) -> Numbers:
    """Where the heads are over time, and the share of stacked links against chance."""
    values = [Value(f"{case}: stacked links (%)", *rest) for case, _, *rest in stacked_shares(run)]
    return Numbers(kymograph(ax, run).table, values)


def _movie(
    name: str, title: str, simulation: str, draw: Callable[..., Numbers] = kymograph, **options: Any
) -> Sheet:
    return Sheet(name, title, {"a": Panel(draw, [simulation])}, size=(8, 4), movie=options)


_WIDE: dict[str, Any] = {"size": (1300, 300), "view": "fiber", "frames": 101}
SHEETS: tuple[Sheet, ...] = (
    _movie("movie1", "One link in each section of 90 σ", "sections-90-lp8-x1", **_WIDE),
    _movie("movie2", "Three links in each section of 190 σ", "sections-190-lp4-x3", **_WIDE),
    _movie(
        "movie3", "The ratchet with an open population", "ratchet-open", with_stacks, frames=126
    ),
)
