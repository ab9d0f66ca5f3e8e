"""Langevin dynamics of a patch at kT = 1, under the fiber's force field.

It only has to reach another thermal conformation by a continuous path, so its masses and friction
are its own. The origin is the middle of the patch; atoms are in the order of `Terms`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.forcefield import ATTRACTION_CUTOFF, WALL_STIFFNESS, WCA_CUTOFF
from sliplink.geometry.particles import RING_BEADS
from sliplink.numerics.jit import jit

Vector = tuple[float, float, float]

STAGE_STEPS = 10
LONGEST_STEP = 0.01
_DAMPING_TIME = 0.5
_RING_MASS = 5.0  # also its moment of inertia, about every axis
# Five times a bead's thermal speed. It bounds how far two atoms can approach within one stage.
_FASTEST = 5.0
_SKIN = 2 * _FASTEST * LONGEST_STEP * STAGE_STEPS
_RIM_STIFFNESS = 20.0
_PUCK_STIFFNESS = 200.0
_STRONGEST_PUSH = 40.0


class Terms(NamedTuple):
    """The atoms are `beads` moving beads, then `rings` moving rings, then those that are held."""

    beads: int
    rings: int
    ring: NDArray[np.int64]  # which ring an atom is part of; −1 for a fiber bead
    role: NDArray[np.int64]  # of a ring's atom: 0 left, 1 right, 2 and 3 the same when shielded
    with_rings: NDArray[np.float64]  # of a fiber bead: [atom, role, field of `Pair`]
    atoms: NDArray[np.int64]  # their numbers in the whole state
    sets: NDArray[np.int64]  # of a fiber bead; 0 for a ring's atom
    attraction: NDArray[np.float64]
    bonds: NDArray[np.int64]
    angles: NDArray[np.int64]
    bending: NDArray[np.float64]
    bond_stiffness: float
    bond_limit: float
    ring_radius: float
    widest_cutoff: float
    box: float
    wall: float  # moving atoms stay this close, where all that they can touch is in the patch
    timestep: float
    centre: NDArray[np.float64]  # of the patch, from that of the fiber's sphere
    sphere: float  # `ForceField.wall`; 0 if there is none


class Puck(NamedTuple):
    """A solid cylinder at the origin that repels each atom closer than its `reach`."""

    axis: NDArray[np.float64]
    radius: float
    half_height: float
    reach: NDArray[np.float64]


@jit()
def _image(x: float, y: float, z: float, box: float) -> Vector:
    per = 1 / box
    return x - box * np.rint(x * per), y - box * np.rint(y * per), z - box * np.rint(z * per)


@jit()
def _between(x: NDArray, start: int, end: int, box: float) -> Vector:
    return _image(x[end, 0] - x[start, 0], x[end, 1] - x[start, 1], x[end, 2] - x[start, 2], box)


@jit()
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@jit()
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@jit()
def _row(array: NDArray, row: int) -> Vector:
    return array[row, 0], array[row, 1], array[row, 2]


@jit()
def _add(array: NDArray, row: int, factor: float, vector: Vector) -> None:
    array[row, 0] += factor * vector[0]
    array[row, 1] += factor * vector[1]
    array[row, 2] += factor * vector[2]


@jit()
def _pull(f: NDArray, start: int, end: int, factor: float, vector: Vector) -> None:
    """A force on the vector from `start` to `end`."""
    _add(f, end, factor, vector)
    _add(f, start, -factor, vector)


@jit()
def find_pairs(x: NDArray, terms: Terms, atoms: NDArray, values: NDArray) -> int:
    """List the pairs that can touch within a stage, as far as there is space. Returns how many."""
    count, ring, role, with_rings = 0, terms.ring, terms.role, terms.with_rings
    sets, attraction = terms.sets, terms.attraction
    widest = (terms.widest_cutoff + _SKIN) ** 2
    xs, ys, zs, squares = x[:, 0].copy(), x[:, 1].copy(), x[:, 2].copy(), np.empty(len(x))
    for i in range(terms.beads + RING_BEADS * terms.rings):
        (xi, yi, zi), box = _row(x, i), terms.box
        for j in range(len(x)):  # by itself, this loop is vectorized
            apart = _image(xs[j] - xi, ys[j] - yi, zs[j] - zi, box)
            squares[j] = _dot(apart, apart)
        for j in range(i + 1, len(x)):
            square = squares[j]
            if square > widest or 0 <= ring[i] == ring[j]:
                continue
            depth, diameter, cutoff = 1.0, 1.0, WCA_CUTOFF
            if (ring[i] < 0) != (ring[j] < 0):
                bead, side = (i, role[j]) if ring[i] < 0 else (j, role[i])
                depth, diameter = with_rings[bead, side, 0], with_rings[bead, side, 1]
                cutoff = with_rings[bead, side, 2]
            elif attraction[sets[i], sets[j]] and abs(terms.atoms[i] - terms.atoms[j]) > 1:
                depth, cutoff = attraction[sets[i], sets[j]], ATTRACTION_CUTOFF
            if square < (cutoff + _SKIN) ** 2:
                if count < len(atoms):
                    atoms[count, 0], atoms[count, 1] = i, j
                    values[count, 0], values[count, 1] = 24 * depth, diameter * diameter
                    values[count, 2] = cutoff * cutoff
                count += 1
    return count


@jit()
def add_forces(x: NDArray, f: NDArray, terms: Terms, atoms: NDArray, values: NDArray) -> float:
    """The force field, with the pairs of `find_pairs`. Returns the longest bond's length."""
    box, bonds, angles, longest = terms.box, terms.bonds, terms.angles, 0.0
    for k in range(len(atoms)):
        apart = _between(x, atoms[k, 0], atoms[k, 1], box)
        square = _dot(apart, apart)
        if square < values[k, 2]:
            ratio = values[k, 1] / square
            sixth = ratio * ratio * ratio
            repulsion = values[k, 0] * sixth * (2 * sixth - 1) / square
            _pull(f, atoms[k, 0], atoms[k, 1], repulsion, apart)
    for k in range(len(bonds)):
        bond = _between(x, bonds[k, 0], bonds[k, 1], box)
        square = _dot(bond, bond)
        longest = max(longest, square)
        slack = max(1 - square / (terms.bond_limit * terms.bond_limit), 0.1)
        _pull(f, bonds[k, 0], bonds[k, 1], -terms.bond_stiffness / slack, bond)
    for k in range(len(angles)):
        start, apex, end = angles[k, 0], angles[k, 1], angles[k, 2]
        a, b = _between(x, start, apex, box), _between(x, apex, end, box)
        aa, ab, bb = _dot(a, a), _dot(a, b), _dot(b, b)
        bending = terms.bending[k] / np.sqrt(aa * bb)
        _pull(f, start, apex, bending, b)
        _pull(f, start, apex, -bending * ab / aa, a)
        _pull(f, apex, end, bending, a)
        _pull(f, apex, end, -bending * ab / bb, b)
    for i in range(terms.beads if terms.sphere else 0):
        place = x[i, 0] + terms.centre[0], x[i, 1] + terms.centre[1], x[i, 2] + terms.centre[2]
        distance = max(np.sqrt(_dot(place, place)), terms.sphere)
        _add(f, i, -WALL_STIFFNESS * (distance - terms.sphere) ** 2 / distance, place)
    return np.sqrt(longest)


