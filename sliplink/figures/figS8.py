"""Fig. S8: power-law fits to ChIA-PET loop sizes, for CTCF and for RNA polymerase II."""

from matplotlib.axes import Axes

from sliplink.figures.chiapet import power_law_decay
from sliplink.figures.sheets import Numbers, Panel, Sheet
from sliplink.genomic.loops import Loops


def polymerase(ax: Axes, loops: Loops) -> Numbers:
    """Pol II ChIA-PET loop sizes, with power-law fits."""
    return power_law_decay(ax, loops, log_range=(10, 12))


SHEET = Sheet(
    "figS8",
    "ChIA-PET loop sizes for CTCF and Pol II",
    {"a": Panel(power_law_decay, ["chiapet"]), "b": Panel(polymerase, ["pol2"])},
    "ab",
    (9.0, 3.8),
)
