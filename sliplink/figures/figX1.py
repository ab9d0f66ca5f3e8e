"""Fig. X1, not in the paper: how p(100 kbp) of Fig. 2b depends on what the paper leaves open."""

import pandas as pd
from matplotlib.axes import Axes

from sliplink import Run, analysis
from sliplink.analysis.style import INK, PALETTE
from sliplink.figures.sheets import Numbers, Panel, Sheet, Value
from sliplink.figures.simulations import READINGS, RESIDENCE_MIN

SIZE_KBP, PAPERS_CHANCE = 100, 0.3
LOOKS_S = (10, 100, 300, 1000)
_NAMES = {
    "mass": "Ring mass and friction {}",
    "radius": "Ring radius {} σ",
    "rotation": "Rotational friction × {}",
    "beads": "Fiber of {} beads",
}


def _chance(name: str, run: Run, interval_s: float | None = None) -> Value:
    (row,) = analysis.reach_probability(
        run, [SIZE_KBP], residence_times_s=60 * RESIDENCE_MIN, interval_s=interval_s
    ).itertuples()
    return Value(name, row.probability, row.probability_error)


def _dots(ax: Axes, values: list[Value], colors: list[str]) -> pd.DataFrame:
    for row, (value, color) in enumerate(zip(values, colors, strict=True)):
        ax.errorbar(value.value, row, xerr=value.error, marker="o", color=color, elinewidth=1)
    ax.set_yticks(range(len(values)), [value.quantity for value in values])
    ax.set_ylim(len(values) - 0.5, -0.5)
    return pd.DataFrame(values).rename(columns={"quantity": "case"})


def readings(ax: Axes, default: Run, *others: Run) -> Numbers:
    """The chance of reaching 100 kbp, with other rings and fibers, and when seen less often."""
    built = []
    for reading, run in zip(READINGS, others, strict=True):
        kind, size = reading.split("-")
        built.append(_chance(_NAMES[kind].format(size), run))
    seen = [_chance(f"Seen every {seconds} s", default, seconds) for seconds in LOOKS_S]
    # Unbinding strikes at a random moment, so the sizes at unbinding are those of any time.
    (once,) = analysis.loop_size_distribution(default, bins=[SIZE_KBP, 1e6]).itertuples()
    seen.append(Value("Seen once, as it unbinds", once.probability, once.probability_error))
    values = [_chance("Our defaults", default), *built, *seen]
    table = _dots(ax, values, [INK] + [PALETTE[0]] * len(built) + [PALETTE[1]] * len(seen))
    ax.axvline(PAPERS_CHANCE, color=INK, ls=":", lw=1, label="the paper")
    ax.set(xlim=(0, 1), xlabel=f"$p$({SIZE_KBP} kbp) at {RESIDENCE_MIN} min", title="One link")
    ax.legend(loc="lower right")
    return Numbers(table, values)


def heavy_ratchet(ax: Axes, site: Run, random: Run) -> Numbers:
    """The median largest loop of 8 links with the heaviest rings."""
    run, control = analysis.ratchet_controls(site, random=random).itertuples()
    values = [
        Value(name, row.median_kbp, row.median_kbp_error)
        for name, row in (("Loading site", run), ("Random", control))
    ]
    table = _dots(ax, values, [PALETTE[1], PALETTE[0]])
    mass = site.settings.forcefield.ring_mass
    ax.set(xlim=(0, None), xlabel="Median largest loop (kbp)")
    ax.set_title(f"{site.layout.slots} links, ring mass {mass:g}")
    return Numbers(table, [*values, Value("their ratio", control.ratio, control.ratio_error)])


SHEET: Sheet = Sheet(
    "figX1",
    "Beyond the paper: p(100 kbp) for other readings of its model",
    {
        "a": Panel(readings, ["reach", *(f"reach-{name}" for name in READINGS)], alone=(6.0, 4.0)),
        "b": Panel(heavy_ratchet, ["heavy-ratchet-site", "heavy-ratchet-random"]),
    },
    "aab",
    (9.0, 4.0),
)
