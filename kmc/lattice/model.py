"""The lattice as a `sliplink.model.Model`."""

import math
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.kmc.lattice import first_state, schemes
from sliplink.kmc.lattice.arrays import Rules, make_rules, pack_state, unpack_state, with_tables
from sliplink.kmc.lattice.description import describe
from sliplink.kmc.lattice.marks import make_marks
from sliplink.kmc.rates import Rates
from sliplink.layout import Layout
from sliplink.layout.schedule import make_schedule
from sliplink.model import (
    EVENT,
    UNWATCHED,
    EventKind,
    Origin,
    Paused,
    Segment,
    State,
    Watch,
    record_dtype,
)
from sliplink.settings import Settings
from sliplink.settings.motors import speed_setting

if TYPE_CHECKING:
    from sliplink.kmc.lattice.local_clock import Fiber
    from sliplink.kmc.lattice.stirring import Board

# The work of a segment is counted in hop attempts, so that it is the same on every machine.
_SEGMENT_WORK = 4e8
_WORK_BETWEEN_CHECKS = 30_000_000
_EVENT_WORK = 100
_SEGMENT_BYTES = 1 << 23
_MOST_ATTEMPTS_PER_RECORD = 1e13
_MOST_EVENTS_PER_RECORD = 1e7


def _in_lockstep(progress: Any) -> bool:
    """A paused segment goes on by the scheme that began it, perhaps in an earlier release."""
    return "stretches" in progress.dtype.names


def _time_reached(at: Any, interval: float) -> float:
    """Since the last record, with the part of a move that is done."""
    if _in_lockstep(at) or not at["moving"] or at["jammed"]:
        return at["time"]
    done = at["layer"] / at["end_layer"] if at["end_layer"] else at["attempted"] / at["attempts"]
    return at["time"] + done * min(at["wait"], interval - at["time"])


