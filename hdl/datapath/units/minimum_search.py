"""The read pass of a layer: finds each check's two least magnitudes and its parity."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts, LaneMasks
from lpdual.hdl.datapath.units.check_ports import range_port
from lpdual.hdl.datapath.units.variable_unit import sign_or
from lpdual.hdl.lib.pipeline import delay, index_bits, register, register_or_zero, spread
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


def capped_magnitude(value: Value, bits: int) -> Value:
    """|value| of a two's complement number, saturated to `bits` bits."""
    magnitude = _magnitude(value)
    return Mux(magnitude[bits:].any(), (1 << bits) - 1, magnitude[:bits])


def _magnitude(value: Value) -> Value:
    """Negation flips the bits above the lowest one; as logic it is smaller than a carry chain."""
    negative = value[-1]
    return Cat(
        bit ^ (negative & value[:place].any()) if place else bit for place, bit in enumerate(value)
    )


def search_ports(core: CorePlan, summary: data.Layout) -> dict[str, wiring.Member]:
    """What the check unit needs of a search, whatever its summary of a check."""
    return {
        "step": In(core.layouts(StepLayouts).step),
        "variables": In(core.layouts(LaneLayouts).sums),
        **range_port(core),
        "signs": Out(core.lanes),
        "finishing": Out(1),
        "first_is_weakest": Out(core.lanes),
        "summaries": Out(data.ArrayLayout(summary, core.lanes)),
    }


def add_search(m: Module, search: Any, parent: Any) -> Any:
    """Makes `search` a submodule whose inputs are those of `parent` with the same names."""
    m.submodules.search = search
    for name, port in search.signature.members.items():
        if port.flow == In:
            m.d.comb += getattr(search, name).eq(getattr(parent, name))
    return search


