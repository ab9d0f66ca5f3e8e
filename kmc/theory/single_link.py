"""Closed forms for one link between two CTCF sites.

The separation x of the heads starts at σ, reflects there and is absorbed at the distance l between
the sites, while the link detaches at rate k:

    ∂p/∂t = −k p − ∂(u p)/∂x + D ∂²p/∂x²

The drift u is v for `Extrusion` (where D = 0), 0 for `Diffusion` and −cD/x for `SlipLink`.

ln p is within 1e-11 of 30-digit values up to 2000 decay lengths.
"""

from abc import ABC, abstractmethod
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sliplink.errors import InputError
from sliplink.kmc.theory._arguments import Floats, Model, non_negative, positive, result

# The trapezoid rule in ln(x − σ) converges exponentially, and resolves σ and the decay length
# however far apart they are. The nodes are in decay lengths.
_LOG_STEP = 0.2
_NODES = np.exp(np.arange(-60, 5, _LOG_STEP))


class _ClosedForm(Model, ABC):
    """What the three models share. Their private methods see only σ ≤ x ≤ l."""

    k_off: Floats
    link_size: Floats

    @property
    @abstractmethod
    def decay_length(self) -> Floats:
        """The length over which the tail of p(l) falls by a factor e."""

    @abstractmethod
    def _log_probability(self, distance: Floats) -> Floats: ...

    @abstractmethod
    def _log_tail(self, distance: Floats) -> Floats: ...

    @abstractmethod
    def _occupation(self, separation: Floats, distance: Floats) -> Floats: ...

    def _distance(self, distance: ArrayLike) -> Floats:
        (spread,) = self._spread(distance=non_negative("distance", distance))
        return np.maximum(spread, self.link_size)

    def loop_probability(self, distance: ArrayLike) -> Floats:
        """p(l), the probability that the loop reaches the size l before the link detaches.

        It is 1 for l ≤ σ. Beyond about 745 decay lengths it underflows: use its logarithm.
        """
        return np.exp(self.log_loop_probability(distance))

    def log_loop_probability(self, distance: ArrayLike) -> Floats:
        """ln p(l), without overflow or underflow."""
        reached = self._distance(distance)
        log_p = np.minimum(self._log_probability(reached), 0)
        return result(np.where(reached > self.link_size, log_p, 0))

    def large_loop_probability(self, distance: ArrayLike) -> Floats:
        """The form that p(l) takes far beyond the decay length. It may exceed 1 at small l."""
        return np.exp(self.log_large_loop_probability(distance))

    def log_large_loop_probability(self, distance: ArrayLike) -> Floats:
        """The logarithm of `large_loop_probability`."""
        return result(self._log_tail(self._distance(distance)))

    def occupation(self, separation: ArrayLike, *, distance: ArrayLike = np.inf) -> Floats:
        """Q(x) = ∫p(x, t) dt, the mean time spent per unit of separation; time/length.

        It is 0 outside σ ≤ x ≤ l, and p(l) = 1 − k∫Q dx. By default there are no CTCF sites, and
        kQ is the distribution of the loop's size while the link is bound.
        """
        x, end = self._spread(
            separation=non_negative("separation", separation),
            distance=non_negative("distance", distance, allow_infinity=True),
        )
        inside = (self.link_size <= x) & (x <= end)
        q = self._occupation(np.where(inside, x, self.link_size), np.maximum(end, self.link_size))
        return result(np.where(inside, q, 0))

    def mean_loop_size(self, definition: Literal["A", "B", "C"] = "A") -> Floats:
        """The mean loop size, a length, by one of three definitions (integrals run from σ to ∞).

        - "A": σ + ∫p dl, the mean of the largest size reached in one binding.
        - "B": ∫l p dl / ∫p dl, which treats p(l) as a distribution.
        - "C": k∫x Q dx, the size averaged over the time bound.
        """
        if definition not in ("A", "B", "C"):
            raise InputError(f"definition must be 'A', 'B' or 'C', not {definition!r}")
        (scale,) = self._spread(decay_length=self.decay_length)
        excess = np.multiply.outer(_NODES, scale)
        size = self.link_size + excess
        profile = self.occupation(size) if definition == "C" else self.loop_probability(size)
        weights = _LOG_STEP * excess * profile
        if definition == "A":
            return result(self.link_size + weights.sum(axis=0))
        return result(np.average(size, weights=weights, axis=0))


