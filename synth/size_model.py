"""The LUTs and block RAMs of a core, without synthesis.

Block RAMs are counted from the core's memories. Its LUTs are a sum of *terms*, one for each kind of
part, each times a weight. `benchmarks/size_fit.py` fits the weights to what Yosys builds.
"""

import json
from collections.abc import Iterable, Mapping
from functools import cache
from math import gcd
from pathlib import Path
from typing import Any, NamedTuple

from lpdual.design.parameters import Design
from lpdual.design.targets import BLOCK_WORDS, TARGETS, Technology
from lpdual.hdl.words.chunks import beat_chunk, column_chunk, transposes_in_ram
from lpdual.hdl.words.plan import CorePlan
from lpdual.synth.devices import Family
from lpdual.synth.memories import Memory, memories_of

WEIGHTS = Path(__file__).with_name("size_weights.json")

Terms = dict[str, float]


class Size(NamedTuple):
    luts: float
    brams: float


class _Blocks(NamedTuple):
    """A family's block RAM. Left to choose, Yosys takes it from so many bits for each block on."""

    words: Mapping[int, int] = BLOCK_WORDS
    ram_bits: int = 2048
    table_bits: int = 2048


_BLOCKS = {
    "xc7": _Blocks(ram_bits=3096, table_bits=8256),
    "ice40": _Blocks({16: 256, 8: 512, 4: 1024, 2: 2048}, ram_bits=64, table_bits=1024),
}


def estimate_size(design: Design, family: Family) -> Size:
    """Of the design's top module."""
    terms, brams = measured_parts(design, family)
    return Size(luts_of(terms, family), brams)


def measured_parts(design: Design, family: Family) -> tuple[Terms, int]:
    """All terms of the design, and its block RAMs."""
    terms, brams = memory_parts(memories_of(design), family)
    core = CorePlan.of(design)
    of_one = unit_terms(design, core.lanes, core.slots) | _wiring_terms(core) | _stream_terms(core)
    terms |= {name: design.copies * amount for name, amount in of_one.items()}
    input_bits = design.llrs_per_beat * design.options.llr_bits
    if design.copies > 1:
        terms["junction"] = design.copies * (design.bits_per_beat + 100) + input_bits
    if design.dma:
        terms["wrapper"] = 150 + design.dma + input_bits
    return terms, brams


def luts_of(terms: Terms, family: Family) -> float:
    weights = _stored_weights()
    of_terms = weights[f"lut{family.lut_inputs}"]
    total = sum(of_terms[name] * amount for name, amount in terms.items())
    return float(total * weights["scales"].get(family.name, 1))


@cache
def _stored_weights() -> Any:
    return json.loads(WEIGHTS.read_text())


def unit_terms(design: Design, lanes: int, slots: int) -> Terms:
    """Those that need no schedule, for one decoder of the design's kind and word lengths."""
    kind, duals = design.kind, lanes * design.dual_bits
    bits = lanes * design.residual_bits + duals
    return {
        "controller": 1,
        "slots": slots,
        "several_codes": (2 + slots) * (len(design.codes) > 1),
        f"{kind.name}_lanes": bits,
        "soft_minimum": duals * (design.is_soft and kind.proves),
        "retries": (duals + 50) * bool(design.retry_iterations),
        "search": (bits + 200) * bool(design.search),
    }


def _wiring_terms(core: CorePlan) -> Terms:
    design = core.design
    planes = design.variable_bits * (1 + core.returns) + core.commits_rotated
    network = "shifter_of_sizes" if len(core.geometry.lane_choices) > 1 else "shifter"
    return {
        "benes" if core.banks > 1 else network: core.lanes * planes * _levels(core.lanes),
        "banks": (core.banks - 1) * _levels(core.columns * core.resident),
        "workers": core.workers,
        "merger": core.lanes * design.residual_bits * core.merges,
        "duals_by_check": core.lanes * design.dual_bits * core.duals_by_check,
    }


def regroups_any_beat(core: CorePlan) -> bool:
    """If not, a beat as wide as the lanes needs no gearbox."""
    return transposes_in_ram(core) or len(core.geometry.lane_choices) > 1


def _stream_terms(core: CorePlan) -> Terms:
    design, choices, in_ram = core.design, core.geometry.lane_choices, transposes_in_ram(core)
    terms: Terms = {"ram_transposers": in_ram, "transposers": 0, "regrouping": 0, "aligning": 0}
    for per_beat, bits in (
        (design.llrs_per_beat, design.options.llr_bits),
        (design.bits_per_beat, 1),
    ):
        if not in_ram and (fold := core.geometry.most("fold")) > 1:
            terms["transposers"] += bits * core.lanes * fold
        if regroups_any_beat(core) or per_beat != core.lanes:
            chunks = beat_chunk(core, per_beat), column_chunk(core)
            shifted, unit = sum(chunks), 1 if in_ram else gcd(*chunks, *choices)
            terms["regrouping"] += bits * (per_beat + core.lanes)
            only_gathers = bits == 1 and unit == chunks[1]
            terms["aligning"] += bits * shifted * _levels(shifted // unit) * (not only_gathers)
    return terms


def _levels(choices: int) -> int:
    return (choices - 1).bit_length()


def memory_parts(memories: Iterable[Memory], family: Family) -> tuple[Terms, int]:
    """The terms of these memories, and their block RAMs."""
    shapes = _BLOCKS.get(family.name, _Blocks())
    in_luts = Technology(TARGETS[family.target], block_ram_worth=1 << 30)
    terms, brams = dict.fromkeys(("lut_ram", "tables", "stacked_blocks"), 0.0), 0
    for memory in memories:
        width, bits = memory.width, memory.width * memory.words
        blocks, rows = min(_tiled(memory, *shape) for shape in shapes.words.items())
        least = shapes.table_bits if memory.is_table else shapes.ram_bits
        if memory.style == "block" or (memory.style is None and bits > least * blocks):
            brams += memory.copies * (memory.primitives or blocks)
            terms["stacked_blocks"] += memory.copies * width * (rows - 1)
        elif memory.is_table:
            terms["tables"] += memory.copies * bits / 2**family.lut_inputs
        else:
            terms["lut_ram"] += memory.copies * in_luts.ram_cost(width, memory.words)
    return terms, brams


def _tiled(memory: Memory, bits: int, words: int) -> tuple[int, int]:
    """The blocks of that shape, and their rows. The rows of a table can share a block."""
    rows = -(-memory.words // words)
    if memory.is_table:
        return -(-memory.width * rows // bits), rows
    return -(-memory.width // bits) * rows, rows
