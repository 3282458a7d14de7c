"""Integer vectors for numba, kept in SIMD registers.

numba widens small integers to 64 bits at every operation, which defeats its own vectorizer. A
`Vector` keeps its width, and LLVM maps it onto whatever vector unit the machine has. Operators
take a plain integer on the right; comparisons give a vector of single bits.

A vector is a row of a C-contiguous array: `WIDTH` words, or twice as many bytes. In an array of
three dimensions, a row has `PARTS` of those. A processor works on one part while another waits.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core.cgutils import get_or_insert_function, pack_array, unpack_tuple
from numba.core.codegen import get_host_cpu_features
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
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
PARTS = 3 if "+avx512bw" in _FEATURES else 1
"""Without AVX-512, one part already takes several registers."""
TAIL = 16
"""The last words of a part, its *tail*, can lie elsewhere in memory than its *head*."""
TILE = 8
TABLE = 16
"""The entries that `looked_up` can choose from."""
_SHUFFLES = {
    "+avx512bw": ("llvm.x86.avx512.pshuf.b.512", 64),
    "+avx2": ("llvm.x86.avx2.pshuf.b", 32),
}
_SHUFFLE = next((each for feature, each in _SHUFFLES.items() if feature in _FEATURES), None)
_CACHE_LINE = 64
_I32, _I64 = ir.IntType(32), ir.IntType(64)

Vector = Any
"""Exists only inside compiled functions."""

Rows = NDArray[Any]
"""A vector a row."""


def word_of(bits: int) -> Any:
    """The narrowest that has so many."""
    return next(w for w in (np.int8, np.int16, np.int32, np.int64) if np.iinfo(w).bits >= bits)


def width_of(bits: int) -> int:
    """The words of that many bits in one part of a vector."""
    return 2 * WIDTH if bits == 8 else WIDTH


class _VectorType(types.Type):
    def __init__(self, bits: int, width: int, parts: int) -> None:
        self.bits, self.width, self.parts = bits, width, parts
        self.part = ir.VectorType(ir.IntType(bits), width)
        super().__init__(f"Vector{bits}x{width}x{parts}")

    @classmethod
    def of_rows(cls, array: Any) -> "_VectorType":
        bits = array.dtype.bitwidth
        return cls(bits, width_of(bits), PARTS if array.ndim == 3 else 1)

    def parts_of(self, builder: Any, value: Any) -> Any:
        """A plain integer goes into every lane."""
        if isinstance(value.type, ir.ArrayType):
            return unpack_tuple(builder, value)
        fit = builder.trunc if value.type.width > self.bits else builder.sext
        first = builder.insert_element(self.part(None), fit(value, self.part.element), _I32(0))
        return [_shuffled(builder, first, first, [0] * self.width)] * self.parts


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, ir.ArrayType(kind.part, kind.parts))


def _shuffled(builder: Any, left: Any, right: Any, lanes: Iterable[int]) -> Any:
    chosen = [int(lane) for lane in lanes]
    return builder.shuffle_vector(left, right, ir.VectorType(_I32, len(chosen))(chosen))


def _define(function: Any, emit: Callable[[Any, Any, Any], Any], *, compares: bool = False) -> None:
    @type_callable(function)
    def result_type(context: Any) -> Any:
        def of(left: Any, right: Any) -> Any:
            if isinstance(left, _VectorType) and (
                right == left or isinstance(right, types.Integer)
            ):
                return _VectorType(1, left.width, left.parts) if compares else left
            return None

        return of

    @lower_builtin(function, _VectorType, types.Any)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(*(signature.args[0].parts_of(builder, value) for value in values), strict=True)
        return pack_array(builder, [emit(builder, *pair) for pair in pairs])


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


def excess(left: Vector, right: Vector) -> Vector:
    """By how much `left` is the larger, or 0. Neither may be negative."""


def exceeds(left: Vector, right: Vector) -> Vector:
    """Whether `left` is the larger, if both are read as unsigned."""


def _excess(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_unsigned(">", a, b), builder.sub(a, b), a.type(None))


_define(smaller, lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))
_define(larger, lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))
_define(excess, _excess)
_define(exceeds, lambda builder, a, b: builder.icmp_unsigned(">", a, b), compares=True)


@intrinsic
def where(typing: Any, condition: Any, yes: Any, no: Any) -> Any:
    """One of `yes` and `no` may be a plain integer."""
    kind = yes if isinstance(yes, _VectorType) else no

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        choices = zip(*(kind.parts_of(builder, value) for value in values), strict=True)
        return pack_array(builder, [builder.select(*choice) for choice in choices])

    return kind(condition, yes, no), generate


@intrinsic
def has_tables(typing: Any, like: Any) -> Any:
    """Whether the processor has an instruction for `looked_up`, on such vectors."""
    return types.boolean(like), lambda *_: ir.IntType(1)(like.bits == 8 and bool(_SHUFFLE))


@intrinsic
def table_indices(typing: Any, like: Any) -> Any:
    """Counts up to `TABLE` again and again. What is worked out from it is a table."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        indices = like.part([lane % TABLE for lane in range(like.width)])
        return pack_array(builder, [indices] * like.parts)

    return like(like), generate


