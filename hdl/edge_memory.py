"""The duals u: one per edge, one word per step."""

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import Layouts
from lpdual.hdl.pipeline import delay, register_or_zero, spread
from lpdual.hdl.ram import Ram


class EdgeMemory(wiring.Component):
    """Gives the duals of `read_step` after `latency` clocks.

    In a first sweep they read as zero, so nothing is cleared between frames.
    """

    def __init__(self, layouts: Layouts, *, within: int = Ram.latency + 1) -> None:
        """With a clock to spare `within` the latency of R, a register's reset makes the zeros."""
        self._layouts, self.latency = layouts, min(within, Ram.latency + 1)
        super().__init__(
            {
                "read_step": In(layouts.step),
                "first_sweep": In(1),
                "read_duals": Out(layouts.duals),
                "write_step": In(layouts.step),
                "write_duals": In(layouts.duals),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layouts = self._layouts
        depth = layouts.steps * layouts.slots
        m.submodules.ram = ram = Ram(
            shape=layouts.duals, depth=depth, technology=layouts.technology
        )
        is_zero = delay(m, self.first_sweep, Ram.latency - 1, name="first_sweep")
        is_zero = spread(m, is_zero, layouts.lane_groups, name="is_zero")
        duals = [
            register_or_zero(m, dual, name=f"dual_{lane}", clear=is_zero[lane])
            if self.latency > Ram.latency
            else Mux(is_zero[lane], 0, dual)[: len(dual)]
            for lane, dual in enumerate(ram.read_data)
        ]
        m.d.comb += [
            ram.read_address.eq(layouts.address(self.read_step.slot, self.read_step.index)),
            self.read_duals.eq(Cat(duals)),
            ram.write_enable.eq(self.write_step.valid),
            ram.write_address.eq(layouts.address(self.write_step.slot, self.write_step.index)),
            ram.write_data.eq(self.write_duals),
        ]
        return m
