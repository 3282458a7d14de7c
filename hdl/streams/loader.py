"""Puts arriving frames into free slots, in turn."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.frames import (
    MODE_STAGES,
    FrameSettings,
    Mode,
    StageKind,
)
from lpdual.hdl.lib.pipeline import count_modulo, delay, is_at_most, register, select
from lpdual.hdl.lib.rom import Rom
from lpdual.hdl.words.frames import ColumnLayouts, FrameLayouts, beat_stream
from lpdual.hdl.words.geometry import Sizes
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.sideband import ModeCode
from lpdual.hdl.words.steps import StageCode

_READY_LATENCY = _MARK_LATENCY = 1


class Loader(wiring.Component):
    """Takes one column a clock while the next slot is free. Its `load` comes `load_lead` clocks
    after a `can_load`.

    The slot gets its `start` and `plan` `latency` clocks after the frame's last column. Mode 0
    runs the preset of the frame's code, and a core of the edge rule runs every frame as `lp`.

    Where frames take whole turns there is one λ. A frame then loads once the one before it is
    `past_channel`, and starts once that is `done`.
    """

    latency = 2

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        frames, columns = core.layouts(FrameLayouts), core.layouts(ColumnLayouts)
        self.load_lead = _READY_LATENCY + (_MARK_LATENCY if core.marks else 0)
        super().__init__(
            {
                "columns": In(beat_stream(columns.llrs.size, frames.arrival)),
                "load": Out(columns.load),
                "start": Out(core.slots),
                "plan": Out(frames.plan),
                "can_load": In(1),
                "release": In(core.slots),
                "done": In(core.slots),
                "past_channel": In(core.slots),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slots = self._core.slots
        beat = self.columns.payload
        slot = Signal(len(self.load.place.slot))
        column = Signal(len(self.load.place.column))
        occupied = Signal(slots)
        filled = Signal(slots)
        geometry = self._core.geometry
        sizes = geometry.of(beat.user)
        load = Signal.like(self.load, name="unmarked") if self._core.marks else self.load
        m.d.comb += [
            load.valid.eq(self.columns.valid & self.columns.ready),
            load.place.slot.eq(slot),
            load.place.column.eq(column),
            load.llrs.eq(beat.data),
        ]
        if self._core.marks:
            self._mark(m, load, sizes)
        with m.If(load.valid):
            geometry.count_columns(m, column, sizes, is_last=beat.last)
            with m.If(beat.last):
                m.d.comb += filled.eq(Cat(slot == number for number in range(slots)))
                count_modulo(m, slot, slots)
        m.d.sync += occupied.eq(occupied & ~self.release | filled)
        ends = load.valid & beat.last
        next_is_free = ~select(slot, occupied.rotate_right(1)) & (slots > 1)
        has_room = Mux(ends, next_is_free, ~select(slot, occupied))
        if self._core.takes_whole_turns:
            has_room &= ~ends & ~self._take_turns(m, filled)
        else:
            m.d.comb += self.start.eq(delay(m, filled, self.latency, name="filled", reset=True))
        m.d.sync += self.columns.ready.eq(self.can_load & has_room)
        self._hand_over(m, beat, sizes)
        return m

    def _take_turns(self, m: Module, filled: Value) -> Value:
        """Starts the slot that was `filled` in its turn. Returns whether λ is still needed."""
        waiting, decoding = (Signal.like(filled, name=name) for name in ("waiting", "decoding"))
        m.d.sync += [
            waiting.eq(filled | Mux(decoding.any(), waiting, 0)),
            self.start.eq(Mux(decoding.any(), 0, waiting)),
            decoding.eq(self.start | decoding & ~self.done),
        ]
        return (waiting | self.start | decoding & ~self.past_channel).any()

    def _hand_over(self, m: Module, beat: Any, sizes: Sizes) -> None:
        draft = Signal(self.plan.shape(), reset_less=True)
        follows = self.columns.ready if self._core.takes_whole_turns else 1
        with m.If(follows):
            self._draft(m, draft, beat, sizes)
        plan = register(m, draft, name="final_plan")
        m.d.sync += plan.give_up_after.eq(draft.give_up_after + draft.fall_back_after)
        if self._core.searches:
            most, asked = self._core.design.search, beat.user.command.search
            with m.If(follows):
                m.d.sync += draft.search.eq(asked)
                is_lower = register(m, (asked != 0) & is_at_most(asked, most), name="is_lower")
            m.d.sync += plan.search.eq(Mux(is_lower, draft.search, most))
        m.d.comb += self.plan.eq(plan)

    def _draft(self, m: Module, draft: Any, beat: Any, sizes: Sizes) -> None:
        command = beat.user.command
        self._plan(m, draft, command, sizes.preset)
        m.d.sync += [
            draft.tag.eq(command.tag),
            draft.framing.eq(beat.user.framing),
        ]
        if self._core.design.code_set:
            m.d.sync += [
                draft.geometry.eq(command.geometry),
                draft.unknown_code.eq(command.unknown_code),
            ]
            with m.If(command.unknown_code):  # it has no right length
                m.d.sync += draft.framing.eq(0)

    def _plan(self, m: Module, plan: Any, command: Any, preset: Any) -> None:
        design, presets = self._core.design, self._core.geometry.presets

        def run(settings: FrameSettings) -> None:
            settings = design.kind.runs(settings)
            m.d.sync += _planned(plan, command, settings)
            if design.retry_iterations:
                m.d.sync += plan.retries.eq(_retries(command.retries, settings))

        with m.Switch(command.mode):
            for mode in (mode for mode in Mode if mode is not Mode.AUTO):
                with m.Case(getattr(ModeCode, mode.name)):
                    run(FrameSettings(mode=mode))
            if design.has_presets:
                with m.Case(ModeCode.AUTO):
                    run(presets[0])
                    for place, settings in enumerate(presets[1:], 1):
                        with m.If(preset == place):
                            run(settings)
            with m.Default():
                run(FrameSettings())

    def _mark(self, m: Module, load: Any, sizes: Sizes) -> None:
        """Says which bits of the column are shortened or in no check, and takes a clock."""
        marks = dict.fromkeys(self._core.marks, self._core.lanes)
        rows = [{name: row[name] for name in marks} for row in self._core.geometry.marks]
        address = sizes.first_mark + load.place.column
        row = Rom(data.StructLayout(marks), rows).read(m, address, "mark_table")
        marked = register(m, Value.cast(sizes.marked), name="marked")
        m.d.comb += self.load.eq(register(m, load, name="late_load", reset=True))
        if self._core.stages.bits_per_input_enable:  # the LLRs come that late anyway
            m.d.comb += self.load.llrs.eq(load.llrs)
        m.d.comb += [self.load[name].eq(Mux(marked, row[name], 0)) for name in marks]


def _planned(plan: Any, command: Any, defaults: FrameSettings) -> list[Any]:
    """A slot runs one stage, or one and then min-sum."""
    first, *fallback = stages = defaults.stages
    assert [stage.kind for stage in fallback] in ([], [StageKind.MINSUM])
    iterations = [
        _or_default(command[of_mode.limit], stage.iterations)
        for of_mode, stage in zip(MODE_STAGES[defaults.mode], stages, strict=True)
    ]
    return [
        plan.first_stage.eq(getattr(StageCode, first.kind.name)),
        plan.fall_back_after.eq(iterations[0] if fallback else 0),
        plan.give_up_after.eq(iterations[-1]),
    ]


def _retries(field: Value, defaults: FrameSettings) -> Any:
    """`RETRY_COUNTS`, as logic."""
    count = Mux(field[4:].all(), Cat(Const(63), field[:4]), field)
    return _or_default(count, defaults.retries) if defaults.runs_minsum else 0


def _or_default(value: Value, default: int) -> Value:
    return value | Mux(value == 0, default, 0)
