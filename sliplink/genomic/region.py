"""Regions, under the name by which users know them. They lie below the settings, which use them."""

from sliplink.settings.region import (
    Region,
    chromosome_key,
    find_chromosome,
    parse_place,
    parse_region,
)

__all__ = ["Region", "chromosome_key", "find_chromosome", "parse_place", "parse_region"]
