"""The residuals R and decisions X, and the channel LLRs that they start from."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import delay, register, spread
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.layouts import Layouts


class ResidualMemory(wiring.Component):
    """Gives the column of `read_step` after `latency` clocks, as it was last written. A write
    reaches the RAM after `write_latency` clocks.

    With `from_channel` it gives R = λ instead, unrotated. λ is kept, so `auto` can start afresh
    without a copy. It has a RAM of its own, or lies between the words of R: a `load` then takes the
    place of that clock's write. A shortened bit starts from an R that no dual can overturn.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        self._lanes = layouts.lanes // layouts.banks
        self.latency = Ram.latency + (layouts.is_fast and not layouts.shares_ram)
        self.write_latency = int(layouts.is_fast or layouts.shares_ram)
        self.load_latency = int(layouts.is_fast and not layouts.marks)  # marks take a clock anyway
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
        load = Signal.like(self.load, name="timely_load")
        m.d.comb += load.eq(delay(m, self.load, self.load_latency, name="load"))
        if layouts.has_late_llrs:
            m.d.comb += load.llrs.eq(self.load.llrs)
        if layouts.shares_ram:
            loads = [load.valid] * layouts.lanes
            if self.load_latency:
                loads = spread(m, self.load.valid, layouts.lane_groups, name="loads")
            words = [self._shared(m, bank, load, loads) for bank in range(layouts.banks)]
        else:
            words = [self._apart(m, bank, load) for bank in range(layouts.banks)]
        m.d.comb += self.read_variables.eq(Cat(words))
        return m

    def _apart(self, m: Module, bank: int, load: Any) -> Any:
        layouts, lanes, write = self._layouts, self._lanes, self.write_step
        pins = {"pinned": lanes} if "shortened" in layouts.marks else {}
        llrs = data.StructLayout({"llrs": data.ArrayLayout(layouts.llrs.elem_shape, lanes), **pins})
        channel = self._ram(m, "channel", bank, llrs, layouts.design.options.llr_bits)
        working = self._ram(
            m, "working", bank, lanes * layouts.variable.size, layouts.variable.size
        )
        m.d.comb += [
            channel.write_enable.eq(load.valid),
            channel.write_address.eq(layouts.address(load.place.slot, load.place.column)),
            channel.write_data.llrs.eq(layouts.of_bank(load.llrs, bank)),
            channel.read_address.eq(self._address(self.read_step, bank)),
            working.read_address.eq(channel.read_address),
        ]
        if pins:
            m.d.comb += channel.write_data.pinned.eq(layouts.of_bank(load.shortened, bank))
        enable, word = layouts.writes(write, write.valid, bank), self.write_variables
        self._write(m, working, enable, self._address(write, bank), layouts.of_bank(word, bank))

        chosen = delay(m, self.from_channel[bank], Ram.latency - 1, name=f"from_channel_{bank}")
        chosen = spread(m, chosen, layouts.lane_groups[:lanes], name=f"from_channel_{bank}")
        read = channel.read_data
        word = Cat(
            Mux(
                chosen[at],
                self._start(m, read.llrs[at], pins and read.pinned[at], bank * lanes + at),
                working.read_data.word_select(at, layouts.variable.size),
            )
            for at in range(lanes)
        )
        return delay(m, word, self.latency - Ram.latency, name=f"read_{bank}")

    def _shared(self, m: Module, bank: int, load: Any, loads: list[Any]) -> Any:
        layouts, write = self._layouts, self.write_step
        shape = self._lanes * layouts.variable.size
        ram = self._ram(m, "working", bank, shape, layouts.variable.size)
        has_pins = "shortened" in layouts.marks
        word = Cat(
            Mux(
                loads[lane],
                self._start(m, load.llrs[lane], has_pins and load.shortened[lane], lane),
                self.write_variables[lane],
            )
            for lane in range(bank * self._lanes, (bank + 1) * self._lanes)
        )
        place = layouts.address(load.place.slot, load.place.column)
        address = Cat(load.valid, Mux(load.valid, place, self._address(write, bank)))
        self._write(m, ram, load.valid | layouts.writes(write, write.valid, bank), address, word)
        m.d.comb += ram.read_address.eq(
            Cat(self.from_channel[bank], self._address(self.read_step, bank))
        )
        return ram.read_data

    def _ram(self, m: Module, name: str, bank: int, shape: Any, lane_bits: int) -> Ram:
        """The shifter works plane by plane, so in a wide core the blocks lie that way too."""
        layouts = self._layouts
        words, planes = 1 + layouts.shares_ram, lane_bits if layouts.is_wide else 1
        return banked_ram(
            m, layouts, name, bank, shape=shape, words_per_column=words, planes=planes
        )

    def _address(self, step: Any, bank: int) -> Any:
        return self._layouts.address(step.slot, self._layouts.of_bank(step.column, bank))

    def _write(self, m: Module, ram: Ram, enable: Any, address: Any, word: Any) -> None:
        ports = {"write_enable": enable, "write_address": address, "write_data": word}
        for name, value in ports.items():
            late = register(m, value, name=name) if self.write_latency else value
            m.d.comb += getattr(ram, name).eq(late)

    def _start(self, m: Module, llr: Any, pinned: Any, lane: int) -> Any:
        design = self._layouts.design
        start = Signal(self._layouts.variable, name=f"start_{lane}")
        m.d.comb += [start.residual.eq(llr << design.guard_bits), start.decision.eq(llr[-1])]
        if "shortened" in self._layouts.marks:
            with m.If(pinned):
                m.d.comb += [start.residual.eq(design.shortened_residual), start.decision.eq(0)]
        return start


def banked_ram(
    m: Module, layouts: Layouts, name: str, bank: int, *, words_per_column: int = 1, **options: Any
) -> Ram:
    """One bank's RAM, with words for each column of each frame. The `options` are a `Ram`'s."""
    depth = layouts.depth(layouts.columns) * words_per_column
    ram = Ram(depth=depth, technology=layouts.technology, **options)
    m.submodules[f"{name}_{bank}" if layouts.banks > 1 else name] = ram
    return ram
