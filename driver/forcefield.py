"""The numbers of the force field, in simulation units, for both engines."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.space import Space
from sliplink.geometry.particles import RING_BEADS
from sliplink.settings import Settings

WCA_CUTOFF = 2 ** (1 / 6)
# Atom types, as in the templates. Each kind of CTCF bead has a type of its own after these.
# Then come the same kinds within each named set of beads.
LEFT_RING, RIGHT_RING, BEAD, END_BEAD = 1, 2, 5, 6
SHIELDED = 2  # added to a ring's type
WALL_STIFFNESS = 300.0  # kT/σ³; a bead's centre would need 12 kT to reach the sphere
ATTRACTION_CUTOFF = 1.8

_END_EXCESS = 0.35
_CTCF_RANGE = 0.6
_MOST_CTCF_LEVELS = 50
# A well shallower than this holds nothing, and its soft core would let the ring cut the fiber.
_WEAKEST_CTCF = 0.25


class Pair(NamedTuple):
    """4·depth·[(diameter/r)¹² − (diameter/r)⁶], shifted to zero at the cutoff."""

    depth: float
    diameter: float
    cutoff: float


WCA = Pair(1.0, 1.0, WCA_CUTOFF)


def repulsion(depth: NDArray, closeness: NDArray) -> NDArray[np.float64]:
    """The energy of a `Pair` that is cut at its minimum. `closeness` is (diameter / r)²."""
    return depth * (2 * closeness**3 - 1).clip(0) ** 2


def _depth_for(well: float, minimum: float, cutoff: float) -> float:
    """The `Pair.depth` that leaves a well so deep, once it is shifted to zero at the cutoff."""
    return well / (1 - (minimum / cutoff) ** 6) ** 2


def _attraction(settings: Settings) -> NDArray[np.float64]:
    names = ["", *settings.fiber.types]
    depths = np.zeros((len(names), len(names)))
    for one, partners in settings.fiber.attraction.items():
        for other, well in partners.items():
            both = [names.index(one), names.index(other)]
            depths[both, both[::-1]] = _depth_for(well.value, WCA_CUTOFF, ATTRACTION_CUTOFF)
    return depths


def _impassable(ring_radius: float) -> Pair:
    width = ring_radius + _END_EXCESS
    return Pair(1.0, width, width * WCA_CUTOFF)


def _ctcf_pair(energy: float, ring_radius: float) -> Pair:
    """The pair term with which a ring centred on the bead gains `energy`. Infinity is a barrier."""
    if energy == 0:
        return WCA
    if energy == np.inf:
        return _impassable(ring_radius)
    cutoff = ring_radius + _CTCF_RANGE
    return Pair(
        _depth_for(energy / RING_BEADS, ring_radius, cutoff), ring_radius / WCA_CUTOFF, cutoff
    )


@dataclass(frozen=True, eq=False)
class ForceField:
    box: float
    wall: float  # how far from the origin a fiber bead touches the sphere; infinite without one
    density: float
    timestep: float
    damping_time: float
    bond_stiffness: float
    bond_limit: float
    fiber_stiffness: float
    hinge_stiffness: float
    ring_radius: float
    ring_bead_mass: float
    ring_rotation_friction: float
    motor_stiffness: float
    bead_types: NDArray[np.int64]  # the atom type of each fiber bead
    ring_pairs: dict[int, tuple[Pair, Pair]]  # by atom type: its terms with left and right rings
    set_names: tuple[str, ...]  # of `fiber.types`; set 0 is that of the other beads
    set_of_type: NDArray[np.int64]  # for the atom types from `BEAD` on; it never falls
    attraction: NDArray[np.float64]  # [set, set]: the depth of their pair term, or 0 for WCA

    @classmethod
    def of(
        cls,
        settings: Settings,
        space: Space,
        ctcf_energy: NDArray,
        closed: NDArray[np.bool_],
        sets: NDArray | None,
    ) -> "ForceField":
        """A [left or right ring, on each bead] gains `ctcf_energy`, or cannot pass if `closed`.

        `sets` is `Layout.bead_type`.
        """
        given = settings.forcefield
        energy = np.where(ctcf_energy < _WEAKEST_CTCF, 0.0, ctcf_energy)
        if len(np.unique(energy)) > _MOST_CTCF_LEVELS:
            level = max(energy.max() / _MOST_CTCF_LEVELS, _WEAKEST_CTCF)
            energy = level * np.rint(energy / level)
        energy[closed] = np.inf
        sticky = energy.any(axis=0)
        kinds, kind_of = np.unique(energy[:, sticky].T, axis=0, return_inverse=True)
        types = np.full(energy.shape[1], BEAD)
        types[sticky] = END_BEAD + 1 + kind_of.ravel()
        types[[0, -1]] = END_BEAD

        end = _impassable(given.ring_radius)
        ring_pairs = {BEAD: (WCA, WCA), END_BEAD: (end, end)}
        for kind, (left, right) in enumerate(kinds.tolist(), END_BEAD + 1):
            radius = given.ring_radius
            ring_pairs[kind] = (_ctcf_pair(left, radius), _ctcf_pair(right, radius))
        names, count = tuple(settings.fiber.types), len(ring_pairs)
        codes = types - BEAD + count * (0 if sets is None else sets)
        used = np.union1d(codes, [*range(count), *range(0, count * (len(names) + 1), count)])
        types = BEAD + np.searchsorted(used, codes)
        ring_pairs = dict(enumerate([ring_pairs[BEAD + code % count] for code in used], BEAD))
        return cls(
            box=space.box,
            wall=space.radius - 0.5,
            density=space.density,
            timestep=settings.engine.timestep.value,
            damping_time=given.damping_time,
            bond_stiffness=given.bond_stiffness,
            bond_limit=given.bond_limit,
            fiber_stiffness=settings.sigma(settings.fiber.persistence_length),
            hinge_stiffness=given.hinge_stiffness,
            ring_radius=given.ring_radius,
            ring_bead_mass=given.ring_mass / RING_BEADS,
            ring_rotation_friction=given.ring_rotation_friction,
            motor_stiffness=given.motor_stiffness,
            bead_types=types,
            ring_pairs=ring_pairs,
            set_names=names,
            set_of_type=used // count,
            attraction=_attraction(settings),
        )

    @property
    def beads(self) -> int:
        return len(self.bead_types)

    @property
    def broken_length(self) -> float:
        """From this length on, LAMMPS caps a FENE bond's force: the bond counts as broken."""
        return self.bond_limit * 0.9**0.5

    def sets_of(self, beads: NDArray | slice = slice(None)) -> NDArray[np.int64]:
        return self.set_of_type[self.bead_types[beads] - BEAD]

    def types_in(self, number: int) -> tuple[int, int]:
        """The first and the last atom type of a set."""
        types = BEAD + np.flatnonzero(self.set_of_type == number)
        return int(types[0]), int(types[-1])

    @property
    def wide_types(self) -> list[int]:
        """Those of end beads and CTCF beads."""
        return [kind for kind, pairs in self.ring_pairs.items() if pairs != (WCA, WCA)]

    @property
    def bead_cutoff(self) -> float:
        """The longest between two fiber beads."""
        return ATTRACTION_CUTOFF if self.attraction.any() else WCA_CUTOFF

    def has_beads_of(self, other: "ForceField") -> bool:
        same_terms = self.ring_pairs == other.ring_pairs
        return same_terms and np.array_equal(self.bead_types, other.bead_types)

    @cached_property
    def ctcf_beads(self) -> list[NDArray[np.int64]]:
        """The beads that attract left rings, and those that attract right rings."""
        _, diameter, cutoff = self.ring_pair_table().transpose(2, 1, 0)
        return [np.flatnonzero(attracts) for attracts in cutoff > diameter * WCA_CUTOFF]

    def atom_types(self, shielded: NDArray[np.bool_]) -> NDArray[np.int64]:
        """`shielded` is [link, left or right ring]."""
        rings = np.array([LEFT_RING, RIGHT_RING]) + SHIELDED * shielded
        return np.concatenate([self.bead_types, np.repeat(rings, RING_BEADS)])

    def ring_pair_table(self, beads: NDArray | slice = slice(None)) -> NDArray[np.float64]:
        """[fiber bead, left or right ring, field of `Pair`]."""
        return np.array(list(self.ring_pairs.values()))[self.bead_types[beads] - BEAD]

    def widths_to_rings(self, atoms: NDArray) -> NDArray[np.float64]:
        """The diameter of each atom's widest pair term with a ring's bead, and at least 1."""
        diameters = self.ring_pair_table(np.minimum(atoms, self.beads - 1))[..., 1]
        return np.where(atoms < self.beads, diameters.max(axis=1, initial=1), 1)

    @property
    def widest_cutoff(self) -> float:
        return max(self.bead_cutoff, *(p.cutoff for both in self.ring_pairs.values() for p in both))
