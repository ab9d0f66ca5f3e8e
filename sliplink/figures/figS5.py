"""Fig. S5: the handcuff, from the coordinates of a simulation."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from sliplink import Run
from sliplink.analysis.plots import Camera, Moment, plot_conformation, read_moments
from sliplink.analysis.style import PALETTE
from sliplink.figures.sheets import Numbers, Panel, Sheet, Value
from sliplink.geometry.particles import HINGE_ANGLES

ALONE = (3.6, 3.8)


def _draw(ax: Axes, moment: Moment, camera: Camera, title: str, on_fiber: bool = True) -> Numbers:
    assert moment.fiber is not None and moment.rings is not None
    fiber, rings = moment.fiber if on_fiber else np.empty((0, 3)), moment.rings
    colors = [to_rgb(PALETTE[5])]
    plot_conformation(fiber, rings, ax=ax, colors=colors, zoom=camera, beads=True, pixels=500)
    distance = float(np.linalg.norm(np.diff(rings[0].mean(axis=1), axis=0)))
    ax.set_title(f"{title}\nring centres {distance:.2f} σ apart")
    parts = {"fiber": fiber, "left ring": rings[0, 0], "right ring": rings[0, 1]}
    columns = ["x_sigma", "y_sigma", "z_sigma"]
    tables = [
        pd.DataFrame(atoms, columns=columns).assign(part=name) for name, atoms in parts.items()
    ]
    return Numbers(pd.concat(tables), [Value("distance of the ring centres (σ)", distance)])


def handcuff(ax: Axes, run: Run) -> Numbers:
    """The open handcuff, with its two hinge bonds and two bending terms (green)."""
    (moment,) = read_moments(run)
    assert moment.rings is not None
    camera = Camera.fit(moment.rings, margin=1.5)
    for x, y, _ in camera.project(moment.rings.reshape(-1, 3)[HINGE_ANGLES]).transpose(0, 2, 1):
        ax.plot(x, y, "o-", color=PALETTE[2], lw=2)
    return _draw(ax, moment, camera, "Two rings and their hinge", on_fiber=False)


def _on_fiber(ax: Axes, moment: Moment, title: str) -> Numbers:
    assert moment.fiber is not None and moment.rings is not None
    aimed = Camera.on_links(moment.fiber, moment.rings)
    return _draw(ax, moment, Camera(aimed.center, aimed.rotation, 4.6), title)


def folded(ax: Axes, run: Run) -> Numbers:
    """The handcuff as it is loaded, folded around two adjacent beads."""
    (moment,) = read_moments(run, 0, [0])
    return _on_fiber(ax, moment, "Folded, as loaded")


def opened(ax: Axes, run: Run) -> Numbers:
    """The handcuff once its hinge has opened."""
    (moment,) = read_moments(run)
    return _on_fiber(ax, moment, f"Open, {moment.time:g} s later")


SHEET = Sheet(
    "figS5",
    "The handcuff, folded and open",
    {
        "a": Panel(handcuff, ["handcuff"], ALONE),
        "b": Panel(folded, ["handcuff"], ALONE),
        "c": Panel(opened, ["handcuff"], ALONE),
    },
    "abc",
    (9.0, 3.8),
)
