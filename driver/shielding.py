"""Which rings a CTCF site attracts: one at a time.

If a site attracted every ring that faces it, the next ring of a stack would take the place of the
held one at almost no cost, and outer links would be pushed over the site within a minute.
"""

import numpy as np
from numpy.typing import NDArray

# In beads. A held ring strays by less, so it keeps its site against the ring behind it.
_HEAD_START = 1.0


def shielded_rings(heads: NDArray, before: NDArray, sites: list[NDArray]) -> NDArray[np.bool_]:
    """[link, left or right]: whether another ring is closer to the ring's nearest facing site.

    `before` is the last answer, and `sites` holds the sorted beads that face left and right rings.
    """
    shielded = np.zeros(heads.shape, bool)
    for side, facing in enumerate(sites):
        if len(facing) and len(heads):
            nearest = np.searchsorted((facing[1:] + facing[:-1]) / 2, heads[:, side])
            distance = np.abs(heads[:, side] - facing[nearest]) + _HEAD_START * before[:, side]
            least = np.full(len(facing), np.inf)
            np.minimum.at(least, nearest, distance)
            shielded[:, side] = distance > least[nearest]
    return shielded
