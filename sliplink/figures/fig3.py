"""Fig. 3: links that bind at one site form an osmotic ratchet."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sliplink import Run, analysis
from sliplink.analysis.plots import plot_arcs, plot_curve, plot_moment
from sliplink.analysis.style import INK, PALETTE
from sliplink.figures.measures import typical_moment
from sliplink.figures.sheets import Numbers, Panel, Sheet, Value
from sliplink.figures.simulations import LINK_COUNTS

LOADING_NAMES = {"random": "random", "site": "loading site"}
AVERAGES = {"largest_loop_kbp": "all times", "largest_loop_when_bound_kbp": "while any is bound"}


def describe(run: Run) -> dict[str, Any]:
    return {"loading": run.settings.links.loading, "links": run.layout.slots}


def plot_largest(ax: Axes, runs: Sequence[Run], color: str, prefix: str = "") -> pd.DataFrame:
    """⟨l_max⟩ against N, with times at which nothing is bound counted as 0, and left out."""
    table = pd.DataFrame(map(describe, runs))
    ax.set(xscale="log", xlabel="Number of slip-links $N$", ylabel="Mean largest loop (kbp)")
    for (key, label), face in zip(AVERAGES.items(), (color, "white"), strict=True):
        table[key] = [run.summary[key]["mean"] for run in runs]
        table[f"{key}_error"] = [run.summary[key]["error"] for run in runs]
        look: dict[str, Any] = {"color": color, "mfc": face, "zorder": 3 + (face == color)}
        curve = table["links"], table[key], table[f"{key}_error"]
        plot_curve(*curve, ax=ax, points=True, label=prefix + label, **look)
    ax.set_xticks(table["links"], map(str, table["links"]))
    return table


def _against_count(ax: Axes, runs: Sequence[Run], color: str) -> pd.DataFrame:
    table = plot_largest(ax, runs, color)
    ax.axhline(table["largest_loop_when_bound_kbp"][0], color=INK, ls=":", lw=1, label="one link")
    ax.set_ylim(0, 1000)
    moment = typical_moment(next(run for run in runs if run.layout.slots == 20))
    inset = ax.inset_axes((0.04, 0.68, 0.5, 0.26))
    plot_arcs(moment.heads, moment.run.layout, ax=inset, legend=False)
    inset.set_axis_off()
    inset.text(0, 1, "$N$ = 20", size=8, va="bottom", transform=inset.transAxes)
    return table


def random_binding(ax: Axes, *runs: Run) -> Numbers:
    """The mean largest loop against N, with binding anywhere."""
    table = _against_count(ax, runs, PALETTE[0])
    ax.set_title("1D, random binding")
    ax.legend(loc="center right")
    return Numbers(table)


def loading_site(ax: Axes, *runs: Run) -> Numbers:
    """The mean largest loop against N with a loading site, and the fit a + b ln N."""
    table, values = _against_count(ax, runs, PALETTE[1]), []
    for key, name in AVERAGES.items():
        fit = analysis.fit_logarithmic(table["links"], table[key], errors=table[f"{key}_error"])
        a = Value(f"{name}: a (kbp)", fit.intercept, fit.intercept_error)
        b = Value(f"{name}: b (kbp)", fit.slope, fit.slope_error)
        values += [
            a,
            b,
            Value(f"{name}: χ² per degree of freedom", fit.chi_squared / (len(runs) - 2)),
        ]
        if key == "largest_loop_kbp":
            label = f"$a$ + $b$ ln $N$, $b$ = {b} kbp"
            ax.plot(table["links"], fit(table["links"]), color=PALETTE[1], lw=1, label=label)
    ax.set_title("1D, loading site")
    ax.legend(handles=ax.get_lines()[-1:], loc="lower right")
    return Numbers(table, values)


def plot_distribution(ax: Axes, run: Run, edges: np.ndarray, **line: Any) -> pd.DataFrame:
    table = analysis.largest_loop_distribution(run, bins=edges)
    curve = table["size_kbp"], table["density_per_kbp"], table["density_per_kbp_error"]
    plot_curve(*curve, ax=ax, **line)
    ax.set(xlabel="Largest loop (kbp)", ylabel="Probability density (1/kbp)")
    return table.assign(**describe(run))


def distributions(ax: Axes, *runs: Run) -> Numbers:
    """Distributions of the largest loop in 1D."""
    counts, tables = sorted({run.layout.slots for run in runs}), []
    for run in runs:
        loading, count = describe(run).values()
        look = {"color": PALETTE[2 + counts.index(count)], "ls": "-" if loading == "site" else "--"}
        label = f"$N$ = {count}, {LOADING_NAMES[loading]}"
        tables.append(plot_distribution(ax, run, np.arange(0.5, 1001, 25), label=label, **look))
    ax.set(xlim=(0, 1000), ylim=(0, None), title="1D")
    ax.legend()
    return Numbers(pd.concat(tables))


def _averages(run: Run, name: str) -> list[Value]:
    mean, bound = run.summary["largest_loop_when_bound_kbp"], run.summary["bound_links"]
    (beyond,) = analysis.largest_loop_distribution(run, bins=[200, 3000]).itertuples()
    values = [
        Value(f"{name}: mean largest loop (kbp)", mean["mean"], mean["error"]),
        Value(f"{name}: share of time above 200 kbp", beyond.probability, beyond.probability_error),
    ]
    if run.layout.slots > 1:
        values.append(Value(f"{name}: bound links", bound["mean"], bound["error"]))
        for row in analysis.nesting(run).itertuples():
            values.append(Value(f"{name}: share {row.arrangement}", row.share, row.share_error))
    return values


def ratchet_3d(ax: Axes, single: Run, many: Run, random: Run | None = None) -> Numbers:
    """Distributions of the largest loop in 3D for 1 and 8 links, and for 8 that cannot ratchet."""
    edges, count = np.geomspace(9, 3000, 22), many.layout.slots
    controls = analysis.ratchet_controls(many, random=random, single=single)
    cases = pd.concat([controls, analysis.ratchet_controls(single).assign(case="one link")])
    drawn: dict[str, tuple[Run | None, str, dict[str, Any]]] = {
        "run": (many, f"N = {count}, loading site", {"color": PALETTE[1]}),
        "random loading": (random, f"N = {count}, random loading", {"color": PALETTE[0]}),
        "independent links": (None, "as many independent links", {"color": INK, "ls": "--"}),
        "one link": (single, "N = 1", {"color": PALETTE[2]}),
    }
    tables, values = [], []
    ax.set(xscale="log", xlabel="Largest loop (kbp)", ylabel="Share of time in each bin")
    for row in cases.itertuples():
        run, name, line = drawn[row.case]
        median = Value(f"{name}: median largest loop (kbp)", row.median_kbp, row.median_kbp_error)
        label = f"{name.replace('N =', '$N$ =')}: {median}"
        values.append(median)
        if run is None:
            table = analysis.independent_largest_loops(many, single, bins=edges)
            error = None
        else:
            table = analysis.largest_loop_distribution(run, bins=edges)
            error = table["probability_error"]
            values += _averages(run, name)
        middles = np.sqrt(edges[:-1] * edges[1:])
        plot_curve(middles, table["probability"], error, ax=ax, label=label, **line)
        tables.append(
            table.assign(
                case=name,
                loading=(run or many).settings.links.loading,
                links=(run or many).layout.slots,
            )
        )
        if np.isfinite(row.ratio):
            values.append(Value(f"loading site over {name}", row.ratio, row.ratio_error))
    ax.set(xlim=(9, 3000), ylim=(0, None), title="3D")
    ax.legend(loc="upper right", title="Median (kbp)", alignment="left")
    inset = ax.inset_axes((0.75, 0.3, 0.25, 0.34))
    plot_moment(typical_moment(many), ax=inset, zoom="links", pixels=400)
    return Numbers(pd.concat(tables), values)


SHEET = Sheet(
    "fig3",
    "The osmotic ratchet, in 1D and 3D",
    {
        "a": Panel(random_binding, [f"lattice-random-n{count}" for count in LINK_COUNTS]),
        "b": Panel(loading_site, [f"lattice-site-n{count}" for count in LINK_COUNTS]),
        "c": Panel(
            distributions, [f"lattice-{how}-n{n}" for how in LOADING_NAMES for n in (5, 20, 100)]
        ),
        "d": Panel(ratchet_3d, ["ratchet-n1", "ratchet-n8", "ratchet-n8-random"]),
    },
    "ab;cd",
    (9.0, 7.2),
)
