"""Contact maps."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from numpy.typing import ArrayLike, NDArray

from sliplink.analysis.plots.axes import axes_or_new, label_positions, note_empty, origin_kbp
from sliplink.errors import InputError
from sliplink.settings.genome import Region

_MOST_BINS = 1000


def _block_means(matrix: NDArray, width: int) -> NDArray:
    starts = np.arange(0, len(matrix), width)
    counts = np.diff(starts, append=len(matrix))
    sums = np.add.reduceat(np.add.reduceat(matrix, starts, axis=0), starts, axis=1)
    return sums / np.outer(counts, counts)


def plot_contact_map(
    matrix: ArrayLike,
    bin_kbp: float,
    *,
    ax: Axes | None = None,
    region: Region | None = None,
    label: str | None = "Contact probability",
    limits: tuple[float, float] | None = None,
) -> Axes:
    """Draw a square matrix on a logarithmic colour scale from `limits[0]` to `limits[1]`.

    Zeros are white. A map of more than 1000 bins is averaged in blocks. `label=None` leaves the
    colour bar out. With a `region`, positions count along its chromosome.
    """
    values = np.nan_to_num(np.asarray(matrix, float))
    if values.ndim != 2 or values.shape[0] != values.shape[1] or values.size == 0:
        raise InputError(f"a contact map must be a square matrix, not one of shape {values.shape}")
    ax = axes_or_new(ax, 4.6, 3.8)
    start = origin_kbp(region)
    end = start + len(values) * bin_kbp
    width = -(-len(values) // _MOST_BINS)
    values = _block_means(values, width)
    edge = start + len(values) * width * bin_kbp
    seen = values[values > 0]
    if limits is None:
        high = seen.max() if seen.size else 1.0
        limits = (min(np.quantile(seen, 0.01) if seen.size else 1.0, high / 10) / 1.5, high)
    image = ax.imshow(
        np.ma.masked_less_equal(values, 0),
        cmap=colormaps["YlOrRd"].with_extremes(bad="white"),
        norm=LogNorm(*limits),
        extent=(start, edge, edge, start),
        interpolation="nearest" if len(values) <= _MOST_BINS // 2 else "antialiased",
    )
    if seen.size == 0:
        note_empty(ax, "no contacts")
    ax.set(xlim=(start, end), ylim=(end, start))
    ax.spines[:].set_visible(True)
    for axis in (ax.xaxis, ax.yaxis):
        label_positions(axis, end, region)
    if label is not None:
        ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=label)
    return ax
