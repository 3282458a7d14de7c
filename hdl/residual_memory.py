"""The residuals R and decisions X, and the channel LLRs that they start from."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import Layouts
from lpdual.hdl.pipeline import register
from lpdual.hdl.ram import Ram, read_rom


class ResidualMemory(wiring.Component):
    """Gives the column of `read_step` after `latency` clocks, rotated as it was last written.

    With `from_channel` it gives R = λ instead, unrotated. The LLRs have a RAM of their own, so
    loading takes no clock from decoding, and `auto` can start afresh without a copy. A shortened
    bit starts from an R that no dual can overturn, whatever its LLR.
    """

    latency = Ram.latency

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(
            {
                "load": In(layouts.load),
                "read_step": In(layouts.step),
                "from_channel": In(1),
                "read_variables": Out(layouts.variables),
                "write_step": In(layouts.step),
                "write_variables": In(layouts.variables),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layouts = self._layouts
        depth = layouts.design.schedule.columns * layouts.slots
        m.submodules.channel = channel = Ram(shape=layouts.llrs, depth=depth)
        m.submodules.working = working = Ram(shape=layouts.variables, depth=depth)
        read_address = layouts.address(self.read_step.slot, self.read_step.column)
        m.d.comb += [
            channel.write_enable.eq(self.load.valid),
            channel.write_address.eq(layouts.address(self.load.place.slot, self.load.place.column)),
            channel.write_data.eq(self.load.llrs),
            channel.read_address.eq(read_address),
            channel.read_as_zero.eq(~self.from_channel),
            working.write_enable.eq(self.write_step.valid),
            working.write_address.eq(layouts.address(self.write_step.slot, self.write_step.column)),
            working.write_data.eq(self.write_variables),
            working.read_address.eq(read_address),
            working.read_as_zero.eq(self.from_channel),
        ]
        starts = []
        for lane, llr in enumerate(channel.read_data):
            start = Signal(layouts.variable, name=f"start_{lane}")
            m.d.comb += [
                start.residual.eq(llr << layouts.design.guard_bits),
                start.decision.eq(llr[-1]),
            ]
            starts.append(start)
        if len(layouts.design.code.shortened):
            self._pin_shortened(m, starts)
        # One of the two is zero. Their registers clear for free, which a multiplexer is not.
        m.d.comb += self.read_variables.eq(Cat(starts) | working.read_data.as_value())
        return m

    def _pin_shortened(self, m: Module, starts: list[data.View]) -> None:
        design = self._layouts.design
        rows = [{"lanes": mask} for mask in design.schedule.shortened_masks]
        entry = data.StructLayout({"lanes": design.lanes})
        row = read_rom(m, entry, rows, self.read_step.column, "shortened_table")
        starting = register(m, self.from_channel, name="starting")
        pinned = register(m, row.lanes & starting.replicate(design.lanes), name="pinned")
        for is_pinned, start in zip(pinned, starts, strict=True):
            with m.If(is_pinned):
                m.d.comb += [start.residual.eq(design.shortened_residual), start.decision.eq(0)]
