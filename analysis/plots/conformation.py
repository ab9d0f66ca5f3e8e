"""The 3D view: the fiber's beads, and the rings around them."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from sliplink.analysis.plots.axes import axes_or_new
from sliplink.analysis.plots.camera import Camera
from sliplink.analysis.plots.colors import colors_by_size, loop_tint
from sliplink.analysis.plots.moments import Snapshot, bead_nm
from sliplink.analysis.plots.spheres import render_spheres
from sliplink.analysis.style import FIBER, INK, rainbow
from sliplink.errors import InputError
from sliplink.particles import HINGE_BONDS, LINK_BEADS, RING_BEADS

Zoom = Literal["fiber", "links"]
_HINGE_COLOR = to_rgb("#7A4A21")
_SPHERES_PER_HINGE = 12
_OVERSAMPLING = 2


def _checked(name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> NDArray:
    array = np.asarray(() if values is None else values, float)
    if array.size and (array.shape[-1] != 3 or array.size % np.prod(shape)):
        raise InputError(f"{name} must have the shape {('n', *shape)}, not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} has coordinates that are not finite")
    return array.reshape(-1, *shape)


def _fiber_colors(beads: int, heads: ArrayLike | None, colors: NDArray, ctcf: ArrayLike) -> NDArray:
    rgb = np.tile(to_rgb(FIBER), (beads, 1))
    if heads is not None:
        ends = np.ceil(np.asarray(heads, float).reshape(-1, 2)).astype(int)
        for link in np.argsort(ends[:, 0] - ends[:, 1]):
            rgb[slice(*ends[link])] = loop_tint(colors[link])
    rgb[np.asarray(ctcf, int)] = to_rgb(INK)
    return rgb


def _render(
    fiber: NDArray, rings: NDArray, colors: NDArray, camera: Camera, pixels: int
) -> NDArray:
    """`colors` has a row for each bead of the fiber and then of the rings."""
    size = _OVERSAMPLING * pixels
    scale = size / (2 * camera.half_width)
    hinges = rings.reshape(-1, LINK_BEADS, 3)[:, HINGE_BONDS]
    sticks = np.linspace(hinges[:, :, 0], hinges[:, :, 1], _SPHERES_PER_HINGE).reshape(-1, 3)
    parts = [fiber, rings.reshape(-1, 3), sticks]
    # From afar, beads keep a least size in pixels, and rings a larger one so that they are found.
    sizes = [max(0.5 * scale, size / 400, 1.3), max(0.5 * scale, size / 200), 0.17 * scale]
    return render_spheres(
        camera.project(np.concatenate(parts)) * scale + size / 2,
        np.repeat(sizes, [len(part) for part in parts]),
        np.concatenate([colors, np.tile(_HINGE_COLOR, (len(sticks), 1))]),
        size,
    )


def _draw_scale_bar(ax: Axes, half_width: float, sigma_nm: float | None) -> None:
    longest = 0.5 * half_width * (sigma_nm or 1)
    decade = 10 ** np.floor(np.log10(longest))
    length = decade * max(step for step in (1, 2, 5) if step * decade <= longest * (1 + 1e-9))
    unit = "σ" if sigma_nm is None else "nm"
    text = f"{length / 1e3:g} µm" if sigma_nm and length >= 1e3 else f"{length:g} {unit}"
    left, row, width = -0.95 * half_width, -0.95 * half_width, length / (sigma_nm or 1)
    halo = [withStroke(linewidth=3, foreground="white")]
    ax.plot([left, left + width], [row, row], color=INK, lw=1.5, solid_capstyle="butt")
    ax.text(left, row + 0.03 * half_width, text, va="bottom", fontsize="small", path_effects=halo)


def plot_conformation(
    fiber: ArrayLike | None,
    rings: ArrayLike | None = None,
    *,
    ax: Axes | None = None,
    colors: ArrayLike | None = None,
    heads: ArrayLike | None = None,
    ctcf: ArrayLike = (),
    zoom: Zoom | Camera = "fiber",
    pixels: int = 700,
    sigma_nm: float | None = None,
    scale_bar: bool = True,
) -> Axes:
    """Draw beads of diameter σ from plain, unwrapped coordinates in σ.

    `fiber` is [bead, 3], and `rings` is [link, left or right, ring bead, 3] with one RGB row of
    `colors` for each link. With `heads` ([link, 2], in beads), each loop is tinted like its link.
    The beads listed in `ctcf` are black. `zoom` shows the whole fiber, the densest cluster of
    links, or what a `Camera` sees. The picture is `pixels` wide, and its scale bar is in nm if
    `sigma_nm` is given.
    """
    beads, links = _checked("fiber", fiber, (3,)), _checked("rings", rings, (2, RING_BEADS, 3))
    if len(beads) + len(links) == 0:
        raise InputError("there is nothing to draw: no fiber and no rings")
    if isinstance(zoom, Camera):
        camera = zoom
    elif zoom not in ("fiber", "links"):
        raise InputError(f'zoom must be "fiber", "links" or a Camera, not {zoom!r}')
    elif zoom == "links" and len(links):
        camera = Camera.on_links(beads, links)
    else:
        camera = Camera.fit(np.concatenate([beads, links.reshape(-1, 3)]))
    if colors is not None:
        rgb = np.asarray(colors, float).reshape(-1, 3)
    else:
        rgb = rainbow(np.linspace(0, 1, len(links))) if heads is None else colors_by_size(heads)
    each = [_fiber_colors(len(beads), heads, rgb, ctcf), np.repeat(rgb, LINK_BEADS, axis=0)]
    image = _render(beads, links, np.concatenate(each), camera, pixels)

    ax = axes_or_new(ax, 4.0, 4.0)
    half = camera.half_width
    smooth = np.asarray(Image.fromarray(image).reduce(_OVERSAMPLING))
    ax.imshow(smooth, origin="lower", extent=(-half, half, -half, half))
    if scale_bar:
        _draw_scale_bar(ax, half, sigma_nm)
    ax.set(xlim=(-half, half), ylim=(-half, half))
    ax.set_axis_off()
    return ax


def plot_snapshot(
    snapshot: Snapshot,
    *,
    ax: Axes | None = None,
    colors: ArrayLike | None = None,
    zoom: Zoom | Camera = "fiber",
    pixels: int = 700,
) -> Axes:
    """`plot_conformation` for a moment of a 3D run, in the colours that `plot_arcs` gives it."""
    run = snapshot.run
    if snapshot.fiber is None:
        raise InputError(f"{run.folder} is a 1D run, which has no conformation to draw")
    return plot_conformation(
        snapshot.fiber,
        snapshot.rings,
        ax=ax,
        colors=colors,
        heads=snapshot.heads,
        ctcf=run.layout.ctcf_site,
        zoom=zoom,
        pixels=pixels,
        sigma_nm=bead_nm(run),
    )
