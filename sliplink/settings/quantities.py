"""Numbers with units, as written in a settings file."""

import functools
import math
import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

# Factors to kbp, seconds and nm. The other units depend on the mapping in `[units]`.
KBP = {"bp": 1e-3, "kbp": 1.0, "kb": 1.0, "Mbp": 1e3, "Mb": 1e3}
SECONDS = {"ms": 1e-3, "s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
NANOMETRES = {"nm": 1.0, "um": 1e3}
KBP2_PER_SECOND = {"kbp^2/s": 1.0, "kb^2/s": 1.0, "bp^2/s": 1e-6, "kbp^2/min": 1 / 60}
KBP_PER_SECOND = {"kbp/s": 1.0, "kb/s": 1.0, "bp/s": 1e-3, "kbp/min": 1 / 60, "kb/min": 1 / 60}

_LARGEST = 1e100  # so that no conversion of units overflows
_SPELLINGS = {
    "σ": "sigma", "τ": "tau", "µm": "um", "μm": "um", "bead": "beads", "step": "steps",
    "second": "s", "seconds": "s", "minute": "min", "minutes": "min", "hr": "h", "hour": "h",
    "hours": "h", "day": "d", "days": "d", "kbt": "kT",
}  # fmt: skip
# Commas only between groups of three digits, so that a decimal comma is refused, not misread.
_NUMBER = r"[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d[\d_]*|(?=\.\d))(?:\.\d*)?(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*([^\d\s,.].*)?")


@dataclass(frozen=True)
class Quantity:
    """A value in the unit that the user chose. `Settings.seconds` and its kin convert it."""

    value: float
    unit: str

    def __str__(self) -> str:
        if math.isinf(self.value):
            return "inf"
        return f"{self.value!r}".removesuffix(".0") + f" {self.unit}"


def parse_quantity(
    given: Any, units: list[str], example: str, *, zero: bool = False, infinite: bool = False
) -> Quantity:
    """Read text such as "25 min". `zero` and `infinite` admit those values."""
    text = str(given).strip().replace("−", "-").replace("²", "^2")
    if infinite and text.lower() in ("inf", "infinity", "never"):
        return Quantity(math.inf, units[0])
    match = _QUANTITY.fullmatch(text)
    if match is None:
        raise ValueError(f'"{text}" is not a number with a unit, such as "{example}"')
    if match[2] is None:
        raise ValueError(f'{text} needs a unit ({", ".join(units)}), as in "{example}"')
    written = match[2].replace(" ", "").lower()
    known = {unit.lower(): unit for unit in units}
    unit = known.get(_SPELLINGS.get(written, written).lower())
    if unit is None:
        raise ValueError(f'"{match[2]}" is not a unit for this key; use {", ".join(units)}')
    value = float(match[1].replace(",", "").replace("_", ""))
    if value > _LARGEST:
        raise ValueError(f'"{text}" is too large')
    if value < 0 or (value == 0 and not zero):
        raise ValueError(f'must be {"zero or more" if zero else "positive"}, not "{text}"')
    return Quantity(value, unit)


def _with_units(units: list[str], example: str, **admitted: bool) -> PlainValidator:
    # The settings reference reads the units from the partial's keywords.
    read = functools.partial(parse_quantity, units=units, example=example, **admitted)
    return PlainValidator(read)


_Text = Annotated[Quantity, PlainSerializer(str, return_type=str)]
_TIME_UNITS = [*SECONDS, "tau", "steps"]
_LENGTH_UNITS = [*KBP, "beads", "sigma"]

Time = Annotated[_Text, _with_units(_TIME_UNITS, "25 min")]
TimeOrZero = Annotated[_Text, _with_units(_TIME_UNITS, "25 min", zero=True)]
TimeOrNever = Annotated[_Text, _with_units(_TIME_UNITS, "25 min", infinite=True)]
TimeOrZeroOrNever = Annotated[_Text, _with_units(_TIME_UNITS, "25 min", zero=True, infinite=True)]
RealTime = Annotated[_Text, _with_units([*SECONDS], "0.1 s")]
Timestep = Annotated[_Text, _with_units(["tau"], "0.01 tau")]
Length = Annotated[_Text, _with_units(_LENGTH_UNITS, "3000 kbp")]
Position = Annotated[_Text, _with_units(_LENGTH_UNITS, "1500 kbp", zero=True)]
RealLength = Annotated[_Text, _with_units([*KBP], "3 kbp")]
Distance = Annotated[_Text, _with_units(["sigma", *NANOMETRES], "100 sigma")]
Stiffness = Annotated[_Text, _with_units(["sigma", *NANOMETRES, *KBP], "4 sigma", zero=True)]
RealDistance = Annotated[_Text, _with_units([*NANOMETRES], "30 nm")]
Diffusivity = Annotated[_Text, _with_units([*KBP2_PER_SECOND], "33.35 kbp^2/s", zero=True)]
Speed = Annotated[_Text, _with_units([*KBP_PER_SECOND], "1 kbp/s", zero=True)]
Energy = Annotated[_Text, _with_units(["kT"], "10 kT", zero=True)]
