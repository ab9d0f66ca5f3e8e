"""A fiber with its bound links, which can run, gain a link and lose one."""

from collections.abc import Callable
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.engine import Engine
from sliplink.driver.forcefield import ForceField
from sliplink.driver.loading import Loader
from sliplink.driver.room.insertion import Insertion, insert
from sliplink.driver.room.tightening import tighten
from sliplink.driver.shielding import shielded_rings
from sliplink.driver.tracking import follow_heads
from sliplink.errors import UnstableError
from sliplink.geometry import particles
from sliplink.geometry.particles import LINK_BEADS
from sliplink.model import UNWATCHED, State, Watch

_ATOM_STEPS_BETWEEN_CHECKS, _FEWEST_STEPS_BETWEEN_CHECKS = 2_000_000, 8
# What a step costs however few atoms there are, in atoms.
STEP_OVERHEAD = 500


class Attempt(Enum):
    """How an attempt to bind ends. The values are the names of the summary's counts."""

    BOUND = "bindings"
    OCCUPIED = "blocked_occupied"
    NO_ROOM = "blocked_no_room"


def bare_state(fiber: NDArray, rng: np.random.Generator) -> State:
    """A fiber at kT = 1 with no links."""
    return {
        "positions": fiber,
        "velocities": rng.normal(size=fiber.shape),
        "slots": np.empty(0, np.int64),
        "links": np.empty(0, np.int64),
        "heads": np.empty((0, 2)),
        "shielded": np.empty((0, 2), bool),
        "bindings": np.array(0),
    }


