"""Settings turned into whole numbers: the fiber's sites, its beads' types, and a run's records."""

from sliplink.layout.sites import (
    MAX_LINKS,
    SITE_RANGE,
    Indices,
    Layout,
    LoadingRule,
    build_layout,
    with_defaults,
    with_slots_for,
)

__all__ = [
    "MAX_LINKS",
    "SITE_RANGE",
    "Indices",
    "Layout",
    "LoadingRule",
    "build_layout",
    "with_defaults",
    "with_slots_for",
]
