"""The duals u: one per edge, one word per step."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import Layouts
from lpdual.hdl.ram import Ram


class EdgeMemory(wiring.Component):
    """Gives the duals of `read_step` after `latency` clocks.

    In a first sweep they read as zero, so nothing is cleared between frames.
    """

    latency = Ram.latency

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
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
        m.submodules.ram = ram = Ram(shape=layouts.duals, depth=depth)
        m.d.comb += [
            ram.read_address.eq(layouts.address(self.read_step.slot, self.read_step.index)),
            ram.read_as_zero.eq(self.first_sweep),
            self.read_duals.eq(ram.read_data),
            ram.write_enable.eq(self.write_step.valid),
            ram.write_address.eq(layouts.address(self.write_step.slot, self.write_step.index)),
            ram.write_data.eq(self.write_duals),
        ]
        return m
