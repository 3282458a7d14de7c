"""The duals u: one per edge, one word per step."""

from typing import Any

from amaranth import Cat, Const, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.lib.pipeline import delay, index_bits, register, register_or_zero, select, spread
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.addresses import home_address, home_depth, home_of
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


class EdgeMemory(wiring.Component):
    """Gives the duals of `read_step` after `latency` clocks.

    In a first iteration they read as zero, so nothing is cleared between frames.
    """

    def __init__(self, core: CorePlan, *, within: int = Ram.latency + 1) -> None:
        """It uses what clocks it has to spare `within` the latency of R. With one, a register's
        reset makes the zeros. With another, six frames take no more words than six. With one
        more, the addresses of a wide core go to copies near the blocks.
        """
        self._core = core
        is_padded = home_depth(core, 1) > core.homes
        spare = max(0, within - Ram.latency - 1)
        self._sums = min(spare, int(is_padded))
        self._spreads = min(spare - self._sums, core.stages.edge_address)
        self.write_lead = self._sums + self._spreads
        """Clocks by which `write_step` must come before its duals."""
        self._clears = within > Ram.latency
        self.latency = min(within, Ram.latency + 1) + self.write_lead
        step, duals = core.layouts(StepLayouts).step, core.layouts(LaneLayouts).duals
        super().__init__(
            {
                "read_step": In(step),
                "first_iteration": In(1),
                "read_duals": Out(duals),
                "write_step": In(step),
                "write_duals": In(duals),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        depth = home_depth(core, core.steps)
        if self._sums:
            depth = core.steps * core.homes
        m.submodules.ram = ram = Ram(
            shape=self.write_duals.shape(),
            depth=depth,
            technology=core.technology,
            spread_out=bool(self._spreads),
        )
        is_zero = delay(
            m, self.first_iteration, Ram.latency - 1 + self.write_lead, name="first_iteration"
        )
        is_zero = spread(m, is_zero, core.lane_groups, name="is_zero")
        duals = [
            register_or_zero(m, dual, name=f"dual_{lane}", clear=is_zero[lane])
            if self._clears
            else Mux(is_zero[lane], 0, dual)[: len(dual)]
            for lane, dual in enumerate(ram.read_data)
        ]
        writes = core.layouts(StepLayouts).writes_duals(self.write_step)
        m.d.comb += [
            ram.read_address.eq(self._address(m, self.read_step, "read_address")),
            self.read_duals.eq(Cat(duals)),
            ram.write_enable.eq(delay(m, writes, self._sums, name="writes")),
            ram.write_address.eq(self._address(m, self.write_step, "write_address")),
            ram.write_data.eq(self.write_duals),
        ]
        return m

    def _address(self, m: Module, step: Any, name: str) -> Any:
        core, home = self._core, home_of(self._core, step)
        if not self._sums:
            return home_address(core, home, step.index)
        bits = index_bits(core.steps * core.homes)
        first = select(home, (Const(at * core.steps, bits) for at in range(core.homes)))
        return register(m, (first + step.index)[:bits], name=name)
