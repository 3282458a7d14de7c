"""The blocks between the ports and the columns of the memory, as far as a core needs them."""

from math import gcd
from typing import Any

import numpy as np
from amaranth import Module, Mux, Signal
from amaranth.lib import wiring

from lpdual.hdl.streams.framer import Framer
from lpdual.hdl.streams.gearbox import Gearbox
from lpdual.hdl.streams.packer import Packer
from lpdual.hdl.streams.ram_transposer import RamTransposer
from lpdual.hdl.streams.selector import Selector
from lpdual.hdl.streams.transposer import Transposer
from lpdual.hdl.words.geometry import PER_BLOCK_ROW
from lpdual.hdl.words.layouts import Layouts


def input_stream(m: Module, layouts: Layouts) -> tuple[Any, Any]:
    """The stream that takes the port's beats, and the one that gives columns."""
    design, geometry = layouts.design, layouts.geometry
    llr_bits, per_beat, user = design.options.llr_bits, design.llrs_per_beat, layouts.arrival
    bits = per_beat * llr_bits
    m.submodules.framer = framer = Framer(
        bits=bits,
        per_beat=per_beat,
        symbols=lambda command: geometry.of(command).symbols,
        command=layouts.command,
        late_data=layouts.has_late_llrs,
    )
    port, source = framer.i, framer.o
    if design.code_set:
        m.submodules.selector = selector = Selector(
            design.codes,
            geometry.of_codes,
            per_block_row=PER_BLOCK_ROW if geometry.chooses_rows else {},
            command=layouts.command,
            bits=bits,
        )
        wiring.connect(m, selector.o, framer.i)
        port = selector.i

    def gearbox(symbols: int, **pace: int) -> Gearbox:
        m.submodules.input_gearbox = box = Gearbox(
            in_bits=bits, out_bits=symbols * llr_bits, user=user, **pace
        )
        wiring.connect(m, source, box.i)
        return box

    if layouts.transposes_in_ram:
        box = gearbox(layouts.chunk, unit=llr_bits)
        m.submodules.input_transposer = transposer = RamTransposer(
            layouts, symbol_bits=llr_bits, user=user, inward=True
        )
        wiring.connect(m, box.o, transposer.i)
        m.d.comb += [box.take.eq(transposer.count), box.final.eq(transposer.final)]
        return port, transposer.o
    if geometry.lane_choices == [per_beat]:
        pass
    elif design.code_set:
        unit = gcd(per_beat, *geometry.lane_choices)
        box = gearbox(design.lanes, unit=unit * llr_bits)
        sizes, column = geometry.of(box.o.payload.user), Signal(layouts.column, name="column")
        m.d.comb += [
            box.take.eq(geometry.by_lanes(sizes.lane_choice, lambda lanes: lanes // unit)),
            box.final.eq(column == sizes.last_column),
        ]
        with m.If(box.o.valid & box.o.ready):
            m.d.sync += column.eq(Mux(box.final, 0, column + 1))
        source = box.o
    else:
        source = gearbox(design.lanes, frame_bits=design.code.n * llr_bits).o
    return port, _transposed(m, "input", source, _column_order(layouts), layouts, user)


def output_stream(m: Module, layouts: Layouts, columns: Any) -> Any:
    """The stream that gives the port's beats."""
    design, geometry = layouts.design, layouts.geometry
    per_beat, user = design.bits_per_beat, layouts.result

    def packed(source: Any, unit: int, count: Any) -> Any:
        m.submodules.packer = packer = Packer(
            in_bits=len(source.payload.data), out_bits=per_beat, unit=unit, user=user
        )
        wiring.connect(m, source, packer.i)
        m.d.comb += packer.count.eq(count)
        return packer.o

    if layouts.transposes_in_ram:
        m.submodules.output_transposer = transposer = RamTransposer(
            layouts, symbol_bits=1, user=user, inward=False
        )
        wiring.connect(m, columns, transposer.i)
        return packed(transposer.o, 1, transposer.count)
    order = np.argsort(_column_order(layouts)).tolist()
    source = _transposed(m, "output", columns, order, layouts, user)
    sizes = geometry.of(source.payload.user)
    if any(schedule.code.n % schedule.lanes for schedule in design.schedules):
        return packed(source, 1, Mux(source.payload.last, sizes.last_lanes, design.lanes))
    if geometry.lane_choices == [per_beat]:
        return source
    if design.code_set:
        unit = gcd(per_beat, *geometry.lane_choices)
        return packed(source, unit, geometry.by_lanes(sizes.lane_choice, lambda n: n // unit))
    m.submodules.output_gearbox = gearbox = Gearbox(
        frame_bits=design.code.n, in_bits=design.lanes, out_bits=per_beat, user=user
    )
    wiring.connect(m, source, gearbox.i)
    return gearbox.o


def _column_order(layouts: Layouts) -> list[int]:
    """The variables of a block column, as the schedule lays them out in memory words."""
    fold = layouts.geometry.most("fold")
    return [part + fold * lane for part in range(fold) for lane in range(layouts.lanes)]


def _transposed(
    m: Module, side: str, source: Any, order: list[int], layouts: Layouts, user: Any
) -> Any:
    if order == sorted(order):
        return source
    m.submodules[f"{side}_transposer"] = transposer = Transposer(
        order=order,
        beats=len(order) // layouts.lanes,
        symbol_bits=len(source.payload.data) // layouts.lanes,
        user=user,
    )
    wiring.connect(m, source, transposer.i)
    return transposer.o
