"""The decisions of each frame, kept until the frame has left."""

from typing import Any

from amaranth import Cat, EnableInserter, Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.memories.residual_memory import banked_ram
from lpdual.hdl.datapath.networks import network
from lpdual.hdl.lib.pipeline import register
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.layouts import Layouts


class DecisionMemory(wiring.Component):
    """Gives the column at `place`, unrotated, after `latency` clocks with `enable` high.

    Only accepted commits are stored, so the decisions freeze at the layer where a frame stops.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        bits = data.ArrayLayout(1, layouts.lanes)
        self._shifter = None if layouts.returns else network(layouts, bits, backwards=True)
        super().__init__(
            {
                "load": In(layouts.load),
                "commit": In(layouts.commit),
                "accepted": In(1),
                "enable": In(1),
                "place": In(layouts.place),
                "bits": Out(layouts.lanes),
            }
        )

    @property
    def latency(self) -> int:
        return Ram.latency + (self._shifter.latency if self._shifter else 0)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layouts = self._layouts
        turned = {"rotation": layouts.rotation} if self._shifter else {}
        word = data.StructLayout({"decisions": layouts.lanes // layouts.banks, **turned})
        rams = [
            banked_ram(m, layouts, "ram", bank, shape=word, pauses=True)
            for bank in range(layouts.banks)
        ]
        commit = register(m, self.commit, name="late_commit")
        accepted, step = register(m, self.accepted, name="late_accepted"), commit.step
        for bank, ram in enumerate(rams):
            m.d.comb += [
                ram.write_enable.eq(layouts.writes(step, accepted, bank)),
                ram.write_address.eq(
                    layouts.address(step.slot, layouts.of_bank(step.column, bank))
                ),
                ram.write_data.decisions.eq(layouts.of_bank(commit.decisions, bank)),
                ram.read_enable.eq(self.enable),
                ram.read_address.eq(layouts.address(self.place.slot, self.place.column)),
            ]
        bits = Cat(ram.read_data.decisions for ram in rams)
        if self._shifter:
            m.submodules.shifter = EnableInserter(self.enable)(self._shifter)
            m.d.comb += [
                ram.write_data.rotation.eq(step.rotation),
                self._shifter.word.eq(bits),
                self._shifter.amount.eq(ram.read_data.rotation),
            ]
            bits = self._shifter.shifted.as_value()
        if "unchecked" in layouts.marks:
            signs = self._signs(m)
            bits = bits & ~signs.unchecked | signs.negative
        m.d.comb += self.bits.eq(bits)
        return m

    def _signs(self, m: Module) -> Any:
        """No step ever writes a bit that is in no check: it keeps the channel's sign."""
        layouts, load = self._layouts, self.load
        word = data.StructLayout({"unchecked": layouts.lanes, "negative": layouts.lanes})
        m.submodules.signs = signs = Ram(
            shape=word,
            depth=layouts.depth(layouts.columns),
            technology=layouts.technology,
            pauses=True,
        )
        negative = Cat(llr[-1] for llr in load.llrs) & load.unchecked
        if "shortened" in layouts.marks:
            negative &= ~load.shortened
        m.d.comb += [
            signs.write_enable.eq(load.valid),
            signs.write_address.eq(layouts.address(load.place.slot, load.place.column)),
            signs.write_data.eq(Cat(load.unchecked, negative)),
            signs.read_enable.eq(self.enable),
            signs.read_address.eq(layouts.address(self.place.slot, self.place.column)),
        ]
        read = signs.read_data
        for stage in range(self.latency - Ram.latency):
            read = register(m, read, name=f"signs_{stage + 1}", when=self.enable)
        return read
