"""The residuals R and decisions X, and the channel LLRs that they start from."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.datapath.memories.banks import Bank, banks_of
from lpdual.hdl.lib.pipeline import delay, register, spread
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.addresses import home_address, home_depth, home_of, resident_address
from lpdual.hdl.words.frames import ColumnLayouts
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


class ResidualMemory(wiring.Component):
    """Gives the column of `read_step` after `latency` clocks, as it was last written. A write
    can be read after `write_latency` clocks, and a `load` takes `load_latency` more.

    With `from_channel` it gives R = λ instead, unrotated. λ is kept, so `auto` can start afresh
    without a copy. It has a RAM of its own, or lies between the words of R: a `load` then takes the
    place of that clock's write. A shortened bit starts from an R that no dual can overturn.

    With `turns`, it makes the core's `turn_on_read`.

    Where a search forks, each bank reads R in its one of the `read_homes`.
    """

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        self._variable = core.layouts(LaneLayouts).variable
        self.latency = Ram.latency + core.stages.residual_read
        self.write_latency = core.stages.residual_write + Ram.write_latency
        self.load_latency = core.stages.load
        steps, lanes = core.layouts(StepLayouts), core.layouts(LaneLayouts)
        columns = core.layouts(ColumnLayouts)
        self._depth = home_depth(core, core.columns) * (2 if core.shares_ram else 1)
        homes = data.ArrayLayout(steps.home, core.banks)
        super().__init__(
            {
                "load": In(columns.load),
                "read_step": In(steps.step),
                "from_channel": In(core.banks),
                **({"read_homes": In(homes)} if core.forks else {}),
                **({"turns": In(1)} if core.turn_on_read else {}),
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
        core, lanes = self._core, len(bank.lanes)
        pins = {"pinned": lanes} if "shortened" in core.marks else {}
        llrs = data.ArrayLayout(load.llrs.shape().elem_shape, lanes)
        stored, bits = data.StructLayout({"llrs": llrs, **pins}), self._variable.size
        channel = bank.ram(m, "channel", shape=stored, planes=self._planes(llrs.size // lanes))
        working = self._working(
            m, bank, self._read_address(bank) if core.forks else channel.read_address
        )
        m.d.comb += [
            channel.write_enable.eq(load.valid),
            channel.write_address.eq(resident_address(core, load.place.slot, load.place.column)),
            channel.write_data.llrs.eq(bank.share(load.llrs)),
            channel.read_address.eq(bank.address(self.read_step)),
        ]
        if pins:
            m.d.comb += channel.write_data.pinned.eq(bank.share(load.shortened))
        address = self._write_address(bank)
        self._write(m, working, self._writes(bank), address, bank.share(self.write_variables))

        name = f"from_channel_{bank.number}"
        chosen = delay(m, self.from_channel[bank.number], Ram.latency - 1, name=name)
        chosen = spread(m, chosen, core.lane_groups[:lanes], name=name)
        read = channel.read_data
        starts = [
            self._start(m, read.llrs[at], pins and read.pinned[at], lane)
            for at, lane in enumerate(bank.lanes)
        ]
        written = [working.read_data.word_select(at, bits) for at in range(lanes)]
        if turn := core.turn_on_read:
            turns = delay(m, self.turns, Ram.latency, name="turns")
            starts, written = (
                [Mux(turns, *pair) for pair in zip(each[turn:] + each[:turn], each, strict=True)]
                for each in (starts, written)
            )
        word = Cat(map(Mux, chosen, starts, written))
        return delay(m, word, core.stages.residual_read, name=f"read_{bank.number}")

    def _shared(self, m: Module, bank: Bank, load: Any, loads: list[Any]) -> Any:
        core, from_channel = self._core, self.from_channel[bank.number]
        ram = self._working(m, bank, Cat(from_channel, self._read_address(bank)))
        has_pins = "shortened" in core.marks
        word = Cat(
            Mux(
                loads[lane],
                self._start(m, load.llrs[lane], has_pins and load.shortened[lane], lane),
                self.write_variables[lane],
            )
            for lane in bank.lanes
        )
        place = home_address(core, load.place.slot, load.place.column)
        address = Mux(load.valid, Cat(1, place), Cat(0, self._write_address(bank)))
        self._write(m, ram, load.valid | self._writes(bank), address, word)
        return ram.read_data

    def _working(self, m: Module, bank: Bank, read_address: Any) -> Ram:
        bits = self._variable.size
        shape = len(bank.lanes) * bits
        ram = bank.ram(m, "working", shape=shape, depth=self._depth, planes=self._planes(bits))
        m.d.comb += ram.read_address.eq(read_address)
        return ram

    def _planes(self, lane_bits: int) -> int:
        return lane_bits if self._core.stages.blocks_by_plane else 1

    def _read_address(self, bank: Bank) -> Any:
        step = self.read_step
        home = self.read_homes[bank.number] if self._core.forks else step.slot
        return home_address(self._core, home, bank.share(step.column))

    def _writes(self, bank: Bank) -> Any:
        return bank.is_written(self.write_step, self.write_step.valid)

    def _write_address(self, bank: Bank) -> Any:
        step = self.write_step
        return home_address(self._core, home_of(self._core, step), bank.share(step.column))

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
                certain = min(design.shortened_residual, (1 << design.residual_bits - 1) - 1)
                m.d.comb += [start.residual.eq(certain), start.decision.eq(0)]
                if self._core.searches:  # its wider duals could overturn that R
                    m.d.comb += start.pinned.eq(1)
        return start
