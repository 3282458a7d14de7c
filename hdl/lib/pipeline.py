"""Registers and small helpers that every block uses."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

COPY_SUFFIX = "_copy"
_NEAR_LANES = 8


def register(m: Module, value: Any, *, name: str, when: Any = 1, reset: bool = False) -> Any:
    """`value` one clock later. Datapath registers need no reset: a valid bit covers them.

    Called inside an `m.If`, the register loads only under that condition too.
    """
    held = Signal(value.shape(), name=name, reset_less=not reset)
    with m.If(when):
        m.d.sync += held.eq(value)
    return held


def copy_of(m: Module, value: Any, *, name: str) -> Any:
    """`value` one clock later, in a register that synthesis does not merge with its equals."""
    return register(m, value, name=f"{name}{COPY_SUFFIX}")


def spread(m: Module, value: Any, groups: Sequence[int], *, name: str) -> list[Any]:
    """`value` one clock later for each user, from one register for each of their `groups`."""
    if len(set(groups)) == 1:
        return [register(m, value, name=name)] * len(groups)
    copies = {group: copy_of(m, value, name=f"{name}_{group}") for group in dict.fromkeys(groups)}
    return [copies[group] for group in groups]


def load_late(m: Module, held: Value, word: Value, enable: Value, *, bits_per_enable: int) -> None:
    """`held` takes `word` a clock after `enable`, which has that clock to reach all its copies."""
    firsts = range(0, len(held), bits_per_enable)
    for first, takes in zip(firsts, spread(m, enable, firsts, name="takes"), strict=True):
        part = slice(first, first + bits_per_enable)
        with m.If(takes):
            m.d.sync += held[part].eq(word[part])


def register_by_turns(m: Module, word: Value, *, name: str, when: Value) -> Value:
    """`register` for a word whose bits lie far apart. One of two registers loads while the other is
    read, so `when` has only to reach the bits that say which.
    """
    *loads, reads_first = turns = [Signal(init=at > 0, name=f"{name}_turn_{at}") for at in range(3)]
    m.d.sync += [each.eq(each ^ when) for each in turns]
    words = [register(m, word, name=f"{name}_{at}", when=each) for at, each in enumerate(loads)]
    return Mux(reads_first, *words)


def register_or_zero(m: Module, value: Any, *, name: str, clear: Any) -> Any:
    """`value` one clock later, or 0 after `clear`. The register's reset does that without a LUT."""
    held = register(m, value, name=name)
    with m.If(clear):
        m.d.sync += held.eq(0)
    return held


def delay(
    m: Module, value: Any, clocks: int, *, name: str, when: Any = 1, reset: bool = False
) -> Any:
    for stage in range(clocks):
        value = register(m, value, name=f"{name}_{stage + 1}", when=when, reset=reset)
    return value


def in_series(m: Module, blocks: Mapping[str, Any]) -> tuple[Any, Any]:
    """Adds the blocks by name, each one's stream `o` into the next one's `i`. Returns both ends."""
    for name, block in blocks.items():
        m.submodules[name] = block
    series = list(blocks.values())
    for before, after in pairwise(series):
        wiring.connect(m, before.o, after.i)
    return series[0].i, series[-1].o


def tree(m: Module, values: Sequence[Any], join: Callable[[Any, Any], Any], *, name: str) -> Any:
    """Joins neighbours, one level a clock, until one value is left."""
    for level in range(tree_latency(len(values))):
        pairs = [values[first : first + 2] for first in range(0, len(values), 2)]
        values = [
            register(m, join(*pair) if len(pair) == 2 else pair[0], name=f"{name}_{level}_{at}")
            for at, pair in enumerate(pairs)
        ]
    return values[0]


def tree_latency(count: int) -> int:
    return (count - 1).bit_length()


def any_of_neighbours(lanes: Value) -> Value:
    """A bit for each few lanes: the first level of an OR over lanes that lie far apart."""
    firsts = range(0, len(lanes), _NEAR_LANES)
    return Cat(lanes[first : first + _NEAR_LANES].any() for first in firsts)


def product(m: Module, few_bits: Value, other: Value, *, name: str) -> Any:
    """`product_latency` clocks later. As adders, so that no tool spends a multiplier on it."""
    terms = [Mux(bit, other << place, 0) for place, bit in enumerate(few_bits)]
    return tree(m, terms, operator.add, name=name)


def product_latency(few_bits: int) -> int:
    return tree_latency(few_bits)


def select(index: Value, choices: Iterable[Any]) -> Value:
    """The `index`-th of equally wide `choices`."""
    values = [Value.cast(choice) for choice in choices]
    if len(values) == 1:
        return values[0]
    width = len(values[0])
    return Cat(Cat(value[bit] for value in values).bit_select(index, 1) for bit in range(width))


def four_way(m: Module, index: Value, words: Sequence[Value], *, name: str) -> Signal:
    """The `index`-th of four words, in a form that takes two LUT4s a bit, or one LUT6.

    For the upper two, the first LUT4 passes on the index's low bit in place of a word's.
    """
    (a, b, c, d), (low, high) = words, index
    half, whole = (Signal(len(a), name=label) for label in (f"{name}_half", name))
    m.d.comb += [
        half.eq(Mux(high, low.replicate(len(a)), Mux(low, b, a))),
        whole.eq(Mux(high, half & d | ~half & c, half)),
    ]
    return whole


def four_way_by_bit(
    m: Module, low: Value, high: Value, words: Sequence[Value], *, name: str
) -> Signal:
    """The same, where each bit has an index of its own."""
    a, b, c, d = words
    half, whole = (Signal(len(a), name=label) for label in (f"{name}_half", name))
    m.d.comb += [
        half.eq(high & low | ~high & (low & b | ~low & a)),
        whole.eq(high & (half & d | ~half & c) | ~high & half),
    ]
    return whole


def one_of(chosen: Value, choices: Iterable[Any]) -> Value:
    """The one of equally wide `choices` whose bit is set in `chosen`."""
    values = [Value.cast(choice) for choice in choices]
    if len(values) == 1:
        return values[0]
    return Cat(
        (Cat(value[bit] for value in values) & chosen).any() for bit in range(len(values[0]))
    )


def is_below(value: Value, other: Value) -> Value:
    """One carry chain. For `<`, Yosys may build a test for equality beside it."""
    return (value - other)[-1]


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
