# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""Makes a whole step of each that the dispatcher issues."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.control.layouts import ControlLayouts
from lpdual.hdl.control.rotation_tracker import RotationTracker
from lpdual.hdl.control.shift_reducer import ShiftReducer
from lpdual.hdl.control.step_table import step_entry, step_table
from lpdual.hdl.lib.pipeline import delay, register, select
from lpdual.hdl.lib.rom import Rom
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts, Task, has_task, layer_field


class StepLookup(wiring.Component):
    """Takes an `issue` in every clock, and gives its `read` after `latency` clocks."""

    def __init__(self, core: CorePlan) -> None:
        self._core, entry = core, step_entry(core)
        self._table = Rom(
            entry, step_table(core), core.technology, least=1 + core.stages.step_table
        )
        self._reducer = ShiftReducer(core, entry) if core.geometry.shares_tables else None
        self._tracker = RotationTracker(core) if core.tracks_rotations else None
        self.latency = self._table.latency + 1
        self.latency += 1 + self._reducer.latency if self._reducer else int(core.parts > 1)
        self.latency += self._tracker.latency if self._tracker else 0
        issue, read = core.layouts(ControlLayouts).issue, core.layouts(StepLayouts).read
        super().__init__({"issue": In(issue), "read": Out(read)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, issue = self._core, self.issue
        entry = issue.entry if core.walks else issue.index
        if self._reducer:
            entry = register(m, (entry + issue.walk.first_entry)[: len(entry)], name="entry")
            issue = register(m, issue, name="placed_issue", reset=True)
        row = self._table.read(m, entry, "step_table")
        issue = delay(m, issue, self._table.latency, name="late_issue", reset=True)
        of_part = {}
        if reducer := self._reducer:
            m.submodules.reducer = reducer
            m.d.comb += [reducer.row.eq(row), reducer.walk.eq(issue.walk)]
            row = delay(m, row, reducer.latency, name="reduced_row", reset=True)
            issue = delay(m, issue, reducer.latency, name="reduced_issue", reset=True)
            of_part = {"column": reducer.column, "rotation": reducer.rotation}
        elif core.parts > 1:
            of_part = _of_part(m, row, issue.walk)
            row = register(m, row, name="part_row")
            issue = register(m, issue, name="part_issue", reset=True)
        read = register(m, self._read(m, issue, row, of_part), name="looked_up", reset=True)
        if self._tracker:
            m.submodules.tracker = self._tracker
            m.d.comb += self._tracker.read.eq(read)
            read = self._tracker.tracked
        m.d.comb += self.read.eq(read)
        return m

    def _read(self, m: Module, issue: Any, row: Any, of_part: dict[str, Value]) -> Any:
        core, steps = self._core, self._core.layouts(StepLayouts)
        fields = {name: row[name] for name in row.shape().members} | of_part
        fields |= {name: issue[name] for name in ("valid", "slot", "stage", "index")}
        fields |= {name: issue[name] for name in layer_field(core)}
        if core.walks:
            fields["ends_iteration"] = issue.walk.ends_iteration & row.ends_layer
        if core.alternates:
            fields["waits"] = ~row.writing_draws.bit_select(issue.stage.dither, 1)
            fields["keeps_duals"] = fields["waits"] & ~issue.first_iteration
        from_channel = issue.first_iteration.replicate(core.banks) & fields["first_visit"]
        shift = fields["rotation"]
        if core.design.stores_rotated:
            shift = Mux(from_channel, shift, row.shift)
        if len(core.geometry.lane_choices) > 1:
            shift, fields["rotation"] = (
                Cat(amount[: steps.amount], issue.walk.lane_choice)
                for amount in (shift, fields["rotation"])
            )
        if core.searches and core.geometry.chooses_rows:
            fields["last_visit"] |= row.rows_to_next_visit > issue.walk.rows_left
        if core.forks:
            fields["home"] = self._home(issue, issue.stage.worker)
        read = Signal(steps.read, name="next_read")
        m.d.comb += [read.step[name].eq(fields[name]) for name in steps.step.members]
        m.d.comb += [
            read.shift.eq(shift),
            read.first_iteration.eq(issue.first_iteration),
            read.from_channel.eq(from_channel),
        ]
        if core.searches:
            m.d.comb += [
                read.first_visit.eq(fields["first_visit"]),
                read.errand.eq(issue.errand),
                read.first_iteration.eq(issue.first_iteration | has_task(issue, Task.ADOPT)),
            ]
        if core.forks:
            source = self._home(issue, issue.errand.source)
            m.d.comb += read.dual_home.eq(source)
            for home, is_first in zip(read.homes, read.first_visit, strict=True):
                m.d.comb += home.eq(Mux(is_first, source, read.step.home))
        if core.alternates:
            m.d.comb += read.meets.eq(~row.writing_draws.all())
        if core.design.retry_iterations:
            m.d.comb += read.retry.eq(issue.retry)
        return read

    def _home(self, issue: Any, worker: Value) -> Value:
        core, bits = self._core, self._core.layouts(StepLayouts).home
        own = Cat(issue.slot if core.resident > 1 else [], Const(0, bits))[:bits]
        return select(worker, [own, *(Const(n, bits) for n in range(core.resident, core.homes))])


def _of_part(m: Module, row: Any, walk: Any) -> dict[str, Any]:
    """The step of any part, from that of part 0, a clock later. A rotation by all the lanes is as
    good as none.
    """
    wraps = register(m, walk.part >= row.wraps_from, name="wraps")
    within = register(m, walk.part, name="part")
    wrapped = register(m, walk.part - walk.parts, name="wrapped_part")
    fields = {
        "column": register(m, row.column, name="first_column") + Mux(wraps, wrapped, within),
        "rotation": register(m, row.rotation, name="first_rotation") + wraps,
        "first_visit": register(m, walk.part < row.first_visit, name="first_visit"),
    }
    if "last_visit" in row.shape().members:
        is_last = walk.part + row.last_visit >= walk.parts
        fields["last_visit"] = register(m, is_last, name="last_visit")
    if "idle" in row.shape().members:
        fields["idle"] = register(m, row.idle & (walk.part == 0), name="idle")
    return fields
