"""The 3D model: LAMMPS dynamics in turns with rounds of unbinding and binding."""

import math
from collections import Counter
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sliplink.driver import accelerators, inheritance, topology
from sliplink.driver.checks import check_bias, check_settings, key_that_needs_stock
from sliplink.driver.ctcf import Ctcf
from sliplink.driver.custom import CustomEngine
from sliplink.driver.engine import Engine
from sliplink.driver.kinetics import Kinetics, counts, event
from sliplink.driver.loading import Loader
from sliplink.driver.motors import MOST_HOPS_AT_ONCE, first_motors
from sliplink.driver.placement import place_links, starts_tight
from sliplink.driver.refusals import refuse_breaking_commands
from sliplink.driver.space import BEAD_VOLUME, Space
from sliplink.driver.stock import StockEngine
from sliplink.driver.stretch import Stretch
from sliplink.driver.system import STEP_OVERHEAD, Attempt, System, bare_state
from sliplink.driver.trial import Trial
from sliplink.geometry import particles
from sliplink.kmc.rates import Rates
from sliplink.layout import Layout
from sliplink.layout.schedule import event_steps, make_schedule, rounds_per_record
from sliplink.model import UNWATCHED, EventKind, Origin, Paused, Segment, State, Watch, segment_rng
from sliplink.runfolder import files
from sliplink.settings import Settings
from sliplink.settings.bias import BIAS_NOTE, favoured_beads, size_weight
from sliplink.settings.commands_file import CommandsFile
from sliplink.settings.quantities import Quantity

if TYPE_CHECKING:
    from mpi4py import MPI

_ATOM_STEPS_PER_SEGMENT = {"fast": 2e8, "stock": 3e7}
# Loading the stock engine costs as much as 120 steps, so large systems get longer segments.
_FEWEST_SEGMENT_STEPS, _MOST_SEGMENT_ATOM_STEPS = 8000, 1e8
_MOST_SEGMENT_POSITIONS = 2_000_000
_MOST_SEGMENT_RECORDS = 200
# A segment can pause only where LAMMPS is loaded anew, since LAMMPS cannot save all of its state.
# That is so after every event. Records of more steps than this are split into pieces as well.
_LONGEST_WHOLE_RECORD = 100_000
_PIECES_PER_SEGMENT = 4
_FEWEST_PIECE_STEPS = 1000  # so that loading costs little
_MOST_PIECE_ROUNDS = 2000
# Steps before time zero: bonds take their thermal lengths, and a lattice's right angles unbend.
SETTLING_STEPS = {"swollen": 1000, "compact": 10_000, "even": 10_000}
_DRAGGING_HOP = Quantity(10, "tau")  # with the default spring and friction


