# amaranth: UnusedElaboratable=no
# (a core may be made only to read its latencies)
"""The word whose cost a PRICE adds up."""

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.memories.banks import banks_of
from lpdual.hdl.lib.pipeline import register
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


class LatestWord(wiring.Component):
    """Gives the X of the column of `step` after `latency` clocks, unrotated as λ is. That is the
    word at which the frame's stages stopped.

    The decision memory cannot serve here, as back-pressure stalls its port.
    """

    latency = Ram.latency

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        steps = core.layouts(StepLayouts)
        super().__init__(
            {
                "commit": In(steps.commit),
                "accepted": In(1),
                "step": In(steps.step),
                "word": Out(core.lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        counts = register(m, self.accepted, name="counts")
        commit = register(m, self.commit, name="late_commit")
        words = []
        for bank in banks_of(self._core):
            ram = bank.ram(m, "ram", shape=len(bank.lanes))
            m.d.comb += [
                ram.write_enable.eq(bank.is_written(commit.step, counts)),
                ram.write_address.eq(bank.address(commit.step)),
                ram.write_data.eq(bank.share(commit.decisions)),
                ram.read_address.eq(bank.address(self.step)),
            ]
            words.append(ram.read_data)
        m.d.comb += self.word.eq(Cat(words))
        return m
