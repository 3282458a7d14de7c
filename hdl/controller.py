"""The schedule controller: frame slots, the dispatcher and the table of steps."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.schedule import Schedule
from lpdual.hdl.dispatcher import Dispatcher
from lpdual.hdl.frame_slot import FrameSlot
from lpdual.hdl.layouts import PLAN, Layouts
from lpdual.hdl.pipeline import register
from lpdual.hdl.ram import read_rom
from lpdual.hdl.sideband import RESULT


def step_table(schedule: Schedule) -> list[dict[str, int]]:
    """For each step, `shift` turns its column from the rotation of its last visit to this one's."""
    steps = list(zip(schedule.step_columns.tolist(), schedule.step_rotations.tolist(), strict=True))
    stored_rotation = dict(steps)
    layer_ends = set(schedule.layer_starts.tolist())
    visited = set()
    table = []
    for index, (column, rotation) in enumerate(steps):
        table.append(
            {
                "column": column,
                "rotation": rotation,
                "shift": (rotation - stored_rotation[column]) % schedule.lanes,
                "first_visit": column not in visited,
                "ends_layer": index + 1 in layer_ends,
                "ends_sweep": index + 1 == len(steps),
            }
        )
        stored_rotation[column] = rotation
        visited.add(column)
    return table


class ScheduleController(wiring.Component):
    """Runs each started slot to its end, issuing at most one `read` a clock.

    `accepted` says whether the `commit` of this clock belongs to a stage that is still running.
    """

    latency = Dispatcher.lookup_clocks + 3
    """Clocks from `start` to the first read, if nothing else runs and the slot is next in turn."""

    def __init__(self, layouts: Layouts, *, turnaround: int, backwards: bool = False) -> None:
        self._layouts = layouts
        self._dispatcher = Dispatcher(layouts, turnaround=turnaround, backwards=backwards)
        super().__init__(
            {
                "start": In(layouts.slots),
                "plan": In(PLAN),
                "read": Out(layouts.read),
                "commit": In(layouts.commit),
                "accepted": Out(1),
                "done": Out(layouts.slots),
                "results": Out(data.ArrayLayout(RESULT, layouts.slots)),
                "release": In(layouts.slots),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layouts = self._layouts
        m.submodules.dispatcher = dispatcher = self._dispatcher
        slots = [FrameSlot(layouts, number=number) for number in range(layouts.slots)]
        for number, slot in enumerate(slots):
            m.submodules[f"slot_{number}"] = slot
            m.d.comb += [
                slot.start.eq(self.start[number]),
                slot.plan.eq(self.plan),
                slot.advance.eq(dispatcher.advance[number]),
                slot.commit.eq(self.commit),
                slot.release.eq(self.release[number]),
            ]
        m.d.comb += [
            dispatcher.cursors.eq(Cat(slot.cursor for slot in slots)),
            self.accepted.eq(Cat(slot.accepts for slot in slots).any()),
            self.done.eq(Cat(slot.done for slot in slots)),
            self.results.eq(Cat(slot.result for slot in slots)),
        ]

        entry = data.StructLayout(
            {
                "column": layouts.column,
                "rotation": layouts.rotation,
                "shift": layouts.rotation,
                "first_visit": 1,
                "ends_layer": 1,
                "ends_sweep": 1,
            }
        )
        table = step_table(layouts.design.schedule)
        row = read_rom(m, entry, table, dispatcher.issue.index, "step_table")
        issue = register(m, dispatcher.issue, name="late_issue", reset=True)
        from_channel = issue.first_sweep & row.first_visit
        read = Signal(layouts.read, name="next_read")
        for field in ("valid", "slot", "stage", "index"):
            m.d.comb += read.step[field].eq(issue[field])
        for field in ("column", "rotation", "ends_layer", "ends_sweep"):
            m.d.comb += read.step[field].eq(row[field])
        m.d.comb += [
            read.shift.eq(Mux(from_channel, row.rotation, row.shift)),
            read.first_sweep.eq(issue.first_sweep),
            read.from_channel.eq(from_channel),
        ]
        m.d.sync += self.read.eq(read)
        return m
