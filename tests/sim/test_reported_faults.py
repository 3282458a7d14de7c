"""Faults that users of other LDPC tools have reported, in the model and in the Verilog.

Those of the channel are in campaign/test_counts.py, and those of files in codes/.
"""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpdual import Code, CoreOptions, decode
from lpdual.design.parameters import Design
from support import AWKWARD, all_codewords, codes_with_inputs

# Icarus builds in no time, which suits many tiny cores.
RTL = pytest.param({"engine": "rtl", "simulator": "icarus"}, marks=pytest.mark.system, id="rtl")
CORES = [pytest.param({}, id="fixed"), RTL]
ENGINES = [*CORES, {"engine": "float"}, {"engine": "exact"}]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("matrix", "llrs", "word"),
    [
        ([[1, 1, 1]], [-4, -4, 4], [1, 1, 0]),
        ([[1, 0, 0], [1, 1, 1]], [-3, 2, 2], [0, 0, 0]),
        ([[1, 1, 0], [0, 1, 1], [1, 0, 1]], [-3, 1, -1], [1, 1, 1]),
    ],
)
def test_tiny_codes(engine, matrix, llrs, word):
    for mode in ("auto", "lp", "minsum"):
        (frame,) = decode(Code.from_matrix(matrix), llrs, mode=mode, **engine)
        assert (frame.bits.tolist(), frame.status != "failed") == (word, True)


def assert_no_false_claim(code, inputs, frames):
    words = all_codewords(code)
    words = words[~words[:, code.shortened].any(axis=1)]
    for llr, frame in zip(inputs, frames, strict=True):
        assert frame.status == "failed" or frame.bits.tolist() in words.tolist()
        assert frame.status != "certified" or llr @ frame.bits == (words @ llr).min()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("shortened", [[], [0, 7]])
def test_empty_and_repeated_rows_small_checks_and_a_bit_in_none(engine, shortened):
    code = replace(AWKWARD, shortened=shortened)
    inputs = np.random.default_rng(0).integers(-32, 32, (25, code.n))
    frames = decode(code, inputs, quantized=True, max_iterations=8, lp_iterations=8, **engine)
    assert_no_false_claim(code, inputs, frames)
    assert sum(frame.status == "certified" for frame in frames) > 10


@given(codes_with_inputs(), st.sampled_from(["fixed", "float", "exact"]), st.data())
def test_a_certificate_is_for_the_shortened_code(case, engine, data):
    code, inputs = case
    shortened = data.draw(st.lists(st.integers(0, code.n - 1), max_size=code.n - 1))
    code = replace(code, shortened=shortened)
    frames = decode(code, inputs, quantized=True, engine=engine)
    assert_no_false_claim(code, [inputs], frames)


@pytest.mark.parametrize("engine", CORES)
@pytest.mark.parametrize("lanes", [1, 2, 3, 6])
def test_one_violated_check_is_no_codeword_wherever_it_is(engine, lanes):
    # The last column is in the last block row alone, so one of its bits spoils one check. The
    # duals are too narrow to mend it.
    code = Code.from_shifts([[0, 1, 2, -1], [3, 5, 1, 4]], 6)
    core = CoreOptions(lanes=lanes, dual_bits=2)
    word = code.encoder.random_codewords(1, np.random.default_rng(1))[0]
    words = word ^ np.eye(code.n, dtype=np.uint8)[-6:]
    last_check = code.edge_checks[Design(code, core).schedule.edges[-1, -1]]
    assert [last_check] in [np.flatnonzero(code.matrix @ w % 2).tolist() for w in words]
    for mode in ("auto", "lp", "minsum"):
        options = {"mode": mode, "max_iterations": 3, "lp_iterations": 2, "core": core}
        *spoilt, clean = decode(code, 15 - 30.0 * np.vstack([words, word]), **options, **engine)
        assert [frame.bits.tolist() for frame in spoilt] == words.tolist()
        assert {frame.status for frame in spoilt} == {"failed"} and clean.status != "failed"


@pytest.mark.parametrize("engine", ENGINES)
def test_huge_llrs_and_the_most_negative_input_keep_their_sign(engine):
    code = Code.from_matrix([[1, 1, 1, 0], [0, 1, 1, 1]])
    huge = [[-size, -size, size, -size] for size in (1e30, 1.7e308, np.inf)]
    frames = decode(code, huge, **engine) + decode(
        code, [-32, -32, 31, -32], quantized=True, **engine
    )
    assert {(tuple(frame.bits), frame.status) for frame in frames} == {((1, 1, 0, 1), "certified")}
