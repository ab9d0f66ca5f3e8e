"""Three-vectors of lanes, and the pair force that all compiled terms share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.fast.simd import WIDTH, Lanes, as_floats, if_below, load, rounded, store
from sliplink.numerics.jit import jit

Vector = tuple[Any, Any, Any]

# The kernels allocate nothing, so they can do without Numba's reference counts.
kernel = jit(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@kernel
def unsigned(index: int) -> Any:
    """As an index, it spares Numba's check for one that counts from the end."""
    return np.uint64(index)


@kernel
def signed(index: Any) -> Any:
    return np.int64(index)


@kernel
def load3(rows: NDArray, row: int, start: int) -> Vector:
    return load(rows, row, start), load(rows, row + 1, start), load(rows, row + 2, start)


@kernel
def store3(rows: NDArray, row: int, start: int, value: Vector) -> None:
    store(rows, row, start, value[0])
    store(rows, row + 1, start, value[1])
    store(rows, row + 2, start, value[2])


@kernel
def item3(rows: NDArray, row: int, lane: int) -> Vector:
    return rows[row, lane], rows[row + 1, lane], rows[row + 2, lane]


@kernel
def add_to_item3(rows: NDArray, row: int, lane: int, factor: float, value: Vector) -> None:
    rows[row, lane] += factor * value[0]
    rows[row + 1, lane] += factor * value[1]
    rows[row + 2, lane] += factor * value[2]


@kernel
def floats3(a: Vector) -> Vector:
    return as_floats(a[0]), as_floats(a[1]), as_floats(a[2])


@kernel
def rounded3(a: Vector) -> Vector:
    return rounded(a[0]), rounded(a[1]), rounded(a[2])


@kernel
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def times(factor: Lanes, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@kernel
def dot(a: Vector, b: Vector) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def larger(known: Lanes, new: Lanes) -> Lanes:
    """NaN in `new` is passed over."""
    return if_below(known, new, new, known)


@kernel
def first_bits(count: int) -> int:
    """The bits of as many lanes, or of all."""
    return (1 << min(count, WIDTH)) - 1


@kernel
def lennard_jones(inverse_square: Lanes, diameter2: Lanes, depth24: Lanes) -> Lanes:
    """The repulsive force over the distance, from 1/r²."""
    ratio = diameter2 * inverse_square
    sixth = ratio * ratio * ratio
    return depth24 * inverse_square * (sixth * (sixth + sixth) - sixth)
