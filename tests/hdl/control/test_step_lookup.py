"""The steps that the controller works out, against the schedule that the model follows."""

import numpy as np
import pytest
from layouts import SHARING

from lpdual import CoreOptions, load_code
from lpdual.design.parameters import Design
from lpdual.design.schedule.shared_tables import table_owners
from lpdual.hdl.control.step_lookup import StepLookup
from lpdual.hdl.words.plan import CorePlan
from support import simulate


def test_5g_takes_16_sets_of_shifts_and_wifi_shares_none():
    def tables(family):
        schedules = Design(load_code(family, select=0)).schedules
        return len(set(table_owners(schedules, may_share=True).steps))

    assert (tables("nr"), tables("wifi")) == (16, 12)


def issues(schedule, sizes, count):
    """The first steps of a first iteration."""
    for step in range(count):
        layer = np.searchsorted(schedule.layer_starts, step, side="right") - 1
        row, part = divmod(int(layer), schedule.fold)
        start = schedule.layer_starts[row * schedule.fold] // schedule.fold
        walk = {"part": part, "parts": schedule.fold, "lane_choice": sizes.lane_choice}
        yield {
            "valid": 1,
            "first_iteration": 1,
            "entry": int(start + step - schedule.layer_starts[layer]),
            "walk": walk | {"first_entry": sizes.first_entry},
        }


@pytest.mark.parametrize("lanes", [1, 5])
def test_shared_shifts_give_each_codes_columns_rotations_and_shifts(lanes):
    core = CorePlan.of(Design(load_code(SHARING, select=0), CoreOptions(lanes=lanes)))
    assert core.geometry.shares_tables and core.tracks_rotations
    lookup = StepLookup(core)

    async def testbench(ctx):
        for schedule, sizes in zip(core.design.schedules, core.geometry.of_codes, strict=True):
            count, reads, lying = 20 * schedule.fold, [], {}
            for issue in [*issues(schedule, sizes, count), *[{}] * lookup.latency]:
                reads.append(ctx.get(lookup.read))
                ctx.set(lookup.issue, issue)
                await ctx.tick()
            for step, read in enumerate(reads[lookup.latency :]):
                column, rotation = schedule.step_columns[step], schedule.step_rotations[step]
                turned, shift = (
                    getattr(each, "amount", each) for each in (read.step.rotation, read.shift)
                )
                assert (read.step.column, turned) == (column, rotation)
                assert read.from_channel == (column not in lying)
                assert shift == (rotation - lying.get(column, 0)) % schedule.lanes
                lying[column] = rotation

    simulate(lookup, testbench)
