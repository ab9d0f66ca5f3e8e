"""Fig. S3: sketches of a network of loops, and of the kinds of looping diagram."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sliplink import Settings
from sliplink.analysis.plots import plot_arcs
from sliplink.analysis.style import PALETTE
from sliplink.figures.cartoons import sketch_loops
from sliplink.figures.sheets import Numbers, Panel, Sheet
from sliplink.layout import build_layout

LABELS = ("$l_1$", "$l_2$", "$l_3$")
ALONE = (4.0, 2.2)


def diagram(
    ax: Axes, title: str, *heads: tuple[int, int], colors: np.ndarray | None = None
) -> Numbers:
    layout = build_layout(Settings(fiber={"length": "100 kbp"}, links={"loading": "random"}), "1d")
    plot_arcs(heads, layout, ax=ax, colors=colors, tallest_kbp=90)
    ax.set_title(title)
    ax.set_axis_off()
    return Numbers(pd.DataFrame(heads, columns=["left_site", "right_site"]))


def network(ax: Axes) -> Numbers:
    """Three loops, of which the first and the third are simple."""
    first = sketch_loops(ax, 0, [0.6], PALETTE[:1])
    others = sketch_loops(ax, 3, [0.75, 0.45], PALETTE[1:3])
    for x, y, label in zip((0, 3, 3), first + others, LABELS, strict=True):
        ax.text(x, y, label, ha="center", va="center")
    ax.set_title("A network of loops")
    return Numbers()


def network_diagram(ax: Axes) -> Numbers:
    """The same network as a looping diagram."""
    for x, y, label in zip((19.5, 49, 67.5), (0.2, 0.2, 0.2), LABELS, strict=True):
        ax.text(x, y, label, ha="center")
    return diagram(ax, "Its diagram", (6, 32), (40, 94), (57, 77), colors=np.array(PALETTE[:3]))


def consecutive(ax: Axes) -> Numbers:
    """Consecutive loops."""
    return diagram(ax, "Consecutive", (4, 24), (29, 43), (48, 76), (80, 96))


def nested(ax: Axes) -> Numbers:
    """Nested loops."""
    return diagram(ax, "Nested", (6, 94), (20, 83), (31, 68), (43, 57))


def stacked(ax: Axes) -> Numbers:
    """Stacked loops, which make a rainbow."""
    return diagram(ax, "Stacked", *((6 + 3 * k, 94 - 3 * k) for k in range(5)))


_DRAWN = (network, network_diagram, consecutive, nested, stacked)
SHEET = Sheet(
    "figS3",
    "Looping diagrams",
    {letter: Panel(draw, alone=ALONE) for letter, draw in zip("abcde", _DRAWN, strict=True)},
    "aaabbb;ccddee",
    (8.0, 4.2),
    heights=(1.6, 1),
)
