"""The level of a buffer, which may rise and fall in the same clock."""

from functools import reduce
from itertools import combinations
from operator import and_, or_, xor
from typing import Any

from amaranth import Cat, Const, Mux, Value

_Bit = Any
"""A wire, or a bool. Sums fold those, as Yosys would leave dead wires and names of its own."""
_MOST_PLAIN_BITS = 5
"""In so few bits, the way into and out of a carry chain takes longer than the sum."""


def moved_level(level: Value, *, up: tuple[Value, Value], down: tuple[Value, Value]) -> Value:
    """Each way has a condition and an amount. The conditions come late, so they only choose."""
    (rises, gain), (falls, loss), bits = up, down, len(level)
    gained, lost = _bits_of(gain, bits), [*map(_inverse, _bits_of(loss, bits))]
    change = _plain_sum(gained, lost, carry=True)
    if bits > _MOST_PLAIN_BITS:
        risen, fallen, both = level + gain, level - loss, level + _word(change)
    else:
        terms = (gained, False), (lost, True), (change, False)
        risen, fallen, both = (_word(_plain_sum([*level], *each)) for each in terms)
    return Mux(rises, Mux(falls, both, risen), Mux(falls, fallen, level))[:bits]


def _plain_sum(first: list[_Bit], second: list[_Bit], carry: _Bit = False) -> list[_Bit]:
    """Of equally wide words, as logic that synthesis can merge with what lies around it."""
    bits: list[_Bit] = []
    for pair in zip(first, second, strict=True):
        wires = [bit for bit in (*pair, carry) if isinstance(bit, Value)]
        ones = sum(bit is True for bit in (*pair, carry))
        total = reduce(xor, wires) if wires else False
        bits.append(_inverse(total) if ones % 2 else total)
        # A carry takes two ones.
        terms = [reduce(and_, each) for each in combinations(wires, 2 - ones)] if ones < 2 else []
        carry = reduce(or_, terms) if terms else ones >= 2
    return bits


def _inverse(bit: _Bit) -> _Bit:
    return ~bit if isinstance(bit, Value) else not bit


def _bits_of(value: Value, count: int) -> list[_Bit]:
    if isinstance(value, Const):
        return [bool(value.value >> at & 1) for at in range(count)]
    return [*value, *[False] * count][:count]


def _word(bits: list[_Bit]) -> Value:
    return Cat(map(Value.cast, bits))
