# amaranth: UnusedElaboratable=no
# (timing.py makes one only to read its latencies)
"""The loop from the memories through the units and back."""

from amaranth import Cat, Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.frames import Rule
from lpdual.hdl.calm_detector import CalmDetector
from lpdual.hdl.check_unit import CheckUnit
from lpdual.hdl.edge_memory import EdgeMemory
from lpdual.hdl.edge_unit import EdgeUnit
from lpdual.hdl.layouts import Layouts
from lpdual.hdl.pipeline import delay
from lpdual.hdl.residual_memory import ResidualMemory
from lpdual.hdl.shifter import CyclicShifter
from lpdual.hdl.variable_unit import VariableUnit


class Datapath(wiring.Component):
    """Runs one step a clock and never stalls: the controller keeps hazards apart.

    A column is stored as it was last rotated, so there is one shifter, on the way in. Each step
    ends in a `commit`, with its decisions and, at the end of a layer, the layer's verdict.
    """

    residual_write_lead = CalmDetector.latency
    edge_write_lead = residual_write_lead + VariableUnit.latency
    """Clocks by which a step's writes come before its commit."""

    def __init__(self, layouts: Layouts) -> None:
        self.residual_memory = ResidualMemory(layouts)
        self.edge_memory = EdgeMemory(layouts)
        self.shifter = CyclicShifter(layouts.variables)
        self.variable_unit = VariableUnit(layouts)
        self.check_unit = (
            EdgeUnit(layouts) if layouts.design.options.rule == Rule.EDGE else CheckUnit(layouts)
        )
        self.calm_detector = CalmDetector(layouts)
        super().__init__(
            {"load": In(layouts.load), "read": In(layouts.read), "commit": Out(layouts.commit)}
        )

    @property
    def turnaround(self) -> int:
        """Clocks from a layer's last read until its first column can be read again."""
        around = self.residual_memory.latency + self.shifter.latency + self.check_unit.latency
        return around + 2 * self.variable_unit.latency + 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.residual_memory = residuals = self.residual_memory
        m.submodules.edge_memory = edges = self.edge_memory
        m.submodules.shifter = shifter = self.shifter
        m.submodules.variable_unit = variable = self.variable_unit
        m.submodules.check_unit = check = self.check_unit
        m.submodules.calm_detector = detector = self.calm_detector

        def later(value: data.View, clocks: int, name: str) -> data.View:
            return delay(m, value, clocks, name=name, reset=True)

        # R and u must reach the variable unit together.
        until_shifted = residuals.latency + shifter.latency
        edge_read = later(self.read, until_shifted - edges.latency, "edge_read")
        m.d.comb += [
            residuals.load.eq(self.load),
            residuals.read_step.eq(self.read.step),
            residuals.from_channel.eq(self.read.from_channel),
            shifter.word.eq(residuals.read_variables),
            shifter.amount.eq(delay(m, self.read.shift, residuals.latency, name="shift")),
            edges.read_step.eq(edge_read.step),
            edges.first_sweep.eq(edge_read.first_sweep),
            variable.old_variables.eq(shifter.shifted),
            variable.old_duals.eq(edges.read_duals),
            check.step.eq(later(edge_read.step, edges.latency + variable.latency, "check_step")),
            check.variables.eq(variable.to_check),
        ]
        if isinstance(check, EdgeUnit):
            m.d.comb += check.old_duals.eq(delay(m, edges.read_duals, variable.latency, name="old"))

        write_step = later(check.out_step, variable.latency, "write_step")
        before = Cat(lane.decision for lane in check.out_variables)
        after = Cat(lane.decision for lane in variable.new_variables)
        m.d.comb += [
            edges.write_step.eq(check.out_step),
            edges.write_duals.eq(check.duals),
            variable.from_check.eq(check.out_variables),
            variable.new_duals.eq(check.duals),
            variable.local_word.eq(check.local_word),
            residuals.write_step.eq(write_step),
            residuals.write_variables.eq(variable.new_variables),
            detector.step.eq(write_step),
            detector.before.eq(delay(m, before, variable.latency, name="before")),
            detector.after.eq(after),
            detector.dissent.eq(delay(m, check.dissent, variable.latency, name="dissent")),
            self.commit.step.eq(later(write_step, detector.latency, "commit_step")),
            self.commit.decisions.eq(delay(m, after, detector.latency, name="after")),
            self.commit.calm.eq(detector.calm),
            self.commit.steady.eq(detector.steady),
        ]
        return m
