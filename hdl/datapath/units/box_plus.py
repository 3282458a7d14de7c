"""The soft minimum of a check, as `design/soft_minimum.py` defines it."""

from collections.abc import Callable
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value

from lpdual.design.soft_minimum import SoftMinimum
from lpdual.hdl.datapath.units.minimum_search import MinimumSearch
from lpdual.hdl.lib.pipeline import is_at_most, register, spread
from lpdual.hdl.words.plan import CorePlan

FOLD_LATENCY = 1
"""A layer's `Fold` comes so many clocks after its summary, and lasts one clock."""


class Fold(NamedTuple):
    of_losers: Value
    """Of all magnitudes but the least. For a check of one edge, it is the cap."""
    of_all: Value
    """A clock sooner, this too is that of the losers, if there are any."""


def fold_losers(m: Module, core: CorePlan, search: MinimumSearch) -> list[Fold]:
    """For each lane. The magnitudes that lose to the least go by, and then the least itself, so one
    box-plus passes through both results in turn.
    """
    soft, folds = core.design.soft_minimum, []
    restarts = spread(m, search.first, [group // 2 for group in core.lane_groups], name="restarts")
    for lane, loser in enumerate(search.losers):
        # An ECP5 register can only be set to the value that it powers up with.
        running = Signal(len(loser), name=f"running_{lane}", init=-1, reset_less=True)
        total = box_plus(soft, running, register(m, loser, name=f"loser_{lane}"))
        m.d.sync += running.eq(total)
        with m.If(restarts[lane]):
            m.d.sync += running.eq(-1)
        of_losers = register(m, running, name=f"of_losers_{lane}")
        folds.append(Fold(of_losers, register(m, total, name=f"of_all_{lane}")))
    return folds


def box_plus(soft: SoftMinimum, a: Value, b: Value) -> Value:
    """As plain logic: it must take one clock, and carry chains would be slower and larger."""
    least = Mux(_is_below(a, b), a, b)
    grains = slice(soft.shift, max(soft.shift, (soft.limit - 1).bit_length()))
    is_low = is_at_most(a, soft.limit - 1) & is_at_most(b, soft.limit - 1)

    def are_near(is_meant: Callable[[int], bool]) -> Value:
        return _are_near(soft, is_meant, a[grains], b[grains]) & is_low

    # Halving a minimum of one grain takes that grain too, so the whole grains need no choice.
    whole, loses = least[soft.shift :], are_near(lambda minimum: minimum > 0)
    lowered = Cat(bit ^ (loses & ~whole[:place].any()) for place, bit in enumerate(whole))
    if not soft.shift:
        return lowered
    halved = Mux(are_near(lambda minimum: minimum < 2), least >> 1, least)
    return Cat(halved[: soft.shift], lowered)


def _is_below(a: Value, b: Value) -> Value:
    is_below = Const(0)
    for of_a, of_b in zip(a, b, strict=True):
        is_below = Mux(of_a == of_b, is_below, of_b)
    return is_below


def _are_near(soft: SoftMinimum, is_meant: Callable[[int], bool], a: Value, b: Value) -> Value:
    """Of whole grains whose minimum `is_meant`. Their high parts are equal or neighbours,
    and then the low bits tell.
    """
    bits = min(len(a), max(1, (soft.reach - 1).bit_length()))
    span = 1 << bits

    def is_near(x: int, y: int) -> bool:
        reach = soft.reach if min(x, y) > 1 else soft.small_reach
        return is_meant(min(x, y)) and abs(x - y) < reach

    def low_bits(a_high: int, b_high: int) -> Value:
        pairs = ((a_high * span + x, b_high * span + y) for y in range(span) for x in range(span))
        table = Const.cast(Cat(Const(is_near(*pair)) for pair in pairs))
        return table.bit_select(Cat(a[:bits], b[:bits]), 1)

    if not bits:
        return Const(is_near(0, 0))
    a_high, b_high = a[bits:], b[bits:]
    near = (a_high == b_high) & Mux(a_high.any(), low_bits(2, 2), low_bits(0, 0))
    near |= _follows(a_high, b_high) & Mux(b_high.any(), low_bits(2, 1), low_bits(1, 0))
    return near | _follows(b_high, a_high) & Mux(a_high.any(), low_bits(1, 2), low_bits(0, 1))


def _follows(a: Value, b: Value) -> Value:
    """Whether a is b + 1."""
    flipped = Cat(bit ^ b[:place].all() for place, bit in enumerate(b))
    return (a == flipped) & ~b.all()
