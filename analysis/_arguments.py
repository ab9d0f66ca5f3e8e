"""Checks of the arguments that several observables share."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sliplink.errors import InputError


def count(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} must be a whole number above 0, not {value!r}")
    return int(value)


def positive(name: str, value: object) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above 0, not {value!r}")
    return float(value)


def increasing(name: str, values: ArrayLike, fewest: int) -> NDArray[np.float64]:
    message = f"{name} must be {fewest} or more finite numbers in increasing order"
    try:
        array = np.atleast_1d(np.asarray(values, float))
    except (TypeError, ValueError):
        raise InputError(message) from None
    whole = array.ndim == 1 and len(array) >= fewest and np.all(np.isfinite(array))
    if not whole or np.any(np.diff(array) <= 0):
        raise InputError(message)
    return array


def whole_sites(name: str, kbp: float | None, site_kbp: float, default: int = 1) -> int:
    """A length as the nearest number of sites, at least one."""
    return default if kbp is None else max(1, round(min(positive(name, kbp) / site_kbp, 1e15)))


def log_steps(largest: int, most: int) -> NDArray[np.int64]:
    """At most `most` whole numbers from 1 to `largest`, evenly spread in the logarithm."""
    return np.unique(np.rint(np.geomspace(1, max(largest, 1), most)).astype(np.int64))
