"""Draws the pictures of the examples: `python docs/make_examples.py FOLDER [NAME …]`.

The runs go into FOLDER, and are used again if they are there.
"""

import sys
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

import sliplink
from sliplink import analysis
from sliplink.analysis import plots
from sliplink.analysis.style import INK, MUTED, new_figure, style
from sliplink.geometry.particles import chain

EXAMPLES = Path(sliplink.__file__).parent / "examples"
GALLERY = Path(__file__).parent / "gallery"


def example(name: str, folder: Path, changes: dict | None = None) -> sliplink.Run:
    settings = sliplink.load_settings(EXAMPLES / f"{name}.toml").replace(changes or {})
    return sliplink.simulate_many([sliplink.Plan(settings, folder)])[0]


def fibers(run: sliplink.Run) -> tuple[NDArray, NDArray]:
    """The seconds of all frames, and their [frame, bead, 3] coordinates."""
    universe = run.universe()
    frames = [(frame.time, universe.fiber.positions) for frame in universe.trajectory]
    seconds, positions = zip(*frames, strict=True)
    return np.array(seconds), np.array(positions, float)


def tension(folder: Path) -> Figure:
    run, start = example("tension", folder / "tension"), 12
    figure = new_figure(8.4, 3.4)
    axes = figure.subplot_mosaic("ab;ac", width_ratios=(1, 1.7))
    seconds, fiber = fibers(run)
    (slack,) = plots.read_moments(run, frames=[np.searchsorted(seconds, 60 * start)])
    plots.plot_moment(slack, ax=axes["a"], pixels=400).set_title("Just before the pull")
    extension = fiber[:, -1, 0] - fiber[:, 0, 0]
    axes["b"].plot(seconds / 60, extension, color=INK, lw=1)
    axes["b"].set(ylabel="Extension (σ)", title=f"A force of 2 kT/σ from {start} min on")
    plots.plot_loop_sizes(run.replicas[0].records(), run.layout, ax=axes["c"])
    axes["b"].sharex(axes["c"])
    for key in "bc":
        axes[key].axvline(start, color=MUTED, ls=":", lw=1)

    largest = run.links().groupby("time_s")["size_kbp"].max()
    for first, last in ((6, start), (17, 20)):
        during = (seconds >= 60 * first) & (seconds <= 60 * last)
        print(
            f"{first} to {last} min: extension {extension[during].mean():.0f} σ, "
            f"largest loop {largest.loc[60 * first : 60 * last].mean():.0f} kbp"
        )
    return figure


def crossing(folder: Path) -> Figure:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from loadings import count_crossings  # the tests' own geometry

    figure = new_figure(8.4, 3.2)
    left, right = figure.subplots(1, 2, width_ratios=(1, 1.7))
    (last,) = plots.read_moments(example("crossing", folder / "crossing"))
    plots.plot_moment(last, ax=left, pixels=400).set_title("After 6 min")
    close = {"duration": "10 s", "engine.interval": "20 steps", "output.frame_interval": "20 steps"}
    close |= {"links.start": "side_by_side", "links.residence_time": "inf"}
    for core, changes in (("soft", {}), ("hard", {"engine.commands": None})):
        changes = close | changes | {"engine.forces": "stock"}
        run = example("crossing", folder / f"crossing-{core}", changes)
        seconds, fiber = fibers(run)
        counts = [
            count_crossings(*move, chain(len(fiber[0]), 2), run.box) for move in pairwise(fiber)
        ]
        right.step(seconds, np.cumsum([0, *counts]), where="post", label=f"{core} core")
    right.set(xlabel="Time (s)", ylabel="Passages so far", title="Strands that cross each other")
    right.legend()
    return figure


def maps(name: str, folder: Path) -> Figure:
    """The two with which the example's report opens."""
    run = example(name, folder / name)
    report = analysis.analyze(run.folder)
    figure = new_figure(8.4, 3.9)
    figure.set_layout_engine("none")
    for left, kind in ((0, "contact"), (0.5, "distance")):
        ax = figure.add_axes((left, 0, 0.5, 1))
        ax.imshow(Image.open(report.parent / "analysis" / f"{kind}_map.png"))
        ax.set_axis_off()
    return figure


PICTURES = {"tension": tension, "crossing": crossing}
PICTURES |= {name: partial(maps, name) for name in ("compartments", "nucleus")}

if __name__ == "__main__":
    for name in sys.argv[2:] or PICTURES:
        with style():
            canvas = PICTURES[name](Path(sys.argv[1])).canvas
            canvas.draw()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        target = GALLERY / f"{name}.png"
        picture.quantize(128, Image.Quantize.FASTOCTREE).save(target, optimize=True)
        print(f"{target}: {target.stat().st_size / 1000:.0f} kB")
