"""All settings of a run, validated once."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, Literal, Self

import tomli_w
from pydantic import ValidationError, field_validator, model_validator

from sliplink.errors import InputError
from sliplink.settings import quantities as q
from sliplink.settings.bead_types import check_attraction, with_changes
from sliplink.settings.genome import Genome
from sliplink.settings.lattice import Lattice
from sliplink.settings.messages import explain
from sliplink.settings.nesting import flatten, plain
from sliplink.settings.section import Count, Section, default
from sliplink.settings.tables import (
    Ctcf,
    Engine,
    Fiber,
    ForceField,
    Links,
    Output,
    Sections,
    Units,
)

ModelName = Literal["1d", "3d"]
MAX_SWEEP_POINTS = 10_000


class Settings(Section):
    """The settings of a run. Tables are given as dictionaries, and quantities as text.

    >>> settings = Settings(duration="10 min", links={"count": 3})
    >>> settings.seconds(settings.duration)
    600.0
    >>> settings.replace({"links.count": 5}).links.count
    5
    """

    seed: Count = default(1, "Decides every random number of every replica.", ge=0)
    duration: q.Time = default("100 min", "Per replica, after the burn-in.")
    burn_in: q.TimeOrZero = default("0 s", "Simulated first, and left out of averages.")
    replicas: Count = default(1, "Independent copies of the system.", ge=1, le=100_000)
    units: Units = default({}, "How beads and simulation time map to chromatin and seconds.")
    fiber: Fiber = default({}, "The chromatin fiber.")
    links: Links = default({}, "The slip-links and their binding.")
    sections: Sections | None = default(None, "Fills the fiber with convergent CTCF pairs.")
    ctcf: Ctcf = default({}, "CTCF sites, and how they hold a head.")
    genome: Genome | None = default(None, "A real locus, or a whole genome.")
    lattice: Lattice = default({}, "The 1D model.")
    engine: Engine = default({}, "The 3D model's time stepping.")
    forcefield: ForceField = default({}, "The 3D model's force field.")
    output: Output = default({}, "What is written, and how often.")
    sweep: dict[str, list[Any]] = default(
        {}, "Keys with lists of values; every combination is run."
    )

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**plain(values))
        except ValidationError as error:
            raise InputError(explain(error, type(self))) from None

    @field_validator("sweep", mode="before")
    @classmethod
    def _flatten_sweep(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        swept = flatten(table)
        for key, values in swept.items():
            if not isinstance(values, list | tuple) or not values:
                raise ValueError(f"{key} needs a list of values, such as [1, 2, 4]")
            if key.split(".")[0] == "sweep":
                raise ValueError("a sweep cannot be swept")
        if math.prod(map(len, swept.values())) > MAX_SWEEP_POINTS:
            raise ValueError(f"has more than {MAX_SWEEP_POINTS:,} combinations")
        return swept

    @model_validator(mode="after")
    def _check_across_keys(self) -> Self:
        links, track = self.links, self.genome and self.genome.loading
        if links.count is not None and links.spacing is not None:
            raise ValueError("links.count and links.spacing say the same thing; give one")
        if links.loading == "random" and (links.positions or track):
            other = "links.positions" if links.positions else "genome.loading"
            raise ValueError(f'links.loading = "random" contradicts {other}; remove one')
        if links.positions and track:
            raise ValueError("links.positions and genome.loading both place the loading; give one")
        if self.fiber.box and self.fiber.volume_fraction:
            raise ValueError("fiber.box and fiber.volume_fraction both set the density; give one")
        if self.fiber.confinement == "sphere" and not self.fiber.volume_fraction:
            raise ValueError(
                'fiber.confinement = "sphere" takes its size from fiber.volume_fraction'
            )
        if self.sections and self.genome:
            raise ValueError("[sections] and [genome] both lay out the fiber; give one")
        if self.sections and links.start == "side_by_side":
            raise ValueError("links.start: [sections] nests its links in each section")
        if self.ctcf.energy and self.ctcf.energy.value > 50:
            raise ValueError("ctcf.energy: at most 50 kT, which already holds for good")
        check_attraction(self.fiber.attraction, self.fiber.types)
        return self

    def replace(self, changes: Mapping[str, Any]) -> "Settings":
        """A copy with some keys changed, such as `{"links.count": 3}`. `None` unsets a key."""
        return Settings(**with_changes(self.model_dump(exclude_unset=True), changes))

    def points(self) -> list[tuple[dict[str, Any], "Settings"]]:
        """The swept values and the settings of each run of the sweep; the last key runs fastest."""
        combinations = itertools.product(*self.sweep.values())
        chosen = [dict(zip(self.sweep, values, strict=True)) for values in combinations]
        return [(values, self.replace({"sweep": None, **values})) for values in chosen]

    def to_toml(self) -> str:
        """The settings in full, as a file that `load_settings` reads back."""
        values = self.model_dump(mode="json", exclude_none=True)
        # Written out, these defaults would override what the links' motors mean for the lattice.
        driven = self.links.extrusion_speed.value or "links.extrusion_speed" in self.sweep
        for key in ("extrusion_speed", "head_diffusivity")[: 2 if driven else 1]:
            if key not in self.lattice.model_fields_set:
                del values["lattice"][key]
        return tomli_w.dumps({key: value for key, value in values.items() if value != {}})

    def seconds(self, time: q.Quantity) -> float:
        """A time in seconds."""
        tau = self.units.tau.value * q.SECONDS[self.units.tau.unit]
        factors = {**q.SECONDS, "tau": tau, "steps": tau * self.engine.timestep.value}
        return time.value * factors[time.unit]

    def kbp(self, length: q.Quantity) -> float:
        """A length along the fiber in kbp."""
        bead = self.units.bead.value * q.KBP[self.units.bead.unit]
        return length.value * {**q.KBP, "beads": bead, "sigma": bead}[length.unit]

    def sigma(self, distance: q.Quantity) -> float:
        """A distance in bead diameters."""
        if distance.unit in q.NANOMETRES:
            diameter = self.units.sigma.value * q.NANOMETRES[self.units.sigma.unit]
            return distance.value * q.NANOMETRES[distance.unit] / diameter
        if distance.unit in q.KBP:
            return self.kbp(distance) / self.kbp(self.units.bead)
        return distance.value
