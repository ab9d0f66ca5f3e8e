"""Which CTCF barriers are up, for both models.

A barrier is the same for all links, and holds a head until it falls. A chance of passing at each
attempt would hardly delay a head that tries many times a second.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sliplink.layout import Layout

Flags = NDArray[np.bool_]  # one for each site


def redrawn_barriers(up: Flags, layout: Layout, draws: float, rng: np.random.Generator) -> Flags:
    """After a time in which each is drawn anew `draws` times on average."""
    drawn = rng.random(len(up)) < -math.expm1(-draws)
    return np.where(drawn, rng.random(len(up)) < layout.ctcf_occupancy, up)


def _barriers(layout: Layout) -> list[tuple[int, int, float]]:
    columns = layout.ctcf_site, layout.ctcf_strand, layout.ctcf_occupancy
    return list(zip(*(column.tolist() for column in columns), strict=True))


def inherited_barriers(drawn: Flags, layout: Layout, was_up: Flags, before: Layout) -> Flags:
    """Those that both layouts have, with one occupancy, stay as they were."""
    known = dict(zip(_barriers(before), was_up, strict=True))
    ours = zip(_barriers(layout), drawn, strict=True)
    return np.array([known.get(barrier, up) for barrier, up in ours], bool)