class Extrusion(_ClosedForm):
    """A motor that grows the loop at a constant speed.

        p(l) = exp(−k(l − σ)/v),    Q(x) = p(x)/v

    `speed` is v, the growth of the whole loop (length/time), `k_off` is k (1/time) and `link_size`
    is σ (length). With 5 kbp/min for 20 min:

    >>> motor = Extrusion(speed=5, k_off=1 / 20)
    >>> print(f"{motor.loop_probability(100):.4f} {motor.mean_loop_size():.1f}")
    0.3679 100.0
    """

    speed: Floats

    def __init__(self, *, speed: ArrayLike, k_off: ArrayLike, link_size: ArrayLike = 0) -> None:
        super().__init__(
            speed=positive("speed", speed),
            k_off=positive("k_off", k_off),
            link_size=non_negative("link_size", link_size),
        )

    @property
    def decay_length(self) -> Floats:
        """v/k, the processivity."""
        return result(self.speed / self.k_off)

    def _log_probability(self, distance: Floats) -> Floats:
        return (self.link_size - distance) / self.decay_length

    def _log_tail(self, distance: Floats) -> Floats:
        return self._log_probability(distance)

    def _occupation(self, separation: Floats, distance: Floats) -> Floats:
        return np.exp(self._log_probability(separation)) / self.speed


class _Diffusive(_ClosedForm):
    separation_diffusivity: Floats

    @property
    def decay_length(self) -> Floats:
        """1/α = √(D/k), with the diffusivity of the separation."""
        return result(np.sqrt(self.separation_diffusivity / self.k_off))


class Diffusion(_Diffusive):
    """A link that diffuses freely. With α = √(k/D):

        p(l) = 1/cosh(α(l − σ))  →  2 exp(−α(l − σ))  for αl ≫ 1
        Q(x) = p(l) sinh(α(l − x))/(Dα)

    `separation_diffusivity` is D (length²/time), twice that of one head, `k_off` is k (1/time) and
    `link_size` is σ (length). In kbp and seconds:

    >>> link = Diffusion(separation_diffusivity=10, k_off=1 / 1200)
    >>> print(f"{link.loop_probability(100):.4f} {link.mean_loop_size():.2f}")
    0.6914 172.07
    """

    def __init__(
        self, *, separation_diffusivity: ArrayLike, k_off: ArrayLike, link_size: ArrayLike = 0
    ) -> None:
        super().__init__(
            separation_diffusivity=positive("separation_diffusivity", separation_diffusivity),
            k_off=positive("k_off", k_off),
            link_size=non_negative("link_size", link_size),
        )

    def _log_probability(self, distance: Floats) -> Floats:
        reach = (distance - self.link_size) / self.decay_length
        return np.log(2) - np.logaddexp(reach, -reach)

    def _log_tail(self, distance: Floats) -> Floats:
        return np.log(2) - (distance - self.link_size) / self.decay_length

    def _occupation(self, separation: Floats, distance: Floats) -> Floats:
        alpha = 1 / self.decay_length
        unbounded = alpha / self.k_off * np.exp(-alpha * (separation - self.link_size))
        absorbed = -np.expm1(-2 * alpha * (distance - separation))
        return unbounded * absorbed / (1 + np.exp(-2 * alpha * (distance - self.link_size)))