class LatticeModel:
    """Slip-links on a row of sites, each of which holds one head, in continuous time.

    `settings` must have passed through `sliplink.layout.with_defaults`.
    """

    watch: Watch = UNWATCHED

    box: float | None = None

    def __init__(self, settings: Settings, layout: Layout) -> None:
        self._settings, self._layout = settings, layout
        self._interval = make_schedule(settings, "1d").interval
        self._record = record_dtype(layout.slots)
        self._rates = rates = Rates.of(settings, layout, "1d")
        self._rules = rules = make_rules(settings, layout, rates)
        self._marks, self._lockstep_work = make_marks(rules, layout, rates), math.inf
        if settings.lattice.scheme == "auto":
            fewest = schemes.fewest_layers(rules, layout, self._interval)
            self._rules = rules._replace(fewest_layers=fewest)
            self._lockstep_work = schemes.lockstep_work(
                self._rules, layout, self._marks, self._interval
            )
        self._lockstep = self._lockstep_work < math.inf
        self.segment_records = self._plan_segments()

    def _plan_segments(self) -> int:
        rules, slots, interval = self._rules, self._layout.capacity, self._interval
        attempts = 4 * slots * (rules.hop_rate + rules.motor_rate) * interval
        events = 2 * schemes.turnover(rules, slots) * interval
        flips = rules.barrier_rate * len(rules.barrier_heads) * interval
        speed_key = speed_setting(self._settings, "1d")[0]
        motion = "lattice.head_diffusivity" if rules.hop_rate > rules.motor_rate else speed_key
        for key, count, most, noun in (
            (motion, attempts, _MOST_ATTEMPTS_PER_RECORD, "hops"),
            ("links.residence_time", events, _MOST_EVENTS_PER_RECORD, "events"),
            ("lattice.barrier_time", flips, _MOST_ATTEMPTS_PER_RECORD / _EVENT_WORK, "changes"),
        ):
            if count > most:
                raise InputError(
                    f"{key}: that is about {count:.1g} {noun} between two records, and the limit "
                    f"is {most:.0g}; check the value, or shorten output.interval"
                )
        if self._lockstep:
            attempts = self._lockstep_work * interval
        elif rules.fewest_layers:
            attempts = min(attempts, schemes.stirring_work(rules, slots) * interval)
        work = attempts * (2 if rules.weighted else 1)
        work += (1 + events + flips) * _EVENT_WORK + slots
        size = record_dtype(slots).itemsize + events * EVENT.itemsize
        return max(1, int(min(_SEGMENT_WORK / work, _SEGMENT_BYTES / size)))

    def describe(self) -> list[str]:
        """Lines that tell the user about the lattice, and how heads move on it."""
        return describe(self._settings, self._layout, self._rules, lockstep=self._lockstep)

    def start(self, rng: np.random.Generator) -> Segment:
        """The first state, with record 0 and the binding events of links placed at time zero."""
        return self._started(first_state.placed_state(self._rules, self._layout, rng), rng)

    def check_origin(self, origin: Origin) -> None:
        """Raises `InputError` if `start_from` cannot go on from it."""
        first_state.check_origin(origin, self._layout)

    def start_from(self, origin: Origin, rng: np.random.Generator) -> Segment:
        """As `start`, with the bound links of another run in place of those of the layout."""
        return self._started(
            first_state.inherited_state(origin, self._rules, self._layout, rng), rng
        )

    def _started(self, state: State, rng: np.random.Generator) -> Segment:
        """No time passes, but links that bind at once do so."""
        return self._run(self._begun(state, first_state.first_events(state), rng), 0, 1, rng)

    def advance(self, state: State, first: int, count: int, rng: np.random.Generator) -> Segment:
        """Records `first` to `first + count − 1`, from the state at record `first − 1`."""
        if "progress" not in state:
            state = self._begun(state, np.empty(0, EVENT), rng)
        return self._run(state, first, count, rng)

    @cached_property
    def _board(self) -> "Board":
        from sliplink.kmc.lattice.stirring import make_board

        return make_board(self._layout.sites if self._rules.fewest_layers else 0)

    @cached_property
    def _tabled_rules(self) -> Rules:
        return with_tables(self._rules, self._layout, self._rates, self._settings.lattice.bending)

    def _workplace(self, state: State) -> tuple[Callable[..., None], Rules, "Board | Fiber", State]:
        """The loop, its rules, what it works in, and the arrays of that which a pause must keep."""
        if not _in_lockstep(state["progress"]):
            from sliplink.kmc.lattice import clock

            board = self._board._replace(random=state["random"].copy())
            return clock.run, self._tabled_rules, board, {"random": board.random}
        from sliplink.kmc.lattice import local_clock

        heads = 2 * self._layout.slots
        fiber, kept = local_clock.make_fiber(heads, schemes.STRETCH_HEADS, self._marks, state)
        return local_clock.run, self._rules, fiber, kept

    def _begun(self, state: State, events: NDArray, rng: np.random.Generator) -> State:
        """The state of a segment that has paused before doing anything."""
        from sliplink.kmc.lattice import clock, local_clock
        from sliplink.kmc.lattice.stirring import draw_random

        progress = np.zeros(1, local_clock.PROGRESS if self._lockstep else clock.PROGRESS)
        slots = self._layout.slots
        progress["events"], progress["next_link"] = len(events), state["next_link"]
        return state | {
            "progress": progress,
            "random": draw_random(rng),
            "events": events,
            "numbers": np.empty((0, slots), np.int64),
            "places": np.empty((0, 2 * slots), np.float32),
        }

    def _run(self, state: State, first: int, count: int, rng: np.random.Generator) -> Segment:
        slots, interval = self._layout.slots, self._interval if first else 0.0
        links = unpack_state(state, self._layout.sites, slots)
        run, rules, workplace, kept = self._workplace(state)
        progress, events = state["progress"].copy(), state["events"]
        at = progress[0]
        numbers = np.empty((count, slots), np.int64)
        places = np.full((count, 2 * slots), np.nan, np.float32)
        if at["records"]:
            numbers[: at["records"]], places[: at["records"]] = state["numbers"], state["places"]
        given = rules, links, workplace, int(first), interval
        while True:
            if at["events"] == len(events):
                events = np.concatenate([events, np.zeros(len(events) + 4096, EVENT)])
            output = numbers, places, events, progress
            run(*given, *output, _WORK_BETWEEN_CHECKS, rng)
            if at["records"] == count:
                break
            if first and self.watch.wants_pause():
                midway = kept | {"progress": progress, "events": events[: at["events"]]}
                midway |= {"numbers": numbers[: at["records"]], "places": places[: at["records"]]}
                share = (at["records"] + _time_reached(at, interval) / interval) / count
                raise Paused(pack_state(rules, links, at["next_link"]) | midway, float(share))
            self.watch.check()
        events = events[: at["events"]]
        records = np.empty(count, self._record)
        records["time"] = (first + np.arange(count)) * interval
        records["link"], records["heads"] = numbers, places.reshape(count, slots, 2)
        bindings = int(np.count_nonzero(events["kind"] == EventKind.BIND))
        counts = {
            "bindings": bindings,
            "unbindings": len(events) - bindings,
            "blocked_bindings": int(at["blocked"]),
        }
        return Segment(pack_state(rules, links, at["next_link"]), records, events, counts)

    def write_topology(self, folder: Path, start: Segment) -> None:
        """A lattice has no trajectory for viewers, so there is nothing to write."""

    def close(self) -> None:
        """A lattice holds nothing but memory."""
