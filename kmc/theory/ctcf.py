"""One link that sticks reversibly to a pair of CTCF sites (the paper's Fig. S1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sliplink.errors import InputError
from sliplink.kmc.theory._arguments import (
    Floats,
    common_shape,
    finite,
    non_negative,
    positive,
    require,
    result,
    whole,
)

# Keeps exp(ε)/k_off, and its square in the errors, within a double.
_LARGEST_ENERGY = 200
# Compiled code cannot be interrupted, so it returns after this many bindings.
_BINDINGS_PER_CALL = 100


@dataclass(frozen=True)
class CtcfSteadyState:
    """Averages over time."""

    looped: Floats
    """The probability that the link is bound and holds the CTCF sites together, x = l."""
    unbound: Floats
    """The probability that the link is off the fiber."""
    mean_separation: Floats
    """The mean of x while the link is bound, in sites."""


@dataclass(frozen=True)
class CtcfSimulation:
    """A Monte Carlo estimate of the steady state."""

    mean: CtcfSteadyState
    error: CtcfSteadyState
    """Standard errors. That of `looped` is NaN if there was no arrival."""
    arrivals: NDArray[np.int64]
    """How many bindings reached the CTCF sites. Below about 30 the errors are rough."""


def _cases(
    distance: ArrayLike, ctcf_energy: ArrayLike, k_off: ArrayLike, loop_exponent: ArrayLike
) -> np.broadcast:
    energy = finite("ctcf_energy", ctcf_energy)
    require("ctcf_energy", energy, abs(energy) <= _LARGEST_ENERGY, f"within ±{_LARGEST_ENERGY} kT")
    arguments = {
        "distance": whole("distance", distance, minimum=2),
        "ctcf_energy": energy,
        "k_off": positive("k_off", k_off),
        "loop_exponent": non_negative("loop_exponent", loop_exponent),
    }
    common_shape(**arguments)
    return np.broadcast(*arguments.values())


def _rates(
    distance: float, ctcf_energy: float, k_off: float, loop_exponent: float
) -> tuple[Floats, Floats, Floats]:
    """The rates of growing, shrinking and detaching at x = 1..l."""
    energy = loop_exponent * np.log(np.arange(1, distance + 1))
    energy[-1] -= ctcf_energy
    grow = 0.5 * np.exp(-np.maximum(np.diff(energy, append=np.inf), 0))
    shrink = 0.5 * np.exp(np.minimum(np.diff(energy, prepend=np.inf), 0))
    detach = np.full_like(energy, k_off)
    detach[-1] *= np.exp(-ctcf_energy)
    return grow, shrink, detach


def _ratios(totals: Floats, k_off: float) -> tuple[Floats, Floats]:
    """The numerators and denominators of the fields of `CtcfSteadyState`, for each binding."""
    bound, looped, separation = totals.T
    unbound = np.full_like(bound, 1 / k_off)
    cycle = bound + unbound
    return np.array([looped, unbound, separation]), np.array([cycle, cycle, bound])


def _state(table: Floats, shape: tuple[int, ...]) -> CtcfSteadyState:
    return CtcfSteadyState(*(result(column.reshape(shape)) for column in table.T))


def ctcf_steady_state(
    distance: ArrayLike,
    *,
    ctcf_energy: ArrayLike,
    k_off: ArrayLike = 1e-5,
    loop_exponent: ArrayLike = 2.1,
) -> CtcfSteadyState:
    """The exact steady state of one link between CTCF sites that are l = `distance` sites apart.

    The link is unbound, or bound with a separation x = 1..l and the energy, in kT,

        E(x) = c ln x − ε [x = l]

    where c is `loop_exponent` and ε is `ctcf_energy`. Per step, x hops to x ± 1 at the rate
    w = ½ min(1, exp(−ΔE)). The link detaches at k = `k_off`, or k exp(−ε) from x = l, and rebinds
    at x = 1 at the same rate k. The mean time q(x) spent at x in one binding solves

        [k(x) + w(x→x+1) + w(x→x−1)] q(x) − w(x−1→x) q(x−1) − w(x+1→x) q(x+1) = [x = 1]

    and the probability of the CTCF loop is q(l)/(1/k + Σq). The paper gives no rate for this
    figure, so `k_off` defaults to that of its Fig. S2.

    >>> ctcf_steady_state([10, 100, 500], ctcf_energy=10).looped.round(4)
    array([0.9833, 0.3019, 0.0074])
    """
    from sliplink.kmc.theory._ctcf_kernels import mean_dwell_times

    cases = _cases(distance, ctcf_energy, k_off, loop_exponent)
    table = np.empty((cases.size, 3))
    for row, (length, energy, rate, exponent) in enumerate(cases):
        dwell = mean_dwell_times(*_rates(length, energy, rate, exponent))
        totals = np.array([dwell.sum(), dwell[-1], dwell @ np.arange(1, length + 1)])
        table[row] = np.divide(*_ratios(totals, rate))
    return _state(table, cases.shape)


def simulate_ctcf_link(
    distance: ArrayLike,
    *,
    ctcf_energy: ArrayLike,
    k_off: ArrayLike = 1e-5,
    loop_exponent: ArrayLike = 2.1,
    bindings: int = 1000,
    seed: int | None = None,
) -> CtcfSimulation:
    """A Metropolis simulation of the model in `ctcf_steady_state`, over so many `bindings`.

    Rejected moves are not drawn one by one: each visit counts for its mean duration. So no rate is
    too fast for the time step, and a binding costs at most about 1/`k_off` moves however large ε
    is. Every binding starts from x = 1, so bindings are independent and need no burn-in; the
    standard errors come from their scatter. Each element of an array has its own random stream.

    >>> run = simulate_ctcf_link(20, ctcf_energy=5, k_off=1e-3, seed=1)
    >>> exact = ctcf_steady_state(20, ctcf_energy=5, k_off=1e-3)
    >>> print(abs(run.mean.looped - exact.looped) < 4 * run.error.looped)
    True
    """
    from sliplink.kmc.theory._ctcf_kernels import run_bindings

    cases = _cases(distance, ctcf_energy, k_off, loop_exponent)
    if whole("bindings", bindings, minimum=2).ndim:
        raise InputError("bindings must be one number, not an array")
    if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}")

    count = int(bindings)
    streams = np.random.default_rng(seed).spawn(cases.size)
    mean, error = np.empty((2, cases.size, 3))
    arrivals = np.empty(cases.size, dtype=np.int64)
    for row, (length, energy, rate, exponent) in enumerate(cases):
        rates = _rates(length, energy, rate, exponent)
        totals = np.zeros((count, 3))
        for start in range(0, count, _BINDINGS_PER_CALL):
            run_bindings(*rates, streams[row], totals[start : start + _BINDINGS_PER_CALL])
        above, below = _ratios(totals, rate)
        mean[row] = above.sum(axis=1) / below.sum(axis=1)
        # The error of a ratio of means, to first order.
        residuals = above - mean[row, :, None] * below
        error[row] = residuals.std(axis=1, ddof=1) / (below.mean(axis=1) * np.sqrt(count))
        arrivals[row] = np.count_nonzero(totals[:, 1])
    error[arrivals == 0, 0] = np.nan
    return CtcfSimulation(
        _state(mean, cases.shape), _state(error, cases.shape), arrivals.reshape(cases.shape)[()]
    )
