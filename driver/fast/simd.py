"""Sixteen float32 lanes as one Numba value.

LLVM does not vectorise loops over a dozen arrays, since it cannot rule out that they overlap. These
are its generic vector types, which it maps to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
# Enough to fuse a·b + c and to sum in any order. NaN keeps its meaning: it marks unused lanes.
_FLAGS = ("contract", "reassoc", "nsz")

Lanes = Any  # how compiled code annotates the type below


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A number in every lane; lanes as they are."""
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _emitting(result: Any, kinds: tuple[Any, ...], emit: Callable[..., Any]) -> tuple[Any, Any]:
    """An intrinsic's signature and code, with every argument spread over the lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair) for pair in given))

    return result(*kinds), generate


def _call(builder: Any, name: str, result: Any, *values: Any, flags: Any = _FLAGS) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, values, fastmath=flags)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = context.make_array(signature.args[0])(context, builder, values[0])
    index = [context.cast(builder, values[k], signature.args[k], types.intp) for k in (1, 2)]
    first = cgutils.get_item_pointer(context, builder, signature.args[0], rows, index)
    return builder.bitcast(first, _FLOATS.as_pointer())


@intrinsic
def load(_: Any, rows: Any, row: Any, start: Any) -> Any:
    """rows[row, start : start + WIDTH]."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4, typ=_FLOATS)

    return _lanes(rows, row, start), generate


@intrinsic
def store(_: Any, rows: Any, row: Any, start: Any, value: Any) -> Any:
    """rows[row, start : start + WIDTH] = value."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _spread(context, builder, values[3], signature.args[3])
        builder.store(lanes, _address(context, builder, signature, values), align=4)

    return types.none(rows, row, start, value), generate


@intrinsic
def spread(_: Any, value: Any) -> Any:
    return _emitting(_lanes, (value,), lambda builder, lanes: lanes)


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    return _emitting(_lanes, (value,), lambda builder, x: _call(builder, "sqrt", _FLOATS, x))


@intrinsic
def rint(_: Any, value: Any) -> Any:
    return _emitting(_lanes, (value,), lambda builder, x: _call(builder, "rint", _FLOATS, x))


@intrinsic
def if_below(_: Any, value: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then` if value < limit, else `otherwise`, which NaN also gets."""

    def emit(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), yes, no)

    return _emitting(_lanes, (value, limit, then, otherwise), emit)


@intrinsic
def bits_below(_: Any, value: Any, limit: Any) -> Any:
    """An integer whose bit k says whether value < limit in lane k."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return _emitting(types.int64, (value, limit), emit)


@intrinsic
def largest(_: Any, value: Any) -> Any:
    """The largest of lanes that hold no NaN."""

    def emit(builder: Any, lanes: Any) -> Any:
        return _call(builder, "vector.reduce.fmax", ir.FloatType(), lanes, flags=("nnan", "nsz"))

    return _emitting(types.float32, (value,), emit)


@intrinsic
def pointer(_: Any, address: Any) -> Any:
    """An integer address as a pointer for `numba.carray`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], cgutils.voidptr_t)

    return types.voidptr(address), generate


def _define_operator(symbols: tuple[Any, ...], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        def emit(builder: Any, x: Any, y: Any) -> Any:
            return getattr(builder, instruction)(x, y, flags=_FLAGS)

        return _emitting(_lanes, (a, b), emit)

    def choose(a, b):  # type: ignore[no-untyped-def]  # Numba wants it to match the lambda
        return (lambda a, b: apply(a, b)) if _lanes in (a, b) else None

    for symbol in symbols:
        overload(symbol)(choose)


_define_operator((operator.add, operator.iadd), "fadd")
_define_operator((operator.sub, operator.isub), "fsub")
_define_operator((operator.mul, operator.imul), "fmul")
_define_operator((operator.truediv,), "fdiv")