@intrinsic
def looked_up(typing: Any, table: Any, index: Any) -> Any:
    """The entry `index` mod `TABLE`. No index may be negative. Call it only if `has_tables`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if index.bits != 8 or not _SHUFFLE:
            return values[0]
        name, width = _SHUFFLE
        piece = ir.VectorType(index.part.element, width)
        shuffle = get_or_insert_function(builder.module, ir.FunctionType(piece, [piece] * 2), name)
        pieces = [range(first, first + width) for first in range(0, index.width, width)]

        def of_part(*both: Any) -> Any:
            cut = ([_shuffled(builder, each, each, lanes) for each in both] for lanes in pieces)
            found = [builder.call(shuffle, each) for each in cut]
            return _shuffled(builder, found[0], found[-1], range(index.width))  # one or two

        parts = map(of_part, *(unpack_tuple(builder, value) for value in values))
        return pack_array(builder, list(parts))

    return index(table, index), generate


@intrinsic
def with_tails(typing: Any, heads: Any, tails: Any) -> Any:
    """The heads of one vector, and the tails of another."""
    lanes = np.arange(heads.width)
    lanes[-TAIL:] += heads.width

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(*(unpack_tuple(builder, value) for value in values), strict=True)
        return pack_array(builder, [_shuffled(builder, a, b, lanes) for a, b in pairs])

    return heads(heads, heads), generate


@intrinsic
def widened(typing: Any, vector: Any, like: Any) -> Any:
    """With the width of `like`, which is no narrower."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = unpack_tuple(builder, values[0])
        return pack_array(builder, [builder.sext(part, like.part) for part in parts])

    return like(vector, like), generate


@intrinsic
def lane_bits(typing: Any, condition: Any) -> Any:
    """Bit l is the condition in lane l, of a vector of `WIDTH` lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(builder.extract_value(values[0], 0), ir.IntType(WIDTH))

    return types.uint32(condition), generate


@intrinsic
def part_bits(typing: Any, condition: Any, chosen: Any) -> Any:
    """Bit p is whether the condition holds in part p, in any lane whose bit is `chosen`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits, lanes = _I64(0), ir.IntType(condition.width)
        for number, part in enumerate(unpack_tuple(builder, values[0])):
            among = builder.and_(builder.zext(builder.bitcast(part, lanes), _I64), values[1])
            holds = builder.icmp_unsigned("!=", among, _I64(0))
            bits = builder.or_(bits, builder.select(holds, _I64(1 << number), _I64(0)))
        return bits

    return types.int64(condition, types.int64), generate


