"""Integer vectors for numba: one value for each of `WIDTH` frames, kept in SIMD registers.

numba widens small integers to 64 bits at every operation, which defeats its own vectorizer. A
`Vector` keeps its width, and LLVM maps it onto whatever vector unit the machine has. Operators
take a plain integer on the right; comparisons give a vector of single bits.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_jitable,
    register_model,
    type_callable,
)
from numpy.typing import NDArray

WIDTH = 32
_CACHE_LINE = 64

Vector = Any
"""Exists only inside compiled functions."""


class _VectorType(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.llvm = ir.VectorType(ir.IntType(bits), WIDTH)
        super().__init__(f"Vector{bits}x{WIDTH}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


def _spread(builder: Any, value: Any, kind: _VectorType) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    scalar = (builder.trunc if value.type.width > kind.bits else builder.sext)(
        value, kind.llvm.element
    )
    first = builder.insert_element(kind.llvm(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(function: Any, emit: Callable[[Any, Any, Any], Any], *, compares: bool = False) -> None:
    @type_callable(function)
    def result_type(context: Any) -> Any:
        def of(left: Any, right: Any) -> Any:
            if isinstance(left, _VectorType) and (
                right == left or isinstance(right, types.Integer)
            ):
                return _VectorType(1) if compares else left
            return None

        return of

    @lower_builtin(function, _VectorType, types.Any)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, values[0], _spread(builder, values[1], signature.args[0]))


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.icmp_signed(symbol, a, b)


for _name, _instruction in {
    "add": "add",
    "sub": "sub",
    "and": "and_",
    "or": "or_",
    "xor": "xor",
    "lshift": "shl",
    "rshift": "ashr",
}.items():
    for _form in (f"__{_name}__", f"__i{_name}__"):
        _define(getattr(operator, _form), getattr(ir.IRBuilder, _instruction))
for _function, _symbol in {operator.lt: "<", operator.eq: "==", operator.ne: "!="}.items():
    _define(_function, _comparison(_symbol), compares=True)


def smaller(left: Vector, right: Vector) -> Vector:
    """The minimum in each lane."""


def larger(left: Vector, right: Vector) -> Vector:
    """The maximum in each lane."""


_define(smaller, lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))
_define(larger, lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))


@intrinsic
def where(typing: Any, condition: Any, yes: Any, no: Any) -> Any:
    """One of `yes` and `no` may be a plain integer."""
    kind = yes if isinstance(yes, _VectorType) else no

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], *(_spread(builder, value, kind) for value in values[1:]))

    return kind(condition, yes, no), generate


@intrinsic
def widened(typing: Any, vector: Any, like: Any) -> Any:
    """With the width of `like`, which is no narrower."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sext(values[0], like.llvm)

    return like(vector, like), generate


@intrinsic
def lane_bits(typing: Any, condition: Any) -> Any:
    """Bit l is the condition in lane l."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.IntType(WIDTH))

    return types.uint32(condition), generate


@register_jitable
def vectors(count: int, word: Any) -> NDArray[Any]:
    """Rows of zeros that do not straddle cache lines."""
    room = np.zeros(count * WIDTH + _CACHE_LINE, dtype=word)
    first = (_CACHE_LINE - np.int64(room.ctypes.data) % _CACHE_LINE) // room.itemsize
    return room[first : first + count * WIDTH].reshape(count, WIDTH)


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, row = signature.args[:2]
    data = context.make_array(array)(context, builder, values[0]).data
    rows = builder.bitcast(data, _VectorType(array.dtype.bitwidth).llvm.as_pointer())
    return builder.gep(rows, [context.cast(builder, values[1], row, types.intp)])


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """A row of a C-contiguous array with `WIDTH` columns."""
    kind = _VectorType(array.dtype.bitwidth)

    def generate(*arguments: Any) -> Any:
        return arguments[1].load(_row_pointer(*arguments), align=1, typ=kind.llvm)

    return kind(array, row), generate


@intrinsic
def store(typing: Any, array: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _row_pointer(context, builder, signature, values), align=1)

    return types.void(array, row, _VectorType(array.dtype.bitwidth)), generate
