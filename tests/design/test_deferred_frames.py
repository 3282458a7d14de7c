"""`decode` runs the vector model, and the scalar one only for what is read."""

import copy
import dataclasses
import gc
import pickle

import numpy as np
import pytest

import lpdual
from lpdual import CoreOptions, DecodedFrame, DecoderOptions, FrameDecoder, InputWarning
from lpdual.golden_model.fixed import model
from support import SMALL

SEARCHING = DecoderOptions(search=200, lp_iterations=2, max_iterations=2)


def noisy(count=20):
    return lpdual.awgn_frames(SMALL, 1, count, np.random.default_rng(0))[1]


def content(frame):
    return frame.to_json(duals=True), frame.steps, frame.search, frame.trace, repr(frame)


@pytest.mark.parametrize(
    "handed_on",
    [lambda frame: frame, copy.copy, copy.deepcopy, lambda f: pickle.loads(pickle.dumps(f))],
)
def test_a_frame_equals_the_scalar_models_even_after_its_llrs_are_overwritten(handed_on):
    decoder = FrameDecoder(SMALL, SEARCHING)
    inputs = decoder.options.core.quantize(noisy()).astype(np.int16)
    expected = list(decoder.stream([inputs], quantized=True, duals=True))
    frames = decoder.decode(inputs, quantized=True)
    inputs[:] = 0
    assert any(frame.leaves for frame in expected)
    assert [content(handed_on(frame)) for frame in frames] == list(map(content, expected))


def test_a_frame_is_a_frozen_dataclass():
    frame = lpdual.decode(SMALL, noisy())[3]
    assert isinstance(frame, DecodedFrame)
    assert gc.isenabled()
    assert list(vars(frame)) == [each.name for each in dataclasses.fields(DecodedFrame)]
    changed = dataclasses.replace(frame, iterations=999)
    assert changed.to_json(duals=True) == frame.to_json(duals=True) | {"iterations": 999}
    with pytest.raises(dataclasses.FrozenInstanceError):
        frame.duals = None


def test_only_a_frame_whose_duals_are_read_is_decoded_again_and_only_once(monkeypatch):
    calls, decode_fixed = [], model.decode_fixed
    monkeypatch.setattr(
        model, "decode_fixed", lambda *given, **how: calls.append(0) or decode_fixed(*given, **how)
    )
    frames = lpdual.decode(SMALL, noisy())
    assert all(frame.to_json() and len(frame.llr) and frame.unit for frame in frames)
    assert not calls
    assert frames[5].duals is frames[5].duals
    assert frames[5].leaves == []
    assert len(calls) == 1


def test_each_call_of_decode_has_its_own_options_and_its_own_warnings():
    llrs = noisy()
    for limit in (1, 2, 1):
        frames = lpdual.decode(SMALL, llrs, mode="minsum", max_iterations=limit)
        assert max(frame.iterations for frame in frames) == limit
        with pytest.warns(InputWarning, match="--lp-iterations has no effect"):
            lpdual.decode(SMALL, llrs, mode="minsum", lp_iterations=3)
    units = [lpdual.decode(SMALL, llrs, core=CoreOptions(llr_step=s))[0].unit for s in (1, 2)]
    assert units[1] == 2 * units[0]


@pytest.mark.parametrize("limit", [1.0, np.array([1, 2])])
def test_an_earlier_call_does_not_spare_an_option_its_check(limit):
    lpdual.decode(SMALL, noisy(), max_iterations=1)
    with pytest.raises(lpdual.InputError, match="max_iterations must be an integer"):
        lpdual.decode(SMALL, noisy(), max_iterations=limit)
