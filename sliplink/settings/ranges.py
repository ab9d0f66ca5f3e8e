"""A stretch of the fiber, as written in a settings file."""

import re
from typing import Any

from sliplink.settings.quantities import KBP, Quantity, parse_quantity
from sliplink.settings.region import Region, parse_region

_DASH = re.compile(r"(?<!\d[eE])[-–—−]|\.\.")
_EXAMPLE = "0-300 kbp"


def parse_range(given: Any) -> tuple[Quantity, Quantity] | Region:
    """Read "0-300 kbp" or "600 kbp-1 Mbp" as two positions, and "chr21:28Mb-29Mb" as a region."""
    text = str(given)
    if ":" in text:
        return parse_region(text)
    parts = [part.strip() for part in _DASH.split(text)]
    if len(parts) != 2 or not all(parts):
        raise ValueError(f'"{text}" is not a range, such as "{_EXAMPLE}" or "10-20 beads"')
    units = [*KBP, "beads", "sigma"]
    end = parse_quantity(parts[1], units, _EXAMPLE, zero=True)
    first = parts[0] if parts[0][-1].isalpha() else f"{parts[0]} {end.unit}"
    return parse_quantity(first, units, _EXAMPLE, zero=True), end