class FiberModel:
    """A `sliplink.model.Model`. All ranks of `comm` make every call and get the same results."""

    watch: Watch = UNWATCHED

    def __init__(
        self, settings: Settings, layout: Layout, comm: "MPI.Intracomm | None" = None
    ) -> None:
        self._settings, self._layout, self._comm = settings, layout, comm
        ranks = 1 if comm is None else comm.size
        self._rates = Rates.of(settings, layout, "3d")
        check_settings(settings, self._rates, ranks)
        check_bias(settings, layout)
        self._favoured = favoured_beads(settings, "3d")
        self._space = Space.of(settings, layout)
        self.box: float | None = self._space.box
        self._ctcf = ctcf = Ctcf(settings, layout, self._rates, self._space)
        self._field = ctcf.effects(ctcf.all).field
        self._loader = Loader(self._field)
        stock = settings.engine.forces == "stock" or ranks > 1 or key_that_needs_stock(settings)
        self._forces = "stock" if stock else "fast"
        self._arguments = accelerators.completed(settings.engine.arguments)
        self._commands: CommandsFile | None = None
        if settings.engine.commands:
            self._commands = CommandsFile.read(settings.engine.commands)
            refuse_breaking_commands(self._commands)

        self._steps, self._rounds = event_steps(settings), rounds_per_record(settings)
        self._interval = make_schedule(settings, "3d").interval
        hops = self._rates.fastest_motor * self._interval / self._rounds
        self._motor_steps = math.ceil(self._steps / max(1, math.ceil(hops / MOST_HOPS_AT_ONCE)))
        self._atoms = atoms = layout.sites + particles.LINK_BEADS * layout.capacity
        least = min(_FEWEST_SEGMENT_STEPS * atoms, _MOST_SEGMENT_ATOM_STEPS)
        work = max(_ATOM_STEPS_PER_SEGMENT[self._forces], least)
        by_work = work / (atoms * self._steps * self._rounds)
        by_memory = _MOST_SEGMENT_POSITIONS / atoms
        self.segment_records = max(1, int(min(by_work, by_memory, _MOST_SEGMENT_RECORDS)))

    def _piece_steps(self) -> int:
        """Whole rounds, unless one is longer than a piece."""
        record = self._steps * self._rounds
        if record <= _LONGEST_WHOLE_RECORD or not self.watch.may_split_records:
            return record
        work = _ATOM_STEPS_PER_SEGMENT[self._forces] / _PIECES_PER_SEGMENT
        steps = max(_FEWEST_PIECE_STEPS, int(work / (self._atoms + STEP_OVERHEAD)))
        return min(steps // self._steps, _MOST_PIECE_ROUNDS) * self._steps or steps

    @cached_property
    def _engine(self) -> Engine:
        if self._forces == "fast":
            from sliplink.driver.fast.engine import FastEngine

            return FastEngine(self._field)
        arguments = self._arguments
        if self._commands:
            return CustomEngine(self._field, self._comm, arguments, self._commands)
        return StockEngine(self._field, self._comm, arguments)

    def describe(self) -> list[str]:
        layout, field, space = self._layout, self._field, self._space
        width = min(space.box, 2 * space.radius)
        nanometres = 1 / self._settings.sigma(Quantity(1, "nm"))
        seconds = self._interval / self._rounds
        forces = "compiled forces" if self._forces == "fast" else "its own styles"
        lines = [
            f"Fiber: {layout.sites * layout.site_kbp:,g} kbp = {layout.sites:,} beads, persistence "
            f"length {field.fiber_stiffness * nanometres:g} nm = {field.fiber_stiffness:g} σ",
            f"Space: {space}, {width * nanometres / 1e3:.3g} µm across, at a volume fraction of "
            f"{space.density * BEAD_VOLUME:.2g}; {space.start} start",
            f"Engine: LAMMPS with {forces}; links bind and unbind every "
            f"{seconds:g} s = {self._steps:,} steps of {field.timestep:g} τ",
        ]
        rates = [rate for rate in (self._rates.on, self._rates.off) if math.isfinite(rate)]
        if max(rates, default=0) * seconds > 0.1:
            lines.append(
                "Note: binding or unbinding is so fast that rounding to whole intervals lengthens "
                "the waits by over 5%; shorten engine.interval"
            )
        if self._favoured is not None:
            lines.append(f"Note: {BIAS_NOTE}")
        return lines + self._describe_additions() + self._describe_motors()

    def _describe_additions(self) -> list[str]:
        engine, lines = self._settings.engine, []
        if self._commands:
            count = len(self._commands.commands)
            lines.append(f"Commands: {count} of your own, from {self._commands.path}")
        if engine.arguments:
            lines.append(f"Arguments for LAMMPS: {' '.join(self._arguments)}")
        if engine.forces == "auto" and (key := key_that_needs_stock(self._settings)):
            lines.append(f'Note: with {key}, engine.forces = "auto" picks the stock engine')
        return lines

    def _describe_motors(self) -> list[str]:
        links, rate, lines = self._settings.links, self._rates.fastest_motor, []
        if rate:
            heads = "one ring" if self._rates.one_sided else "each ring"
            lines.append(
                f"Extrusion: {links.extrusion_speed} for the loop; a motor pulls {heads} on by a "
                f"bead every {1 / rate:.3g} s"
            )
        elif self._rates.one_sided:
            lines.append("Note: links.motor does nothing without links.extrusion_speed")
        field = self._field
        sluggishness = max(4 / field.motor_stiffness, 1) ** 2 / min(field.damping_time, 1)
        if rate * self._settings.seconds(_DRAGGING_HOP) * sluggishness > 1:
            lines.append("Note: at this speed the fiber's drag slows the motors")
        if self._settings.lattice.speed_kbp_per_s:
            lines.append(
                "Note: lattice.extrusion_speed drives only the 1D model; "
                "links.extrusion_speed drives both"
            )
        return lines

    def try_additions(self, state: State | None, record: int) -> list[str]:
        settings, field = self._settings, self._field
        lines = accelerators.check_arguments(settings.engine.arguments) if self._arguments else []
        if state is None:
            rng = segment_rng(settings.seed, 0, 0)
            fiber = self._space.first_fiber(field.fiber_stiffness, rng)
        else:
            fiber = state["positions"][: field.beads]
        Trial(
            field,
            self._arguments,
            self._commands or CommandsFile(Path(), (), ()),
            fiber,
            step=record * self._steps * self._rounds,
            binds=self._layout.capacity > 0,
            motors=bool(self._rates.motor),
        ).carry_out()
        return lines

    def _running(self, state: State, rng: np.random.Generator) -> tuple[System, Kinetics]:
        system = System(self._engine, self._loader, state, rng, self.watch)
        make_room = self._settings.links.insertion == "make_room"
        return system, Kinetics(system, self._layout, self._ctcf, state, rng, make_room=make_room)

    def start(self, rng: np.random.Generator) -> Segment:
        space, up = self._space, self._ctcf.draw(rng)
        links, acting = self._settings.links, up
        if self._settings.ctcf.form == "barrier" and starts_tight(self._layout, links):
            acting = np.zeros_like(up)  # a nest could not be drawn together against one
        effects = self._ctcf.effects(acting)
        fiber = self.watch.alone(lambda: space.first_fiber(self._field.fiber_stiffness, rng))
        if isinstance(self._engine, CustomEngine):
            self._engine.begin(self.watch.replica)
        system = System(self._engine, self._loader, bare_state(fiber, rng), rng, self.watch)
        system.use_field(effects.field)
        system.run(SETTLING_STEPS[space.start])
        pairs = effects.clear_of_barriers(self._layout.start_pair, rng)
        sites = place_links(system, replace(self._layout, start_pair=pairs), links)
        return self._time_zero(system.state() | {"anchors": sites}, up, acting, rng)

    def check_origin(self, origin: Origin) -> None:
        inheritance.check_origin(origin, self._settings, self._space)

    def start_from(self, origin: Origin, rng: np.random.Generator) -> Segment:
        state = inheritance.inherited(origin.state, self._layout.sites, self._layout.slots, rng)
        return self._time_zero(state, self._ctcf.draw(rng, origin), ~self._ctcf.all, rng)

    def _time_zero(
        self, state: State, up: NDArray, acting: NDArray, rng: np.random.Generator
    ) -> Segment:
        """With CTCF on the sites `up`, of which `acting` have exerted their forces so far."""
        acting = self._ctcf.acting(up, acting, state["positions"])
        state = state | {"ctcf_up": up, "ctcf_acting": acting}
        if self._rates.motor:
            state |= first_motors(state, self._ctcf.effects(acting).rates, rng)
        system, kinetics = self._running(state, rng)
        stretch, placed = Stretch(self._layout, self._interval, 0, 1), len(system.slots)
        stretch.events += [event(system, k, EventKind.BIND, 0.0) for k in range(placed)]
        stretch.counts.update(counts(Counter({Attempt.BOUND: placed}), unbindings=0))
        stretch.record(system)
        return stretch.segment(kinetics.state())

    def advance(self, state: State, first: int, count: int, rng: np.random.Generator) -> Segment:
        system, kinetics = self._running(state, rng)
        stretch = Stretch(self._layout, self._interval, first, count)
        stretch.take_up(state)
        record, piece = self._steps * self._rounds, self._piece_steps()
        if isinstance(self._engine, CustomEngine):
            self._engine.begin(self.watch.replica, (first - 1) * record + stretch.steps)
            self._engine.write_into(self.watch.output, state)
        while True:
            done = stretch.steps % record
            steps = min(self._steps - done % self._steps, piece - done % piece, self._motor_steps)
            if self._favoured is None:
                kinetics.run(steps, steps / record * self._interval)
            else:
                system.run_weighted(steps, self._weight)
            done, stretch.steps = done + steps, stretch.steps + steps
            if done % self._steps == 0:
                turn = done // self._steps
                time = (first + stretch.filled - 1 + turn / self._rounds) * self._interval
                events, counted = kinetics.round(time, self._interval / self._rounds)
                stretch.events += events
                stretch.counts.update(counted)
            if done == record:
                stretch.record(system)
            elif done % piece == 0:
                system.unload()
            if stretch.filled == count:
                return stretch.segment(self._last_state(kinetics))
            if system.is_unloaded and self.watch.wants_pause():
                state = stretch.paused(self._last_state(kinetics))
                raise Paused(state, stretch.steps / (count * record))

    def _weight(self, heads: NDArray) -> float:
        assert self._favoured is not None
        return float(size_weight(heads[0, 1] - heads[0, 0], self._favoured))

    def _last_state(self, kinetics: Kinetics) -> State:
        state = kinetics.state()
        return state | self._engine.finish() if isinstance(self._engine, CustomEngine) else state

    def write_topology(self, folder: Path, start: Segment) -> None:
        assert start.positions is not None
        layout = self._layout
        topology.write_psf(folder / files.TOPOLOGY, self._field, layout.slots, layout.ctcf_site)
        rounded = start.positions[0].astype(float).round(4)
        topology.write_data(
            folder / files.LAMMPS_TOPOLOGY, self._field, rounded, np.zeros((layout.slots, 2), bool)
        )

    def close(self) -> None:
        if "_engine" in vars(self):
            self._engine.close()
            del self._engine
