"""The residuals R and decisions X, and the channel LLRs that they start from."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.datapath.memories.banks import Bank, banks_of, interleaved_address
from lpdual.hdl.lib.pipeline import delay, register, spread
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.frames import ColumnLayouts
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


class ResidualMemory(wiring.Component):
    """Gives the column of `read_step` after `latency` clocks, as it was last written. A write
    can be read after `write_latency` clocks, and a `load` takes `load_latency` more.

    With `from_channel` it gives R = λ instead, unrotated. λ is kept, so `auto` can start afresh
    without a copy. It has a RAM of its own, or lies between the words of R: a `load` then takes the
    place of that clock's write. A shortened bit starts from an R that no dual can overturn.
    """

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        self._variable = core.layouts(LaneLayouts).variable
        self.latency = Ram.latency + core.stages.residual_read
        self.write_latency = core.stages.residual_write + Ram.write_latency
        self.load_latency = core.stages.load
        steps, lanes = core.layouts(StepLayouts), core.layouts(LaneLayouts)
        columns = core.layouts(ColumnLayouts)
        super().__init__(
            {
                "load": In(columns.load),
                "read_step": In(steps.step),
                "from_channel": In(core.banks),
                "read_variables": Out(lanes.variables),
                "write_step": In(steps.step),
                "write_variables": In(lanes.variables),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        load = Signal.like(self.load, name="timely_load")
        m.d.comb += load.eq(delay(m, self.load, self.load_latency, name="load"))
        if core.stages.bits_per_input_enable:  # the LLRs then come that late anyway
            m.d.comb += load.llrs.eq(self.load.llrs)
        if core.shares_ram:
            loads = [load.valid] * core.lanes
            if self.load_latency:
                loads = spread(m, self.load.valid, core.lane_groups, name="loads")
            words = [self._shared(m, bank, load, loads) for bank in banks_of(core)]
        else:
            words = [self._apart(m, bank, load) for bank in banks_of(core)]
        m.d.comb += self.read_variables.eq(Cat(words))
        return m

    def _apart(self, m: Module, bank: Bank, load: Any) -> Any:
        core, lanes, write = self._core, len(bank.lanes), self.write_step
        pins = {"pinned": lanes} if "shortened" in core.marks else {}
        llrs = data.ArrayLayout(load.llrs.shape().elem_shape, lanes)
        stored, bits = data.StructLayout({"llrs": llrs, **pins}), self._variable.size
        channel = self._ram(m, "channel", bank, stored, core.design.options.llr_bits)
        working = self._ram(m, "working", bank, lanes * bits, bits)
        m.d.comb += [
            channel.write_enable.eq(load.valid),
            channel.write_address.eq(interleaved_address(core, load.place.slot, load.place.column)),
            channel.write_data.llrs.eq(bank.share(load.llrs)),
            channel.read_address.eq(bank.address(self.read_step)),
            working.read_address.eq(channel.read_address),
        ]
        if pins:
            m.d.comb += channel.write_data.pinned.eq(bank.share(load.shortened))
        enable = bank.is_written(write, write.valid)
        self._write(m, working, enable, bank.address(write), bank.share(self.write_variables))

        name = f"from_channel_{bank.number}"
        chosen = delay(m, self.from_channel[bank.number], Ram.latency - 1, name=name)
        chosen = spread(m, chosen, core.lane_groups[:lanes], name=name)
        read = channel.read_data
        word = Cat(
            Mux(
                chosen[at],
                self._start(m, read.llrs[at], pins and read.pinned[at], lane),
                working.read_data.word_select(at, bits),
            )
            for at, lane in enumerate(bank.lanes)
        )
        return delay(m, word, core.stages.residual_read, name=f"read_{bank.number}")

    def _shared(self, m: Module, bank: Bank, load: Any, loads: list[Any]) -> Any:
        core, write, bits = self._core, self.write_step, self._variable.size
        ram = self._ram(m, "working", bank, len(bank.lanes) * bits, bits)
        has_pins = "shortened" in core.marks
        word = Cat(
            Mux(
                loads[lane],
                self._start(m, load.llrs[lane], has_pins and load.shortened[lane], lane),
                self.write_variables[lane],
            )
            for lane in bank.lanes
        )
        place = interleaved_address(core, load.place.slot, load.place.column)
        address = Cat(load.valid, Mux(load.valid, place, bank.address(write)))
        self._write(m, ram, load.valid | bank.is_written(write, write.valid), address, word)
        from_channel = self.from_channel[bank.number]
        m.d.comb += ram.read_address.eq(Cat(from_channel, bank.address(self.read_step)))
        return ram.read_data

    def _ram(self, m: Module, name: str, bank: Bank, shape: Any, lane_bits: int) -> Ram:
        words = 2 if self._core.shares_ram else 1
        planes = lane_bits if self._core.stages.blocks_by_plane else 1
        return bank.ram(m, name, shape=shape, words_per_column=words, planes=planes)

    def _write(self, m: Module, ram: Ram, enable: Any, address: Any, word: Any) -> None:
        ports = {"write_enable": enable, "write_address": address, "write_data": word}
        for name, value in ports.items():
            late = register(m, value, name=name) if self._core.stages.residual_write else value
            m.d.comb += getattr(ram, name).eq(late)

    def _start(self, m: Module, llr: Any, pinned: Any, lane: int) -> Any:
        design = self._core.design
        start = Signal(self._variable, name=f"start_{lane}")
        m.d.comb += [start.residual.eq(llr << design.guard_bits), start.decision.eq(llr[-1])]
        if "shortened" in self._core.marks:
            with m.If(pinned):
                m.d.comb += [start.residual.eq(design.shortened_residual), start.decision.eq(0)]
        return start
