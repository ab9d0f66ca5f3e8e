"""Fig. X2, not in the paper: the 3D ratchet against the number of links, beside the 1D model."""

from collections.abc import Iterator, Sequence
from math import nan
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from sliplink import Run, analysis
from sliplink.analysis.plots import plot_curve
from sliplink.analysis.style import INK, PALETTE
from sliplink.figures.measures import jackknife
from sliplink.figures.sheets import Numbers, Panel, Sheet, Value
from sliplink.figures.simulations import RING_COUNTS

_LOOKS: dict[str, dict[str, Any]] = {
    "3D": {"color": PALETTE[1]},
    "1D": {"color": PALETTE[0]},
    "1D, looping weight": {"color": PALETTE[2]},
    "3D, inner heads at random": {"color": INK, "mfc": "white", "ls": ":"},
}
_RUNS = [f"ratchet-n{n}{kind}" for kind in ("", "-1d", "-1d-weighted") for n in RING_COUNTS]
Row = tuple[str, int, float, float]


def _case(run: Run) -> str:
    if run.model == "3d":
        return "3D"
    return "1D, looping weight" if run.settings.lattice.looping_weight else "1D"


def _against_count(ax: Axes, rows: Sequence[Row], quantity: str) -> Numbers:
    table = pd.DataFrame(rows, columns=["case", "links", "value", "error"])
    ax.set(xscale="log", xlabel="Number of slip-links $N$", ylabel=quantity)
    for case, part in table.groupby("case", sort=False):
        look: dict[str, Any] = {"ls": "-", "lw": 1} | _LOOKS[case]
        curve = part["links"], part["value"], part["error"]
        plot_curve(*curve, ax=ax, points=True, label=case, **look)
    ax.set_xticks(RING_COUNTS, map(str, RING_COUNTS))
    ax.minorticks_off()
    ax.set_ylim(0, None)
    ax.legend()
    return Numbers(table, [Value(f"{case}, N = {n}: {quantity}", *rest) for case, n, *rest in rows])


def largest_loops(ax: Axes, *runs: Run) -> Numbers:
    """The median largest loop against N, in 3D and on a lattice with the rings' diffusivity."""
    rows, values = [], []
    for run in runs:
        (row,) = analysis.ratchet_controls(run).itertuples()
        rows.append((_case(run), run.layout.slots, row.median_kbp, row.median_kbp_error))
        if (run.model, run.layout.slots) == ("3d", 1):
            first = analysis.head_diffusivity(run).iloc[0]
            measured = first["diffusivity_kbp2_per_s"], first["diffusivity_kbp2_per_s_error"]
            values.append(Value("a ring's diffusivity (kbp²/s)", *measured))
    table, medians = _against_count(ax, rows, "Median largest loop (kbp)")
    ax.set_title("Loading site")
    return Numbers(table, [*medians, *values])


def _stacked(run: Run, shuffled: bool) -> pd.Series:
    return analysis.nesting(run, shuffled=shuffled).set_index("arrangement").loc["stacked"]


def stacked_shares(run: Run) -> Iterator[Row]:
    for case, shuffled in ((_case(run), False), ("3D, inner heads at random", True)):
        if run.model == "3d" or not shuffled:
            row = _stacked(run, shuffled)
            yield case, run.layout.slots, 100 * row["share"], 100 * row["share_error"]


def over_chance(run: Run) -> dict[str, float]:
    """Both shares rise and fall with the same nests, so their ratio needs an error of its own."""
    found, chance = (_stacked(run, shuffled)["share"] for shuffled in (False, True))
    return {f"3D, N = {run.layout.slots}: stacked over chance": found / chance if chance else nan}


def stacking(ax: Axes, *runs: Run) -> Numbers:
    """The share of stacked links against N, and what chance would give."""
    ax.set_title("Stacks")
    several = [run for run in runs if run.layout.slots > 1]
    rows = [row for run in several for row in stacked_shares(run)]
    table, shares = _against_count(ax, rows, "Stacked links (%)")
    ratios = [
        value for run in several if run.model == "3d" for value in jackknife(run, over_chance)
    ]
    return Numbers(table, [*shares, *ratios])


SHEET: Sheet = Sheet(
    "figX2",
    "Beyond the paper: the 3D ratchet against N, and its stacks against chance",
    {"a": Panel(largest_loops, _RUNS), "b": Panel(stacking, _RUNS)},
    "ab",
    (9.0, 3.8),
)
