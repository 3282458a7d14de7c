"""The box-plus of a run of magnitudes, as a sum of φ."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data

from lpdual.design.parameters import Design
from lpdual.design.soft_tables import COARSE_SHIFT, HALF, HALF_BITS, SUM_BITS
from lpdual.hdl.lib.pipeline import register, register_or_zero


class BoxPlus:
    """Where the terms add up to 0 a `box` is 0, and `is_plain` says that the minimum must stand
    for it.
    """

    def __init__(self, design: Design) -> None:
        self._tables = design.soft_tables
        self.box = data.StructLayout({"size": design.dual_bits - 1, "is_plain": 1})

    def so_far(self, m: Module, magnitude: Value, restarts: Value, lane: int) -> Any:
        """Three clocks after each `magnitude`. `restarts` comes a clock after a run's last one."""
        total = self._total(m, self._term(m, magnitude, lane), restarts, lane)
        return self._box_plus(m, total, lane)

    def _term(self, m: Module, magnitude: Value, lane: int) -> Value:
        """A clock later."""
        tables = self._tables
        index = magnitude[tables.shift :]
        low = _table(index[: HALF_BITS + 1], [term & 1 for term in tables.terms], 1)
        high = _table(index[:HALF_BITS], [term >> 1 for term in tables.terms], SUM_BITS - 1)
        return Cat(
            register_or_zero(m, low, name=f"low_term_{lane}", clear=index[HALF_BITS + 1 :].any()),
            register_or_zero(m, high, name=f"high_term_{lane}", clear=index[HALF_BITS:].any()),
        )

    def _total(self, m: Module, term: Value, restarts: Value, lane: int) -> Any:
        """A clock later. Its top bit says that it has overflowed."""
        running = Signal(SUM_BITS + 1, name=f"running_{lane}", reset_less=True)
        added = running[:SUM_BITS] + term
        total = Cat(added[:SUM_BITS], added[SUM_BITS] | running[SUM_BITS])
        m.d.sync += running.eq(total)
        with m.If(restarts):
            m.d.sync += running.eq(0)
        return register(m, total, name=f"total_{lane}")

    def _box_plus(self, m: Module, total: Value, lane: int) -> Any:
        """A clock later."""
        table, bits = self._tables.magnitudes, self.box["size"].width
        fine = _table(total[:HALF_BITS], table[:HALF], bits)
        coarse = _table(total[COARSE_SHIFT:SUM_BITS], table[HALF:], bits)
        is_large = total[HALF_BITS:].any()
        size = register_or_zero(m, fine, name=f"fine_{lane}", clear=is_large)
        size |= register_or_zero(m, coarse, name=f"coarse_{lane}", clear=total[SUM_BITS])
        return self.box(
            Cat(
                size,
                register_or_zero(
                    m, total[:HALF_BITS] == 0, name=f"is_plain_{lane}", clear=is_large
                ),
            )
        )


def _table(index: Value, values: Sequence[int], bits: int) -> Value:
    """As logic, so that no tool spends a RAM on it."""
    if not len(index):
        return Const(values[0], bits)
    planes = (
        Cat(Const(value >> bit & 1, 1) for value in values[: 1 << len(index)])
        for bit in range(bits)
    )
    return Cat(Const.cast(plane).bit_select(index, 1) for plane in planes)
