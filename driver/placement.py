"""Places the links that are bound at time zero."""

import numpy as np

from sliplink.driver.system import System
from sliplink.errors import UnstableError
from sliplink.layout import Layout

_STEPS_BETWEEN_TRIES = 200
_TRIES_WITHOUT_PROGRESS = 2500


def place_links(system: System, layout: Layout) -> None:
    """Load each group from the outside in, each link into the middle of the loop before it.

    The fiber moves between tries, since a loop must open before another link fits into it.
    """
    missing = layout.start_count.copy()
    innermost = np.full(len(missing), -1)
    fruitless = 0
    while missing.any():
        fruitless += 1
        for group in np.flatnonzero(missing):
            pair = int(layout.start_pair[group])
            if innermost[group] >= 0:
                left, right = system.heads[innermost[group]]
                pair = int((left + right) / 2)
                if not left < pair < right - 1:
                    continue
            elif np.any((system.heads[:, 0] < pair) & (pair < system.heads[:, 1])):
                continue  # a neighbour has drifted over this place
            if system.bind(pair, slot=len(system.slots)):
                innermost[group], fruitless = len(system.slots) - 1, 0
                missing[group] -= 1
        if fruitless > _TRIES_WITHOUT_PROGRESS:
            raise UnstableError(
                f"no room for {missing.sum()} of the links that start bound; "
                "use fewer, or a larger box"
            )
        if missing.any():
            system.run(_STEPS_BETWEEN_TRIES)
