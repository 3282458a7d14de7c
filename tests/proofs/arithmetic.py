# amaranth: UnusedElaboratable=no
"""The check and variable units against arithmetic that is too wide to overflow."""

from functools import reduce
from itertools import product
from typing import Any

from amaranth import Assert, Cat, Cover, Module, Mux, Signal, Value, signed
from amaranth.asserts import AnyConst, AnySeq

from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.parameters import Design
from lpdual.hdl.datapath.units.check_unit import CheckUnit
from lpdual.hdl.datapath.units.variable_unit import VariableUnit
from lpdual.hdl.lib.pipeline import register
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StageCode
from proofs.prover import Proof, clocks_since_power_up

_DEGREE = _COLUMN_WEIGHT = 3
_CODE = Code.from_matrix([[1] * _DEGREE] * _COLUMN_WEIGHT)


def _value(dual: Value) -> Value:
    return dual + dual[-1]


def _least(*values: Any) -> Value:
    return reduce(lambda one, other: Mux(one < other, one, other), values)


def _variable_unit() -> Module:
    """At the default word lengths, for any λ and any duals, R + u and s − u come out exact."""
    m, design = Module(), Design(_CODE)
    m.submodules.unit = unit = VariableUnit(CorePlan.of(design))
    llr = AnySeq(signed(design.options.llr_bits)) << design.guard_bits
    old, new, *others = (AnySeq(signed(design.dual_bits)) for _ in range(_COLUMN_WEIGHT + 1))
    s = llr - sum(map(_value, others))
    m.d.comb += [
        unit.old_variables[0].residual.eq(s - _value(old)),
        unit.old_duals.eq(old),
        unit.from_check[0].residual.eq(s),
        unit.new_duals.eq(new),
        Assert(unit.to_check[0].residual == register(m, s, name="s")),
        Assert(unit.new_variables[0].residual == register(m, s - _value(new), name="r")),
        Cover(unit.new_variables[0].residual == -_COLUMN_WEIGHT * design.dual_cap),
    ]
    return m


def _updated_check(
    m: Module, design: Design, kind: Any, dither: Any
) -> tuple[list[Value], list[Value], Value]:
    """Any s of one check right after any other layer, the new u, and when those are all there."""
    m.submodules.unit = unit = CheckUnit(CorePlan.of(design))
    clock = clocks_since_power_up(m)
    s = [AnyConst(signed(design.residual_bits)) for _ in range(_DEGREE)]
    u = [Signal(signed(design.dual_bits), name=f"u_{place}") for place in range(_DEGREE)]
    m.d.comb += [
        unit.step.valid.eq(clock < 2 * _DEGREE),
        unit.step.ends_layer.eq(clock.matches(_DEGREE - 1, 2 * _DEGREE - 1)),
        unit.step.stage.kind.eq(Mux(clock < _DEGREE, AnyConst(1), kind)),
        unit.step.stage.dither.eq(dither),
        unit.variables.eq(AnySeq(design.residual_bits + 1)),
    ]
    first_out = 2 * _DEGREE - 1 + unit.latency
    for place in range(_DEGREE):
        with m.If(clock == _DEGREE + place):
            m.d.comb += unit.variables[0].residual.eq(s[place])
        with m.If(clock == first_out + place):
            m.d.sync += u[place].eq(_value(unit.duals[0]))
    return s, list(u), clock == first_out + _DEGREE


def _check_unit_magnitudes() -> Module:
    """At the default word lengths, in both modes, each |u| is what unbounded integers give."""
    m, design = Module(), Design(_CODE)
    kind, dither = AnyConst(1), AnyConst(1)
    s, u, ready = _updated_check(m, design, kind, dither)
    sizes = [_least(abs(value), design.dual_cap) for value in s]
    others = [_least(*sizes[:place], *sizes[place + 1 :]) for place in range(_DEGREE)]
    a, b = _least(*others), -_least(*(-size for size in others))
    # A zero s has a = 0, so its sign does not matter.
    c = (Mux(Cat(value < 0 for value in s).xor(), b + a, b - a) + dither) >> 1
    with m.If(ready):
        for dual, other in zip(u, others, strict=True):
            scaled = (other + (other >> 1) + (other >> 3) + 1) >> 1
            m.d.comb += Assert(abs(dual) == Mux(kind == StageCode.MINSUM, scaled, c))
        m.d.comb += [Cover(u[0] == design.dual_cap), Cover((kind == StageCode.MINSUM) & (u[0] < 0))]
    return m


def _ascent() -> Module:
    """In `lp` mode no u within the cap, the old one included, gives a higher D than the new."""
    m, design = Module(), Design(_CODE, CoreOptions(llr_bits=3, guard_bits=0))
    s, u, ready = _updated_check(m, design, StageCode.LP, AnyConst(1))
    rival = [_value(AnyConst(signed(design.dual_bits))) for _ in range(_DEGREE)]

    def objective(duals: list[Value]) -> Value:
        words = [word for word in product((0, 1), repeat=_DEGREE) if sum(word) % 2 == 0]
        costs = [sum(d for d, bit in zip(duals, word, strict=True) if bit) for word in words[1:]]
        return _least(*costs, 0) + sum(_least(a - d, 0) for a, d in zip(s, duals, strict=True))

    with m.If(ready):
        m.d.comb += [
            Assert(objective(u) >= objective(rival)),
            Cover(objective(u) > objective(rival)),
        ]
    return m


_ONE_CHECK = 3 * _DEGREE + CheckUnit(CorePlan.of(Design(_CODE))).latency + 1
VARIABLE_UNIT_IS_EXACT = Proof(_variable_unit, depth=3, inductive=True)
CHECK_UNIT_IS_EXACT = Proof(_check_unit_magnitudes, depth=_ONE_CHECK)
CHECK_UNIT_ASCENDS = Proof(_ascent, depth=_ONE_CHECK)