@intrinsic
def by_part(typing: Any, number: Any, like: Any) -> Any:
    """Byte p of the number in every lane of part p."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shifted = (builder.lshr(values[0], _I64(8 * part)) for part in range(like.parts))
        bytes_ = [builder.and_(each, _I64(0xFF)) for each in shifted]
        return pack_array(builder, [like.parts_of(builder, each)[0] for each in bytes_])

    return like(types.int64, like), generate


@register_jitable
def vectors(count: int, word: Any) -> Rows:
    """Rows of zeros that do not straddle cache lines."""
    room = np.zeros(count * WIDTH + _CACHE_LINE, dtype=word)
    first = _first_aligned(room)
    return room[first : first + count * WIDTH].reshape(count, WIDTH)


def rows_of_parts(count: int, word: Any) -> Rows:
    """They do not straddle cache lines either, and are not cleared."""
    size = count * PARTS * width_of(8 * np.dtype(word).itemsize)
    room = np.empty(size + _CACHE_LINE, dtype=word)
    first = _first_aligned(room)
    return room[first : first + size].reshape(count, PARTS, -1)


@register_jitable
def _first_aligned(room: NDArray[Any]) -> Any:
    return (_CACHE_LINE - np.int64(room.ctypes.data) % _CACHE_LINE) // room.itemsize


class _Place:
    """The array that is argument `at` of an intrinsic's `call`, from some word on."""

    def __init__(self, call: Any, at: int, unit: int | None = None) -> None:
        """With a `unit`, the next argument says how many times so many words to skip."""
        context, builder, signature, values = call
        self._builder = builder
        self._first = context.make_array(signature.args[at])(context, builder, values[at]).data
        if unit:
            index = context.cast(builder, values[at + 1], signature.args[at + 1], types.int64)
            self._first = builder.gep(self._first, [builder.mul(index, _I64(unit))])

    def load(self, offset: Any, width: int) -> Any:
        kind = ir.VectorType(self._first.type.pointee, width)
        return self._builder.load(self._pointer(offset, kind), align=1, typ=kind)

    def store(self, offset: Any, words: Any) -> None:
        self._builder.store(words, self._pointer(offset, words.type), align=1)

    def prefetch(self, offset: Any) -> None:
        builder, byte = self._builder, ir.IntType(8)
        kind = ir.FunctionType(ir.VoidType(), [byte.as_pointer(), _I32, _I32, _I32])
        hint = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # To be read, into the nearest cache, as data.
        builder.call(hint, [self._pointer(offset, byte), _I32(0), _I32(3), _I32(1)])

    def offsets(self, count: int) -> list[Any]:
        """Its next words, which are unsigned."""
        builder = self._builder
        words = (builder.load(builder.gep(self._first, [_I64(at)])) for at in range(count))
        return [builder.zext(word, _I64) for word in words]

    def _pointer(self, offset: Any, kind: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(self._first, [offset]), kind.as_pointer())


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    kind = _VectorType.of_rows(array)

    def generate(*call: Any) -> Any:
        place = _Place(call, 0, kind.parts * kind.width)
        parts = [place.load(_I64(part * kind.width), kind.width) for part in range(kind.parts)]
        return pack_array(call[1], parts)

    return kind(array, row), generate


@intrinsic
def store(typing: Any, array: Any, row: Any, vector: Any) -> Any:
    kind = _VectorType.of_rows(array)

    def generate(*call: Any) -> None:
        place = _Place(call, 0, kind.parts * kind.width)
        for number, part in enumerate(unpack_tuple(call[1], call[3][2])):
            place.store(_I64(number * kind.width), part)

    return types.void(array, row, kind), generate


def _part_offsets(call: Any) -> list[Any]:
    return _Place(call, 1, 1).offsets(PARTS)


def _tail_offsets(call: Any) -> list[Any]:
    (first,) = _Place(call, 1, 1).offsets(1)
    return [call[1].add(first, _I64(part * TAIL)) for part in range(PARTS)]


def _store_twice(call: Any, offsets: list[Any], pieces: Any) -> None:
    (_, builder, _, (*_, distance)), place = call, _Place(call, 0)
    for offset, piece in zip(offsets, pieces, strict=True):
        place.store(offset, piece)
        place.store(builder.add(offset, distance), piece)


