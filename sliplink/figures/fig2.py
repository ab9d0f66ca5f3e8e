"""Fig. 2: one slip-link in 3D, in equilibrium and with detachment."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sliplink import Run, analysis
from sliplink.analysis.plots import Camera, plot_curve, plot_moment
from sliplink.analysis.style import INK, PALETTE
from sliplink.figures.measures import jackknife, stiffness, stiffness_label, typical_moment
from sliplink.figures.sheets import Numbers, Panel, Sheet, Value

# From five persistence lengths, past the peak of ring closure, to a third of the fiber at most.
FIT_KBP = (60.0, 300.0)
SPLIT_KBP = 140.0  # about its geometric middle
RESIDENCES_MIN = (5, 10, 25, 50)
FITTED_MIN = 25
_BIASED = "equilibrium-lp4-biased"
# Whole beads of 3 kbp, since rings rest between beads.
SIZE_EDGES_KBP = 3 * (np.unique(np.geomspace(2, 400, 34).round()) - 0.5)


def plot_equilibrium(ax: Axes, *runs: Run) -> pd.DataFrame:
    ax.set(xscale="log", yscale="log", xlabel="Loop size $l$ (kbp)", ylabel="Frequency (1/kbp)")
    tables = []
    for run in runs:
        table = analysis.loop_size_distribution(run, bins=SIZE_EDGES_KBP, log=True)
        curve = table["size_kbp"], table["density_per_kbp"], table["density_per_kbp_error"]
        biased = run.settings.links.favoured_size is not None
        label = stiffness_label(run) + ", reweighted" * biased
        plot_curve(*curve, ax=ax, marker="o", ms=2.5, lw=1, label=label)
        tables.append(table.assign(persistence_length_sigma=stiffness(run)))
    ax.set(xlim=(6, 1200), ylim=(2e-6, 0.3))
    return pd.concat(tables)


def exponents(run: Run) -> dict[str, float]:
    """A loop of size l has only L − l places on the fiber, which steepens the histogram."""
    table = analysis.loop_size_distribution(run, bins=SIZE_EDGES_KBP, log=True)
    sizes, density = table["size_kbp"], table["density_per_kbp"]
    room = 1 - sizes / (run.layout.sites * run.layout.site_kbp)
    fitted = {
        "exponent c": (density / room, FIT_KBP),
        "uncorrected exponent": (density, FIT_KBP),
        "exponent c, near part only": (density / room, (FIT_KBP[0], SPLIT_KBP)),
    }
    return {
        name: -analysis.fit_power_law(sizes, curve, x_range=part).exponent
        for name, (curve, part) in fitted.items()
    }


def equilibrium(
    ax: Axes, flexible: Run, stiff: Run, pictured: Run, biased: Run | None = None
) -> Numbers:
    """Loop sizes of a link that never detaches, with the exponent and a snapshot.

    The exponent is that of `biased`, if given: the flexible fiber with `links.favoured_size`.
    """
    table = plot_equilibrium(ax, flexible, stiff)
    values = jackknife(biased or flexible, exponents)
    if biased:
        keys = ["persistence_length_sigma", "size_kbp"]
        curve = plot_equilibrium(ax, biased).set_index(keys).filter(like="density_per_kbp")
        table = table.join(curve.add_prefix("reweighted_"), on=keys)
        plain = jackknife(flexible, exponents)[:1]
        values += [value._replace(quantity="exponent c, without a bias") for value in plain]
    sizes = np.array(FIT_KBP)
    ax.plot(sizes, 3 / sizes**2, color=INK, lw=1, label="slope −2")
    if values:
        ax.set_title(f"$c$ = {values[0]} at {stiffness_label(flexible)}")
    ax.legend(loc="upper right")

    moment = typical_moment(pictured, quantile=0.75)
    assert moment.fiber is not None
    left, right = moment.heads[0].astype(int)
    camera = Camera.fit(moment.fiber[max(0, left - 8) : right + 9], margin=3)
    inset = ax.inset_axes((0.08, 0.02, 0.38, 0.42))
    plot_moment(moment, ax=inset, zoom=camera, pixels=400)
    inset.text(0.3, 1, stiffness_label(pictured), size=8, transform=inset.transAxes, va="bottom")
    return Numbers(table, values)


def decay(run: Run) -> dict[str, float]:
    """An exponential has one decay length in both parts of the range, a power law one exponent."""
    sizes = np.arange(FIT_KBP[0], FIT_KBP[1] + 1, 20)
    table = analysis.reach_probability(run, sizes, residence_times_s=60 * FITTED_MIN)
    whole, near, far = (
        analysis.compare_decays(sizes, table["probability"], x_range=part)
        for part in (FIT_KBP, (FIT_KBP[0], SPLIT_KBP), (SPLIT_KBP, FIT_KBP[1]))
    )
    with np.errstate(all="ignore"):
        steepening = np.divide(far.exponential.slope, near.exponential.slope)
    return {
        "decay length (kbp)": whole.exponential.decay_length,
        "ln of the exponential at size 0": whole.exponential.intercept,
        "rms residual of ln p, exponential": whole.exponential.residual_rms,
        "rms residual of ln p, power law": whole.power_law.residual_rms,
        "decay rate, far over near": float(steepening),
        "power-law exponent, near": near.power_law.exponent,
        "power-law exponent, far": far.power_law.exponent,
        "power-law exponent, far less near": far.power_law.exponent - near.power_law.exponent,
    }


def reach(ax: Axes, run: Run) -> Numbers:
    """The chance p(l) of reaching a size, for several residence times."""
    seconds = 60 * np.array(RESIDENCES_MIN)
    table = analysis.reach_probability(run, np.arange(20, 401, 20), residence_times_s=seconds)
    ax.set(yscale="log", xlabel="Loop size $l$ (kbp)", ylabel="Looping probability $p(l)$")
    values = []
    for minutes, color in zip(RESIDENCES_MIN, (*PALETTE[2:4], *PALETTE[:2]), strict=True):
        rows = table[table["residence_time_s"] == 60 * minutes].set_index("size_kbp")
        curve = rows[["probability", "probability_error"]]
        label = f"1/$k_{{off}}$ = {minutes} min"
        plot_curve(rows.index, *curve.to_numpy().T, ax=ax, points=True, color=color, label=label)
        values.append(Value(f"p(100 kbp) at {minutes} min", *curve.loc[100]))
    if fitted := jackknife(run, decay):
        length, intercept, sizes = fitted[0], fitted[1].value, np.array(FIT_KBP)
        label = f"exponential, {length} kbp"
        ax.plot(sizes, np.exp(intercept - sizes / length.value), color=PALETTE[0], label=label)
    ax.set(xlim=(0, 410), ylim=(5e-4, 1.2), title=f"{table['links'].max()} bindings")
    ax.legend(loc="lower left")
    return Numbers(table, values + fitted)


SHEET = Sheet(
    "fig2",
    "One slip-link in 3D: equilibrium loop sizes, and p(l)",
    {
        "a": Panel(
            equilibrium,
            [*(f"equilibrium-lp{lp}" for lp in (4, 16, 12)), _BIASED],
            optional=[_BIASED],
        ),
        "b": Panel(reach, ["reach"]),
    },
    "ab",
    (9.0, 3.9),
)
