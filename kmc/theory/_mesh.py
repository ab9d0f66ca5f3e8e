"""A piecewise-linear image of a potential, on cells that shrink where it bends or jumps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sliplink.errors import InputError
from sliplink.kmc.theory._arguments import Floats

Potential = Callable[[Any], Any]

_FIRST_CELLS = 256
_MOST_CELLS = 2**20
# A cell is split while the potential strays from its line by more than this many kT.
_FIRST_STRAY = 1e-3
# Only a jump survives so many splits, and it is then placed to the precision of a double.
_MOST_SPLITS = 48
_GAUSS_OFFSET = 0.5 / np.sqrt(3)


@dataclass(frozen=True)
class Mesh:
    """Cells in which V follows the line through its values at the two Gauss points."""

    nodes: Floats
    energy: Floats
    """V itself at the nodes."""
    level: Floats
    """The line's value in the middle of each cell."""
    rise: Floats
    """The line's change across each cell."""


def _evaluate(potential: Potential, x: Floats) -> Floats:
    with np.errstate(all="ignore"):
        try:
            values = potential(x.copy())
        except (TypeError, ValueError):
            # Functions that use `math` or `if` take one number at a time.
            values = [_evaluate_one(potential, point) for point in x.tolist()]
    energy = np.asarray(values)
    if energy.dtype.kind not in "biuf" or energy.shape not in ((), x.shape):
        raise InputError("potential must return one real number, in kT, for each separation")
    energy = np.broadcast_to(energy, x.shape).astype(np.float64)
    if not np.isfinite(energy).all():
        raise InputError(f"potential is not finite at x = {x[~np.isfinite(energy)][0]:g}")
    return energy


def _evaluate_one(potential: Potential, x: float) -> Any:
    try:
        return potential(x)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(f"potential fails at x = {x:g}: {error}") from error


def _middles(nodes: Floats) -> Floats:
    return (nodes[:-1] + nodes[1:]) / 2


def _fit(potential: Potential, nodes: Floats) -> Mesh:
    offset = _GAUSS_OFFSET * np.diff(nodes)
    left = _evaluate(potential, _middles(nodes) - offset)
    right = _evaluate(potential, _middles(nodes) + offset)
    rise = (right - left) / (2 * _GAUSS_OFFSET)
    return Mesh(nodes, _evaluate(potential, nodes), (left + right) / 2, rise)


def _adapt(potential: Potential, nodes: Floats, allowed: float, most_nodes: int) -> Mesh | None:
    """Split cells until V strays from no line by more than `allowed`; None if they get too many."""
    for _ in range(_MOST_SPLITS):
        if len(nodes) > most_nodes:
            return None
        mesh = _fit(potential, nodes)
        stray = np.maximum(
            np.abs(mesh.energy[:-1] - mesh.level + mesh.rise / 2),
            np.abs(mesh.energy[1:] - mesh.level - mesh.rise / 2),
        )
        nodes = np.union1d(nodes, _middles(nodes)[stray > allowed])
        if len(nodes) == len(mesh.nodes):
            break
    return mesh


def finer_meshes(potential: Potential, start: float, end: float, points: Floats) -> Iterator[Mesh]:
    """Meshes from `start` to `end` with nodes at `points`, each twice as fine as the one before."""
    nodes = np.union1d(np.linspace(start, end, _FIRST_CELLS + 1), np.clip(points, start, end))
    allowed = _FIRST_STRAY
    # Every mesh adapts afresh, since halving can uncover a feature that was missed so far.
    while mesh := _adapt(potential, nodes, allowed, _MOST_CELLS + 4 * len(points)):
        yield mesh
        nodes = np.union1d(mesh.nodes, _middles(mesh.nodes))
        allowed /= 4
