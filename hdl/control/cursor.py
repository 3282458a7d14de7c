"""How a cursor moves through the layers, for a frame's stages and for the search alike."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value

from lpdual.design.parameters import DITHER_BITS, DITHER_SEED, DITHER_TAPS
from lpdual.hdl.lib.pipeline import index_bits
from lpdual.hdl.words.geometry import Sizes
from lpdual.hdl.words.plan import CorePlan


def move_cursor(
    m: Module, core: CorePlan, cursor: Any, sizes: Sizes, *, restart: Value, advance: Value
) -> Any:
    """Drives its layer and its walk. Returns whether that layer ends an iteration."""
    folds = core.parts > 1
    layer = Signal.like(cursor.layer, name="layer", reset_less=True)
    part = Signal(index_bits(core.parts), reset_less=True)
    ends_row = part + 1 == sizes.fold if folds else Const(1)
    ends_iteration = (layer == sizes.last_row) & ends_row
    with m.If(restart):
        m.d.sync += layer.eq(sizes.first_row)
    with m.Elif(advance & ends_row):
        with m.If(layer == sizes.last_row):
            m.d.sync += layer.eq(sizes.first_row)
        with m.Else():
            m.d.sync += layer.eq(layer + 1)
    if folds:
        with m.If(restart | advance):
            m.d.sync += part.eq(Mux(restart | ends_row, 0, part + 1))
    m.d.comb += cursor.layer.eq(layer)
    if core.walks:
        m.d.comb += [
            cursor.walk.part.eq(part),
            cursor.walk.parts.eq(sizes.fold),
            cursor.walk.lane_choice.eq(sizes.lane_choice),
            cursor.walk.starts_iteration.eq((layer == sizes.first_row) & (part == 0)),
            cursor.walk.ends_row.eq(ends_row),
            cursor.walk.ends_iteration.eq(ends_iteration),
        ]
    if core.geometry.shares_tables:
        m.d.comb += cursor.walk.first_entry.eq(sizes.first_entry)
    if core.searches and core.geometry.chooses_rows:
        m.d.comb += cursor.walk.rows_left.eq(sizes.last_row - layer)
    if core.duals_by_check:
        index = Signal.like(cursor.layer_index, name="layer_index", reset_less=True)
        with m.If(restart | advance):
            m.d.sync += index.eq(Mux(restart | ends_iteration, 0, index + 1))
        m.d.comb += cursor.layer_index.eq(index if core.walks else layer)
    return ends_iteration


def dither(m: Module, *, restart: Value, advance: Value) -> Value:
    """Restarted with each stage and each search, so that a result never depends on timing.

    A stage takes its low bits.
    """
    lfsr = Signal(DITHER_BITS, init=DITHER_SEED, reset_less=True)
    with m.If(restart):
        m.d.sync += lfsr.eq(DITHER_SEED)
    with m.Elif(advance):
        m.d.sync += lfsr.eq(lfsr[1:] ^ Mux(lfsr[0], DITHER_TAPS, 0))
    return lfsr
