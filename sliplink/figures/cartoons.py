"""Sketches of a fiber whose loops are held by handcuffs."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Arc
from matplotlib.typing import ColorType

from sliplink.analysis.style import FIBER

NECK = 0.2  # half the distance between the two strands in a handcuff
_STEM = 0.45


def sketch_loops(
    ax: Axes, x: float, radii: Sequence[float], colors: Sequence[ColorType], arm: float = 1.5
) -> list[float]:
    """A fiber with nested loops above `x`, the outermost first. Returns the height of each loop."""
    from scipy.interpolate import make_interp_spline

    side = [(arm, 0.0), ((arm + 0.8) / 2, 0.0), (0.65, 0.01), (0.3, 0.14)]
    middles: list[float] = []
    y = _STEM
    for radius, color in zip(radii, colors, strict=True):
        for ring in (x - NECK, x + NECK):
            # The far half of a ring lies behind the fiber.
            for start, depth in ((0, 1), (180, 3)):
                half = Arc((ring, y), 2 * NECK, 0.2, theta1=start, theta2=start + 180)
                ax.add_patch(half).set(color=color, linewidth=2.2, zorder=depth)
        middle = y + 0.18 + radius
        angles = np.radians([-35, 0, 35] + [65] * (len(middles) + 1 == len(radii)))
        side += [(NECK, y), *((radius * np.cos(a), middle + radius * np.sin(a)) for a in angles)]
        middles.append(middle)
        y = middle + radius + 0.18
    right = np.array(side)
    points = np.concatenate([right * (-1, 1), [(0, middles[-1] + radii[-1])], right[::-1]])
    along = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    curve = make_interp_spline(along, points)(np.linspace(0, along[-1], 400))
    ax.plot(x + curve[:, 0], curve[:, 1], color=FIBER, lw=3.5, solid_capstyle="round", zorder=2)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return middles
