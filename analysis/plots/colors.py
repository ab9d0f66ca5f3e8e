"""Which link gets which colour of the rainbow."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sliplink.analysis.style import rainbow

HUES = 8
_TINT = 0.35


def colors_by_size(heads: ArrayLike) -> NDArray[np.float64]:
    """RGB for each row of `heads`: red for the largest loop, violet for the smallest.

    Nested loops then form a rainbow, and no two links look the same. For still pictures.
    """
    sizes = np.diff(np.asarray(heads, float).reshape(-1, 2))[:, 0]
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))
    return rainbow(ranks / max(1, np.isfinite(sizes).sum() - 1))


def colors_by_binding(link: ArrayLike) -> NDArray[np.float64]:
    """RGB for each binding number, cycling through the rainbow, so a link keeps its colour.

    Links from one loading site nest in the order of binding, and so form a rainbow too.
    """
    return rainbow(np.asarray(link) % HUES / (HUES - 1))


def loop_tint(colors: NDArray) -> NDArray[np.float64]:
    """The pale colours of the loops that links of these colours hold."""
    return 0.88 * (1 - _TINT) + _TINT * colors
