"""What the encoder's datapath does in each clock."""

from typing import Any

from amaranth import Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.encoder.plan import EncoderPlan
from lpdual.hdl.lib.pipeline import delay, index_bits, register
from lpdual.hdl.lib.rom import Rom

_TABLE_CLOCKS = 2


def operation_of(plan: EncoderPlan) -> data.StructLayout:
    """A step of the program, or one that `sends` a piece: the first `units` of its turned word."""
    sending = {"sends": 1, "units": plan.units, "accumulates": 1, "last": 1, "user": plan.departure}
    turning = {"shift": plan.shift, "size": range(plan.lanes + 1)}
    return data.StructLayout({**plan.step.members, **turning, **sending})


class Sequencer(wiring.Component):
    """Lets a frame load, runs its program, and reads its columns out, one frame at a time.

    It asks for a piece only if it `may_send`, and says so with `sends`. The `operation` follows
    `latency` clocks later.
    """

    latency = _TABLE_CLOCKS + 1

    def __init__(self, plan: EncoderPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "may_load": Out(1),
                "loaded": In(1),
                "frame": In(plan.arrival),
                "may_send": In(1),
                "sends": Out(1),
                "operation": Out(operation_of(plan)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        frame = register(m, self.frame, name="frame", when=self.may_load)
        runs, is_sending, loads = Signal(name="runs"), Signal(name="is_sending"), Signal(init=1)
        step, shift, is_last_step = self._program(m)
        asked = self._pieces(m, frame, is_sending)
        ends = self.sends & asked.last
        m.d.sync += [
            runs.eq(self.loaded | runs & ~is_last_step),
            is_sending.eq(runs & is_last_step | is_sending & ~ends),
            # The next frame must not write before the last read.
            loads.eq(
                loads & ~self.loaded | delay(m, ends, self.latency - 1, name="ended", reset=True)
            ),
        ]
        m.d.comb += [self.may_load.eq(loads), self.sends.eq(is_sending & self.may_send)]

        operation = Signal(operation_of(plan), reset_less=True)
        m.d.sync += [operation.eq(delay(m, asked, _TABLE_CLOCKS, name="asked"))]
        ran = delay(m, runs, _TABLE_CLOCKS, name="ran", reset=True)
        with m.If(ran):
            m.d.sync += [operation[name].eq(step[name]) for name in plan.step.members]
            m.d.sync += operation.shift.eq(shift)
        m.d.comb += [
            self.operation.eq(operation),
            self.operation.writes.eq(register(m, ran & step.writes, name="writes", reset=True)),
            self.operation.sends.eq(delay(m, self.sends, self.latency, name="sent", reset=True)),
        ]
        return m

    def _program(self, m: Module) -> tuple[Any, Any, Any]:
        """Goes through it from the clock after `loaded`. Returns the rows, which come late."""
        plan, command, rows = self._plan, self.frame.command, []
        shifts = data.StructLayout({"shift": plan.shift})
        for name, layout, table in ("step", plan.step, plan.steps), ("shift", shifts, plan.shifts):
            address = Signal(index_bits(len(table)), name=f"{name}_address", reset_less=True)
            m.d.sync += address.eq(
                Mux(self.may_load, plan.size(command, f"first_{name}"), address + 1)
            )
            rom = Rom(layout, table, plan.design.technology, least=_TABLE_CLOCKS)
            rows.append(rom.read(m, address, f"{name}s"))
        left = Signal(index_bits(max(map(len, plan.programs))), name="left", reset_less=True)
        m.d.sync += left.eq(Mux(self.may_load, plan.size(command, "last_step"), left - 1))
        return rows[0], rows[1].shift, left == 0

    def _pieces(self, m: Module, frame: Any, is_sending: Signal) -> Any:
        """The next one to send. An accumulator's parity bits go one by one, across the columns."""
        plan, command = self._plan, frame.command
        size, last_loaded, last_column = (
            plan.size(command, name) for name in ("size", "last_loaded", "last_column")
        )
        column, lane = Signal(plan.address), Signal(plan.shift)
        piece = Signal(index_bits(-(-plan.lanes // plan.piece)))
        in_parity = Signal(name="in_parity") if plan.accumulates else Const(0)
        ends_column, ends_row = Signal(name="ends_column"), Signal(name="ends_row")
        is_last_lane = Signal(name="is_last_lane")
        asked = Signal(operation_of(plan))
        next_piece = Mux(is_sending & ~ends_column, piece + 1, 0)[: len(piece)]
        next_lane = Mux(in_parity, lane + ends_row, Mux(ends_column, 0, lane + plan.piece))
        with m.If(self.may_send | ~is_sending):
            m.d.sync += [
                piece.eq(next_piece),
                ends_column.eq(next_piece == plan.size(command, "last_piece")),
                lane.eq(Mux(is_sending, next_lane, 0)),
            ]
            with m.If(~in_parity | ends_row):
                m.d.sync += is_last_lane.eq(Mux(in_parity, lane == size - 2, size == 1))
        with m.If(~is_sending):
            m.d.sync += [column.eq(0), ends_row.eq(last_column == 0)]
        with m.Elif(self.may_send & (in_parity | ends_column)):
            before = Mux(in_parity & ends_row, last_loaded, column)
            m.d.sync += [column.eq(before + 1), ends_row.eq(before == last_column - 1)]
        if plan.accumulates:
            begins = plan.size(command, "accumulates") & ends_column & (column == last_loaded)
            with m.If(self.sends):
                m.d.sync += in_parity.eq((in_parity | begins) & ~asked.last)
        units = Mux(ends_column, plan.size(command, "last_units"), plan.units[-1])
        leaving = asked.user.geometry
        m.d.comb += [
            asked.source.eq(column),
            asked.shift.eq(lane),
            asked.size.eq(size),
            asked.units.eq(Mux(in_parity, 1, units)),
            asked.accumulates.eq(in_parity),
            asked.last.eq(ends_row & Mux(in_parity, is_last_lane, ends_column)),
            asked.user.flags.framing.eq(Mux(command.unknown_code, 0, frame.framing)),
            asked.user.flags.unknown_code.eq(command.unknown_code),
            *(leaving[name].eq(command.geometry[name]) for name in leaving.shape().members),
        ]
        return asked