@jit()
def _add_wall_and_puck(x: NDArray, f: NDArray, terms: Terms, puck: Puck) -> None:
    axis = puck.axis[0], puck.axis[1], puck.axis[2]
    for i in range(terms.beads + RING_BEADS * terms.rings):
        at = _image(x[i, 0], x[i, 1], x[i, 2], terms.box)
        square, along = _dot(at, at), _dot(at, axis)
        if square > terms.wall * terms.wall:
            _add(f, i, -_RIM_STIFFNESS * (1 - terms.wall / np.sqrt(square)), at)
        off_axis = np.sqrt(max(square - along * along, 1e-12))
        above, beside = max(abs(along) - puck.half_height, 1e-6), max(off_axis - puck.radius, 0.0)
        gap = np.sqrt(above * above + beside * beside)
        if gap < puck.reach[i]:
            push = min(_PUCK_STIFFNESS * (puck.reach[i] - gap), _STRONGEST_PUSH) / gap
            outwards = push * beside / off_axis
            _add(f, i, outwards, at)
            _add(f, i, (push if along > 0 else -push) * above - outwards * along, axis)


@jit()
def _kick(
    v: NDArray, row: int, force: Vector, noise: NDArray, mass: float, limit: float, dt: float
) -> Vector:
    kept = 1 - dt / _DAMPING_TIME
    spread = np.sqrt((1 - kept * kept) / mass)
    for axis in range(3):
        v[row, axis] = kept * v[row, axis] + spread * noise[row, axis] + dt * force[axis] / mass
    speed = np.sqrt(_dot(_row(v, row), _row(v, row)))
    if speed > limit:
        _add(v, row, limit / speed - 1, _row(v, row))
    return _row(v, row)


