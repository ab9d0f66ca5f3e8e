"""Which column balances a measured map, and whether it multiplies or divides the counts.

The direction follows the first of: the user's choice; a .hic file, which divides; the attribute
`divisive_weights`; the attributes of `cooler balance`, which multiplies; the version of hic2cool
that wrote the file; the column's name. A column that none of these marks is used only if named.
"""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sliplink.analysis.hic.map_files import EmptyMapError, MapFile, attribute_text
from sliplink.errors import InputError

DIRECTIONS = ("multiply", "divide")
# The best first. Juicer's normalizations divide, and those of cooler and hictk multiply.
_DIVIDES_BY_NAME = {
    "WEIGHT": False,
    "WEIGHTS": False,
    "KR": True,
    "SCALE": True,
    "ICE": False,
    "GW_KR": True,
    "GW_SCALE": True,
    "GW_ICE": False,
    "VC_SQRT": True,
    "SQRT_VC": True,
    "VC": True,
    "GW_VC": True,
    "INTER_KR": True,
    "INTER_SCALE": True,
    "INTER_ICE": False,
    "INTER_VC": True,
}
# `cooler balance` left these on its column before it wrote `divisive_weights`.
_COOLER_BALANCE = {"ignore_diags", "mad_max"}


@dataclass(frozen=True, eq=False)
class Weights:
    """`factors` multiply the counts, and are NaN where a bin is masked."""

    column: str
    direction: str
    evidence: str
    factors: NDArray[np.float64]


def _key(name: str) -> str:
    return re.sub(r"[\s.-]", "_", name.strip().upper())


def _divides(file: MapFile, column: str) -> tuple[bool, str] | None:
    """With the strongest evidence for it; None if nothing says that these are weights."""
    attributes, key = file.columns[column], _key(column)
    if file.is_hic:
        return True, "as in every .hic file"
    stated = attribute_text(attributes.get("divisive_weights")).lower()
    if stated in ("true", "1", "1.0", "false", "0", "0.0"):
        return stated.startswith(("t", "1")), "by its divisive_weights attribute"
    if attributes.keys() >= _COOLER_BALANCE:
        return False, "as cooler balance wrote it"
    if key not in _DIVIDES_BY_NAME:
        return None
    # hic2cool copies a .hic file's vectors, but inverted them before 0.5. `weight` is cooler's.
    version = re.search(r"hic2cool\D*(\d+)\.(\d+)", file.producer, re.IGNORECASE)
    if version and not key.startswith("WEIGHT"):
        return (int(version[1]), int(version[2])) >= (0, 5), f"as {file.producer} wrote it"
    return _DIVIDES_BY_NAME[key], "by its name"


def _named_column(file: MapFile, name: str) -> str:
    for column in sorted(file.columns, key=lambda column: column != name):
        if _key(column) == _key(name):
            return column
    listed = ", ".join(file.columns) or "none"
    raise InputError(
        f"{file.path} has no weight column {name!r} at {file.bin_bp:,} bp; it has {listed}"
    )


def _candidates(file: MapFile) -> list[str]:
    rank = {key: place for place, key in enumerate(_DIVIDES_BY_NAME)}
    found = [column for column in file.columns if _divides(file, column)]
    return sorted(found, key=lambda column: rank.get(_key(column), len(rank)))


def find_weights(
    file: MapFile, bins: slice, name: str | None, direction: str | None, notes: list[str]
) -> Weights | None:
    """Those of `bins`, from the column `name` or else from the best that has values there."""
    if direction not in (None, *DIRECTIONS):
        raise InputError(f"the weight direction must be multiply or divide, not {direction!r}")
    if name is None:
        columns = _candidates(file)
    else:
        columns = [] if _key(name) == "NONE" else [_named_column(file, name)]
    if not columns:
        if direction:
            raise InputError(f"no weight column of {file.path} is in use, so none can {direction}")
        if name is None:
            notes.append(_without_weights(file))
        return None

    for place, column in enumerate(columns):
        values = file.column(column)[bins]
        values = np.where(np.isfinite(values) & (values > 0), values, np.nan)
        if np.isnan(values).all():  # as where Juicer's KR did not converge
            continue
        if place:
            notes.append(f"{file.path.name} has no {' or '.join(columns[:place])} in the region.")
        divides, evidence = _divides(file, column) or (False, "as in cooler, since nothing tells")
        if direction:
            divides, evidence = direction == "divide", "as asked"
        return Weights(column, DIRECTIONS[divides], evidence, 1 / values if divides else values)
    raise EmptyMapError(
        f"every bin of the region is masked in {' and '.join(columns)} of {file.path}; "
        "--weight-column none reads its counts as they are"
    )


def _without_weights(file: MapFile) -> str:
    note = f"{file.path.name} has no balancing weights, so its values are used as they are."
    if file.columns:
        note += f" If one of {', '.join(file.columns)} holds them, name it with --weight-column."
    return note
