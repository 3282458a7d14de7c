"""Works out a step from a shift that many lifting sizes share."""

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.control.layouts import ControlLayouts
from lpdual.hdl.lib.pipeline import delay, index_bits, product, product_latency, register
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


class ShiftReducer(wiring.Component):
    """Takes a `row` of the table in every clock, and answers after `latency` clocks.

    The shift plus the part is an offset in the block column. Divided by the fold, it leaves the
    part of that column, and the quotient modulo the lanes is the rotation. Both are long divisions,
    one bit a clock, and the second takes the quotient's bits as the first finds them.
    """

    def __init__(self, core: CorePlan, entry: data.StructLayout) -> None:
        self._core, steps = core, core.layouts(StepLayouts)
        self._offset_bits = max(entry["offset"].width, index_bits(core.parts)) + 1
        walk = core.layouts(ControlLayouts).issue["walk"].shape
        self.latency = self._offset_bits + 2
        super().__init__(
            {
                "row": In(entry),
                "walk": In(walk),
                "column": Out(steps.column),
                "rotation": Out(steps.amount),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        walk, geometry = self.walk, self._core.geometry
        offset, fold = self.row.offset + walk.part, walk.parts
        lanes = Value.cast(geometry.by_lanes(walk.lane_choice, int))
        lanes = register(m, lanes, name="lanes")
        part = rotation = Const(0, 0)
        for bit in reversed(range(self._offset_bits)):
            offset = register(m, offset[: bit + 1], name=f"offset_{bit}")
            fold = register(m, fold, name=f"fold_{bit}")
            lanes = register(m, lanes, name=f"lanes_{bit}")
            part, wraps = _remainder(m, Cat(offset[bit], part), fold, f"part_{bit}")
            wraps = register(m, wraps, name=f"wraps_{bit}")
            rotation, _ = _remainder(m, Cat(wraps, rotation), lanes, f"rotation_{bit}")
        first = product(m, walk.parts, self.row.block_column, name="first")[: len(self.column)]
        waits = self.latency - 1 - product_latency(len(walk.parts))
        first = delay(m, first, waits, name="first_column", reset=True)
        m.d.sync += self.column.eq(first + part)
        m.d.comb += self.rotation.eq(rotation)
        return m


def _remainder(m: Module, value: Value, modulus: Value, name: str) -> tuple[Value, Value]:
    """Of a value below twice the modulus, a clock later; and at once, whether it was reduced."""
    less = value - modulus
    bits = min(len(value), len(modulus))
    return register(m, Mux(less[-1], value, less)[:bits], name=name), ~less[-1]
