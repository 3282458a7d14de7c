"""The controller against a stand-in datapath that gives scripted verdicts."""

from collections import defaultdict

import pytest

from lpdual import CoreOptions
from lpdual.design.parameters import Design
from lpdual.hdl.control.controller import ScheduleController
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.sideband import StatusCode
from lpdual.hdl.words.steps import StageCode, StepLayouts
from support import AWKWARD, SMALL, simulate

TURNAROUND = 9


def run_frames(code, plans, verdict):
    """`verdict(layer, kind)` gives (calm, steady) for the layer-th one that a frame commits."""
    core = CorePlan.of(Design(code, CoreOptions(frames_in_flight=4)))
    no_step = core.layouts(StepLayouts).step.from_bits(0)
    controller = ScheduleController(core, turnaround=TURNAROUND)

    async def testbench(ctx):
        commits, readable_at, reading = {}, {}, []
        accepted, layers = defaultdict(list), defaultdict(int)
        for clock in range(3000):
            ctx.set(controller.start, (clock < len(plans)) << clock % 4)
            ctx.set(controller.plan, plans[clock % len(plans)])
            read = ctx.get(controller.read)
            if read.step.valid:
                column = read.step.slot, read.step.stage.epoch, read.step.column
                assert readable_at.get(column, 0) <= clock
                reading.append((column, read.step))
                if read.step.ends_layer:
                    for at, (column, step) in enumerate(reading, clock + TURNAROUND):
                        assert at not in commits, "two layers are written at once"
                        commits[at], readable_at[column] = step, at
                    reading = []
            step = commits.get(clock, no_step)
            ctx.set(controller.notice, commits.get(clock + 1, no_step))
            calm, steady = verdict(layers[step.slot], step.stage.kind)
            ctx.set(controller.commit, {"step": step, "calm": calm, "steady": steady})
            if ctx.get(controller.accepted):
                accepted[step.slot].append(step.index)
                layers[step.slot] += step.ends_layer
            if ctx.get(controller.done) == (1 << len(plans)) - 1:
                return ctx.get(controller.results), accepted
            await ctx.tick()
        pytest.fail("the frames did not finish")

    return simulate(controller, testbench)


@pytest.mark.parametrize("code", [SMALL, AWKWARD])
def test_interleaved_frames_each_walk_the_schedule_without_hazards(code):
    design = Design(code, CoreOptions(frames_in_flight=4))
    limits = [3, 1, 4, 2]
    results, accepted = run_frames(code, [{"give_up_after": n} for n in limits], lambda *_: (0, 0))
    for slot, limit in enumerate(limits):
        assert accepted[slot] == limit * list(range(design.schedule.steps))
        assert (results[slot].status, results[slot].iterations) == (StatusCode.FAILED, limit)


@pytest.mark.parametrize(
    ("plan", "verdict", "status", "iterations", "layers"),
    [
        ({}, lambda layer, _: (layer != 2, 1), StatusCode.CERTIFIED, 2, 6),
        ({}, lambda layer, _: (layer > 0, 1), StatusCode.CERTIFIED, 2, 4),
        ({}, lambda layer, _: (layer % 3 > 0, 1), StatusCode.CODEWORD, 5, 15),
        ({"first_stage": StageCode.MINSUM}, lambda *_: (1, 1), StatusCode.CODEWORD, 1, 3),
        ({"fall_back_after": 2}, lambda *_: (0, 1), StatusCode.CODEWORD, 3, 9),
        ({"fall_back_after": 1}, lambda *_: (1, 1), StatusCode.CERTIFIED, 1, 3),
        ({"framing": {"ended_late": 1}}, lambda *_: (1, 1), StatusCode.FAILED, 1, 3),
    ],
)
def test_a_frame_stops_at_the_right_layer(plan, verdict, status, iterations, layers):
    results, accepted = run_frames(SMALL, [{"give_up_after": 5, **plan}], verdict)
    assert (results[0].status, results[0].iterations) == (status, iterations)
    assert len(accepted[0]) == 5 * layers
