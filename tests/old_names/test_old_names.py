import importlib
import pickle
import sys

import pytest

import lpdual
from lpdual.design.parameters import Design
from lpdual.hdl.words.layouts import PLAN, Layouts, StageCode
from lpdual.old_names.paths import MOVED
from support import SMALL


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
    assert [stage.minsum for stage in lpdual.DecoderOptions().settings.stages] == [False, True]
    assert PLAN.const({"starts_in_minsum": 1}).first_stage == StageCode.MINSUM
    assert Layouts(Design(SMALL)).stage.const({"kind": StageCode.MINSUM}).minsum == 1
