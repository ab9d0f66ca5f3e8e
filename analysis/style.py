"""The one look of all pictures. Nothing here changes a user's own Matplotlib settings."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from numpy.typing import NDArray

__all__ = ["PALETTE", "new_figure", "rainbow", "save_figure", "style"]

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
INK = "#222222"
MUTED = "#777777"
FIBER = "#C4C9D1"
# From Paul Tol's smooth rainbow, which is made for colour-blind readers.
_RAINBOW = LinearSegmentedColormap.from_list(
    "sliplink_rainbow",
    ["#DA2222", "#E67932", "#DDAA3C", "#A6BE54", "#69B190", "#549EB3", "#4E79C5", "#6F4C9B"],
)

_RC: dict[Any, Any] = {
    "axes.edgecolor": INK,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.8,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "errorbar.capsize": 2,
    "figure.dpi": 100,
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # keeps text editable, as journals ask
    "savefig.dpi": 200,
    "text.color": INK,
    "xtick.color": INK,
    "ytick.color": INK,
}


@contextmanager
def style() -> Iterator[None]:
    """Make, draw and save figures inside `with style():`. It also works as a decorator."""
    backend_free = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with mpl.rc_context(backend_free | _RC):
        yield


def new_figure(width: float = 4.2, height: float = 3.0) -> Figure:
    """An empty figure, in inches, that needs no display and no closing. Add axes by `.subplots`."""
    figure = Figure((width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def save_figure(
    figure: Figure,
    path: str | os.PathLike[str],
    *,
    formats: tuple[str, ...] = (),
    dpi: float = 200,
) -> list[Path]:
    """Write `path`, or one file for each of `formats`, such as ("png", "pdf"), with that ending.

    The folder is created, and the same figure gives the same bytes.
    """
    target = Path(path)
    paths = [target.with_name(f"{target.name}.{ending}") for ending in formats] or [target]
    target.parent.mkdir(parents=True, exist_ok=True)
    undated = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
    with style():
        for file in paths:
            figure.savefig(file, dpi=dpi, metadata=undated.get(file.suffix))
    return paths


def rainbow(shares: NDArray) -> NDArray[np.float64]:
    """RGB colours, from red at 0 to violet at 1."""
    return np.asarray(_RAINBOW(np.asarray(shares, float)))[..., :3]
