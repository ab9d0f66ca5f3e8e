"""The engine of the compiled path, on one rank. LAMMPS holds the rings, and `Tables` the fiber."""

import ctypes

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.engine import Engine
from sliplink.driver.fast import callback
from sliplink.driver.fast import memory as m
from sliplink.driver.fast.corners import CORNERS, FROM_BEADS, TO_BEADS
from sliplink.driver.fast.noise import seeded_streams
from sliplink.driver.fast.tables import Tables, wide_terms
from sliplink.driver.forcefield import ForceField
from sliplink.errors import SliplinkError, UnstableError
from sliplink.geometry.particles import RING_BEADS

SKIN = 1.0  # of the first search; later ones follow the density


class FastEngine(Engine):
    tables: Tables

    def __init__(self, field: ForceField) -> None:
        super().__init__(field)
        self.context = np.zeros(1, m.CONTEXT)
        self._wide_terms = field, wide_terms(field)
        # Keeps alive what the context points to.
        self._arrays: dict[str, NDArray] = {}

    def _set_up(
        self, positions: NDArray, velocities: NDArray, shielded: NDArray, rng: np.random.Generator
    ) -> None:
        if not np.isfinite(positions).all():
            raise UnstableError("an atom was lost")
        field = self.field
        if self._wide_terms[0] is not field:
            self._wide_terms = field, wide_terms(field)
        self._arrays.clear()
        vars(self).pop("tables", None)  # so that the old and the new never take memory together
        self._apply("fast_system", corner_mass=field.ring_bead_mass * RING_BEADS / CORNERS)
        self._apply("fast_fiber")
        shared = dict.fromkeys("xvf", np.empty((0, 3)))
        if len(shielded):
            shared = self._create_corners(positions[field.beads :], velocities[field.beads :])
        self.tables = Tables(field, positions, velocities)
        self._arrays = self.tables.arrays | shared | {"noise": seeded_streams(rng)}
        self._arrays["wide_terms"] = self._wide_terms[1]
        self._arrays["shielded"] = shielded.astype(np.uint8, "C")
        values: dict[str, object] = {name: a.ctypes.data for name, a in self._arrays.items()}
        values |= self.tables.numbers | {"skin": SKIN}
        for name in m.CONTEXT.names or ():
            self.context[name] = values.get(name, getattr(field, name, 0))
        # The Python wrapper's own method would put a Python call into every step.
        self.lammps.lib["lammps_set_fix_external_callback"](
            self.lammps.lmp,
            b"compiled",
            ctypes.c_void_p(callback.step.address),
            ctypes.c_void_p(self.context.ctypes.data),
        )

    def _tie(self, anchors: NDArray[np.int64]) -> None:
        self._arrays["anchors"][:], self.context["driven_links"] = anchors, len(anchors)

    def _create_corners(self, positions: NDArray, velocities: NDArray) -> dict[str, NDArray]:
        """Returns LAMMPS's own arrays of their positions, velocities and forces."""
        x, v = (FROM_BEADS @ beads.reshape(-1, RING_BEADS, 3) for beads in (positions, velocities))
        atoms = CORNERS * len(x)
        arrays = [np.ascontiguousarray(array) for array in (np.ones(atoms, np.intc), x, v)]
        # The wrapper's `create_atoms` copies number by number in Python.
        created = self.lammps.lib["lammps_create_atoms"](
            self.lammps.lmp, atoms, None, *(ctypes.c_void_p(a.ctypes.data) for a in arrays), None, 0
        )
        if created != atoms or self.lammps.get_natoms() != atoms:
            raise UnstableError("an atom was lost")
        self._apply("fast_rings", corners=CORNERS)
        return {name: self.lammps.numpy.extract_atom(name)[:atoms] for name in "xvf"}

    def run(self, steps: int) -> None:
        self.context["last_step"] += steps
        super().run(steps)
        match self.context["failure"][0]:
            case m.BROKEN_BOND:
                raise UnstableError("a bond broke")
            case m.TOO_MANY_PAIRS:
                raise UnstableError("beads overlap")
            case m.MOVED_ARRAYS:
                raise SliplinkError('this LAMMPS moved its atoms; set engine.forces = "stock"')

    def _with_rings(self, fiber: NDArray, name: str) -> NDArray[np.float64]:
        whole = np.empty((len(fiber) + len(self._arrays[name]) // CORNERS * RING_BEADS, 3))
        whole[: len(fiber)] = fiber
        whole[len(fiber) :] = (TO_BEADS @ self._arrays[name].reshape(-1, CORNERS, 3)).reshape(-1, 3)
        return whole

    def positions(self) -> NDArray[np.float64]:
        return self._with_rings(self.tables.fiber_positions(), "x")

    def velocities(self) -> NDArray[np.float64]:
        return self._with_rings(self.tables.fiber_velocities(self.field.timestep), "v")
