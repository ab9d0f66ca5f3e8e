"""From where a conformation is seen."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sliplink.analysis.plots.spheres import nearest_spheres

_CLUSTER_RADIUS = 9.0  # σ; reaches across a stack of about eight links
CLOSE_UP = 11.0  # σ; the half width of a moving view of such a cluster
_DIRECTIONS = 48
_TRIAL_PIXELS = 64
# The cosine between a ring's axis and the line of sight at which both hole and fiber show.
_BEST_TILT = 0.55


def neighbours(rings: NDArray) -> list[list[int]]:
    """For each link, the links near it, itself included."""
    from scipy.spatial import KDTree

    middles = rings.mean(axis=(1, 2))
    return list(KDTree(middles).query_ball_point(middles, _CLUSTER_RADIUS))


def follow_cluster(rings: NDArray, link: NDArray, followed: int) -> tuple[NDArray, int]:
    """The middle of a cluster of links, and the binding to follow from now on.

    The view stays with the `followed` binding until it leaves or a much denser cluster forms.
    """
    near = neighbours(rings)
    row = int(np.argmax([len(others) for others in near] + 1.5 * (link == followed)))
    return rings[near[row]].mean(axis=(0, 1, 2)), int(link[row])


def _principal_axes(points: NDArray) -> NDArray:
    """Rows from the longest axis to the shortest, right-handed so that nothing is mirrored."""
    centred = points - points.mean(axis=0)
    _, second, first = np.linalg.eigh(centred.T @ centred)[1].T
    return np.array([first, second, np.cross(first, second)])


def _directions() -> NDArray:
    """Unit vectors spread evenly over the sphere."""
    z = 1 - (2 * np.arange(_DIRECTIONS) + 1) / _DIRECTIONS
    turn = np.pi * (3 - np.sqrt(5)) * np.arange(_DIRECTIONS)
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])


@dataclass(frozen=True, eq=False)
class Camera:
    """A parallel projection of a square around `center`. Lengths are in σ."""

    center: NDArray
    rotation: NDArray  # its rows point right, up and at the viewer
    half_width: float
    half_depth: float = math.inf  # what lies nearer or farther than this is cut away

    def project(self, points: ArrayLike) -> NDArray[np.float64]:
        """x and y on the axes of `plot_conformation`, and the height towards the viewer."""
        return (np.asarray(points, float) - self.center) @ self.rotation.T

    @classmethod
    def fit(cls, points: ArrayLike, rotation: ArrayLike | None = None, margin: float = 2.0) -> Self:
        """Show all `points`; by default from their broadest side."""
        cloud = np.asarray(points, float).reshape(-1, 3)
        axes = _principal_axes(cloud) if rotation is None else np.asarray(rotation, float)
        turned = cloud @ axes.T
        low, high = turned.min(axis=0), turned.max(axis=0)
        return cls((low + high) / 2 @ axes, axes, float((high - low)[:2].max() / 2 + margin))

    @classmethod
    def on_links(cls, fiber: ArrayLike, rings: ArrayLike, margin: float = 4.0) -> Self:
        """Close up on the densest cluster of links, from where their rings are seen best."""
        links = np.asarray(rings, float)
        links = links[max(neighbours(links), key=len)]
        atoms = links.reshape(-1, 3)
        beads = np.asarray(fiber, float).reshape(-1, 3)
        beads = beads[np.linalg.norm(beads - atoms.mean(axis=0), axis=1) < 4 * _CLUSTER_RADIUS]
        normals = np.array([_principal_axes(ring)[2] for link in links for ring in link])
        spheres, scale = np.concatenate([atoms, beads]), _TRIAL_PIXELS / (2 * _CLUSTER_RADIUS + 6)

        def facing(direction: NDArray) -> Camera:
            right = _principal_axes(atoms - np.outer(atoms @ direction, direction))[0]
            return cls.fit(atoms, [right, np.cross(direction, right), direction], margin)

        def clarity(camera: Camera) -> float:
            centers = camera.project(spheres) * scale + _TRIAL_PIXELS / 2
            owner, _ = nearest_spheres(centers, np.full(len(spheres), scale / 2), _TRIAL_PIXELS)
            tilt = np.abs(normals @ camera.rotation[2])
            seen = np.count_nonzero((owner >= 0) & (owner < len(atoms)))
            return seen * float(np.exp(-(((tilt - _BEST_TILT) / 0.35) ** 2)).mean())

        best = max(map(facing, _directions()), key=clarity)
        return cls(best.center, best.rotation, best.half_width, CLOSE_UP + margin)
