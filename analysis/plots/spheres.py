"""Shaded spheres in an image with a depth for each pixel.

Sorting whole objects by depth cannot draw a ring that is both before and behind the fiber.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_LIGHT = np.array([-0.4, 0.55, 0.73], np.float32)
_HALFWAY = np.array([-0.215, 0.296, 0.931], np.float32)  # between the light and the viewer
_PIXELS_AT_ONCE = 1 << 21
_FOG = 0.55


class Spheres(NamedTuple):
    """In pixels. A close row of spheres is shaded as a smooth tube if they have `tangents`."""

    centers: NDArray
    radii: NDArray
    colors: NDArray
    tangents: NDArray  # unit vectors, or zero for a ball


def nearest_spheres(centers: NDArray, radii: NDArray, size: int) -> tuple[NDArray, NDArray]:
    """The sphere seen in each pixel (−1: none), and the height of its surface there.

    Lengths are in pixels: x to the right and y upwards from the corner, z towards the viewer.
    """
    height = np.full(size * size, -np.inf, np.float32)
    owner = np.full(size * size, -1)
    centers, radii = centers.astype(np.float32), radii.astype(np.float32)
    inside = np.all(np.abs(centers[:, :2] - size / 2) < size / 2 + radii[:, None], axis=1)
    for radius in np.unique(radii[inside]):
        reach = min(int(radius) + 1, size)
        steps = np.arange(-reach, reach + 1)
        spheres = np.flatnonzero(inside & (radii == radius))
        batch = max(1, _PIXELS_AT_ONCE // len(steps) ** 2)
        for first in range(0, len(spheres), batch):
            these = spheres[first : first + batch]
            cells = np.clip(centers[these, :2, None], 0, size - 1).astype(int) + steps
            offsets = (cells + 0.5 - centers[these, :2, None]).astype(np.float32) ** 2
            offsets[(cells < 0) | (cells >= size)] = np.inf
            bulge = radius**2 - offsets[:, 1, :, None] - offsets[:, 0, None, :]
            covered = bulge > 0
            sphere = np.repeat(these, covered.sum(axis=(1, 2)))
            pixel = (cells[:, 1, :, None] * size + cells[:, 0, None, :])[covered]
            surface = centers[sphere, 2] + np.sqrt(bulge[covered])
            np.maximum.at(height, pixel, surface)
            on_top = height[pixel] == surface
            owner[pixel[on_top]] = sphere[on_top]
    return owner.reshape(size, size), height.reshape(size, size)


def _outlines(height: NDArray, radius: float) -> NDArray:
    """The pixels of a surface that has a far one, or nothing, right beside it."""
    step = max(1, round(radius / 9))
    padded = np.pad(height, step, mode="edge")
    middle, before, after = slice(step, -step), slice(None, -2 * step), slice(2 * step, None)
    sides = [padded[before, middle], padded[after, middle]]
    sides += [padded[middle, before], padded[middle, after]]
    return np.minimum.reduce(sides) < height - 1.5 * radius


def render_spheres(spheres: Spheres, size: int) -> NDArray:
    """A square RGBA image of bytes, with row 0 at the bottom. Spheres behind z = size/2 fade."""
    centers, radii, colors, tangents = spheres
    owner, height = nearest_spheres(centers, radii, size)
    image = np.full((size, size, 4), (255, 255, 255, 0), np.uint8)
    row, column = np.nonzero(owner >= 0)
    if len(row) == 0:
        return image
    sphere, surface = owner[row, column], height[row, column]
    points = np.column_stack([column + 0.5, row + 0.5, surface])
    normals = ((points - centers[sphere]) / radii[sphere, None]).astype(np.float32)
    along = tangents.astype(np.float32)[sphere]
    normals -= along * np.einsum("ij,ij->i", normals, along)[:, None]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-6
    diffuse = 0.5 + 0.55 * np.clip(normals @ _LIGHT, 0, 1)
    gloss = 0.3 * np.clip(normals @ _HALFWAY, 0.5, 1) ** 40
    rgb = colors.astype(np.float32)[sphere] * diffuse[:, None] + gloss[:, None]
    radius = float(np.median(radii))
    # On thin strands a full outline would leave no colour.
    rgb[_outlines(height, radius)[row, column]] *= np.clip(1 - radius / 12, 0.45, 0.9)
    far = np.clip(1 - 2 * surface / size, 0, 1)
    rgb += (1 - rgb) * (_FOG * far[:, None])
    image[row, column, :3] = 255 * np.clip(rgb, 0, 1)
    image[row, column, 3] = 255
    return image
