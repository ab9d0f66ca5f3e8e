"""What the plots share: new axes, and the axis along the fiber."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from sliplink.analysis.style import style
from sliplink.layout import Layout
from sliplink.settings.genome import Region

Window = tuple[float, float]
_MBP_FROM_KBP = 10_000


def axes_or_new(ax: Axes | None, width: float = 4.2, height: float = 3.0) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    with style():
        return plt.subplots(figsize=(width, height), layout="constrained")[1]


def note_empty(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.55, text, transform=ax.transAxes, ha="center", va="center", color="0.45")


def origin_kbp(region: Region | None) -> float:
    return region.start / 1e3 if region else 0.0


def label_positions(axis: Axis, end_kbp: float, region: Region | None) -> None:
    """Ticks for data in kbp, shown in Mbp where the numbers would be long."""
    unit, factor = ("Mbp", 1e3) if end_kbp >= _MBP_FROM_KBP else ("kbp", 1.0)
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda kbp, _: f"{kbp / factor:.9g}"))
    place = f" on {region.chrom}" if region else ""
    axis.set_label_text(f"Position{place} ({unit})", parse_math=False)


class Ruler(NamedTuple):
    """From sites to kbp along the fiber, or along its chromosome."""

    layout: Layout
    region: Region | None

    def kbp(self, sites: ArrayLike) -> NDArray[np.float64]:
        return origin_kbp(self.region) + (np.asarray(sites, float) + 0.5) * self.layout.site_kbp

    @property
    def whole(self) -> Window:
        first, last = self.kbp([-0.5, self.layout.sites - 0.5])
        return float(first), float(last)

    def around(self, heads: ArrayLike, margin: float = 0.15) -> Window:
        """The stretch that holds these heads, and `margin` of its length on each side."""
        places = self.kbp(heads)
        if not np.isfinite(places).any():
            return self.whole
        low, high = float(np.nanmin(places)), float(np.nanmax(places))
        extra = max(margin * (high - low), 5 * self.layout.site_kbp)
        return max(low - extra, self.whole[0]), min(high + extra, self.whole[1])