@intrinsic
def load_parts(typing: Any, array: Any, table: Any, at: Any) -> Any:
    """Part p begins at the word `table[at + p]` of the array."""
    kind = _VectorType.of_rows(array)

    def generate(*call: Any) -> Any:
        place, offsets = _Place(call, 0), _part_offsets(call)
        return pack_array(call[1], [place.load(offset, kind.width) for offset in offsets])

    return kind(array, table, at), generate


@intrinsic
def prefetch_parts(typing: Any, array: Any, table: Any, at: Any) -> Any:
    """Tells the processor that `load_parts` will follow."""

    def generate(*call: Any) -> None:
        place, last = _Place(call, 0), _I64(width_of(array.dtype.bitwidth) - 1)
        for offset in _part_offsets(call):
            place.prefetch(offset)
            place.prefetch(call[1].add(offset, last))

    return types.void(array, table, at), generate


@intrinsic
def store_parts(typing: Any, array: Any, table: Any, at: Any, vector: Any, again: Any) -> Any:
    """To where `load_parts` reads, and `again` so many words further on."""

    def generate(*call: Any) -> None:
        _store_twice(call, _part_offsets(call), unpack_tuple(call[1], call[3][3]))

    return types.void(array, table, at, _VectorType.of_rows(array), types.int64), generate


@intrinsic
def load_tails(typing: Any, array: Any, table: Any, at: Any) -> Any:
    """The tails follow each other from the word `table[at]` on. The heads mean nothing."""
    kind = _VectorType.of_rows(array)

    def generate(*call: Any) -> Any:
        place, builder, lanes = _Place(call, 0), call[1], np.arange(kind.width) % TAIL
        tails = [place.load(offset, TAIL) for offset in _tail_offsets(call)]
        return pack_array(builder, [_shuffled(builder, tail, tail, lanes) for tail in tails])

    return kind(array, table, at), generate


@intrinsic
def store_tails(typing: Any, array: Any, table: Any, at: Any, vector: Any, again: Any) -> Any:
    """To where `load_tails` reads, and `again` so many words further on."""
    kind = _VectorType.of_rows(array)

    def generate(*call: Any) -> None:
        builder, lanes = call[1], range(kind.width - TAIL, kind.width)
        parts = unpack_tuple(builder, call[3][3])
        tails = [_shuffled(builder, part, part, lanes) for part in parts]
        _store_twice(call, _tail_offsets(call), tails)

    return types.void(array, table, at, kind, types.int64), generate


@intrinsic
def copy_part(typing: Any, source: Any, word: Any, target: Any, to: Any) -> Any:
    def generate(*call: Any) -> None:
        part = _Place(call, 0, 1).load(_I64(0), width_of(source.dtype.bitwidth))
        _Place(call, 2, 1).store(_I64(0), part)

    return types.void(source, word, target, to), generate


@intrinsic
def transpose_tile(typing: Any, source: Any, word: Any, target: Any, to: Any, shape: Any) -> Any:
    """`TILE` rows and columns. `shape` is that of the whole matrix in `source`."""

    def generate(*call: Any) -> None:
        read, written, builder = _Place(call, 0, 1), _Place(call, 2, 1), call[1]
        height, width = unpack_tuple(builder, call[3][4])
        rows = [read.load(builder.mul(width, _I64(row)), TILE) for row in range(TILE)]
        while len(rows) > 1:  # LLVM finds no good instructions for one shuffle of it all
            lanes = np.arange(2 * rows[0].type.count).reshape(2, TILE, -1).swapaxes(0, 1).ravel()
            pairs = zip(rows[::2], rows[1::2], strict=True)
            rows = [_shuffled(builder, a, b, lanes) for a, b in pairs]
        for row in range(TILE):
            column = _shuffled(builder, rows[0], rows[0], range(row * TILE, (row + 1) * TILE))
            written.store(builder.mul(height, _I64(row)), column)

    return types.void(source, word, target, to, types.UniTuple(types.int64, 2)), generate
