import random
from itertools import product

import numpy as np
import pytest
from amaranth import Cat, Module, Signal

import faults
from lpdual import Code, CoreOptions, dual_objective
from lpdual.design.parameters import Design
from lpdual.design.soft_minimum import SoftMinimum
from lpdual.hdl.datapath.units.box_plus import box_plus
from lpdual.hdl.datapath.units.calm_detector import CalmDetector
from lpdual.hdl.datapath.units.check_unit import CheckUnit
from lpdual.hdl.datapath.units.edge_unit import EdgeUnit
from lpdual.hdl.datapath.units.variable_unit import VariableUnit
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StageCode
from support import AWKWARD, all_codewords, simulate

CORE = CorePlan.of(Design(AWKWARD))


def ones_complement(value):
    return value - (value < 0)


def test_the_variable_unit_adds_subtracts_and_settles_ties():
    unit = VariableUnit(CORE)
    rng = random.Random(0)

    async def testbench(ctx):
        for _ in range(300):
            u = rng.randint(-127, 127)
            r, x, w = (
                rng.choice([u, rng.randint(-380, 380)]),
                rng.getrandbits(1),
                rng.getrandbits(1),
            )
            for variables in (unit.old_variables, unit.from_check):
                ctx.set(variables, [{"residual": r, "decision": x}])
            for duals in (unit.old_duals, unit.new_duals):
                ctx.set(duals, [ones_complement(u)])
            ctx.set(unit.local_word, w)
            await ctx.tick().repeat(unit.latency)
            (s,), (new,) = ctx.get(unit.to_check), ctx.get(unit.new_variables)
            assert (s.residual, s.decision) == (r + u, x)
            assert (new.residual, new.decision) == (r - u, w if r == u else r < u)

    simulate(unit, testbench)


def update_checks(layers, kind, core=CORE):
    """Streams layers of s through a check unit as closely as allowed; gives each one's (u, w)."""
    unit = CheckUnit(core)
    rng = random.Random(1)
    clocks, previous = [], 0
    for layer in layers:
        stage = {"kind": kind, "dither": rng.getrandbits(1)}
        clocks += [({}, 0)] * (previous - len(layer)) * bool(previous)
        clocks += [
            ({"valid": 1, "stage": stage, "ends_layer": place == len(layer) - 1}, s)
            for place, s in enumerate(layer)
        ]
        previous = len(layer)

    async def testbench(ctx):
        outputs = []
        for clock, (step, s) in enumerate(clocks + [({}, 0)] * 20):
            ctx.set(unit.step, step)
            ctx.set(unit.variables, [{"residual": s, "decision": rng.getrandbits(1)}])
            if ctx.get(unit.out_step.valid):
                assert outputs or clock == len(layers[0]) - 1 + unit.latency
                u, x = ctx.get(unit.duals[0]), ctx.get(unit.out_variables[0].decision)
                assert ctx.get(unit.dissent) == ctx.get(unit.local_word) ^ x
                outputs.append((u + (u < 0), ctx.get(unit.local_word)))
            await ctx.tick()
        return outputs

    return np.split(np.array(simulate(unit, testbench)).T, np.cumsum([*map(len, layers)])[:-1], 1)


def random_layers(shortest):
    rng = np.random.default_rng(2)
    return [
        rng.integers(-size, size + 1, rng.integers(shortest, 7)).tolist()
        for size in rng.choice([2, 20, 127], 300)
    ]


def test_the_check_unit_maximizes_the_dual_objective_of_its_check():
    layers = random_layers(1)
    for s, (u, w) in zip(layers, update_checks(layers, StageCode.LP), strict=True):
        code = Code.from_matrix([[1] * len(s)])
        assert dual_objective(code, s, u) == w @ s == (all_codewords(code) @ s).min()


def test_the_check_unit_does_normalized_minsum():
    layers = [*random_layers(2), [-500, 400, 128]]
    for s, (u, _) in zip(layers, update_checks(layers, StageCode.MINSUM), strict=True):
        others = [np.delete(s, i) for i in range(len(s))]
        expected = [-13 / 16 * np.sign(o).prod() * min(127, abs(o).min()) for o in others]
        assert u == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(
    ("before", "after", "dissent", "steady", "calm"),
    [
        ([1, 1, 0], [1, 1, 0], [0, 0, 0], 1, 1),
        ([1, 1, 0], [1, 1, 0], [1, 1, 0], 1, 0),
        ([1, 0, 0], [1, 0, 0], [0, 0, 0], 0, 0),
        ([1, 1, 0], [0, 1, 0], [0, 0, 0], 0, 0),
        ([1, 1, 0], [1, 1, 1], [0, 0, 0], 0, 0),
    ],
)
def test_a_layer_is_judged_on_its_own_steps(before, after, dissent, steady, calm):
    detector = CalmDetector(CORE)
    restless_layer = [(1, 0, 1, 1)]

    async def testbench(ctx):
        for values in restless_layer + list(zip(before, after, dissent, [0, 0, 1], strict=True)):
            ports = detector.before, detector.after, detector.dissent, detector.step.ends_layer
            for port, value in zip((*ports, detector.step.valid), (*values, 1), strict=True):
                ctx.set(port, value)
            await ctx.tick()
        await ctx.tick().repeat(detector.latency - 1)
        return ctx.get(detector.steady), ctx.get(detector.calm)

    assert simulate(detector, testbench) == (steady, calm)


