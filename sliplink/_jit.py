"""Numba's decorators with the project's options and an on-disk cache."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, cached, and without Python's checks for division by zero."""
    return numba.njit(cache=True, error_model="numpy", **options)


def c_callback(signature: Any, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.cfunc` with the same options as `jit`."""
    return numba.cfunc(signature, cache=True, error_model="numpy", **options)
