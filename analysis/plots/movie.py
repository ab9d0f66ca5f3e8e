"""Movies of a run: the arcs beside the 3D view, written by Pillow alone."""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from sliplink.analysis.plots import Camera, Moment, colors_by_binding, plot_arcs, plot_moment
from sliplink.analysis.plots.arcs import arc_collection
from sliplink.analysis.plots.axes import Ruler, Window
from sliplink.analysis.plots.camera import CLOSE_UP, follow_cluster
from sliplink.analysis.plots.moments import (
    clock,
    detail_window,
    read_moments,
    region_of,
    spread_frames,
)
from sliplink.analysis.style import new_figure, style
from sliplink.errors import InputError
from sliplink.runfolder.files import write_atomically
from sliplink.runfolder.run import Run, open_run

View = Literal["both", "fiber", "links", "none"]
_PANELS = {"both": ("fiber", "links"), "fiber": ("fiber",), "links": ("links",), "none": ()}
_FORMATS = {".gif": "GIF", ".webp": "WEBP", ".png": "PNG", ".apng": "PNG"}
_HEIGHT_INCHES = 3.0
_MOST_PIXELS = 5 * 10**8  # Pillow holds all frames in memory
_MOST_ARCS = 150
_GIF_COLORS = 96


def _whole_fiber_cameras(moments: Iterable[Moment]) -> list[Camera]:
    """One direction and one scale for all frames, each centred on the fiber."""
    cameras: list[Camera] = []
    for moment in moments:
        assert moment.fiber is not None
        cameras.append(Camera.fit(moment.fiber, cameras[0].rotation if cameras else None))
    half_width = max(camera.half_width for camera in cameras)
    return [Camera(camera.center, camera.rotation, half_width) for camera in cameras]


