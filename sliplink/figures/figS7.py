"""Fig. S7: how soon CTCF loops of 90 and 190 σ form, on fibers of several stiffnesses."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from sliplink import Run
from sliplink.figures.fig4 import THREE, gains, loops_formed, sections_of
from sliplink.figures.measures import stiffness
from sliplink.figures.sheets import Numbers, Panel, Sheet
from sliplink.figures.simulations import SECTION_STIFFNESSES


def _with_trend(numbers: Numbers, runs: Sequence[Run]) -> Numbers:
    """Adds how one link's results change from the most flexible fiber to the stiffest."""
    lone = sorted((run for run in runs if sections_of(run)[1] == 1), key=stiffness)
    if len(lone) < 2:
        return numbers
    name = f"{sections_of(lone[0])[0]:g} kbp, stiffest over most flexible"
    return Numbers(numbers.table, [*numbers.values, *gains(name, lone[-1], lone[0])])


def short_sections(ax: Axes, *runs: Run) -> Numbers:
    """The share of CTCF loops formed, in sections of 90 σ."""
    return _with_trend(loops_formed(ax, *runs), runs)


def long_sections(ax: Axes, *runs: Run) -> Numbers:
    """The share of CTCF loops formed in sections of 190 σ, also with three links."""
    return _with_trend(loops_formed(ax, *runs), runs)


def _single_links(beads: int) -> list[str]:
    return [f"sections-{beads}-lp{lp}-x1" for lp in SECTION_STIFFNESSES[beads]]


SHEET = Sheet(
    "figS7",
    "CTCF sections of 90 and 190 σ",
    {
        "a": Panel(short_sections, _single_links(90)),
        "b": Panel(long_sections, [*_single_links(190), THREE]),
        "c": Panel(loops_formed, ["sections-90-lp4-x1", "sections-90-lp4-x3"]),
    },
    "abc",
    (12.0, 4.4),
)
