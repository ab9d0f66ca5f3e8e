"""One link in any potential, solved numerically."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sliplink.errors import InputError
from sliplink.kmc.theory._arguments import Floats, Model, non_negative, positive, result
from sliplink.kmc.theory._mesh import Mesh, Potential, finer_meshes

# The change between two meshes at which the finer one is accepted.
_TOLERANCE = 1e-7
# Abate and Whitt's Euler inversion: aliasing is exp(−A), and rounding grows by exp(A/2).
_DAMPING = 20
_AVERAGED_SUMS = 16
_MOST_TERMS = 4096

# Gives the solution at the nodes, and the scale against which its error is judged.
_Solver = Callable[[Mesh], tuple[Floats, float]]


class FokkerPlanck(Model):
    """One link whose separation x diffuses in a potential V(x) of your choice.

        ∂p/∂t = −k p + D ∂/∂x (V′p + ∂p/∂x),    p(x, 0) = δ(x − σ)

    The separation reflects at σ and is absorbed at the distance l between the CTCF sites.
    `potential` maps x to V in kT. It must be finite from σ to l, may have kinks and jumps, and is
    never differentiated. `separation_diffusivity` is D (length²/time), twice that of one head,
    `k_off` is k (1/time) and `link_size` is σ (length). The mesh finds features wider than about
    l/500 by itself; list the positions of narrower wells and barriers in `landmarks`.

    V is replaced by a straight line in each cell of a mesh, and the equation is solved exactly
    across each cell. Cells are split where V bends or jumps, and then halved until ln p or ln Q
    changes by less than 1e-7. p(x, t) is the inverse of its Laplace transform, by Euler summation.
    Jumps above about 300 kT, a potential that is too rough, and a drift so strong that p(x, t) is a
    sharp front are beyond the method.

    A slip-link with a 3 kT barrier at 50 kbp, in kbp and seconds:

    >>> link = FokkerPlanck(
    ...     lambda x: np.log(x) + 3 * np.exp(-((x - 50) ** 2) / 50),
    ...     separation_diffusivity=25, k_off=1 / 1200, link_size=1,
    ... )
    >>> link.loop_probability([30, 100]).round(4)
    array([0.9582, 0.3789])
    >>> link.density([10, 60], time=100, distance=100).round(4)
    array([0.0236, 0.0007])
    """

    potential: Potential
    landmarks: Floats
    separation_diffusivity: Floats
    k_off: Floats
    link_size: Floats

    def __init__(
        self,
        potential: Potential,
        *,
        separation_diffusivity: ArrayLike,
        k_off: ArrayLike,
        link_size: ArrayLike,
        landmarks: ArrayLike = (),
    ) -> None:
        if not callable(potential):
            raise InputError("potential must be a function that gives V in kT from the separation")
        super().__init__(
            separation_diffusivity=positive("separation_diffusivity", separation_diffusivity),
            k_off=non_negative("k_off", k_off),
            link_size=non_negative("link_size", link_size),
        )
        vars(self).update(
            potential=potential, landmarks=non_negative("landmarks", landmarks).ravel()
        )

    def loop_probability(self, distance: ArrayLike) -> Floats:
        """p(l), the probability that the loop reaches the size l before the link detaches."""
        return np.exp(self.log_loop_probability(distance))

    def log_loop_probability(self, distance: ArrayLike) -> Floats:
        """ln p(l), without overflow or underflow. It is 0 for l ≤ σ."""
        (ends,) = self._spread(distance=non_negative("distance", distance))
        log_p = np.zeros(ends.shape)
        for chosen, (diffusivity, rate, start) in self._problems(ends > self.link_size):
            solve = partial(_log_probability, diffusivity=diffusivity, rate=rate)
            log_p[chosen] = self._converged(solve, start, ends[chosen].max(), ends[chosen])
        return result(np.minimum(log_p, 0))

    def occupation(self, separation: ArrayLike, *, distance: ArrayLike) -> Floats:
        """Q(x) = ∫p(x, t) dt, in time/length. It is 0 outside σ ≤ x < l."""
        x, ends = self._spread(
            separation=non_negative("separation", separation),
            distance=non_negative("distance", distance),
        )
        q = np.zeros(x.shape)
        inside = (self.link_size <= x) & (x < ends)
        for chosen, (diffusivity, rate, start, end) in self._problems(inside, ends):
            solve = partial(_log_occupation, diffusivity=diffusivity, rate=rate)
            q[chosen] = np.exp(self._converged(solve, start, end, x[chosen]))
        return result(q)

    def density(self, separation: ArrayLike, *, time: ArrayLike, distance: ArrayLike) -> Floats:
        """p(x, t) for t > 0, in 1/length. It is 0 outside σ ≤ x < l.

        Its integral over x is the probability that the link has neither detached nor reached l.
        The error is absolute, about 1e-7 exp(−kt) times the height of the profile at earlier times
        (around t/10), so values far below that are noise.
        """
        x, times, ends = self._spread(
            separation=non_negative("separation", separation),
            time=positive("time", time),
            distance=non_negative("distance", distance),
        )
        p = np.zeros(x.shape)
        inside = (self.link_size <= x) & (x < ends)
        for chosen, (diffusivity, rate, start, end, t) in self._problems(inside, ends, times):
            solve = partial(_undetached_density, spread=diffusivity * t)
            undetached = self._converged(solve, start, end, x[chosen])
            p[chosen] = np.exp(-rate * t) * np.maximum(undetached, 0)
        return result(p)

    def _problems(
        self, wanted: NDArray[np.bool_], *others: Floats
    ) -> Iterator[tuple[NDArray[np.bool_], list[float]]]:
        """Group the wanted elements by D, k, σ and `others`: one solution serves each group."""
        table = np.stack(np.broadcast_arrays(wanted, *self._parameters.values(), *others), axis=-1)
        for row in np.unique(table[wanted], axis=0):
            yield (table == row).all(axis=-1), row[1:].tolist()

    def _converged(self, solve: _Solver, start: float, end: float, points: Floats) -> Floats:
        """`solve` at `points`, on the first mesh that agrees with the one before."""
        previous = None
        for mesh in finer_meshes(self.potential, start, end, np.append(points, self.landmarks)):
            with np.errstate(all="ignore"):
                solution, scale = solve(mesh)
            values = solution[np.searchsorted(mesh.nodes, points)]
            if not np.isfinite(values).all():
                raise InputError("potential is too steep: keep its jumps below about 300 kT")
            allowed = _TOLERANCE * scale
            if previous is not None and np.allclose(values, previous, rtol=1e-12, atol=allowed):
                return values
            previous = values
        raise InputError(
            f"potential is too rough between {start:g} and {end:g}: "
            "the solution does not converge on a million cells"
        )


def _log_probability(mesh: Mesh, *, diffusivity: float, rate: float) -> tuple[Floats, float]:
    from sliplink.kmc.theory._transfer import log_arrival

    return log_arrival(mesh, rate / diffusivity), 1


def _log_occupation(mesh: Mesh, *, diffusivity: float, rate: float) -> tuple[Floats, float]:
    from sliplink.kmc.theory._transfer import log_green

    return log_green(mesh, rate / diffusivity).real - np.log(diffusivity), 1


def _undetached_density(mesh: Mesh, *, spread: float) -> tuple[Floats, float]:
    """p(x, t) for k = 0 and Dt = `spread`, by inverting its Laplace transform.

    The contour stays right of the imaginary axis, where the transform is bounded however strong
    the drift. Talbot's contour and sums over eigenfunctions both lose exp(ΔV/2) in precision.
    """
    from scipy.special import binom

    from sliplink.kmc.theory._transfer import log_green

    def term(index: int) -> Floats:
        beta = (_DAMPING / 2 + 1j * np.pi * index) / spread
        return (-1) ** index * np.exp(log_green(mesh, beta) + _DAMPING / 2).real / spread

    weights = binom(_AVERAGED_SUMS - 1, np.arange(_AVERAGED_SUMS)) / 2 ** (_AVERAGED_SUMS - 1)
    total = term(0) / 2
    # s times the transform: the profile averaged over times around 2t/A.
    height = _DAMPING * np.exp(-_DAMPING / 2) * total.max()
    previous = np.full_like(total, np.inf)
    for first in range(1, _MOST_TERMS, _AVERAGED_SUMS):
        estimate = np.zeros_like(total)
        for index, weight in enumerate(weights, first):
            total += term(index)
            estimate += weight * total
        # NaN leaves too, and the caller reports it.
        if not np.abs(estimate - previous).max() > _TOLERANCE / 10 * height:
            return estimate, height
        previous = estimate
    raise InputError(
        "p(x, t) is too sharp a front to resolve: the drift swamps diffusion, as in Extrusion"
    )
