"""Curves with their errors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from sliplink.analysis.plots.axes import axes_or_new


def plot_curve(
    x: ArrayLike,
    y: ArrayLike,
    error: ArrayLike | None = None,
    *,
    ax: Axes | None = None,
    points: bool = False,
    **line: Any,
) -> Axes:
    """Draw y(x) in a band of ± `error`, or with `points` as markers with error bars.

    Other keywords, such as `label` and `color`, go to Matplotlib. Make an axis logarithmic before
    the call, and values that it cannot show are left out.
    """
    ax = axes_or_new(ax)
    xs, ys = np.asarray(x, float), np.asarray(y, float)
    if ax.get_xscale() == "log":
        ys = np.where(xs > 0, ys, np.nan)
    if ax.get_yscale() == "log":
        ys = np.where(ys > 0, ys, np.nan)
    if points:
        ax.errorbar(xs, ys, error, **{"marker": "o", "ls": "none", "elinewidth": 1, **line})
        return ax
    known = np.pad(np.isfinite(ys), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    # A line cannot show a value that has no neighbour.
    dots = {"marker": ".", "markevery": alone} if alone.any() and "marker" not in line else {}
    (curve,) = ax.plot(xs, ys, **(dots | line))
    if error is not None:
        low, high = ys - np.asarray(error, float), ys + np.asarray(error, float)
        if ax.get_yscale() == "log" and known.any():
            # A band that reaches zero must not stretch the axis.
            low = np.maximum(low, np.nanmin(ys) / 2)
        ax.fill_between(xs, low, high, color=curve.get_color(), alpha=0.22, linewidth=0)
    return ax
