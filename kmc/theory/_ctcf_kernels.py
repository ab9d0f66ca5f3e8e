"""Compiled loops for a walk on x = 1..l that starts at 1 and ends by detaching."""

import numpy as np

from sliplink.kmc.theory._arguments import Floats
from sliplink.numerics.jit import jit


@jit()
def mean_dwell_times(grow: Floats, shrink: Floats, detach: Floats) -> Floats:
    """The mean time spent at each x in one binding.

    A general tridiagonal solver would lose a small detachment rate in the diagonal. This
    elimination never subtracts, so every entry keeps its relative accuracy.
    """
    # The rate of leaving x for good, other than by shrinking.
    loss = detach.copy()
    for x in range(len(loss) - 2, -1, -1):
        loss[x] += grow[x] * loss[x + 1] / (loss[x + 1] + shrink[x + 1])
    dwell = np.empty_like(loss)
    dwell[0] = 1 / loss[0]
    for x in range(1, len(loss)):
        dwell[x] = dwell[x - 1] * grow[x - 1] / (loss[x] + shrink[x])
    return dwell


@jit()
def run_bindings(
    grow: Floats, shrink: Floats, detach: Floats, rng: np.random.Generator, totals: Floats
) -> None:
    """Fill each row of `totals` from one binding: the time bound, the time at l and ∫x dt."""
    last = len(grow) - 1
    stay = 1 / (grow + shrink + detach)
    grows_below = grow * stay
    hops_below = (grow + shrink) * stay
    for row in range(len(totals)):
        x = 0
        bound = looped = separation = 0.0
        while True:
            bound += stay[x]
            separation += (x + 1) * stay[x]
            if x == last:
                looped += stay[x]
            draw = rng.random()
            if draw >= hops_below[x]:
                break
            x += 1 if draw < grows_below[x] else -1
        totals[row, 0] = bound
        totals[row, 1] = looped
        totals[row, 2] = separation
