"""The frames that the report's 3D view plays, packed into a bounded number of bytes."""

import base64
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import ArrayLike

from sliplink.analysis.plots import Camera, Moment, colors_by_binding, most_nested, read_moments
from sliplink.analysis.plots.axes import Ruler
from sliplink.analysis.plots.camera import CLOSE_UP, follow_cluster
from sliplink.analysis.plots.colors import HUES, loop_tint
from sliplink.analysis.plots.moments import bead_nm, clock, region_of, spread_frames
from sliplink.analysis.report.page import Block, Page, Viewer
from sliplink.analysis.style import FIBER, INK
from sliplink.geometry.particles import LINK_BEADS
from sliplink.runfolder.run import Run

MOST_BYTES = 3_000_000
MOST_BEADS = 5000
_MOST_FRAMES = 300
_BYTES_PER_ATOM = 8  # three 16-bit numbers in base64


def _bytes(rgb: ArrayLike) -> list:
    return np.rint(255 * np.asarray(rgb)).astype(int).tolist()


def _stretch(moment: Moment) -> range:
    """The beads to show: all, or those around the largest loop of a long fiber."""
    sites = moment.run.layout.sites
    middle = moment.heads[np.argmax(np.diff(moment.heads))].mean() if len(moment.link) else 0
    first = int(np.clip(middle - MOST_BEADS / 2, 0, max(0, sites - MOST_BEADS)))
    return range(first, min(sites, first + MOST_BEADS))


def _pack(moment: Moment, beads: range, followed: int) -> tuple[dict[str, Any], int]:
    """A frame, and the binding that the close view follows."""
    assert moment.fiber is not None and moment.rings is not None
    heads = moment.heads.astype(float) - beads.start
    inside = np.all((heads >= 0) & (heads <= len(beads) - 1), axis=1)
    fiber, rings = moment.fiber[beads.start : beads.stop], moment.rings[inside]
    center = fiber.mean(axis=0)
    atoms = np.concatenate([fiber, rings.reshape(-1, 3)]) - center
    cluster = fiber[len(fiber) // 2]
    if len(rings):
        cluster, followed = follow_cluster(rings, moment.link[inside], followed)
    unit = float(np.abs(atoms).max() / np.iinfo(np.int16).max)
    hues = (moment.link[inside] % HUES).tolist()
    return {
        "clock": clock(moment.time),
        "unit": unit,
        "atoms": base64.b64encode(np.rint(atoms / unit).astype("<i2").tobytes()).decode(),
        "links": [
            [*ends, hue] for ends, hue in zip(heads[inside].round(2).tolist(), hues, strict=True)
        ],
        "cluster": (cluster - center).tolist(),
        "radius": float(np.linalg.norm(atoms, axis=1).max()),
    }, followed


def _arc_strip(run: Run, frames: list[dict[str, Any]], beads: range) -> dict[str, Any]:
    layout = run.layout
    heads = np.array([link[:2] for frame in frames for link in frame["links"]]).reshape(-1, 2)
    first, last = (heads.min() - 5, heads.max() + 5) if len(heads) else (0, len(beads))
    window = np.clip([first, last], -0.5, len(beads) - 0.5)
    ends = Ruler(layout, region_of(run)).kbp(window + beads.start)
    shown = (layout.ctcf_site >= beads.start) & (layout.ctcf_site < beads.stop)
    ctcf = np.column_stack([layout.ctcf_site - beads.start, layout.ctcf_strand])[shown]
    return {
        "window": window.tolist(),
        "window_labels": [f"{kbp:,.0f} kbp" for kbp in ends],
        "tallest": float(np.diff(heads).max(initial=1)),
        "ctcf": ctcf.tolist(),
    }


def viewer(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    if run.model != "3d":
        return
    best: Moment = page.once(most_nested)
    assert best.fiber is not None and best.rings is not None
    beads = _stretch(best)
    links = min(run.layout.slots, len(beads) // 2)
    fitting = MOST_BYTES // (_BYTES_PER_ATOM * (len(beads) + (LINK_BEADS + 3) * links) + 200)
    chosen = sorted({*spread_frames(run, best.replica, min(fitting, _MOST_FRAMES) - 1), best.frame})
    frames, followed = [], -1
    for moment in read_moments(run, best.replica, chosen):
        # The first direction of view is chosen for the densest cluster of the best moment.
        frame, followed = _pack(moment, beads, -1 if moment.frame == best.frame else followed)
        frames.append(frame)
    camera = Camera.on_links(best.fiber, best.rings) if len(best.link) else Camera.fit(best.fiber)
    hues = colors_by_binding(np.arange(HUES))
    data = {
        "frames": frames,
        "start": chosen.index(best.frame),
        "beads": len(beads),
        "link_beads": LINK_BEADS,
        "rotation": camera.rotation.tolist(),
        "half_width": max(frame.pop("radius") for frame in frames),
        "close_up": CLOSE_UP,
        "sigma_nm": bead_nm(run),
        "hues": _bytes(hues),
        "tints": _bytes(loop_tint(hues)),
        "fiber": _bytes(to_rgb(FIBER)),
        "ctcf_color": _bytes(to_rgb(INK)),
    }
    part = f", beads {beads.start:,} to {beads[-1]:,}" if len(beads) < run.layout.sites else ""
    yield Viewer(
        f"Replica {best.replica}{part}, in {len(frames)} frames from time zero. Drag to turn; "
        "after a click the wheel zooms, the arrow keys turn and the space bar plays. "
        "Here colours follow the order of binding, not size, so that a link keeps its own.",
        data | _arc_strip(run, frames, beads),
    )
