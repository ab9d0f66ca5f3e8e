"""Where rings sit on a fiber, from coordinates alone."""

from typing import Any

import numpy as np
from MDAnalysis import AtomGroup
from MDAnalysis.core.groups import UpdatingAtomGroup
from numpy.typing import NDArray

from sliplink.analysis import _arguments
from sliplink.analysis.fiber._frames import FiberAnalysis, nearest_images
from sliplink.errors import InputError
from sliplink.geometry.piercing import crossings, locate_rings

_PARKED_RADIUS = 1e-3
# Loose enough for a floppy ring; two rings taken as one, or beads out of order, go beyond.
_MOST_RADIUS_RATIO = 4.0
_MOST_TURNS = 1.4


def _ring_atoms(rings: AtomGroup, ring_beads: int | None) -> NDArray[np.int64]:
    """The atoms' indices as [ring, bead]."""
    if not isinstance(rings, AtomGroup) or isinstance(rings, UpdatingAtomGroup) or not len(rings):
        raise InputError(
            'rings must be a fixed AtomGroup with atoms in it, such as select_atoms("segid RING")'
        )
    atoms = rings.ix
    if ring_beads is None:
        sizes = np.unique(np.unique(rings.resindices, return_counts=True)[1])
        if len(sizes) > 1:
            raise InputError("the residues of the rings differ in size; give ring_beads")
        atoms, ring_beads = atoms[np.argsort(rings.resindices, kind="stable")], int(sizes[0])
    if _arguments.count("ring_beads", ring_beads) < 3 or len(atoms) % ring_beads:
        raise InputError(f"{len(atoms)} atoms do not make rings of {ring_beads}; set ring_beads")
    return atoms.reshape(-1, ring_beads)


class Threading(FiberAnalysis):
    """Each ring's position along a fiber: the bond that pierces its disc, and how far along it.

    `fiber` holds the beads in order. Each residue (in LAMMPS, molecule) of `rings` is a ring, or
    else each `ring_beads` atoms in a row; they must be in order around it. Coordinates may be
    wrapped. If several bonds pierce a ring, the one nearest to its last position counts.

    Results, in beads from 0: `heads` [frame, ring], NaN for a ring that is not threaded or whose
    slot is unbound; and `loop_sizes` [frame, link], between rings 0 and 1, 2 and 3, and so on.

    Of a run, give it all slots: `segid RING`. MDAnalysis opens a LAMMPS dump whose name does not
    end in `.lammpsdump` only with `format="LAMMPSDUMP"`.
    """

    def __init__(
        self, fiber: AtomGroup, rings: AtomGroup, ring_beads: int | None = None, **options: Any
    ) -> None:
        super().__init__(fiber, **options)
        self._atoms = _ring_atoms(rings, ring_beads)
        if rings.universe is not fiber.universe or np.isin(self._atoms, fiber.ix).any():
            raise InputError("fiber and rings must be different atoms of one Universe")

    def _prepare(self) -> None:
        self.results.heads = np.full((self.n_frames, len(self._atoms)), np.nan, np.float32)
        self._last = np.full(len(self._atoms), np.nan)
        self._checked = False

    def _check_shape(self, rings: NDArray, radii: NDArray) -> None:
        perimeters = np.linalg.norm(rings - np.roll(rings, 1, axis=1), axis=2).sum(axis=1)
        lopsided = radii.max(axis=1) > _MOST_RADIUS_RATIO * radii.min(axis=1)
        if np.all(lopsided | (perimeters > _MOST_TURNS * 2 * np.pi * radii.mean(axis=1))):
            raise InputError(
                f"groups of {rings.shape[1]} atoms of `rings` do not go round a ring in frame "
                f"{self._ts.frame}; set ring_beads, and give the atoms in order around each ring"
            )
        self._checked = True

    def _locate(self, rings: NDArray, guesses: NDArray) -> NDArray:
        fiber, dimensions = self.fiber.positions.astype(float), self._ts.dimensions
        if dimensions is None or np.all(dimensions[3:] == 90):
            box = np.zeros(3) if dimensions is None else dimensions[:3].astype(float)
            return locate_rings(fiber, rings, box, guesses)
        # In a tilted box, bring the bonds to each ring and search without a box.
        bonds, found = self._bonds(), np.full(len(rings), np.nan)
        for k, ring in enumerate(rings):
            starts = ring[0] + nearest_images(fiber[:-1] - ring[0], dimensions)
            places = np.arange(len(bonds)) + crossings(starts, starts + bonds, ring, np.zeros(3))
            if np.isfinite(places).any():
                found[k] = places[np.nanargmin(np.abs(places - np.nan_to_num(guesses[k])))]
        return found

    def _single_frame(self) -> None:
        rings = self._ts.positions[self._atoms].astype(float)
        rings = rings[:, :1] + nearest_images(rings - rings[:, :1], self._ts.dimensions)
        radii = np.linalg.norm(rings - rings.mean(axis=1, keepdims=True), axis=2)
        present = radii.max(axis=1) > _PARKED_RADIUS
        if present.any() and not self._checked:
            self._check_shape(rings[present], radii[present])
        self._last[~present] = np.nan
        self._last[present] = self._locate(rings[present], self._last[present])
        self.results.heads[self._frame_index] = self._last

    def _conclude(self) -> None:
        heads = self.results.heads
        self.results.loop_sizes = np.abs(heads[:, 1::2] - heads[:, :-1:2])
