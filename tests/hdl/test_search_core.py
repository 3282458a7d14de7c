"""The search in the Verilog: against the model and brute force, its clocks, and its options."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from brute_force import assert_honest, hard_inputs
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import any_design

import lpdual
from lpdual import Code, CoreOptions, InputError, LlrStreamSignature, Status
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.design.search import SearchLoad
from lpdual.golden_model import tree_walk
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.hdl.control.search import crew
from lpdual.hdl.decoder import Decoder
from lpdual.hdl.export.timing import frame_timings
from lpdual.hdl.export.verilog import emit_verilog
from lpdual.sim.rtl.simulated_core import SimulatedCore
from support import SMALL, run

HURRIED = FrameSettings(lp_iterations=2, max_iterations=2)
SEARCHING = CoreOptions(search=30_000)


@pytest.fixture(scope="module")
def small_core():
    return SimulatedCore(Design(SMALL, SEARCHING))


def searched(core, inputs, asked=HURRIED):
    """The model's frames, once the Verilog has given the same, and no false proof."""
    design = core.design
    models = [decode_fixed(design, row, asked) for row in inputs]
    frames = core.decode(inputs, asked)
    for frame, model in zip(frames, models, strict=True):
        assert model.to_json().items() <= frame.to_json().items()
    assert_honest(design.code, inputs, frames)
    return models


@pytest.mark.parametrize("limit", [0, 1, 30])
def test_noise_ties_and_full_scale_get_the_models_result(small_core, limit):
    inputs = hard_inputs(SMALL, 150, np.random.default_rng(limit))
    frames = searched(small_core, inputs, replace(HURRIED, search=limit))
    most = max(frame.search.sweeps for frame in frames if frame.search)
    if limit:
        assert most == limit
    else:
        assert most > 100 and all(frame.status is Status.CERTIFIED for frame in frames)


@pytest.mark.thorough
def test_a_node_that_finds_the_stack_full_is_no_proof(monkeypatch):
    for owner in (tree_walk, crew):
        monkeypatch.setattr(owner, "MAX_PINS", 4)
    monkeypatch.setattr(Design, "workers", 1)  # more would take the nodes that fill a stack
    inputs = hard_inputs(SMALL, 30, np.random.default_rng(3))
    frames = searched(SimulatedCore(Design(SMALL, CoreOptions(search=1000))), inputs)
    assert any(len(frame.leaves) > 2 for frame in frames)
    assert any(frame.search and frame.status is not Status.CERTIFIED for frame in frames)


@pytest.mark.thorough
def test_nor_is_one_that_has_no_bit_left_to_pin():
    """Duals this narrow cannot lift the bound of a word that fails a check."""
    code = Code.from_matrix([[0, 1, 1], [1, 1, 1]])
    design = Design(code, CoreOptions(dual_bits=2, search=2000))
    frames = searched(SimulatedCore(design), hard_inputs(code, 30, np.random.default_rng(0)))
    assert any(frame.search and frame.status is not Status.CERTIFIED for frame in frames)
    assert any(frame.leaves for frame in frames)


@pytest.mark.slow
@settings(max_examples=16)
@given(any_design(most_bits=24, search=150), st.sampled_from(["generic", "ecp5", "xc7"]))
def test_any_code_on_any_lanes(design, target):
    design = Design(design.code, replace(design.options, target=target))
    searched(SimulatedCore(design), hard_inputs(design.code, 30, np.random.default_rng(0)))


def test_the_datasheets_clocks_hold(small_core):
    core, design = small_core, small_core.design
    timing = frame_timings([design])[0]
    in_searches = iterations = frames = 0
    for row in hard_inputs(SMALL, 30, np.random.default_rng(1)):
        for limit in (3, 40, 0):
            asked = replace(HURRIED, search=limit)
            model, (frame,) = decode_fixed(design, row, asked), core.decode(row[None], asked)
            used = model.search.sweeps if model.search else 0
            assert frame.finished_at_cycle <= timing.latency(model.iterations - used, 2, used)
            if used:
                assert timing.search.mean_clocks(SearchLoad(used, 1)) < timing.latency(0, 0, used)
        in_searches += frame.finished_at_cycle - timing.latency(model.iterations - used, 2)
        iterations, frames = iterations + used, frames + bool(used)
    assert in_searches == pytest.approx(
        timing.search.mean_clocks(SearchLoad(iterations, frames)), rel=0.2
    )


@pytest.mark.parametrize(("codes", "bits"), [(SMALL, 72), ([SMALL, "tanner-155"], 88)])
def test_the_limit_lies_on_top_of_the_command(codes, bits):
    code = lpdual.load_code(codes, select=0)
    assert Decoder.port_widths(Design(code, SEARCHING))["s_axis_tuser"] == bits
    signature = LlrStreamSignature(
        llrs_per_beat=5, llr_bits=6, several_codes=bits == 88, searches=True
    )
    field = signature.members["tuser"].shape["search"]
    assert (field.offset, field.width) == (bits - 24, 24)


def test_a_core_without_a_search_has_no_trace_of_one(small_core):
    design = Design(SMALL)
    assert design.summary()["search"] == 0
    plain, searching = emit_verilog(design), small_core.verilog
    for word in ("searcher", "pinned", "latest_word", "contest"):
        assert word in searching and word not in plain


def test_a_stored_core_keeps_its_search(workplace):
    assert run("generate", "small.qc", "--search", 99, "--dma", 32, "-o", "core").exit_code == 0
    assert lpdual.stored_core("core/parameters.json").search == 99
    assert "_SEARCH_OFFSET 0x1cu" in Path("core/lpdual_decoder_dma.h").read_text()
    page = Path("core/datasheet.html").read_text()
    assert "71:48" in page and "include a search of 99 iterations" in page
    assert lpdual.pack_settings("core/parameters.json", search=7) == {0x10: 0, 0x14: 0, 0x1C: 7}

    np.savetxt("in.txt", hard_inputs(SMALL, 9, np.random.default_rng(0)), fmt="%d")

    def most_iterations(code, *flags):
        lines = run("decode", code, "in.txt", "--quantized", "--json", *flags).stdout.splitlines()
        return max(json.loads(line)["iterations"] for line in lines)

    stored = "core/parameters.json"
    assert most_iterations(stored) == most_iterations("small.qc", "--search", 99)
    assert (
        most_iterations(stored, "--search", 0)
        == most_iterations("small.qc")
        < most_iterations(stored)
    )


def test_what_cannot_search_says_so(workplace):
    for command in ("generate small.qc -o core", "simulate small.qc --ebn0 3 --engine rtl"):
        refused = run(*command.split(), "--search", 5, "--fixed-latency")
        assert refused.exit_code == 2 and "both --search and --fixed-latency" in refused.stderr
    assert not Path("core").exists()
    with pytest.raises(InputError, match="this core cannot search"):
        lpdual.pack_settings(SMALL, search=5)
    with pytest.raises(InputError, match="search must be an integer from 0 to 9, not 10"):
        lpdual.pack_settings(SMALL, core=CoreOptions(search=9), search=10)
    assert Decoder.port_widths(Design(SMALL, replace(SEARCHING, rule="edge")))["s_axis_tuser"] == 48
