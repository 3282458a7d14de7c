"""The read pass of a layer: finds each check's two least magnitudes and its parity."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts, LaneMasks
from lpdual.hdl.datapath.units.variable_unit import sign_or
from lpdual.hdl.lib.pipeline import delay, index_bits, register, spread
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


def capped_magnitude(value: Value, bits: int) -> Value:
    """|value| of a two's complement number, saturated to `bits` bits."""
    negative = value[-1]
    # Negation flips the bits above the lowest one; as logic it is smaller than a carry chain.
    magnitude = Cat(
        bit ^ (negative & value[:place].any()) if place else bit for place, bit in enumerate(value)
    )
    return Mux(magnitude[bits:].any(), (1 << bits) - 1, magnitude[:bits])


def search_ports(core: CorePlan, summary: data.Layout) -> dict[str, wiring.Member]:
    """What the check unit needs of a search, whatever its summary of a check."""
    return {
        "step": In(core.layouts(StepLayouts).step),
        "variables": In(core.layouts(LaneLayouts).variables),
        "signs": Out(core.lanes),
        "finishing": Out(1),
        "first_is_weakest": Out(core.lanes),
        "summaries": Out(data.ArrayLayout(summary, core.lanes)),
    }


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
        self._magnitude_bits = core.design.dual_bits - 1
        self.position_bits = index_bits(core.longest_layer)
        summary = data.StructLayout(
            {
                "least": self._magnitude_bits,
                "second": self._magnitude_bits,
                "weakest": self.position_bits,
                "odd": 1,
            }
        )
        losers = data.ArrayLayout(self._magnitude_bits, core.lanes)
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

        m.d.comb += self.signs.eq(
            Cat(
                masks.unless_idle(self.step, lane, sign_or(each.residual, each.decision), 0)
                for lane, each in enumerate(self.variables)
            )
        )
        signs = register(m, self.signs, name="late_signs")
        summaries, losers, flags = [], [], []
        for lane, variable in enumerate(self.variables):
            first, position = firsts[lane], positions[lane]
            agrees = self.signs[lane] == variable.decision
            magnitude = capped_magnitude(variable.residual, self._magnitude_bits)
            key = Cat(agrees, magnitude)
            if lane < core.idle_lanes:  # above every real key, so never the weakest
                key = masks.unless_idle(self.step, lane, Cat(key, 0), -1)
            key = register(m, key, name=f"key_{lane}")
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
                m.d.sync += second.eq(-1)
            with m.Elif(key[size] < second):
                m.d.sync += second.eq(losers[-1])
            m.d.sync += odd.eq(odd & ~first ^ signs[lane])
            summary = Cat(least[size], second, weakest, odd)
            summaries.append(register(m, summary, name=f"held_{lane}", when=holds[lane]))
            flags.append(register(m, first, name=f"first_is_weakest_{lane}", when=is_least))
        m.d.comb += [self.summaries.eq(Cat(summaries)), self.first_is_weakest.eq(Cat(flags))]
        if core.design.is_soft:
            m.d.comb += [self.first.eq(firsts[0]), self.losers.eq(Cat(losers))]
        return m