class SlipLink(_Diffusive):
    """A link that diffuses against the loop's entropy, V(x) = c kT ln x.

    With α = √(k/D), m = (1 + c)/2, n = 1 − m and the modified Bessel functions I and K:

        Δ    = I_{m−1}(ασ) K_m(αl) + K_{m−1}(ασ) I_m(αl)
        p(l) = (l/σ)^n / (αl Δ)  →  (l/σ)^n √(2π/(αl)) exp(−αl) / K_{m−1}(ασ)  for αl ≫ 1
        Q(x) = (x/σ)^n [I_m(αl) K_m(αx) − I_m(αx) K_m(αl)] / (Dα Δ)

    `separation_diffusivity` is D (length²/time), twice that of one head, `k_off` is k (1/time),
    `link_size` is σ > 0 (length) and `loop_exponent` is c ≥ 0: 1 for a crumpled globule, 1.5 for an
    ideal chain, 2.1 for a loop inside a self-avoiding one. In kbp and seconds:

    >>> link = SlipLink(
    ...     separation_diffusivity=25, k_off=1 / 1200, loop_exponent=[1, 1.5, 2.1], link_size=1
    ... )
    >>> link.loop_probability(100).round(4)
    array([0.5856, 0.2929, 0.0594])
    >>> link.mean_loop_size().round(1)
    array([146.7,  89.2,  49.2])
    """

    loop_exponent: Floats

    def __init__(
        self,
        *,
        separation_diffusivity: ArrayLike,
        k_off: ArrayLike,
        loop_exponent: ArrayLike,
        link_size: ArrayLike,
    ) -> None:
        super().__init__(
            separation_diffusivity=positive("separation_diffusivity", separation_diffusivity),
            k_off=positive("k_off", k_off),
            loop_exponent=non_negative("loop_exponent", loop_exponent),
            link_size=positive("link_size", link_size),
        )

    def _bessel(self, size: Floats, *, lower_by: int = 0) -> tuple[Floats, Floats]:
        """exp(−z) I(z) and exp(z) K(z) of order m − `lower_by`, at z = α·size."""
        from scipy.special import ive, kve

        order, z = (1 + self.loop_exponent) / 2 - lower_by, size / self.decay_length
        i, k = ive(order, z), kve(order, z)
        if not np.all((i > 0) & np.isfinite(k)):
            raise InputError(
                "the Bessel functions leave the range of a double: lengths must be under 1e9 decay "
                "lengths, and loop_exponent smaller if link_size is so far below the decay length"
            )
        return i, k

    def _log_envelope(self, size: Floats) -> Floats:
        """ln[(x/σ)^n exp(−α(x − σ))]."""
        power = (1 - self.loop_exponent) / 2 * np.log(size / self.link_size)
        return power - (size - self.link_size) / self.decay_length

    def _echo(self, size: Floats, distance: Floats) -> Floats:
        """exp(−2α(l − x)), which the scaling of the Bessel functions leaves behind."""
        return np.exp(-2 * (distance - size) / self.decay_length)

    def _log_probability(self, distance: Floats) -> Floats:
        i_start, k_start = self._bessel(self.link_size, lower_by=1)
        i_end, k_end = self._bessel(distance)
        delta = k_start * i_end + i_start * k_end * self._echo(self.link_size, distance)
        return self._log_envelope(distance) - np.log(delta * distance / self.decay_length)

    def _log_tail(self, distance: Floats) -> Floats:
        _, k_start = self._bessel(self.link_size, lower_by=1)
        prefactor = np.sqrt(2 * np.pi * self.decay_length / distance) / k_start
        return self._log_envelope(distance) + np.log(prefactor)

    def _occupation(self, separation: Floats, distance: Floats) -> Floats:
        i_start, k_start = self._bessel(self.link_size, lower_by=1)
        i_here, k_here = self._bessel(separation)
        # Without CTCF sites the echoes vanish, so any finite stand-in for l will do.
        i_end, k_end = self._bessel(np.where(np.isfinite(distance), distance, separation))
        bracket = k_here - i_here / i_end * k_end * self._echo(separation, distance)
        delta = k_start + i_start / i_end * k_end * self._echo(self.link_size, distance)
        envelope = np.exp(self._log_envelope(separation))
        return envelope * np.maximum(bracket, 0) / (delta * self.k_off * self.decay_length)
