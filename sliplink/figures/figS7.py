"""Fig. S7: how soon CTCF loops of 90 and 190 σ form, on fibers of several stiffnesses."""

from matplotlib.axes import Axes

from sliplink import Run
from sliplink.figures.fig4 import THREE, loops_formed
from sliplink.figures.sheets import Numbers, Panel, Sheet
from sliplink.figures.simulations import SECTION_STIFFNESSES


def short_sections(ax: Axes, *runs: Run) -> Numbers:
    """The share of CTCF loops formed, in sections of 90 σ."""
    return loops_formed(ax, *runs)


def long_sections(ax: Axes, *runs: Run) -> Numbers:
    """The share of CTCF loops formed in sections of 190 σ, also with three links."""
    return loops_formed(ax, *runs)


def _single_links(beads: int) -> list[str]:
    return [f"sections-{beads}-lp{lp}-x1" for lp in SECTION_STIFFNESSES[beads]]


SHEET = Sheet(
    "figS7",
    "CTCF sections of 90 and 190 σ",
    {
        "a": Panel(short_sections, _single_links(90)),
        "b": Panel(long_sections, [*_single_links(190), THREE]),
    },
    "ab",
    (9.0, 4.4),
)
