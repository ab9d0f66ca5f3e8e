"""The 3D view: the fiber, and the rings around it."""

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
from sliplink.analysis.plots.moments import Moment, bead_nm
from sliplink.analysis.plots.spheres import Spheres, render_spheres
from sliplink.analysis.style import FIBER, INK, rainbow
from sliplink.errors import InputError
from sliplink.geometry.particles import HINGE_BONDS, LINK_BEADS, RING_BEADS

Zoom = Literal["fiber", "links"]
_HINGE_COLOR = to_rgb("#7A4A21")
_SPHERES_PER_HINGE = 12
_OVERSAMPLING = 2
_FIBER_TUBE, _RING_TUBE, _HINGE_TUBE = 0.4, 0.3, 0.17  # radii in σ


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


def _balls(centers: NDArray, colors: NDArray, radius: float) -> Spheres:
    """From [strand, bead, 3] centres and colours."""
    centers = centers.reshape(-1, 3)
    return Spheres(centers, np.full(len(centers), radius), colors.reshape(-1, 3), 0 * centers)


def _tubes(
    centers: NDArray, colors: NDArray, radius: float, spacing: float, closed: bool
) -> Spheres:
    """Smooth the strands by cutting their corners (Chaikin), until the spheres merge."""
    if centers.shape[1] < 2:
        return _balls(centers, colors, radius)
    # Spheres about four pixels apart show no ribs; a very long fiber has to do with fewer.
    rounds = np.ceil(np.log2(spacing / min(radius / 2, 4)))
    for _ in range(int(np.clip(rounds, 0, 4 if centers[..., 0].size < 50_000 else 2))):
        steps = (np.roll(centers, -1, axis=1) - centers) / 4
        before = -np.roll(steps, 1, axis=1)
        if not closed:
            before[:, 0] = steps[:, -1] = 0
        colors = np.repeat(colors, 2, axis=1)
        centers = np.stack([centers + before, centers + steps], axis=2).reshape(colors.shape)
    tangents = np.gradient(centers, axis=1).reshape(-1, 3)
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True) + 1e-12
    return _balls(centers, colors, radius)._replace(tangents=tangents)


def _render(
    atoms: tuple[NDArray, NDArray],
    colors: tuple[NDArray, NDArray],
    camera: Camera,
    size: int,
    as_beads: bool,
) -> NDArray:
    """`atoms` and `colors` are those of the fiber and of the links."""
    scale = size / (2 * camera.half_width)
    fiber, rings = (camera.project(part) * scale + size / 2 for part in atoms)
    ends = rings.reshape(-1, LINK_BEADS, 3)[:, HINGE_BONDS].reshape(-1, 2, 3)
    hinges = np.linspace(ends[:, 0], ends[:, 1], _SPHERES_PER_HINGE, axis=1)
    rings = rings.reshape(-1, RING_BEADS, 3)
    link_colors = np.repeat(colors[1], 2, axis=0)[:, None]
    hinge_colors = np.broadcast_to(_HINGE_COLOR if as_beads else link_colors, hinges.shape)
    parts = [
        _tubes(hinges, hinge_colors, _HINGE_TUBE * scale, scale / _SPHERES_PER_HINGE, closed=False)
    ]
    # From afar, the fiber keeps a least width, and rings a larger one so that they are found.
    for strands, rgb, tube, least, closed in (
        (fiber[None], colors[0][None], _FIBER_TUBE, max(size / 400, 1.3), False),
        (rings, np.broadcast_to(link_colors, rings.shape), _RING_TUBE, size / 200, True),
    ):
        radius = max(scale * (0.5 if as_beads else tube), least)
        parts.append(
            _balls(strands, rgb, radius)
            if as_beads
            else _tubes(strands, rgb, radius, scale, closed)
        )
    spheres = Spheres(*map(np.concatenate, zip(*parts, strict=True)))
    kept = np.abs(spheres.centers[:, 2] - size / 2) <= camera.half_depth * scale
    return render_spheres(Spheres(*(values[kept] for values in spheres)), size)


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
    beads: bool = False,
    pixels: int = 700,
    sigma_nm: float | None = None,
    scale_bar: bool = True,
) -> Axes:
    """Draw the fiber and its rings from plain, unwrapped coordinates in σ.

    `fiber` is [bead, 3], and `rings` is [link, left or right, ring bead, 3] with one RGB row of
    `colors` for each link. With `heads` ([link, 2], in beads), each loop is tinted like its link.
    The beads listed in `ctcf` are black. `zoom` shows the whole fiber, the densest cluster of
    links, or what a `Camera` sees. The picture is `pixels` wide, and its scale bar is in nm if
    `sigma_nm` is given. Strands are slim tubes, between which the threading is seen; `beads` draws
    the model's beads at their true diameter, with the hinge bonds in brown.
    """
    chain, links = _checked("fiber", fiber, (3,)), _checked("rings", rings, (2, RING_BEADS, 3))
    if len(chain) + len(links) == 0:
        raise InputError("there is nothing to draw: no fiber and no rings")
    if isinstance(zoom, Camera):
        camera = zoom
    elif zoom not in ("fiber", "links"):
        raise InputError(f'zoom must be "fiber", "links" or a Camera, not {zoom!r}')
    elif zoom == "links" and len(links):
        camera = Camera.on_links(chain, links)
    else:
        camera = Camera.fit(np.concatenate([chain, links.reshape(-1, 3)]))
    if colors is not None:
        rgb = np.asarray(colors, float).reshape(-1, 3)
    else:
        rgb = rainbow(np.linspace(0, 1, len(links))) if heads is None else colors_by_size(heads)
    both = _fiber_colors(len(chain), heads, rgb, ctcf), rgb
    image = _render((chain, links), both, camera, _OVERSAMPLING * pixels, beads)

    ax = axes_or_new(ax, 4.0, 4.0)
    half = camera.half_width
    smooth = np.asarray(Image.fromarray(image).reduce(_OVERSAMPLING))
    ax.imshow(smooth, origin="lower", extent=(-half, half, -half, half))
    if scale_bar:
        _draw_scale_bar(ax, half, sigma_nm)
    ax.set(xlim=(-half, half), ylim=(-half, half))
    ax.set_axis_off()
    return ax


def plot_moment(
    moment: Moment,
    *,
    ax: Axes | None = None,
    colors: ArrayLike | None = None,
    zoom: Zoom | Camera = "fiber",
    beads: bool = False,
    pixels: int = 700,
) -> Axes:
    """`plot_conformation` for a moment of a 3D run, in the colours that `plot_arcs` gives it."""
    run = moment.run
    if moment.fiber is None:
        raise InputError(f"{run.folder} is a 1D run, which has no conformation to draw")
    return plot_conformation(
        moment.fiber,
        moment.rings,
        ax=ax,
        colors=colors,
        heads=moment.heads,
        ctcf=run.layout.ctcf_site,
        zoom=zoom,
        beads=beads,
        pixels=pixels,
        sigma_nm=bead_nm(run),
    )
