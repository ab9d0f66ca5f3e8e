"""Fig. S2: the density of heads around a loading site, against theory."""

import numpy as np
from matplotlib.axes import Axes

from sliplink import Run, analysis
from sliplink.analysis.plots import plot_curve
from sliplink.analysis.style import INK, PALETTE
from sliplink.figures.sheets import Numbers, Panel, Sheet, Value
from sliplink.kmc import theory

BIN_SITES = 50
SHOWN_SITES = 1500


def density(ax: Axes, run: Run) -> Numbers:
    """Heads per site, with the paper's ρ(x) and the exact profile."""
    settings, sites, site = run.settings, run.layout.sites, run.layout.site_kbp
    k_off = 1 / settings.seconds(settings.links.residence_time)
    k_on = 1 / settings.seconds(settings.links.rebinding_time)
    hops = settings.lattice.diffusivity_kbp2_per_s / site**2
    bound, places = run.summary["bound_links"], np.arange(sites)
    x = places + 0.5 - sites / 2
    ratchet = theory.Ratchet(
        links=run.layout.slots, k_on=k_on, k_off=k_off, head_diffusivity=hops, link_size=1
    )
    printed = ratchet.density(x)
    exact = theory.lattice_head_density(
        places, sites=sites, bound_links=bound["mean"], k_off=k_off, head_diffusivity=hops
    )

    heads = analysis.head_density(run, bin_kbp=BIN_SITES * site)
    table = (heads[["heads_per_kbp", "heads_per_kbp_error"]] * site).set_axis(
        ["heads_per_site", "heads_per_site_error"], axis=1
    )
    for name, curve in (("position_sites", x), ("paper", printed), ("exact", exact)):
        table[name] = curve.reshape(-1, BIN_SITES).mean(axis=1)
    measured = table["position_sites"], table["heads_per_site"], table["heads_per_site_error"]
    plot_curve(*measured, ax=ax, points=True, ms=3, label="simulation")
    ax.plot(x, exact, color=INK, lw=1, label="exact shape")
    ax.plot(x, printed, "--", color=PALETTE[1], label="the paper's ρ($x$)")
    ax.plot(x, 2 * printed, ":", color=PALETTE[1], label="2ρ($x$)")
    ax.set(xlabel="Position $x$ (sites)", ylabel="Heads per site")
    ax.set(xlim=(-SHOWN_SITES, SHOWN_SITES), ylim=(0, None))
    ax.legend()
    links = np.array([bound["mean"], bound["error"]])
    excess = Value("heads over the paper's ρ", *(2 * links / ratchet.bound_links))
    return Numbers(table, [Value("bound links", *links), excess])


SHEET = Sheet("figS2", "The density around a loading site", {"a": Panel(density, ["density"])})
