import importlib
import pickle
import sys

import pytest

import lpdual
from lpdual.design.parameters import Design
from lpdual.old_names.paths import MOVED
from support import SMALL, simulate


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_gives_the_very_objects_of_the_new(old):
    before, now = importlib.import_module(old), importlib.import_module(MOVED[old])
    assert now.__spec__.name == MOVED[old]
    names = [name for name in vars(now) if name[0] != "_" and f"{old}.{name}" not in sys.modules]
    assert names and all(getattr(before, name) is getattr(now, name) for name in names)


def test_old_paths_work_as_attributes_and_in_pickles():
    assert lpdual.errors.InputError is lpdual.InputError
    assert pickle.loads(b"clpdual.parameters\nCoreOptions\n.") is lpdual.CoreOptions
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("lpdual.never_was")


def test_a_stage_still_answers_to_minsum():
    from lpdual.hdl.layouts import PLAN, Layouts, StageCode

    assert [stage.minsum for stage in lpdual.DecoderOptions().settings.stages] == [False, True]
    assert PLAN.const({"starts_in_minsum": 1}).first_stage == StageCode.MINSUM
    assert Layouts(Design(SMALL)).stage.const({"kind": StageCode.MINSUM}).minsum == 1


def test_an_old_bench_still_builds_and_drives_a_block():
    from lpdual.hdl.check_unit import CheckUnit
    from lpdual.hdl.layouts import Layouts

    unit = CheckUnit(Layouts(Design(SMALL)))

    async def testbench(ctx):
        ctx.set(unit.step, {"valid": 1, "ends_layer": 1, "stage": {"minsum": 1}})
        await ctx.tick().repeat(unit.latency)
        return ctx.get(unit.out_step.stage.minsum)

    assert simulate(unit, testbench) == 1


def test_a_command_still_has_its_reserved_bits():
    from lpdual.hdl.sideband import COMMAND, RESULT, ModeCode

    assert COMMAND.const({"mode": ModeCode.LP, "reserved": 5}).as_bits() == 0b101_01
    signature = lpdual.LlrStreamSignature(llrs_per_beat=1, llr_bits=6)
    assert signature.members["tuser"].shape == COMMAND and RESULT.size == 40
