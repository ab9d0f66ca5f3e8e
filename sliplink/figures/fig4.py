"""Fig. 4: three nested links join CTCF sites 570 kbp apart sooner than one does."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.stats import fisher_exact

from sliplink import Run, analysis
from sliplink.analysis.plots import plot_arcs, plot_curve
from sliplink.figures.measures import stiffness, stiffness_label
from sliplink.figures.sheets import Numbers, Panel, Sheet, Value

ONE, THREE = "sections-190-lp4-x1", "sections-190-lp4-x3"


def sections_of(run: Run) -> tuple[float, int]:
    """A section's length in kbp, and its number of links."""
    sections = run.settings.sections
    assert sections is not None
    return run.settings.kbp(sections.length), sections.links


def _largest_in_each_section(run: Run) -> pd.Series:
    """In each replica's last record. A loop belongs to the section that holds its middle."""
    links = run.links()
    last = links[links["time_s"] == links.groupby("replica")["time_s"].transform("max")]
    starts = run.layout.ctcf_site[run.layout.ctcf_strand > 0] * run.layout.site_kbp
    section = np.searchsorted(starts, (last["left_kbp"] + last["right_kbp"]) / 2)
    return last.groupby([last["replica"], section])["size_kbp"].max()


def final_loops(ax: Axes, run: Run) -> Numbers:
    """The loops in each section at the end of the run."""
    last = run.replicas[0].records()[-1]
    heads = last["heads"][last["link"] >= 0]
    (length, links), site = sections_of(run), run.layout.site_kbp
    plot_arcs(heads, run.layout, ax=ax, tallest_kbp=length, legend=False)
    ax.set_title(f"{links} per section, after {last['time'] / 60:g} min")
    largest = _largest_in_each_section(run)
    name = f"{links} per section: a section's largest loop at the end (kbp)"
    table = pd.DataFrame((heads + 0.5) * site, columns=["left_kbp", "right_kbp"])
    return Numbers(table, [Value(name, largest.mean(), largest.sem())])


def gains(name: str, run: Run, control: Run) -> list[Value]:
    """What `run` has more than `control` at the end. Sections count as independent."""
    ends = [analysis.first_passage(each).iloc[-1] for each in (run, control)]
    share, error, pairs = np.array(
        [end[["share_reached", "share_reached_error", "pairs"]] for end in ends], float
    ).T
    joined = np.rint(share * pairs).astype(int)
    test = fisher_exact([joined, pairs.astype(int) - joined], "greater")
    more, less = map(_largest_in_each_section, (run, control))
    longer = more.mean() - less.mean(), np.hypot(more.sem(), less.sem())
    return [
        Value(f"{name}: gain in the share joined", share[0] - share[1], np.hypot(*error)),
        Value(f"{name}: Fisher's one-sided P", test.pvalue),
        Value(f"{name}: gain in a section's largest loop (kbp)", *longer),
    ]


def _ratchet_gains(runs: Sequence[Run]) -> Iterator[Value]:
    for many, one in itertools.permutations(runs, 2):
        length, links = sections_of(many)
        if links > 1 and (*sections_of(one), stiffness(one)) == (length, 1, stiffness(many)):
            yield from gains(f"{length:g} kbp, {links} links over 1", many, one)


def loops_formed(ax: Axes, *runs: Run) -> Numbers:
    """The share of sections whose CTCF sites a link has joined, over time."""
    tables, values = [], []
    for run in runs:
        table, (length, links) = analysis.first_passage(run), sections_of(run)
        end, name = table.iloc[-1], f"{links} link{'s' * (links > 1)}"
        label = f"{name}, {stiffness_label(run)} ({end['pairs']:g} sections)"
        curve = table["time_s"] / 60, table["share_reached"], table["share_reached_error"]
        plot_curve(*curve, ax=ax, label=label)
        tables.append(table.assign(links=links, persistence_length_sigma=stiffness(run)))
        case = f"{length:g} kbp, {name}, lp = {stiffness(run):g} σ"
        quantity = f"{case}: share of {end['pairs']:g} joined by {end['time_s'] / 60:g} min"
        values.append(Value(quantity, end["share_reached"], end["share_reached_error"]))
    ax.set(xlabel="Time (min)", ylabel="Share of CTCF loops formed", xlim=(0, None))
    highest = max(0.1, *(table["share_reached"].max() for table in tables))
    ax.set(ylim=(-0.02 * highest, 1.6 * highest), title=f"Sections of {length:g} kbp")
    ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= min(1, 1.6 * highest)])
    per_minute = 60 / runs[0].settings.seconds(runs[0].settings.units.tau) / 1000
    there, back = (partial(np.multiply, factor) for factor in (per_minute, 1 / per_minute))
    top = ax.secondary_xaxis("top", functions=(there, back))
    top.set_xlabel("Time (1000 Brownian times)")
    ax.legend(loc="upper left")
    return Numbers(pd.concat(tables), [*values, *_ratchet_gains(runs)])


SHEET = Sheet(
    "fig4",
    "CTCF sections of 570 kbp with one link and with three",
    {
        "a": Panel(final_loops, [ONE], alone=(8.0, 2.2)),
        "b": Panel(final_loops, [THREE], alone=(8.0, 2.2)),
        "c": Panel(loops_formed, [ONE, THREE]),
    },
    "a;b;c",
    (7.0, 7.2),
    heights=(1, 1, 2.6),
)
