"""The end-to-end distribution of a wormlike chain.

This is the interpolation of Becker, Rosa and Everaers (2010), without the two misprints that it
has in Brackley et al.
"""

import numpy as np
from numpy.typing import ArrayLike

from sliplink.kmc.theory._arguments import Floats, common_shape, non_negative, positive, result

_A = 14.054
_B = 0.473
_STIFF_FROM = 1 / 8


def _log_closure(stiffness: Floats) -> Floats:
    """ln(8 lp³ J) as a function of λ = lp/L."""
    # Each branch is evaluated only where its logarithm exists.
    soft = np.minimum(stiffness, _STIFF_FROM)
    flexible = 1.5 * np.log(3 * soft / np.pi) + np.log1p(-5 * soft / 4 - 79 * soft**2 / 160)
    stiff = np.log(896.32) + 5 * np.log(stiffness) - _A * stiffness + 0.246 / stiffness
    return np.where(stiffness < _STIFF_FROM, flexible, stiff)


def j_factor(*, contour_length: ArrayLike, persistence_length: ArrayLike) -> Floats:
    """J, the density of the end-to-end vector at zero; 1/length³. With λ = lp/L:

        λ < 1/8:  8 lp³ J = (3λ/π)^(3/2) (1 − 5λ/4 − 79λ²/160)
        λ ≥ 1/8:  8 lp³ J = 896.32 λ⁵ exp(−14.054 λ + 0.246/λ)

    The two branches differ by 2% where they meet.

    >>> print(f"{j_factor(contour_length=200, persistence_length=4):.3e}")
    5.025e-06
    """
    return wormlike_density(0, contour_length=contour_length, persistence_length=persistence_length)


def wormlike_density(
    end_to_end: ArrayLike, *, contour_length: ArrayLike, persistence_length: ArrayLike
) -> Floats:
    """The density of the end-to-end vector at the distance r; 1/length³, so 4π∫r²p dr ≈ 1.

    With ρ = r/L, λ = lp/L, a = 14.054, b = 0.473 and J from `j_factor`, p = 0 for ρ ≥ 1 and else

        p = J [(1 − cρ²)/(1 − ρ²)]^(5/2) exp[S/(1 − ρ²)] exp(−bρw) I0(w)
        w = dλa(1 + b) ρ/(1 − b²ρ²)
        S = (−3ρ²/4 + 23ρ⁴/64 − 7ρ⁶/64)/λ − ρ²/2 + 17ρ⁴/16 − 9ρ⁶/16
        c = 1 − [1 + (0.38 λ^−0.95)^−5]^(−1/5)
        d = 1 for λ < 1/8, else 1 − 1/[0.177/(λ − 0.111) + 6.4 (λ − 0.111)^0.783]

    For L ≥ lp the norm is within 5% of 1. The formula jumps at L = 8 lp, which is no real peak.

    >>> print(f"{wormlike_density(3, contour_length=24, persistence_length=8):.4e}")
    1.8012e-05
    """
    from scipy.special import i0e

    r = non_negative("end_to_end", end_to_end)
    length = positive("contour_length", contour_length)
    lp = positive("persistence_length", persistence_length)
    common_shape(end_to_end=r, contour_length=length, persistence_length=lp)

    stiffness = lp / length
    rho = np.where(r < length, r / length, 0)
    rho2 = rho**2
    c = 1 - (1 + (0.38 * stiffness**-0.95) ** -5) ** -0.2
    shifted = np.maximum(stiffness, _STIFF_FROM) - 0.111
    d = np.where(stiffness < _STIFF_FROM, 1, 1 - 1 / (0.177 / shifted + 6.4 * shifted**0.783))
    s = rho2 * (-3 / 4 + 23 / 64 * rho2 - 7 / 64 * rho2**2) / stiffness
    s = s + rho2 * (-1 / 2 + 17 / 16 * rho2 - 9 / 16 * rho2**2)
    w = d * stiffness * _A * (1 + _B) * rho / (1 - _B**2 * rho2)

    # One exponent, since for a stiff chain J underflows where I0 overflows.
    exponent = _log_closure(stiffness) + s / (1 - rho2) + w * (1 - _B * rho)
    density = ((1 - c * rho2) / (1 - rho2)) ** 2.5 * i0e(w) * np.exp(exponent) / (8 * lp**3)
    return result(np.where(r < length, density, 0))
