"""What happens between stretches of dynamics: motors hop, barriers change, links come and go."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.ctcf import Ctcf
from sliplink.driver.motors import Motors
from sliplink.driver.system import Attempt, System
from sliplink.driver.tracking import holding_beads
from sliplink.geometry.particles import END_MARGIN
from sliplink.layout import Layout
from sliplink.model import EventKind, State


class Kinetics:
    """Around a `system` that was made from the same `state`."""

    def __init__(
        self,
        system: System,
        layout: Layout,
        ctcf: Ctcf,
        state: State,
        rng: np.random.Generator,
        *,
        make_room: bool,
    ) -> None:
        self._system, self._layout, self._ctcf, self._rng = system, layout, ctcf, rng
        self._make_room = make_room
        self._up, self._acting = (state.get(key, ctcf.all) for key in ("ctcf_up", "ctcf_acting"))
        self._now = ctcf.effects(self._acting)
        system.use_field(self._now.field)
        self._motors = Motors(self._now.rates, state, rng) if self._now.rates.motor else None

    def state(self) -> State:
        sites = {"ctcf_up": self._up, "ctcf_acting": self._acting}
        return self._system.state() | sites | (self._motors.state() if self._motors else {})

    def run(self, steps: int, seconds: float) -> None:
        """The dynamics, and then the hops that motors have made in that time."""
        self._system.run(steps, self._motors.anchors if self._motors else None)
        if self._motors:
            self._motors.step(self._system.heads, self._now.gates, seconds)

    def round(self, time: float, seconds: float) -> tuple[list[tuple], dict[str, int]]:
        """The events of the `seconds` up to `time`, and their counts."""
        self._change_sites(seconds)
        left = self._unbind(time, seconds)
        came, attempts = self._bind(time, seconds)
        return left + came, counts(attempts, unbindings=len(left))

    def _change_sites(self, seconds: float) -> None:
        self._up = self._ctcf.redraw(self._up, seconds, self._rng)
        if not np.array_equal(self._up, self._acting):
            self._acting = self._ctcf.acting(self._up, self._acting, self._system.positions)
            self._now = self._ctcf.effects(self._acting)
            self._system.use_field(self._now.field)

    def _unbind(self, time: float, seconds: float) -> list[tuple]:
        system, rates, motors = self._system, self._now.rates, self._motors
        sites = motors.anchors if motors else holding_beads(system.heads, rates.energy)
        leaving = rates.detaching(sites, seconds, self._rng)
        events = [
            event(system, k, EventKind.UNBIND, time) for k in np.flatnonzero(leaving).tolist()
        ]
        if events:
            system.unbind(leaving)
            if motors:
                motors.remove(leaving)
        return events

    def _free_pairs(self) -> NDArray[np.float64]:
        """1 for each pair of beads with no ring or anchor on either, away from the ends."""
        free = np.ones(self._layout.sites, bool)
        free[np.rint(self._system.heads).astype(int)] = False
        free[:END_MARGIN] = free[-END_MARGIN:] = False
        if self._motors:
            free[self._motors.anchors] = False
        return (free[:-1] & free[1:]).astype(float)

    def _load(self, pair: int, slot: int) -> Attempt:
        if self._motors and self._motors.are_on(pair, self._system.heads):
            return Attempt.OCCUPIED
        attempt = self._system.bind(pair, slot, make_room=self._make_room)
        if self._motors and attempt is Attempt.BOUND:
            self._motors.add(pair)
        return attempt

    def _bind(self, time: float, seconds: float) -> tuple[list[tuple], Counter[Attempt]]:
        """The events, and how the attempts ended."""
        system, layout, rng = self._system, self._layout, self._rng
        attempts = self._now.rates.binding_attempts(
            layout.capacity - len(system.slots), seconds, rng
        )
        if attempts == 0:
            return [], Counter()
        chances = self._free_pairs() if layout.loading is None else layout.loading
        if not chances.any():
            return [], Counter({Attempt.OCCUPIED: attempts})
        drawn = rng.choice(len(chances), attempts, p=chances / chances.sum())
        pairs = self._now.clear_of_barriers(drawn, rng)
        free_slots = np.setdiff1d(np.arange(layout.slots), system.slots, assume_unique=True)
        events: list[tuple] = []
        ended: Counter[Attempt] = Counter()
        # After one attempt a pair is taken or known to be blocked.
        for pair, tries in Counter(pairs.tolist()).items():
            attempt = Attempt.OCCUPIED
            if len(events) < len(free_slots):
                attempt = self._load(pair, free_slots[len(events)])
            if attempt is Attempt.BOUND:
                events.append(
                    (*event(system, -1, EventKind.BIND, time)[:-2], *system.last_loaded_at)
                )
                ended.update({Attempt.BOUND: 1, Attempt.OCCUPIED: tries - 1})
            else:
                ended[attempt] += tries
        return events, ended


def counts(attempts: Counter[Attempt], unbindings: int) -> dict[str, int]:
    blocked = attempts[Attempt.OCCUPIED] + attempts[Attempt.NO_ROOM]
    named = {ending.value: attempts[ending] for ending in Attempt}
    return named | {"blocked_bindings": blocked, "unbindings": unbindings}


def event(system: System, index: int, kind: EventKind, time: float) -> tuple:
    return time, kind, system.slots[index], system.links[index], *system.heads[index]
