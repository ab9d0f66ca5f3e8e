"""The tables of a settings file, with the paper's values as defaults."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator

from sliplink.settings import quantities as q
from sliplink.settings.bead_types import Attraction, BeadTypes
from sliplink.settings.lammps_arguments import LammpsArguments
from sliplink.settings.section import Count, Number, Section, as_list, default

Positions = Annotated[tuple[q.Position, ...], BeforeValidator(as_list)]


class Units(Section):
    bead: q.RealLength = default("3 kbp", "The chromatin in one bead.")
    sigma: q.RealDistance = default("30 nm", "A bead's diameter, the unit of distance.")
    tau: q.RealTime = default("0.1 s", "The Brownian time of a bead, the unit of time.")


class Fiber(Section):
    length: q.Length = default("3000 kbp", "`genome.region`, if given, takes its place.")
    persistence_length: q.Stiffness = default("4 sigma", "The bending stiffness (3D).")
    box: q.Distance | None = default(None, "The side of the periodic box (3D). Default: dilute.")
    volume_fraction: Number | None = default(
        None,
        "The share of space that the beads fill, instead of `box` (3D). A nucleus has about 0.05.",
        gt=0,
    )
    confinement: Literal["periodic", "sphere"] = default(
        "periodic", "What holds the fiber at its `volume_fraction`: a periodic box, or a wall (3D)."
    )
    start: Literal["auto", "swollen", "compact", "even"] = default(
        "auto",
        "The first conformation (3D). `auto` is `even` with a `volume_fraction`, and otherwise "
        "compact only if the box is small.",
    )
    types: BeadTypes = default(
        {},
        'Named sets of beads (3D): `A = ["0-300 kbp", "10-20 beads"]`, `B = "b.bed"`, or '
        '`C = { file = "c.bed", name = "C" }` for the rows with that label.',
    )
    attraction: Attraction = default(
        {}, 'The depth of the well between two types (3D), 0 or from 0.1 to 2 kT: `A.B = "0.4 kT"`.'
    )


class Links(Section):
    count: Count | None = default(
        None,
        "The number of links, bound or not. Default: 8, or what `spacing` or `[sections]` "
        "give. In an open population, the most that can be bound; default: more than ever are.",
        ge=0,
    )
    spacing: q.Length | None = default(None, "One link per this much fiber, instead of `count`.")
    residence_time: q.TimeOrNever = default("25 min", '1/k_off. "inf" never detaches.')
    rebinding_time: q.TimeOrZeroOrNever = default(
        "2.5 min", '1/k_on of each unbound link. "0 s" rebinds at once, "inf" never.'
    )
    population: Literal["fixed", "open"] = default(
        "fixed", "`open` creates links at the total rate 1/`rebinding_time`, wherever they fit."
    )
    loading: Literal["site", "random"] | None = default(
        None,
        "Where links bind. Default: `site`, but `random` on a genomic region that has "
        "no `positions` and no loading track.",
    )
    positions: Positions = default(
        (), "Loading sites, from the fiber's start. Default: the middle of it, or of each section."
    )
    start: Literal["unbound", "nested", "side_by_side"] = default(
        "unbound", "Links at time zero: none bound, nested at the loading sites, or evenly spaced."
    )
    insertion: Literal["make_room", "if_room"] = default(
        "make_room",
        "In 3D, a link binds on any free site and pushes its surroundings aside, or only where "
        "its rings fit as things lie.",
    )
    nesting: Literal["tight", "loose"] = default(
        "tight",
        "In 3D, links that start nested lie ring to ring, or each as far inside the last as it "
        "had to wait for room.",
    )
    extrusion_speed: q.Speed = default(
        "0 kbp/s", "How fast motors grow a free loop, in both models. At 0 the links diffuse."
    )
    motor: Literal["two_sided", "one_sided"] = default(
        "two_sided",
        "Both heads move outwards at half the speed, or one, chosen at random, at the full speed.",
    )
    favoured_size: q.Length | None = default(
        None,
        "In 3D, makes the rare loops of one permanent link [as common as small ones]"
        "(model-3d.md#sampling-rare-loops), up to this size.",
    )


class Sections(Section):
    length: q.Length = default("570 kbp", "From a section's `+` CTCF site to its `−` site.")
    gap: q.Length = default("15 kbp", "Between the sites of neighbouring sections.")
    links: Count = default(1, "Links nested in the middle of each section at time zero.", ge=1)


class Ctcf(Section):
    forward: Positions = default((), "`+` sites, which hold left heads, from the fiber's start.")
    reverse: Positions = default((), "`−` sites, which hold right heads.")
    energy: q.Energy | None = default(
        None,
        "What a head gains at a site that faces it. Default: 25 kT for the 3D model's `energy` "
        "form, otherwise 8 kT.",
    )
    protection: Number | None = default(
        None,
        "An anchored link detaches at k_off·exp(−protection·energy). Default: 1 for the 1D "
        "model's `energy` form; 0 for barriers and in 3D.",
        ge=0,
        le=1,
    )
    loop_protection: Number = default(
        0.0,
        "What a second anchor adds: a link that sites hold by both heads detaches "
        "exp(loop_protection·energy) times more slowly still.",
        ge=0,
        le=1,
    )
    form: Literal["energy", "barrier"] = default(
        "energy", "`barrier` stops a head at a facing site instead of attracting it."
    )


class Engine(Section):
    forces: Literal["auto", "stock", "fast"] = default(
        "auto", "`stock`: only LAMMPS's own styles. `fast`: compiled forces, on one rank."
    )
    timestep: q.Timestep = default("0.01 tau", "The integration step.")
    interval: q.Time = default("1000 steps", "How often links are tracked, unbind and bind.")
    commands: Path | None = default(None, "A file of [your own LAMMPS commands](lammps.md).")
    arguments: LammpsArguments = default(
        (), "For LAMMPS itself: `-sf`, `-pk`, `-k` and `-var`, such as `-sf omp -pk omp 2`."
    )


class ForceField(Section):
    """In units of kT, σ, τ and the mass of a fiber bead."""

    bond_stiffness: Number = default(30.0, "K of the FENE bonds, in kT/σ².", gt=0)
    bond_limit: Number = default(1.6, "R₀ of the FENE bonds, in σ.", ge=1.2, le=2)
    hinge_stiffness: Number = default(100.0, "Of the hinge's two bending terms, in kT.", ge=0)
    ring_radius: Number = default(1.4, "To the centres of a ring's beads, in σ.", ge=1.1, le=2)
    ring_mass: Number = default(2.75, "Of a whole ring, in bead masses.", gt=0)
    ring_rotation_friction: Number = default(
        1.0, "Multiplies the friction on a ring's rotation (compiled forces).", ge=1, le=20
    )
    damping_time: Number = default(1.0, "Of the Langevin thermostat, in τ.", gt=0)
    motor_stiffness: Number = default(
        4.0, "Of the spring by which a motor pulls its ring, in kT/σ².", ge=2, le=10
    )


class Output(Section):
    interval: q.Time | None = default(
        None,
        "Between records of the links. Default: `engine.interval` in 3D; in 1D a 25th of the "
        "residence time (1 min for permanent links), in tenths of that until 20 records fit.",
    )
    frame_interval: q.TimeOrNever = default(
        "10 s", 'Between trajectory frames (3D), rounded to whole records. "inf" keeps the first.'
    )
    checkpoint_interval: q.RealTime = default("1 min", "Between checkpoints, on the wall clock.")
