"""Turn the caller's numbers into checked arrays."""

import reprlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sliplink.errors import InputError

Floats = NDArray[np.float64]


def require(name: str, values: Floats, valid: ArrayLike, rule: str) -> None:
    """Refuse `values` unless all are `valid`, quoting the first offender."""
    values, valid = np.broadcast_arrays(values, valid)
    if not valid.all():
        raise InputError(f"{name} must be {rule}, not {values[~valid][0]:g}")


def _numbers(name: str, value: ArrayLike) -> Floats:
    try:
        if value is not None and np.asarray(value).dtype.kind in "iufO":
            return np.array(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"{name} must be a real number or an array of them, without a unit, "
        f"not {reprlib.repr(value)}"
    )


def finite(name: str, value: ArrayLike) -> Floats:
    values = _numbers(name, value)
    require(name, values, np.isfinite(values), "finite")
    return values


def positive(name: str, value: ArrayLike) -> Floats:
    values = finite(name, value)
    require(name, values, values > 0, "positive")
    return values


def non_negative(name: str, value: ArrayLike, *, allow_infinity: bool = False) -> Floats:
    values = _numbers(name, value) if allow_infinity else finite(name, value)
    require(name, values, values >= 0, "zero or positive")
    return values


def whole(name: str, value: ArrayLike, *, minimum: int) -> Floats:
    values = finite(name, value)
    valid = (values >= minimum) & (values == np.floor(values))
    require(name, values, valid, f"a whole number of at least {minimum}")
    return values


def common_shape(**arrays: Any) -> tuple[int, ...]:
    """The shape to which the named arrays broadcast."""
    shapes = {name: np.shape(array) for name, array in arrays.items()}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(f"these shapes do not broadcast together: {listed}") from None


def result(values: ArrayLike) -> Floats:
    """An array, or a NumPy scalar if it has no axes, as NumPy's own functions return."""
    return np.asarray(values, dtype=np.float64)[()]


class Model:
    """Parameters that are checked once, cannot be reassigned and broadcast with every argument."""

    _parameters: dict[str, Floats]

    def __init__(self, **parameters: Floats) -> None:
        common_shape(**parameters)
        for values in parameters.values():
            values.flags.writeable = False
        vars(self).update(parameters, _parameters=parameters)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"cannot set {name}: make a new {type(self).__name__} instead")

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={values.tolist()}" for name, values in self._parameters.items())
        return f"{type(self).__name__}({listed})"

    def _spread(self, **arguments: Floats) -> list[Floats]:
        """The arguments, broadcast against each other and the parameters."""
        shape = common_shape(**self._parameters, **arguments)
        return [np.broadcast_to(values, shape) for values in arguments.values()]