class System:
    """Bound link k has the slot `slots[k]`, the number `links[k]` and the heads `heads[k]`.

    LAMMPS is loaded anew after every change, which is rare, so one path serves the start, binding,
    unbinding, recovery and resuming. No array is changed in place, since states share them.
    """

    def __init__(
        self,
        engine: Engine,
        loader: Loader,
        state: State,
        rng: np.random.Generator,
        watch: Watch = UNWATCHED,
    ) -> None:
        self._watch = watch
        self._engine, self._loader, self._rng, self._field = engine, loader, rng, loader.field
        self.positions, self.heads = state["positions"], state["heads"]
        self.slots, self.links = state["slots"], state["links"]
        self._shielded, self._bindings = state["shielded"], int(state["bindings"])
        self.last_loaded_at = np.full(2, np.nan)  # the newest link's heads before its hinge opened
        # None while the engine is up to date and has the velocities.
        self._pending: NDArray | None = state["velocities"]
        self._anchors: NDArray | None = None  # as the engine has them

    def _velocities(self) -> NDArray:
        return self._engine.velocities() if self._pending is None else self._pending

    @property
    def is_unloaded(self) -> bool:
        """Whether LAMMPS is to be loaded anew, so that `state` holds all that matters."""
        return self._pending is not None

    def unload(self) -> None:
        """Have LAMMPS loaded anew. That draws fresh noise, so it changes the trajectory."""
        self._pending = self._velocities()

    def use_field(self, field: ForceField) -> None:
        """One that differs in its CTCF beads."""
        if not field.has_beads_of(self._field):
            self.unload()
            self._field, self._loader = field, Loader(field)

    def state(self) -> State:
        return {
            "positions": self.positions,
            "velocities": self._velocities(),
            "slots": self.slots,
            "links": self.links,
            "heads": self.heads,
            "shielded": self._shielded,
            "bindings": np.array(self._bindings),
        }

    def run(self, steps: int, anchors: NDArray | None = None) -> None:
        """Run, with the motors at `anchors`. Then check the bonds and find every ring."""
        shielded = shielded_rings(self.heads, self._shielded, self._field.ctcf_beads)
        if self._pending is not None or not np.array_equal(shielded, self._shielded):
            velocities, self._engine.field = self._velocities(), self._field
            self._engine.load(self.positions, velocities, self._rng, shielded, anchors)
            self._pending, self._shielded = None, shielded
        elif anchors is not None and np.any(anchors != self._anchors):
            self._engine.move_anchors(anchors)
        self._anchors = anchors
        atoms = len(self.positions) + STEP_OVERHEAD
        stride = max(_ATOM_STEPS_BETWEEN_CHECKS // atoms, _FEWEST_STEPS_BETWEEN_CHECKS)
        for done in range(0, steps, stride):
            self._watch.check()
            self._engine.run(min(stride, steps - done))
        self.positions = self._engine.positions()
        self._check_bonds()
        self.heads = follow_heads(self._field, self.positions, self.heads)

    def run_weighted(self, steps: int, weight: Callable[[NDArray], float]) -> None:
        """Run, and keep the result by Metropolis's rule for a `weight` of the heads.

        Langevin dynamics are reversible only with their velocities turned round, so a refusal
        turns them. The Boltzmann distribution times the weight is then sampled exactly.
        """
        positions, heads, velocities = self.positions, self.heads, self._velocities()
        self.run(steps)
        if self._rng.random() * weight(heads) > weight(self.heads):
            self.positions, self.heads, self._pending = positions, heads, -velocities

    def _check_bonds(self) -> None:
        beads, (left, right) = self._field.beads, particles.HINGE_BONDS.T
        handcuffs = self.positions[beads:].reshape(-1, LINK_BEADS, 3)
        hinges = (handcuffs[:, left] - handcuffs[:, right]).reshape(-1, 3)
        for bonds in (np.diff(self.positions[:beads], axis=0), hinges):
            if not np.all(np.einsum("ij,ij->i", bonds, bonds) < self._field.broken_length**2):
                raise UnstableError("a bond broke")

    def bind(self, pair: int, slot: int, *, make_room: bool) -> Attempt:
        """Try to load a link on beads `pair` and `pair` + 1, as the last bound link.

        An attempt that fails leaves everything where it was.
        """
        self._watch.check()
        if np.any(np.abs(self.heads - (pair + 0.5)) < 1):
            return Attempt.OCCUPIED
        found = (
            insert(self._loader, self.positions, self.heads, self._shielded, pair, self._rng)
            if make_room
            else self._insert_if_room(pair)
        )
        if found is None:
            return Attempt.NO_ROOM
        self._move_to(found.positions, found.heads)
        self.last_loaded_at = found.folded_heads
        self._shielded = np.concatenate([self._shielded, [[True, True]]])
        self.slots, self.links = np.append(self.slots, slot), np.append(self.links, self._bindings)
        self._bindings += 1
        return Attempt.BOUND

    def _insert_if_room(self, pair: int) -> Insertion | None:
        folded = self._loader.fold(self.positions, pair, self._rng)
        if folded is None:
            return None
        atoms, heads = folded
        if np.any((heads[0] <= self.heads) & (self.heads <= heads[1])):
            return None
        return Insertion(np.vstack([self.positions, atoms]), np.vstack([self.heads, heads]), heads)

    def tighten(self, nest: NDArray, pair: int) -> None:
        """Draw the bound links `nest`, from the outside in, together around `pair`."""
        state = self.positions, self.heads
        self._move_to(
            *self._watch.alone(lambda: tighten(self._field, *state, nest, pair, self._rng))
        )

    def _move_to(self, positions: NDArray, heads: NDArray) -> None:
        """Beads keep their velocities. Rings that are new, or have turned, get thermal ones."""
        beads, known = self._field.beads, len(self.positions)
        fresh = np.ones(len(positions) - beads, bool)
        fresh[: known - beads] = np.any(positions[beads:known] != self.positions[beads:], axis=1)
        velocities = np.concatenate([self._velocities(), np.empty((len(positions) - known, 3))])
        # LAMMPS keeps the rigid-body part of these velocities, which is then thermal.
        spread = self._field.ring_bead_mass**-0.5
        velocities[beads:][fresh] = self._rng.normal(scale=spread, size=(fresh.sum(), 3))
        self.positions, self.heads, self._pending = positions, heads, velocities

    def unbind(self, leaving: NDArray[np.bool_]) -> None:
        """Remove the bound links that `leaving` marks."""
        staying = ~leaving
        atoms = np.concatenate([np.ones(self._field.beads, bool), np.repeat(staying, LINK_BEADS)])
        self._pending, self.positions = self._velocities()[atoms], self.positions[atoms]
        self.heads, self._shielded = self.heads[staying], self._shielded[staying]
        self.slots, self.links = self.slots[staying], self.links[staying]
