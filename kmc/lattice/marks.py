"""The CTCF sites as sorted lists, for heads that look ahead to the next one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sliplink.kmc.lattice.arrays import Floats, Integers, Rules
from sliplink.kmc.rates import Rates
from sliplink.layout import Layout

MARGINS = 3  # each side's list has two marks before the fiber, and at least one after it
_FAR = 1 << 30
_LEAKIEST_TWINS = 0.1  # so that `memory` lies within ±½

# What the attempts do to a head in a well, if no other head is in the way. Twins are two wells
# side by side. An attempt on them is either a candidate for leaving, or may swap one for the other.
WELL = np.dtype(
    [
        ("energy", "f8"),
        ("hold", "f8"),  # 1/−ln(the chance that an attempt fails)
        ("rightwards", "f8"),  # the share of the others that goes to the right
        ("twin", "i8"),  # the step to it, or 0
        ("twin_hold", "f8"),  # 1/−ln(the chance that an attempt is no candidate)
        ("leak", "f8"),  # the share of candidates that leaves from this twin
        ("twin_share", "f8"),  # of the time that is spent in the other twin
        ("memory", "f8"),  # what is left of a departure from that share after one attempt
    ]
)


class Marks(NamedTuple):
    """The first half of each array is for left heads, and the second for right heads."""

    site: Integers  # of a well, or just right of the bond that a barrier closes
    barrier: Integers  # its index
    well: NDArray  # of WELL; empty unless CTCF has the energy form


def _hold(chance: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return -1 / np.log1p(-chance)


def _wells(sites: Integers, energy: Floats) -> NDArray:
    """From the energy on every site of the fiber."""
    beside = energy[np.clip([sites - 1, sites + 1], 0, len(energy) - 1)]
    leftwards, rightwards = np.exp(np.minimum(beside - energy[sites], 0)) / 2
    wells = np.zeros(len(sites), WELL)
    wells["energy"] = energy[sites]
    wells["hold"] = _hold(leftwards + rightwards)
    wells["rightwards"] = rightwards / (leftwards + rightwards)

    touch = np.pad(np.diff(sites) == 1, 1)
    first = np.flatnonzero(touch[1:-1] & ~touch[:-2] & ~touch[2:])
    first = first[np.maximum(leftwards[first], rightwards[first + 1]) <= _LEAKIEST_TWINS]
    twins = np.array([first, first + 1])
    out = np.array([leftwards[first], rightwards[first + 1]])
    across = np.array([rightwards[first], leftwards[first + 1]])
    candidate = out.max(axis=0)
    wells["twin"][twins], wells["twin_hold"][twins] = [[1], [-1]], _hold(candidate)
    wells["leak"][twins], wells["twin_share"][twins] = out / candidate, across / across.sum(axis=0)
    wells["memory"][twins] = 1 - across.sum(axis=0) / (1 - candidate)
    return wells


def make_marks(rules: Rules, layout: Layout, rates: Rates) -> Marks:
    sides = layout.ctcf_strand < 0
    attract = len(sides) > len(rules.barrier_heads)
    half = MARGINS + np.bincount(sides, minlength=2).max()
    site, barrier = np.full((2, half), _FAR), np.zeros((2, half), np.int64)
    well = np.zeros((2, half if attract else 0), WELL)
    site[:, :2] = -_FAR
    for side in (0, 1):
        chosen = np.flatnonzero(sides == side)
        listed = side, slice(2, 2 + len(chosen))
        site[listed], barrier[listed] = layout.ctcf_site[chosen] + (0 if attract else side), chosen
        if attract:
            well[listed] = _wells(site[listed], rates.energy[side])
    return Marks(site.ravel(), barrier.ravel(), well.ravel())
