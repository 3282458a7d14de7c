"""The decisions of each frame, kept until the frame has left."""

from amaranth import Cat, EnableInserter, Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import Layouts
from lpdual.hdl.pipeline import register
from lpdual.hdl.ram import Ram, read_rom
from lpdual.hdl.shifter import CyclicShifter


class DecisionMemory(wiring.Component):
    """Gives the column at `place`, unrotated, after `latency` clocks with `enable` high.

    Only accepted commits are stored, so the decisions freeze at the layer where a frame stops.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        self._shifter = CyclicShifter(data.ArrayLayout(1, layouts.lanes), backwards=True)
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
        return Ram.latency + self._shifter.latency

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layouts = self._layouts
        schedule = layouts.design.schedule
        depth = schedule.columns * layouts.slots
        word = data.StructLayout({"decisions": layouts.lanes, "rotation": layouts.rotation})
        m.submodules.ram = ram = Ram(shape=word, depth=depth)
        commit = register(m, self.commit, name="late_commit")
        m.d.comb += [
            ram.write_enable.eq(register(m, self.accepted, name="late_accepted")),
            ram.write_address.eq(layouts.address(commit.step.slot, commit.step.column)),
            ram.write_data.decisions.eq(commit.decisions),
            ram.write_data.rotation.eq(commit.step.rotation),
            ram.read_enable.eq(self.enable),
            ram.read_address.eq(layouts.address(self.place.slot, self.place.column)),
        ]
        stored = ram.read_data

        checked = set(schedule.step_columns.tolist())
        if len(checked) < schedule.columns:
            # No step ever writes a column that is in no check: it keeps the channel's signs.
            m.submodules.signs = signs = Ram(shape=layouts.lanes, depth=depth)
            load = self.load
            m.d.comb += [
                signs.write_enable.eq(load.valid),
                signs.write_address.eq(layouts.address(load.place.slot, load.place.column)),
                signs.write_data.eq(Cat(llr[-1] for llr in load.llrs)),
                signs.read_enable.eq(self.enable),
                signs.read_address.eq(ram.read_address),
            ]
            rows = [
                {"checked": int(column in checked), "shortened": mask}
                for column, mask in enumerate(schedule.shortened_masks)
            ]
            entry = data.StructLayout({"checked": 1, "shortened": layouts.lanes})
            row = read_rom(m, entry, rows, self.place.column, "column_table", when=self.enable)
            row = register(m, row, name="late_row", when=self.enable)
            stored = word(Mux(row.checked, stored, signs.read_data & ~row.shortened))

        m.submodules.shifter = EnableInserter(self.enable)(self._shifter)
        m.d.comb += [
            self._shifter.word.eq(stored.decisions),
            self._shifter.amount.eq(stored.rotation),
            self.bits.eq(self._shifter.shifted),
        ]
        return m
