"""Fig. 1: one slip-link in the exactly solvable models, and loop sizes in ChIA-PET."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sliplink.analysis.style import INK, PALETTE
from sliplink.figures import chiapet
from sliplink.figures.cartoons import NECK, sketch_loops
from sliplink.figures.sheets import Numbers, Panel, Sheet, Value
from sliplink.kmc import theory

K_OFF = 1 / (20 * 60)  # per second
SPEED = 5 / 60  # kbp/s
DIFFUSIVITY = float(theory.genomic_diffusivity(spatial_diffusivity=0.01, compaction=50))
PRINTED_DIFFUSIVITY = 2.5  # what the caption gives for the same product


def diffusive_models(
    diffusivity: float | np.ndarray,
) -> dict[str, theory.Diffusion | theory.SlipLink]:
    return {
        "diffusion": theory.Diffusion(separation_diffusivity=diffusivity, k_off=K_OFF),
        "slip-link": theory.SlipLink(
            separation_diffusivity=diffusivity, k_off=K_OFF, loop_exponent=1, link_size=1
        ),
    }


def schematic(ax: Axes) -> Numbers:
    """The model: a handcuff binds, slides, and detaches or sticks to CTCF."""
    stages = (
        (0.3, 1.5, "binds at adjacent sites, $k_{on}$"),
        (0.5, 0.9, "slides both ways, $D$,\nor detaches, $k_{off}$"),
        (0.75, None, "sticks to convergent CTCF sites"),
    )
    for k, (radius, ctcf, text) in enumerate(stages):
        x = 5.0 * k
        sketch_loops(ax, x, [radius], [PALETTE[2]], arm=1.9)
        for sign, marker, color in ((-1, ">", PALETTE[0]), (1, "<", PALETTE[1])):
            place = (x + sign * ctcf, 0) if ctcf else (x + sign * (NECK + 0.07), 0.17)
            ax.plot(*place, marker if ctcf else "^", color=color, ms=8, zorder=4)
        ax.text(x, -0.3, text, ha="center", va="top")
        if k:
            ax.annotate("", (x - 1.9, 0.9), (x - 3.1, 0.9), arrowprops={"arrowstyle": "->"})
    ax.text(-1.5, 0.25, "CTCF", ha="center", color=PALETTE[0])
    ax.text(0.55, 0.45, "cohesin", va="center", color=PALETTE[2])
    ax.set(xlim=(-2.4, 12.4), ylim=(-1.0, 2.3))
    return Numbers()


def loop_probability(ax: Axes) -> Numbers:
    """The chance p(l) of forming a loop, in three models."""
    sizes = np.arange(1.0, 1001)
    table = {"size_kbp": sizes}
    table["extrusion"] = theory.Extrusion(speed=SPEED, k_off=K_OFF).loop_probability(sizes)
    ax.plot(sizes, table["extrusion"], color=PALETTE[2], label="extrusion, 5 kbp/min")
    for diffusivity, line in ((DIFFUSIVITY, "-"), (PRINTED_DIFFUSIVITY, "--")):
        for (name, model), color in zip(
            diffusive_models(diffusivity).items(), PALETTE[:2], strict=True
        ):
            curve = table[f"{name}_D{diffusivity:g}"] = model.loop_probability(sizes)
            ax.plot(sizes, curve, line, color=color, label=f"{name}, {diffusivity:g} kbp²/s")
    ax.set(xlabel="Loop size $l$ (kbp)", ylabel="Looping probability $p(l)$", yscale="log")
    ax.set(xlim=(0, 1000), ylim=(1e-7, 1.5))
    ax.legend(loc="lower left")
    return Numbers(pd.DataFrame(table))


def mean_loop_size(ax: Axes) -> Numbers:
    """The mean of the largest size that a loop reaches, against D."""
    diffusivities = np.geomspace(0.1, 1000, 81)
    table, values = {"diffusivity_kbp2_per_s": diffusivities}, []
    for name, model in diffusive_models(diffusivities).items():
        sizes = table[f"{name}_kbp"] = model.mean_loop_size()
        needed = np.exp(np.interp(np.log(100), np.log(sizes), np.log(diffusivities)))
        values.append(Value(f"{name}: D for a mean of 100 kbp (kbp²/s)", needed))
        ax.loglog(diffusivities, sizes, label=f"{name}: 100 kbp at {needed:.1f} kbp²/s")
    ax.axhline(100, color=INK, ls=":", lw=1)
    ax.set(xlabel="Diffusivity $D$ (kbp²/s)", ylabel="Mean loop size (kbp)")
    ax.legend(loc="upper left")
    return Numbers(pd.DataFrame(table), values)


SHEET = Sheet(
    "fig1",
    "One slip-link in 1D, and ChIA-PET loop sizes",
    {
        "a": Panel(schematic, alone=(8.4, 2.2)),
        "b": Panel(loop_probability),
        "c": Panel(mean_loop_size),
        "d": Panel(chiapet.exponential_decay, ["chiapet"]),
        "e": Panel(chiapet.power_law_decay, ["chiapet"]),
    },
    "aa;bc;de",
    (8.4, 8.4),
    heights=(0.7, 1, 1),
)