def _close_up_cameras(moments: Iterable[Moment]) -> list[Camera]:
    """Follow a cluster of links, and turn with the fiber there to keep it steady."""
    from scipy.spatial.transform import Rotation

    cameras, rotation, before, bead, followed = [], np.eye(3), None, None, -1
    for moment in moments:
        fiber, rings = moment.fiber, moment.rings
        assert fiber is not None and rings is not None
        if len(rings):
            center, followed = follow_cluster(rings, moment.link, followed)
        else:
            center = fiber[len(fiber) // 2 if bead is None else bead]
        nearest = np.argsort(np.linalg.norm(fiber - center, axis=1))[:40]
        now, bead = fiber[nearest] - fiber[nearest].mean(axis=0), nearest[0]
        if before is not None:
            then = before[nearest] - before[nearest].mean(axis=0)
            rotation = rotation @ Rotation.align_vectors(then, now)[0].as_matrix()
        cameras.append(Camera(center, rotation, CLOSE_UP, 1.3 * CLOSE_UP))
        before = fiber
    return cameras


def _stage(size: tuple[int, int], panels: int) -> tuple[Figure, Axes, list[Axes]]:
    """A figure of that many pixels, with axes for the arcs and square ones to their right."""
    width, height = size
    # A narrow movie gets smaller lettering, so that the axes keep their room.
    dpi = min(height / _HEIGHT_INCHES, width / (4.5 + 1.5 * panels))
    figure = new_figure((width + 0.01) / dpi, (height + 0.01) / dpi)
    figure.set_dpi(dpi)
    side = min(height, width / (panels + 1.3))
    across, up = side / width, side / height
    figure.set_layout_engine("constrained", rect=(0.005, 0, 0.99 - panels * across, 0.99))
    views = [
        figure.add_axes((1 - k * across, (1 - up) / 2, across, up)) for k in range(panels, 0, -1)
    ]
    for ax in views:
        ax.set_axis_off()
    return figure, figure.add_subplot(), views


def _draw(
    moments: Callable[[], Iterator[Moment]],
    panels: tuple[str, ...],
    size: tuple[int, int],
    window: Window | None,
) -> Iterator[Image.Image]:
    heads = [moment.heads for moment in moments()]
    fullest = max(moments(), key=lambda moment: len(moment.link))
    run = fullest.run
    ruler = Ruler(run.layout, region_of(run))
    if window is None:
        crowded = len(fullest.link) > _MOST_ARCS
        window = detail_window(fullest) if crowded else ruler.around(np.concatenate(heads), 0.05)
    ends = [ruler.kbp(each) for each in heads]
    shown = [(each[:, 1] >= window[0]) & (each[:, 0] <= window[1]) for each in ends]
    tallest = np.diff(np.concatenate(ends)[np.concatenate(shown)]).max(initial=run.layout.site_kbp)
    aim = {"fiber": _whole_fiber_cameras, "links": _close_up_cameras}
    cameras = [aim[panel](moments()) for panel in panels]

    figure, arcs, views = _stage(size, len(panels))
    plot_arcs([], run.layout, ax=arcs, window=window, region=ruler.region, tallest_kbp=tallest)
    title = arcs.set_title("0")
    canvas = FigureCanvasAgg(figure)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    title.set_text("")
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)

    for k, moment in enumerate(moments()):
        canvas.restore_region(background)
        colors = colors_by_binding(moment.link)
        bows = arc_collection(ends[k][shown[k]], colors[shown[k]], tallest)
        arcs.draw_artist(arcs.add_collection(bows, autolim=False))
        bows.remove()
        title.set_text(f"{clock(moment.time)}, {len(moment.link):,} bound")
        arcs.draw_artist(title)
        for ax, aimed in zip(views, cameras, strict=True):
            plot_moment(moment, ax=ax, colors=colors, zoom=aimed[k], pixels=round(ax.bbox.width))
            figure.draw_artist(ax)
            for artist in [*ax.images, *ax.lines, *ax.texts]:
                artist.remove()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _one_palette(images: list[Image.Image]) -> list[Image.Image]:
    """A palette shared by all frames neither flickers nor is stored again with each."""
    sample = np.concatenate([np.asarray(image) for image in images[:: -(-len(images) // 12)]])
    colored = sample[sample.min(axis=2) < 250]
    palette = Image.fromarray(colored[None]).quantize(_GIF_COLORS - 1, Image.Quantize.FASTOCTREE)
    palette.putpalette([255, 255, 255, *(palette.getpalette() or [])])
    return [image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images]


def _encode(images: list[Image.Image], kind: str, fps: float) -> bytes:
    if kind == "GIF":
        images = _one_palette(images)
    data = io.BytesIO()
    timing = {"duration": round(1000 / fps), "loop": 0}
    images[0].save(data, kind, save_all=True, append_images=images[1:], **timing)
    return data.getvalue()


def _check_options(frames: int, size: tuple[int, int], fps: float, view: str) -> None:
    if frames < 1:
        raise InputError(f"frames must be at least 1, not {frames}")
    if not all(100 <= side <= 4000 for side in size):
        raise InputError(f"size: each side must be 100 to 4000 pixels, not {size[0]} × {size[1]}")
    if not 0.1 <= fps <= 50:
        raise InputError(f"fps must be 0.1 to 50, not {fps:g}")
    if view not in _PANELS:
        raise InputError(f'view must be one of {", ".join(_PANELS)}, not "{view}"')


def _check_target(target: Path, replaceable: bool) -> None:
    if target.suffix.lower() not in _FORMATS:
        raise InputError(f"{target}: a movie's name must end in {', '.join(_FORMATS)}")
    if target.is_dir() or (target.exists() and not replaceable):
        raise InputError(f"{target} exists; choose another name, or ask to overwrite it")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None


def make_movie(
    run: Run | str | os.PathLike[str],
    path: str | os.PathLike[str] | None = None,
    *,
    replica: int = 0,
    frames: int = 100,
    size: tuple[int, int] = (960, 300),
    fps: float = 10,
    view: View = "both",
    window: Window | None = None,
    during: tuple[float, float] | None = None,
    overwrite: bool = False,
    callback: Callable[[int, int], object] | None = None,
) -> Path:
    """Animate one replica, from time zero, in at most `frames` frames of `size` pixels.

    The ending of `path` chooses GIF, WebP or APNG. The default, `movie.gif` in the run folder, is
    always replaced; any other file only with `overwrite`. Beside the arcs, a 3D run has the `view`
    of the whole fiber, of a cluster of links, both or none. `window` is the stretch under
    the arcs, in kbp (default: all that the links reach or, of more than 150, those near the
    largest loop). `during` limits it to the frames between two times, in seconds from the start of
    the burn-in. `callback(done, total)` shows progress.
    """
    opened = run if isinstance(run, Run) else open_run(run)
    _check_options(frames, size, fps, view)
    first, last = Ruler(opened.layout, region_of(opened)).whole
    if window and not (max(window[0], first) < min(window[1], last) and np.isfinite(window).all()):
        raise InputError(
            f"window: {window[0]:g} to {window[1]:g} kbp shows nothing of the fiber, "
            f"which spans {first:g} to {last:g} kbp"
        )
    panels = _PANELS[view] if opened.model == "3d" else ()
    chosen = spread_frames(opened, replica, frames, during)
    if len(chosen) * size[0] * size[1] > _MOST_PIXELS:
        raise InputError(f"{len(chosen):,} frames of that size need too much memory; ask for fewer")
    target = opened.folder / "movie.gif" if path is None else Path(path)
    _check_target(target, overwrite or path is None)

    images = []
    with style():
        for image in _draw(lambda: read_moments(opened, replica, chosen), panels, size, window):
            images.append(image)
            if callback is not None:
                callback(len(images), len(chosen))
    write_atomically(target, _encode(images, _FORMATS[target.suffix.lower()], fps))
    return target
