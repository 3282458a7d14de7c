"""Options come to plain values once, so equal options behave alike wherever they have been."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import lpdual
from lpdual import CoreOptions, DecoderOptions, InputError, resolved_core
from lpdual.base.options import given as only_given
from lpdual.base.options import values_of
from lpdual.handover.parameters import parameters_document
from lpdual.resolution import design_of
from support import SMALL

pytestmark = pytest.mark.usefixtures("workplace")
WEAK = lpdual.load_code("nr-bg2-z2")
CODES = st.sampled_from(
    [lpdual.load_code(each, select=0) for each in (SMALL, WEAK, [SMALL, WEAK], [WEAK, SMALL, WEAK])]
)
VALUES = {
    "rule": ["check", "edge"],
    "lean": [False, True],
    "llr_bits": [5, 6, 8],
    "llr_step": [0.5, 1],
    "guard_bits": [0, 2],
    "dual_bits": [6, 8],
    "lanes": [1, 2],
    "llrs_per_beat": [1, 2],
    "frames_in_flight": [1, 2, 4],
    "take_turns": ["layers", "frames"],
    "correction": ["normalized", "soft"],
    "retry_iterations": [4, 15],
    "search": [0, 9],
    "preset": ["", "mode=lp", "retries=3", "0:lp-iterations=4", "mode=minsum,max-iterations=9"],
    "target": ["generic", "ecp5"],
    "dma": [32],
}
PAIRS = st.sampled_from([(name, value) for name, values in VALUES.items() for value in values])


@st.composite
def cores(draw):
    try:
        return CoreOptions(**dict(draw(st.lists(PAIRS, max_size=5))))
    except InputError:
        assume(False)


def meaning(code, core=None):
    design = design_of(code, core)
    return design.summary(), design.presets


def stored(code, core):
    Path("p.json").write_text(json.dumps(parameters_document(design_of(code, core))))
    return lpdual.load_code("p.json", select=0)


def test_a_value_that_was_given_is_never_taken_for_a_default():
    plain, six = CoreOptions(), CoreOptions(llr_bits=6)
    assert plain != six
    assert [resolved_core(SMALL, replace(c, lean=True)).llr_bits for c in (plain, six)] == [5, 6]
    usual = resolved_core(SMALL).llr_bits
    assert resolved_core(SMALL, CoreOptions(lean=True, llr_bits=usual)).llr_bits == usual == 6


@pytest.mark.filterwarnings("ignore:--preset has no effect beside --mode")
def test_a_mode_that_was_given_beats_the_preset():
    core = CoreOptions(preset="mode=minsum")
    both = DecoderOptions(core=core), DecoderOptions(core=core, mode="auto")
    assert both[0] != both[1]
    modes = [lpdual.FrameDecoder(SMALL, each).options.settings.mode for each in both]
    assert modes == ["minsum", "auto"]


@given(CODES, cores(), PAIRS)
def test_equal_options_resolve_alike(code, core, pair):
    spelt = CoreOptions(**only_given(values_of(CoreOptions, core)))
    there_and_back = replace(replace(CoreOptions(), **dict([pair])), **values_of(CoreOptions, core))
    for equal in (spelt, there_and_back, pickle.loads(pickle.dumps(core))):
        assert equal == core and meaning(code, equal) == meaning(code, core)


@given(CODES, cores())
def test_resolved_options_resolve_to_themselves(code, core):
    resolved = resolved_core(code, core)
    assert resolved_core(code, resolved) == resolved
    assert meaning(code, resolved) == meaning(code, core)


@given(CODES, cores())
def test_a_stored_core_comes_back_whole(code, core):
    back, wanted = stored(code, core), meaning(code, core)
    assert meaning(back) == wanted
    assert meaning(pickle.loads(pickle.dumps(back))) == wanted
    assert meaning(code, lpdual.stored_core(back)) == wanted


@given(CODES, cores())
def test_an_option_over_a_stored_core_changes_nothing_else(code, core):
    back, (summary, presets) = stored(code, core), meaning(code, core)
    for name, value in {"module_name": "rx", "bits_per_beat": 3, "llr_step": 0.25}.items():
        changed, its_presets = meaning(back, CoreOptions(**{name: value}))
        assert (changed, its_presets) == (summary | {name: value}, presets)


def test_a_new_preset_over_a_stored_core_leaves_each_code_the_mode_that_suits_it():
    code, core = lpdual.load_code([SMALL, WEAK], select=0), CoreOptions(preset="retries=3")
    assert meaning(stored(code, None), core) == meaning(code, core)
    assert [each.mode for each in meaning(code, core)[1]] == ["auto", "minsum"]
