"""The weight by which `links.favoured_size` tilts the sizes of a loop."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sliplink.settings.schema import ModelName, Settings

# Loops get rarer as about this power of their size, so the weight levels them out.
_POWER = 2
BIAS_NOTE = (
    "links.favoured_size makes large loops more common than they are. The distributions of loop "
    "sizes are corrected for that; means, maps and all that depends on time are not"
)


def favoured_beads(settings: Settings, model: ModelName) -> float | None:
    size = settings.links.favoured_size
    if size is None or model != "3d":
        return None
    return settings.kbp(size) / settings.kbp(settings.units.bead)


def size_weight(sizes: ArrayLike, favoured: float) -> NDArray[np.float64]:
    """It rises to 1 at the favoured size, and falls again beyond it."""
    return np.exp(-_POWER * np.abs(np.log(np.divide(sizes, favoured))))
