"""Exponential, power-law and a + b·ln N fits, each a straight line in its own coordinates.

Every fit is linear least squares over the points with ``x_range[0] <= x <= x_range[1]``.
Without `errors`, standard errors come from the scatter about the line (NaN for two points).
With `errors`, the standard errors of y, points weigh 1/σ², and the parameters' errors follow
from σ, widened by √(χ²/dof) where that exceeds 1. Points are taken to be independent.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sliplink.errors import InputError

Floats = NDArray[np.float64]
Range = tuple[float, float]

# Below this difference in Akaike's criterion, the data do not tell two models apart.
_DECISIVE_AIC = 4.0


@dataclass(frozen=True)
class Fit:
    """A straight line through (x or ln x, y or ln y). Call it to evaluate the curve at x.

    `x_range` is the range asked for, or else that of the points used. `left_out` counts points
    in the range that are not finite or have no logarithm. `residual_rms` and `r_squared` refer
    to the fitted ordinate. `chi_squared` is the weighted sum of squared residuals.
    """

    intercept: float
    intercept_error: float
    slope: float
    slope_error: float
    x_range: Range
    points: int
    left_out: int
    residual_rms: float
    r_squared: float
    chi_squared: float

    _log_x: ClassVar[bool] = False
    _log_y: ClassVar[bool] = False

    def __call__(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        line = self.intercept + self.slope * (np.log(x) if self._log_x else x)
        return np.exp(line) if self._log_y else line


@dataclass(frozen=True)
class ExponentialFit(Fit):
    """y = exp(intercept − x / decay_length), fitted to ln y."""

    _log_y = True

    @property
    def decay_length(self) -> float:
        """In the units of x; negative if y grows."""
        return -1 / self.slope if self.slope else np.inf

    @property
    def decay_length_error(self) -> float:
        return self.slope_error / self.slope**2 if self.slope else np.inf


@dataclass(frozen=True)
class PowerLawFit(Fit):
    """y = exp(intercept) · x^exponent, fitted to ln y."""

    _log_x = True
    _log_y = True

    @property
    def exponent(self) -> float:
        return self.slope

    @property
    def exponent_error(self) -> float:
        return self.slope_error


@dataclass(frozen=True)
class LogarithmicFit(Fit):
    """y = a + b·ln x, where a is `intercept` and b is `slope`."""

    _log_x = True


@dataclass(frozen=True)
class DecayComparison:
    """Both laws on the same points, with residuals in ln y and two parameters each.

    `delta_aic` is Akaike's criterion of the power law minus that of the exponential, so a
    positive value favours the exponential. It is n·ln(χ²_power / χ²_exp) without errors, and
    χ²_power − χ²_exp with them, divided by the better fit's χ²/dof where that exceeds 1.
    """

    exponential: ExponentialFit
    power_law: PowerLawFit
    delta_aic: float

    @property
    def better(self) -> Literal["exponential", "power law", "neither"]:
        """The law that the data favour; "neither" while |ΔAIC| < 4."""
        if abs(self.delta_aic) < _DECISIVE_AIC:
            return "neither"
        return "exponential" if self.delta_aic > 0 else "power law"


def fit_exponential(
    x: ArrayLike, y: ArrayLike, *, x_range: Range | None = None, errors: ArrayLike | None = None
) -> ExponentialFit:
    """Fit y = A·exp(−x / decay_length) to the points with y > 0."""
    return _fit(ExponentialFit, x, y, x_range, errors)


def fit_power_law(
    x: ArrayLike, y: ArrayLike, *, x_range: Range | None = None, errors: ArrayLike | None = None
) -> PowerLawFit:
    """Fit y = A·x^exponent to the points with x > 0 and y > 0."""
    return _fit(PowerLawFit, x, y, x_range, errors)


def fit_logarithmic(
    x: ArrayLike, y: ArrayLike, *, x_range: Range | None = None, errors: ArrayLike | None = None
) -> LogarithmicFit:
    """Fit y = a + b·ln x to the points with x > 0."""
    return _fit(LogarithmicFit, x, y, x_range, errors)


def compare_decays(
    x: ArrayLike, y: ArrayLike, *, x_range: Range | None = None, errors: ArrayLike | None = None
) -> DecayComparison:
    """Fit an exponential and a power law to the same points: three or more with x, y > 0."""
    power_law = fit_power_law(x, y, x_range=x_range, errors=errors)
    shared_y = np.where(np.asarray(x, dtype=float) > 0, np.asarray(y, dtype=float), np.nan)
    exponential = fit_exponential(x, shared_y, x_range=x_range, errors=errors)
    points = power_law.points
    if points < 3:
        raise InputError("both laws pass through any two points: comparing them needs three")
    # The floor keeps rounding noise from deciding between two perfect fits.
    of_power, of_exponential = (max(fit.chi_squared, 1e-20) for fit in (power_law, exponential))
    if errors is None:
        delta_aic = points * np.log(of_power / of_exponential)
    else:
        overdispersion = max(1.0, min(of_power, of_exponential) / (points - 2))
        delta_aic = (of_power - of_exponential) / overdispersion
    return DecayComparison(exponential, power_law, float(delta_aic))


_Law = TypeVar("_Law", bound=Fit)


def _fit(
    law: type[_Law], x: ArrayLike, y: ArrayLike, x_range: Range | None, errors: ArrayLike | None
) -> _Law:
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    sigma = np.ones_like(y) if errors is None else np.asarray(errors, dtype=float)
    if x.ndim != 1 or not x.shape == y.shape == sigma.shape:
        raise InputError("a fit needs x, y and errors as one-dimensional arrays of one length")
    low, high = (-np.inf, np.inf) if x_range is None else x_range
    with np.errstate(divide="ignore", invalid="ignore"):
        u = np.log(x) if law._log_x else x
        v = np.log(y) if law._log_y else y
    in_range = (x >= low) & (x <= high)
    used = in_range & np.isfinite(u) & np.isfinite(v)
    x, y, u, v, sigma = x[used], y[used], u[used], v[used], sigma[used]
    if np.unique(u).size < 2:
        where = "" if x_range is None else f" from {low:g} to {high:g}"
        raise InputError(f"a fit needs usable points at two or more values of x{where}")
    if not np.all(np.isfinite(sigma) & (sigma > 0)):
        raise InputError("the errors of a weighted fit must be positive and finite")
    if errors is not None and law._log_y:
        sigma = sigma / y
    if x_range is None:
        low, high = x.min(), x.max()

    weights = sigma**-2
    u_mean, v_mean = np.average(u, weights=weights), np.average(v, weights=weights)
    spread = np.sum(weights * (u - u_mean) ** 2)
    slope = np.sum(weights * (u - u_mean) * (v - v_mean)) / spread
    residuals = v - v_mean - slope * (u - u_mean)
    chi_squared = np.sum(weights * residuals**2)
    total = np.sum(weights * (v - v_mean) ** 2)
    variance = chi_squared / (u.size - 2) if u.size > 2 else np.nan
    if errors is not None:
        variance = np.fmax(variance, 1.0)
    return law(
        intercept=float(v_mean - slope * u_mean),
        intercept_error=float(np.sqrt(variance * (1 / weights.sum() + u_mean**2 / spread))),
        slope=float(slope),
        slope_error=float(np.sqrt(variance / spread)),
        x_range=(float(low), float(high)),
        points=u.size,
        left_out=int(in_range.sum()) - u.size,
        residual_rms=float(np.sqrt(np.mean(residuals**2))),
        r_squared=float(1 - chi_squared / total) if total else 1.0,
        chi_squared=float(chi_squared),
    )