@jit()
def _move_ring(x: NDArray, f: NDArray, v: NDArray, noise: NDArray, terms: Terms, k: int) -> None:
    first, row, dt = terms.beads + RING_BEADS * k, terms.beads + 2 * k, terms.timestep
    sums = np.zeros((3, 3))  # the centre, the force and the torque
    for i in range(first, first + RING_BEADS):
        _add(sums, 0, 1 / RING_BEADS, _row(x, i))
        _add(sums, 1, 1.0, _row(f, i))
        _add(sums, 2, 1.0, _cross(_row(x, i), _row(f, i)))
    cx, cy, cz = _row(sums, 0)
    _add(sums, 2, -1.0, _cross((cx, cy, cz), _row(sums, 1)))
    velocity = _kick(v, row, _row(sums, 1), noise, _RING_MASS, _FASTEST / 2, dt)
    spin = _kick(v, row + 1, _row(sums, 2), noise, _RING_MASS, _FASTEST / 2 / terms.ring_radius, dt)
    # Cayley's form of the turn is an exact rotation, so the ring keeps its shape.
    factor = dt / (1 + dt * dt / 4 * _dot(spin, spin))
    for i in range(first, first + RING_BEADS):
        sideways = _cross(spin, (x[i, 0] - cx, x[i, 1] - cy, x[i, 2] - cz))
        _add(x, i, factor, sideways)
        _add(x, i, factor * dt / 2, _cross(spin, sideways))
        _add(x, i, dt, velocity)


@jit()
def run_stage(
    x: NDArray,
    v: NDArray,
    noise: NDArray,
    terms: Terms,
    atoms: NDArray,
    values: NDArray,
    puck: Puck,
    outside_forces: NDArray,
) -> float:
    """One step for each row of `noise`. Returns the longest that any bond was.

    `v` has a row for each moving bead, then a velocity and a spin for each moving ring.
    """
    longest = 0.0
    for step in range(len(noise)):
        f, kicks = outside_forces.copy(), noise[step]
        longest = max(longest, add_forces(x, f, terms, atoms, values))
        _add_wall_and_puck(x, f, terms, puck)
        for i in range(terms.beads):
            velocity = _kick(v, i, _row(f, i), kicks, 1.0, _FASTEST, terms.timestep)
            _add(x, i, terms.timestep, velocity)
        for k in range(terms.rings):
            _move_ring(x, f, v, kicks, terms, k)
    return longest


@jit()
def atoms_within(positions: NDArray, centre: NDArray, radius: float, box: float) -> NDArray:
    """The only pass over the whole system, at a few nanoseconds for each atom."""
    found, count = np.empty(len(positions), np.int64), 0
    for i in range(len(positions)):
        x, y, z = _row(positions, i)
        apart = _image(x - centre[0], y - centre[1], z - centre[2], box)
        if _dot(apart, apart) < radius * radius:
            found[count] = i
            count += 1
    return found[:count]
