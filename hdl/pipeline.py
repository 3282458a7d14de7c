"""Registers and small helpers that every block uses."""

from collections.abc import Iterable
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value


def register(m: Module, value: Any, *, name: str, when: Any = 1, reset: bool = False) -> Any:
    """`value` one clock later. Datapath registers need no reset: a valid bit covers them.

    Called inside an `m.If`, the register loads only under that condition too.
    """
    held = Signal(value.shape(), name=name, reset_less=not reset)
    with m.If(when):
        m.d.sync += held.eq(value)
    return held


def register_or_zero(m: Module, value: Any, *, name: str, clear: Any) -> Any:
    """`value` one clock later, or 0 after `clear`. The register's reset does that without a LUT."""
    held = register(m, value, name=name)
    with m.If(clear):
        m.d.sync += held.eq(0)
    return held


def delay(m: Module, value: Any, clocks: int, *, name: str, reset: bool = False) -> Any:
    for stage in range(clocks):
        value = register(m, value, name=f"{name}_{stage + 1}", reset=reset)
    return value


def select(index: Value, choices: Iterable[Any]) -> Value:
    """The `index`-th of equally wide `choices`."""
    values = [Value.cast(choice) for choice in choices]
    if len(values) == 1:
        return values[0]
    width = len(values[0])
    return Cat(Cat(value[bit] for value in values).bit_select(index, 1) for bit in range(width))


def is_at_most(value: Value, bound: int) -> Value:
    """As plain logic, which many bounds can share. Each comparison would get a carry chain."""
    if bound >> len(value):
        return Const(1)
    result = Const(1)
    for place, bit in enumerate(value):
        result = ~bit | result if bound >> place & 1 else ~bit & result
    return result


def index_bits(count: int) -> int:
    """The width of an index into `count` things. Verilog has no empty vectors."""
    return max(1, (count - 1).bit_length())


def count_modulo(m: Module, counter: Signal, modulus: int) -> None:
    with m.If(counter == modulus - 1):
        m.d.sync += counter.eq(0)
    with m.Else():
        m.d.sync += counter.eq(counter + 1)
