"""The atoms around one point, cut out of a state so that they can move while the rest stands."""

import math

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.forcefield import WCA_CUTOFF, ForceField, repulsion
from sliplink.driver.room import dynamics
from sliplink.driver.room.dynamics import STAGE_STEPS, Puck, Terms
from sliplink.errors import UnstableError
from sliplink.geometry import particles
from sliplink.geometry.particles import LINK_BEADS, RING_BEADS

TRIES = 3  # at a move that jams, each from the same state with other noise
_LEEWAY = 1.5  # between the atoms that move and the wall that keeps them in
_WALL_DEPTH = 1.0  # to which no atom gets, at 10 kT
# A bond with this much energy more than at 1 σ is 1.3 σ long by default; strands cross at about 70.
_MOST_STRAIN = 22.0
# Two beads repel so much (at 0.8 σ by default) only if a user's commands have softened their core.
_MOST_OVERLAP = 40.0


class Patch:
    """Beads and whole rings within `radius` of `centre` move, except the beads `pinned`.

    `positions` is a copy of the whole state, in which `advance` moves them. `atoms` lists the
    `moving` ones first, and then those around them, which take part but stand still.
    """

    def __init__(
        self,
        field: ForceField,
        positions: NDArray,
        shielded: NDArray[np.bool_],
        centre: NDArray,
        radius: float,
        pinned: tuple[int, ...] = (),
    ) -> None:
        self._field, self.positions = field, positions.copy()
        wall = radius + _LEEWAY
        reach = wall + _WALL_DEPTH + max(field.widest_cutoff, field.bond_limit)
        near = dynamics.atoms_within(positions, centre, reach, field.box)
        beads = near[near < field.beads]
        links = np.unique((near[len(beads) :] - field.beads) // LINK_BEADS)
        rings = particles.in_each_link(np.arange(LINK_BEADS)[None], field.beads, links)
        rings = rings.reshape(-1, RING_BEADS)

        def inside(atoms: NDArray, distance: float) -> NDArray[np.bool_]:
            apart = positions[atoms] - centre
            return (
                np.linalg.norm(apart - field.box * np.rint(apart / field.box), axis=-1) < distance
            )

        free_beads = inside(beads, radius) & ~np.isin(beads, pinned)
        free_rings = inside(rings, wall).all(axis=1)
        self.moving = np.concatenate([beads[free_beads], rings[free_rings].ravel()])
        self.atoms = np.concatenate([self.moving, beads[~free_beads], rings[~free_rings].ravel()])
        self._order = np.argsort(self.atoms)
        self._centre, self._x = centre, positions[self.atoms] - centre
        self.terms = self._terms(shielded, beads, links, int(free_beads.sum()), wall)
        self._velocities = np.zeros((self.terms.beads + 2 * self.terms.rings, 3))
        self._pair_atoms, self._pair_values = np.empty((0, 2), np.int64), np.empty((0, 3))
        self._overlaps = self._overlapping_beads()
        self._no_puck = Puck(np.zeros(3), 0.0, 0.0, np.zeros(len(self.moving)))
        slack = math.exp(-2 * _MOST_STRAIN / (field.bond_stiffness * field.bond_limit**2))
        strained = math.sqrt(field.bond_limit**2 - (field.bond_limit**2 - 1) * slack)
        self._longest_bond = min(strained, field.broken_length)

    def stages(self, tau: float) -> int:
        """How many calls of `advance` take that long."""
        return round(tau / (STAGE_STEPS * self.terms.timestep))

    def index(self, atoms: NDArray) -> NDArray[np.int64]:
        """Where atoms of the state stand in `self.atoms`, or −1."""
        places = np.searchsorted(self.atoms, atoms, sorter=self._order)
        found = self._order[np.minimum(places, len(self.atoms) - 1)]
        return np.where(self.atoms[found] == atoms, found, -1)

    def _bonded(self, hinge: NDArray, beads: NDArray, links: NDArray) -> tuple[NDArray, NDArray]:
        """The bonds or angles in which something moves, and which of them are the fiber's."""
        fiber_beads, width = self._field.beads, hinge.shape[1]
        chain = beads[beads <= fiber_beads - width, None] + np.arange(width)
        whole = np.concatenate([chain, particles.in_each_link(hinge, fiber_beads, links)])
        rows = self.index(whole)
        kept = (rows.min(axis=1) >= 0) & (rows.min(axis=1) < len(self.moving))
        return rows[kept], whole[kept, 0] < fiber_beads

    def _terms(
        self, shielded: NDArray, beads: NDArray, links: NDArray, free_beads: int, wall: float
    ) -> Terms:
        field, on_fiber = self._field, self.atoms < self._field.beads
        ring = np.where(on_fiber, -1, (self.atoms - field.beads) // RING_BEADS)
        role = ring % 2
        role[~on_fiber] += 2 * shielded.ravel()[ring[~on_fiber]]
        with_rings = np.tile(field.ring_pair_table(np.where(on_fiber, self.atoms, 0)), (1, 2, 1))
        with_rings[:, 2:, 2] = with_rings[:, 2:, 1] * WCA_CUTOFF
        angles, in_fiber = self._bonded(particles.HINGE_ANGLES, beads, links)
        return Terms(
            beads=free_beads,
            rings=(len(self.moving) - free_beads) // RING_BEADS,
            ring=ring,
            role=role,
            with_rings=with_rings,
            atoms=self.atoms,
            sets=on_fiber * field.sets_of(np.where(on_fiber, self.atoms, 0)),
            attraction=field.attraction,
            bonds=self._bonded(particles.HINGE_BONDS, beads, links)[0],
            angles=angles,
            bending=np.where(in_fiber, float(field.fiber_stiffness), float(field.hinge_stiffness)),
            bond_stiffness=float(field.bond_stiffness),
            bond_limit=float(field.bond_limit),
            ring_radius=float(field.ring_radius),
            widest_cutoff=float(field.widest_cutoff),
            box=float(field.box),
            wall=float(wall),
            timestep=min(float(field.timestep), dynamics.LONGEST_STEP),
            centre=np.array(self._centre, float),
            sphere=float(field.wall) if field.wall < np.inf else 0.0,
        )

    def _overlapping_beads(self) -> NDArray[np.int64]:
        """Codes of the pairs that the hard core would blow apart. They ignore each other here."""
        pairs, values = self._near_pairs()
        first, second = np.sort(self.atoms[pairs]).T
        apart, box = self._x[pairs[:, 1]] - self._x[pairs[:, 0]], self._field.box
        squares = np.sum((apart - box * np.rint(apart / box)) ** 2, axis=1)
        energies = repulsion(values[:, 0] / 24, values[:, 1] / squares)
        unbonded_beads = (second < self._field.beads) & (second - first > 1)
        return pairs[unbonded_beads & (energies > _MOST_OVERLAP)] @ (len(self.atoms), 1)

    def _pairs(self) -> tuple[NDArray, NDArray]:
        pairs, values = self._near_pairs()
        if not len(self._overlaps):
            return pairs, values
        kept = ~np.isin(pairs @ (len(self.atoms), 1), self._overlaps)
        return pairs[kept], values[kept]

    def _near_pairs(self) -> tuple[NDArray, NDArray]:
        while True:
            count = dynamics.find_pairs(self._x, self.terms, self._pair_atoms, self._pair_values)
            if count <= len(self._pair_atoms):
                return self._pair_atoms[:count], self._pair_values[:count]
            self._pair_atoms = np.empty((2 * count, 2), np.int64)
            self._pair_values = np.empty((2 * count, 3))

    def forces(self) -> NDArray[np.float64]:
        """Those of the force field on the `moving` atoms."""
        forces = np.zeros_like(self._x)
        dynamics.add_forces(self._x, forces, self.terms, *self._pairs())
        return forces[: len(self.moving)]

    def advance(
        self, rng: np.random.Generator, puck: Puck | None = None, forces: NDArray | None = None
    ) -> None:
        """One stage, with further `forces` on `atoms`. A bond under strain ends the attempt."""
        longest = dynamics.run_stage(
            self._x,
            self._velocities,
            rng.uniform(-(3**0.5), 3**0.5, (STAGE_STEPS, *self._velocities.shape)),
            self.terms,
            *self._pairs(),
            puck or self._no_puck,
            np.zeros_like(self._x) if forces is None else forces,
        )
        self.positions[self.moving] = self._centre + self._x[: len(self.moving)]
        if not longest < self._longest_bond:
            raise UnstableError("a bond was overstretched")
