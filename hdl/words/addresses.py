"""Where a frame's words lie. Frames interleave word by word, so no memory is deeper than needed."""

from typing import Any

from amaranth import Cat, Const, Value

from lpdual.design.targets import interleaved_depth
from lpdual.hdl.lib.pipeline import index_bits
from lpdual.hdl.words.plan import CorePlan


def slot_address(core: CorePlan, slot: Value, index: Value) -> Value:
    """In a memory with room for every slot."""
    return Cat(slot, index) if core.slots > 1 else index


def slot_depth(core: CorePlan, words: int) -> int:
    return interleaved_depth(words, core.slots)


def resident_address(core: CorePlan, slot: Value, index: Value) -> Value:
    """In a memory with room only for the frames that decode at once."""
    return Cat(slot, index) if core.resident > 1 else index


def resident_depth(core: CorePlan, words: int) -> int:
    return interleaved_depth(words, core.resident)


def home_of(core: CorePlan, step: Any) -> Any:
    return step.home if core.forks else step.slot


def home_address(core: CorePlan, home: Value, index: Value) -> Value:
    """In a memory that also has room for the workers of a search. A slot is its frame's home."""
    if not core.forks:
        return resident_address(core, home, index)
    return Cat(home, Const(0, index_bits(core.homes) - len(home)), index)


def home_depth(core: CorePlan, words: int) -> int:
    return interleaved_depth(words, core.homes)