class MinimumSearch(wiring.Component):
    """Takes one s a clock in each lane; layers may follow each other without a gap.

    `summaries` describes a layer from `latency` clocks after its last step until the next layer's
    replaces it. `finishing` is high the clock before, and with it comes `first_is_weakest`. Of
    equal minima, the first whose sign disagrees with X is the weakest. For a check of degree 1,
    `second` is the cap. An idle lane takes no part.

    A clock after each step, `losers` has the larger of its magnitude and the least so far. While
    `first` is high there is no least yet, and it has that of the layer before.
    """

    latency = 3

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        self._magnitude_bits = core.design.stored_dual_bits - 1
        self._narrow_bits = core.design.dual_bits - 1
        self.position_bits = index_bits(core.longest_layer)
        summary = data.StructLayout(
            {
                "least": self._magnitude_bits,
                "second": self._magnitude_bits,
                "weakest": self.position_bits,
                "odd": 1,
            }
        )
        losers = data.ArrayLayout(self._narrow_bits, core.lanes)
        super().__init__(search_ports(core, summary) | {"first": Out(1), "losers": Out(losers)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ends = register(m, self.step.valid & self.step.ends_layer, name="ends", reset=True)
        m.d.comb += self.finishing.eq(delay(m, ends, 1, name="ends", reset=True))
        core, groups, masks = self._core, self._core.lane_groups, LaneMasks(self._core)
        # Steps of a layer come back to back, so whatever arrives while idle can count as a first.
        goes_on = self.step.valid & ~self.step.ends_layer
        closes = Signal(init=1)
        m.d.sync += closes.eq(~goes_on)
        firsts = spread(m, closes, groups, name="first")
        upcoming = Signal(self.position_bits)
        m.d.sync += upcoming.eq(Mux(goes_on, upcoming + 1, 0))
        positions = spread(m, upcoming, [group // 3 for group in groups], name="position")
        holds = spread(m, ends, groups, name="holds")

        if core.searches:
            own_signs = [each.sign for each in self.ranges]
        elif core.design.kind.saturates:
            own_signs = [each.residual[-1] for each in self.variables]
        else:
            own_signs = [sign_or(each.residual, each.decision) for each in self.variables]
        m.d.comb += self.signs.eq(
            Cat(masks.unless_idle(self.step, lane, sign, 0) for lane, sign in enumerate(own_signs))
        )
        caps = self._caps(m)
        signs = register(m, self.signs, name="late_signs")
        summaries, losers, flags = [], [], []
        for lane, variable in enumerate(self.variables):
            first, position = firsts[lane], positions[lane]
            key = self._key(m, lane, variable)
            size = slice(1, 1 + self._magnitude_bits)

            least = Signal.like(key, name=f"least_{lane}")
            # An ECP5 register can only be set to the value that it powers up with.
            second = Signal(self._magnitude_bits, name=f"second_{lane}", init=-1, reset_less=True)
            weakest = Signal.like(position, name=f"weakest_{lane}", reset_less=True)
            odd = Signal(name=f"odd_{lane}", reset_less=True)
            below_least = key < least
            is_least = first | below_least
            # Only the soft minimum has a use for a loser while `first` is high.
            swaps = is_least if core.design.is_soft else below_least
            losers.append(Mux(swaps, least[size], key[size]))
            with m.If(is_least):
                m.d.sync += [least.eq(key), weakest.eq(position)]
            with m.If(first):
                m.d.sync += second.eq(caps[lane])
            with m.Elif(key[size] < second):
                m.d.sync += second.eq(losers[-1])
            m.d.sync += odd.eq(odd & ~first ^ signs[lane])
            summary = Cat(least[size], second, weakest, odd)
            summaries.append(register(m, summary, name=f"held_{lane}", when=holds[lane]))
            flags.append(register(m, first, name=f"first_is_weakest_{lane}", when=is_least))
        m.d.comb += [self.summaries.eq(Cat(summaries)), self.first_is_weakest.eq(Cat(flags))]
        if core.design.is_soft:
            m.d.comb += [
                self.first.eq(firsts[0]),
                self.losers.eq(Cat(each[: self._narrow_bits] for each in losers)),
            ]
        return m

    def _key(self, m: Module, lane: int, variable: Any) -> Any:
        """A clock later: the magnitude, and below it whether the sign agrees with X."""
        core, agrees = self._core, self.signs[lane] == variable.decision
        if core.design.kind.saturates:  # it has no ties to settle
            agrees = Const(0)
        if core.searches:
            return self._wide_key(m, lane, variable, agrees)
        key = Cat(agrees, capped_magnitude(variable.residual, self._magnitude_bits))
        if lane < core.idle_lanes:  # above every real key, so never the weakest
            key = LaneMasks(core).unless_idle(self.step, lane, Cat(key, 0), -1)
        return register(m, key, name=f"key_{lane}")

    def _wide_key(self, m: Module, lane: int, variable: Any, agrees: Value) -> Any:
        """The same with a choice of caps. The registers' sets and resets do most of that."""
        found, narrow = self.ranges[lane], self._narrow_bits
        has_idle = lane < self._core.idle_lanes
        is_idle = self.step.idle[lane] if has_idle else Const(0)
        size = _magnitude(variable.residual)[: self._magnitude_bits]
        low = Signal(narrow, name=f"key_{lane}", init=-1, reset_less=True)
        m.d.sync += low.eq(size)
        with m.If(found.is_capped | found.is_full | is_idle):
            m.d.sync += low.eq(-1)
        high = size[narrow:] | (found.is_full | is_idle).replicate(len(size) - narrow)
        return Cat(
            register(m, agrees | is_idle, name=f"agrees_{lane}"),
            low,
            register_or_zero(m, high, name=f"high_key_{lane}", clear=~found.is_wide),
            register(m, is_idle, name=f"is_idle_{lane}") if has_idle else [],
        )

    def _caps(self, m: Module) -> list[Any]:
        """What `second` starts from in each lane. That shows only in a check of one edge."""
        core = self._core
        has_lone_edges = core.idle_lanes or any(1 in each.degrees for each in core.design.schedules)
        if not (core.searches and has_lone_edges):
            return [-1] * core.lanes
        more = self._magnitude_bits - self._narrow_bits
        copies = spread(m, self.ranges[0].is_wide, self._core.lane_groups, name="was_wide")
        return [Cat(Const(-1, self._narrow_bits), each.replicate(more)) for each in copies]