def test_the_edge_unit_dissents_unless_x_is_a_cheapest_even_word_of_its_new_duals():
    unit, rng = EdgeUnit(CorePlan.of(Design(AWKWARD, CoreOptions(rule="edge")))), random.Random(4)

    async def testbench(ctx):
        verdicts = []
        for _ in range(200):
            code, size = Code.from_matrix([[1] * rng.randint(1, 5)]), rng.choice([3, 40])
            word = rng.choice(all_codewords(code))
            for place, x in enumerate(word):
                s = rng.randint(-size // 3, size) * (1 - 2 * int(x))
                ctx.set(unit.step, {"valid": 1, "ends_layer": place == code.n - 1})
                ctx.set(unit.variables, [{"residual": s, "decision": int(x)}])
                ctx.set(unit.old_duals, [ones_complement(rng.randint(-size, size))])
                await ctx.tick()
            ctx.set(unit.step, {})
            await ctx.tick().repeat(unit.latency - 1)
            duals, dissent = [], 0
            for _ in word:  # they come back in reverse order
                u, dissent = ctx.get(unit.duals[0]), dissent | ctx.get(unit.dissent)
                duals.insert(0, u + (u < 0))
                await ctx.tick()
            assert dissent == (word @ duals > (all_codewords(code) @ duals).min())
            verdicts.append(dissent)
        return verdicts

    assert 40 < sum(simulate(unit, testbench)) < 160


@pytest.mark.parametrize(
    ("unit", "test"),
    [
        (CheckUnit, test_the_check_unit_maximizes_the_dual_objective_of_its_check),
        (EdgeUnit, test_the_edge_unit_dissents_unless_x_is_a_cheapest_even_word_of_its_new_duals),
    ],
)
def test_a_unit_that_never_dissents_fails_its_test(monkeypatch, unit, test):
    faults.no_dissent(monkeypatch, unit)
    with pytest.raises(AssertionError):
        test()


def test_the_soft_minimum_is_near_the_box_plus():
    def exact(sizes):
        return min(127, 16 * np.arctanh(min(1 - 1e-15, np.tanh(np.abs(sizes) / 16).prod())))

    rng = np.random.default_rng(3)
    layers = [
        rng.integers(-size, size + 1, rng.integers(1, 7)) for size in rng.choice([12, 40, 127], 300)
    ]
    core, errors = CorePlan.of(Design(AWKWARD, CoreOptions(correction="soft"))), []
    results = update_checks([layer.tolist() for layer in layers], StageCode.MINSUM, core)
    for s, (u, _) in zip(layers, results, strict=True):
        wanted = np.full(len(s), exact(s))
        wanted[abs(s).argmin()] = exact(np.delete(s, abs(s).argmin()))
        errors += (np.sort(abs(u)) - np.sort(wanted)).tolist()
        if 0 in s:  # a punctured bit must not make the others lean
            assert np.count_nonzero(u) <= 1
    assert np.abs(errors).max() < 8 and np.abs(errors).mean() < 1.5  # in eighths
    assert abs(np.mean(errors)) < 1


@pytest.mark.parametrize(
    ("bits", "soft"),
    [
        (5, (0, 3, 1, 16)),
        (5, (0, 1, 1, 31)),
        (5, (1, 5, 4, 31)),
        (6, (2, 4, 3, 63)),
        (4, (1, 2, 2, 8)),
        (2, (0, 3, 1, 3)),
        (3, (3, 4, 3, 7)),
    ],
)
def test_the_box_plus_follows_its_definition_on_every_pair(bits, soft):
    m, (shift, reach, small_reach, limit) = Module(), soft
    a, b, result = (Signal(bits) for _ in range(3))
    m.d.sync += result.eq(box_plus(SoftMinimum(*soft), a, b))

    async def testbench(ctx):
        for pair in product(range(1 << bits), repeat=2):
            ctx.set(Cat(a, b), pair[0] | pair[1] << bits)
            await ctx.tick()
            small, large = (each >> shift for each in sorted(pair))
            wanted = min(pair)
            if max(pair) < limit and large - small < (reach if small > 1 else small_reach):
                wanted = wanted - (1 << shift) if small > 1 else wanted // 2
            assert ctx.get(result) == wanted, pair

    simulate(m, testbench)
