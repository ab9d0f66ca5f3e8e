"""Takes over the fiber and the bound links of another 3D run."""

import numpy as np
from scipy.spatial import KDTree

from sliplink.driver.space import Space
from sliplink.errors import InputError
from sliplink.geometry.particles import LINK_BEADS
from sliplink.model import Origin, State
from sliplink.settings import Settings

_SHAPING_KEYS = ("ring_radius", "bond_limit")
_TOUCHING = 0.9  # σ
_OF_LINKS = ("heads", "shielded", "anchors", "motor_sides")


def check_origin(origin: Origin, settings: Settings, space: Space) -> None:
    """Another box or sphere will do if the conformation fits into it as it is."""
    for key in _SHAPING_KEYS:
        old, new = (getattr(given.forcefield, key) for given in (origin.settings, settings))
        if old != new:
            raise InputError(f"forcefield.{key}: {new:g}, but the run to start from has {old:g}")
    before, positions = Space.of(origin.settings, origin.layout), origin.state["positions"]
    if (before.box, before.radius) == (space.box, space.radius):
        return
    box, outside = space.box, np.linalg.norm(positions[: space.beads], axis=1) > space.radius
    tree = KDTree(positions % box % box, boxsize=box)
    i, j = tree.query_pairs(_TOUCHING, output_type="ndarray").T
    if outside.any() or np.any(np.linalg.norm(positions[i] - positions[j], axis=1) > box / 2):
        raise InputError(
            f"the fiber of the run to start from, in {before}, does not fit into {space}; "
            "keep its fiber.box, fiber.volume_fraction and fiber.confinement"
        )


def inherited(state: State, beads: int, slots: int, rng: np.random.Generator) -> State:
    """With at most `slots` of its links, numbered anew."""
    kept = np.sort(rng.permutation(len(state["heads"]))[:slots])
    rings = beads + LINK_BEADS * kept[:, None] + np.arange(LINK_BEADS)
    atoms, numbers = np.append(np.arange(beads), rings), np.arange(len(kept))
    taken = {key: state[key][atoms] for key in ("positions", "velocities")}
    taken |= {key: state[key][kept] for key in _OF_LINKS if key in state}
    return taken | {"slots": numbers, "links": numbers, "bindings": np.array(len(kept))}
