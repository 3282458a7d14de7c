"""The residuals R and decisions X, and the channel LLRs that they start from."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import Layouts
from lpdual.hdl.ram import Ram


class ResidualMemory(wiring.Component):
    """Gives the column of `read_step` after `latency` clocks, as it was last written.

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
                "from_channel": In(layouts.banks),
                "read_variables": Out(layouts.variables),
                "write_step": In(layouts.step),
                "write_variables": In(layouts.variables),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layouts = self._layouts
        lanes = layouts.lanes // layouts.banks
        pins = {"pinned": lanes} if "shortened" in layouts.marks else {}
        llrs = data.StructLayout({"llrs": data.ArrayLayout(layouts.llrs.elem_shape, lanes), **pins})
        variables, words = data.ArrayLayout(layouts.variable, lanes), []
        for bank in range(layouts.banks):
            channel, working = (
                banked_ram(m, layouts, name, bank, shape=shape)
                for name, shape in (("channel", llrs), ("working", variables))
            )
            load, read, write = self.load, self.read_step, self.write_step
            read_address = layouts.address(read.slot, layouts.of_bank(read.column, bank))
            write_address = layouts.address(write.slot, layouts.of_bank(write.column, bank))
            m.d.comb += [
                channel.write_enable.eq(load.valid),
                channel.write_address.eq(layouts.address(load.place.slot, load.place.column)),
                channel.write_data.llrs.eq(layouts.of_bank(load.llrs, bank)),
                channel.read_address.eq(read_address),
                channel.read_as_zero.eq(~self.from_channel[bank]),
                working.write_enable.eq(layouts.writes(write, write.valid, bank)),
                working.write_address.eq(write_address),
                working.write_data.eq(layouts.of_bank(self.write_variables, bank)),
                working.read_address.eq(read_address),
                working.read_as_zero.eq(self.from_channel[bank]),
            ]
            if pins:
                m.d.comb += channel.write_data.pinned.eq(layouts.of_bank(load.shortened, bank))
            starts = [self._start(m, channel.read_data, at, bank * lanes) for at in range(lanes)]
            # One of the two is zero. Their registers clear for free, which a multiplexer is not.
            words.append(Cat(starts) | working.read_data.as_value())
        m.d.comb += self.read_variables.eq(Cat(words))
        return m

    def _start(self, m: Module, channel: Any, lane: int, first_lane: int) -> Any:
        design, llr = self._layouts.design, channel.llrs[lane]
        start = Signal(self._layouts.variable, name=f"start_{first_lane + lane}")
        m.d.comb += [start.residual.eq(llr << design.guard_bits), start.decision.eq(llr[-1])]
        if "shortened" in self._layouts.marks:
            with m.If(channel.pinned[lane]):
                m.d.comb += [start.residual.eq(design.shortened_residual), start.decision.eq(0)]
        return start


def banked_ram(m: Module, layouts: Layouts, name: str, bank: int, *, shape: Any) -> Ram:
    """One bank's RAM, with a word for each column of each frame."""
    ram = Ram(shape=shape, depth=layouts.columns * layouts.slots)
    m.submodules[f"{name}_{bank}" if layouts.banks > 1 else name] = ram
    return ram
