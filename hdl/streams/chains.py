# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""The blocks between the ports and the columns of the memory, as far as a core needs them."""

from collections.abc import Callable
from math import gcd
from typing import Any, NamedTuple

import numpy as np
from amaranth import Module, Mux, Signal

from lpdual.design.schedule.schedule import Schedule
from lpdual.hdl.lib.pipeline import in_series
from lpdual.hdl.streams.framer import Framer
from lpdual.hdl.streams.gearbox import Gearbox
from lpdual.hdl.streams.packer import Packer
from lpdual.hdl.streams.ram_transposer import RamTransposer, transposes_in_ram
from lpdual.hdl.streams.selector import with_selector
from lpdual.hdl.streams.transposer import Transposer
from lpdual.hdl.words.frames import FrameLayouts
from lpdual.hdl.words.geometry import PER_BLOCK_ROW
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


class Link(NamedTuple):
    name: str
    block: Any
    """It has the streams `i` and `o`, and a `latency`."""
    stalls: Callable[[Schedule], int] = lambda _: 0
    """At most, the clocks for which it holds up a frame with that schedule."""
    control: Callable[[Module], None] = lambda _: None
    """Drives its other inputs."""


class Chain(NamedTuple):
    links: list[Link]
    beats: Callable[[Schedule], int]
    """Of a frame, as it enters."""

    def clocks(self, frame: Schedule) -> int:
        """At most, from the frame's first beat in to its last beat out, without back-pressure."""
        delays: list[int] = [link.block.latency + link.stalls(frame) for link in self.links]
        return self.beats(frame) + sum(delays)

    def add_to(self, m: Module) -> tuple[Any, Any]:
        """Returns the streams into it and out of it."""
        for link in self.links:
            link.control(m)
        return in_series(m, {link.name: link.block for link in self.links})


def input_chain(core: CorePlan) -> Chain:
    """From the port's beats to columns."""
    design, geometry, words = core.design, core.geometry, core.layouts(FrameLayouts)
    llr_bits, per_beat = design.options.llr_bits, design.llrs_per_beat
    late = core.stages.bits_per_input_enable

    def beats(frame: Schedule) -> int:
        return -(-frame.code.n // per_beat)

    def gearbox(symbols: int, unit: int, lag: int = 0) -> Gearbox:
        return Gearbox(
            in_units=per_beat // unit,
            out_units=symbols // unit,
            unit_bits=unit * llr_bits,
            user=words.arrival,
            bits_per_enable=late,
            lag=lag,
        )

    framer = Framer(
        bits=per_beat * llr_bits,
        per_beat=per_beat,
        symbols=lambda command: geometry.of(command).symbols,
        command=words.command,
        bits_per_enable=late,
        gets_late_data=bool(design.code_set),
    )
    per_block_row = PER_BLOCK_ROW if geometry.chooses_rows else {}
    entrance = with_selector(framer, design, geometry.of_codes, per_block_row, core.technology)
    links = [Link(name, block) for name, block in entrance.items()]

    if transposes_in_ram(core):
        ram = RamTransposer(core, symbol_bits=llr_bits, user=words.arrival, inward=True)
        box = gearbox(ram.chunk, 1, ram.chunk_lag)

        def cut_chunks(m: Module) -> None:
            m.d.comb += [box.take.eq(ram.count), box.final.eq(ram.final)]

        # The transposer's stalls count a clock for each chunk, and so cover the gearbox's.
        links += [Link("input_gearbox", box, control=cut_chunks)]
        return Chain([*links, Link("input_transposer", ram, ram.stalls)], beats)

    if geometry.lane_choices != [per_beat]:
        unit = gcd(per_beat, *geometry.lane_choices)
        box = gearbox(core.lanes, unit)

        def cut_columns(m: Module) -> None:
            sizes = geometry.of(box.o.payload.user)
            following = Signal(core.layouts(StepLayouts).column, name="following", init=1)
            is_last = Signal(name="is_last_column")
            may_be_lone = any(each.last_column == 0 for each in geometry.of_codes)
            m.d.comb += [
                box.take.eq(geometry.by_lanes(sizes.lane_choice, lambda lanes: lanes // unit)),
                box.final.eq(is_last | (sizes.last_column == 0 if may_be_lone else 0)),
            ]
            with m.If(box.o.valid & box.o.ready):
                m.d.sync += [
                    following.eq(Mux(box.final, 1, following + 1)),
                    is_last.eq(~box.final & (following == sizes.last_column)),
                ]

        def stalls(frame: Schedule) -> int:
            # Narrow columns can be left in the buffer several at a time, each waiting for padding.
            return max(0, frame.columns - beats(frame)) + (core.lanes - 1) // frame.lanes

        links.append(Link("input_gearbox", box, stalls, cut_columns))
    links += _transposer("input", core, _column_order(core), llr_bits, words.arrival, late)
    return Chain(links, beats)


def output_chain(core: CorePlan) -> Chain:
    """From columns to the port's beats."""
    geometry, per_beat = core.geometry, core.design.bits_per_beat
    result = core.layouts(FrameLayouts).result

    def to_port(symbols: int, unit: int, count: Callable[[Any], Any]) -> Link:
        """A beat in has up to `symbols` bits, and `count` gives them in units."""
        packer = Packer(
            in_units=symbols // unit, out_units=per_beat // unit, unit_bits=unit, user=result
        )

        def stalls(frame: Schedule) -> int:
            beats = -(-frame.code.n // per_beat)
            # A transposer's chunks differ within a frame, so each side is the narrower in turn.
            return beats if transposes_in_ram(core) else max(0, beats - frame.columns)

        def pack(m: Module) -> None:
            m.d.comb += packer.count.eq(count(packer.i.payload))

        return Link("packer", packer, stalls, pack)

    if transposes_in_ram(core):
        ram = RamTransposer(core, symbol_bits=1, user=result, inward=False)
        links = [Link("output_transposer", ram, ram.stalls)]
        links.append(to_port(ram.chunk, 1, lambda _: ram.count))
        return Chain(links, lambda frame: frame.columns)

    links = _transposer("output", core, np.argsort(_column_order(core)).tolist(), 1, result)
    is_ragged = any(each.code.n % each.lanes for each in core.design.schedules)
    if is_ragged or geometry.lane_choices != [per_beat]:
        unit = 1 if is_ragged else gcd(per_beat, *geometry.lane_choices)

        def count(column: Any) -> Any:
            sizes = geometry.of(column.user)
            whole = geometry.by_lanes(sizes.lane_choice, lambda lanes: lanes // unit)
            return Mux(column.last, sizes.last_lanes, whole) if is_ragged else whole

        links.append(to_port(core.lanes, unit, count))
    return Chain(links, lambda frame: frame.columns)


def _column_order(core: CorePlan) -> list[int]:
    """The variables of a block column, as the schedule lays them out in memory words."""
    fold = core.geometry.most("fold")
    return [part + fold * lane for part in range(fold) for lane in range(core.lanes)]


def _transposer(
    side: str, core: CorePlan, order: list[int], bits: int, user: Any, late: int | None = None
) -> list[Link]:
    if order == sorted(order):
        return []
    block = Transposer(
        order=order,
        beats=len(order) // core.lanes,
        symbol_bits=bits,
        user=user,
        bits_per_enable=late,
    )
    return [Link(f"{side}_transposer", block, lambda frame: block.stalls(frame.columns))]
