"""--search-clocks: against the datasheet and the Verilog, through the command and Python."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from brute_force import hard_inputs

import lpdual
from lpdual import CoreOptions, DecoderOptions, InputError, resolved_core
from lpdual.design.parameters import Design
from lpdual.design.search import MAX_SEARCH_ITERATIONS
from lpdual.handover.parameters import parameters_document
from lpdual.hdl.export import worst_case as module
from lpdual.hdl.export.timing import Timing
from lpdual.hdl.export.worst_case import worst_case
from lpdual.reports.datasheet import datasheet_page
from lpdual.resolution import design_of
from lpdual.sim.rtl.simulated_core import SimulatedCore
from support import SMALL, run, thorough

pytestmark = pytest.mark.usefixtures("workplace")
WEAK = lpdual.load_code("nr-bg2-z2")


def clocks_of(search, code=SMALL, **options):
    return worst_case(design_of(code, CoreOptions(search=search, **options)))


def in_datasheet(page, case):
    """Of the outermost ports, whose table comes first."""
    return int(re.search(rf"Worst case {case}.*?<td>(\d+)", page)[1])


@pytest.mark.parametrize(
    ("codes", "options", "case"),
    [
        (SMALL, {"preset": "retries=2", "copies": 2}, "with a command of all zeros"),
        thorough([SMALL, WEAK], {"dma": 32, "target": "ecp5"}, "of the slowest code"),
    ],
)
def test_it_is_the_largest_search_that_the_datasheet_allows(codes, options, case):
    code, clocks = lpdual.load_code(codes, select=0), 100_000
    search = resolved_core(code, CoreOptions(search_clocks=clocks, **options)).search
    designs = (Design(code, CoreOptions(search=each, **options)) for each in (search, search + 1))
    fitting, too_long = (in_datasheet(datasheet_page(each, frames=1), case) for each in designs)
    assert clocks_of(search, code, **options) == fitting <= clocks < too_long


@pytest.mark.parametrize("clocks", [4000, 4999, 5000, 8000, 9000, 10**9])
def test_so_it_is_if_the_search_changes_the_timing(monkeypatch, clocks):
    class Stairs(Timing):
        def latency(self, iterations, stages=1, searched=0):
            return self.input + 100 * -(-searched // 7)

    def timings(code, core):
        return [Stairs(0, 3000 * (1 + (core.search > 200)), 0, 0)]

    monkeypatch.setattr(module, "_timings", timings)
    search = design_of(SMALL, CoreOptions(search_clocks=clocks)).search
    assert clocks_of(search) <= clocks
    assert search == MAX_SEARCH_ITERATIONS or clocks < clocks_of(search + 1)


@pytest.mark.thorough
def test_the_verilog_never_takes_longer():
    brief = "lp-iterations=2,max-iterations=2"
    clocks = clocks_of(24, preset=brief)
    design = design_of(SMALL, CoreOptions(search_clocks=clocks, preset=brief))
    inputs = hard_inputs(SMALL, 300, np.random.default_rng(0))
    core = CoreOptions(search=design.search, preset=brief)
    models = lpdual.decode(SMALL, inputs, quantized=True, core=core)
    whole = [each.search is not None and each.search.sweeps == design.search for each in models]
    assert sum(whole) >= 20
    verilog = SimulatedCore(design)
    taken = [verilog.decode(row[None], design.preset)[0] for row in inputs[whole][:40]]
    assert clocks / 4 < max(frame.finished_at_cycle for frame in taken) <= clocks


def test_every_door_has_the_core_that_generate_writes():
    flags = "--search-clocks", 30_000, "--target", "ecp5", "--mode", "minsum", "--retries", 2
    generated = run("generate", "small.qc", *flags, "-o", "core")
    stored = json.loads(Path("core/parameters.json").read_text())["core"]
    search, page = stored["search"], Path("core/datasheet.html").read_text()
    assert "search_clocks" not in stored and f"search {search}\n" in generated.stdout
    assert f" {in_datasheet(page, 'with a command of all zeros'):,} clocks" in generated.stdout

    told = f"--search-clocks 30000 gives --search {search}\n"
    simulated = run("simulate", "small.qc", *flags, "--ebn0", 3, "--max-frames", 2, "--json")
    assert json.loads(simulated.stdout)["configuration"]["search"] == search
    assert told in simulated.stderr and "Warning" not in simulated.stderr
    np.savetxt("in.txt", np.ones((1, SMALL.n)) * 4.5)
    assert run("decode", "small.qc", "in.txt", *flags).stderr.startswith(told)

    frame, core = {"mode": "minsum", "retries": 2}, CoreOptions(target="ecp5")
    for options in (
        DecoderOptions(search_clocks=30_000, core=replace(core, search=1), **frame),
        DecoderOptions(core=replace(core, search_clocks=30_000), engine="float", **frame),
    ):
        assert lpdual.FrameDecoder(SMALL, options).options.search_iterations == search
    own = DecoderOptions(search=3, core=CoreOptions(search_clocks=1))
    assert lpdual.FrameDecoder(SMALL, own).options.search_iterations == 3


def test_it_overrides_a_stored_search_and_chooses_the_kind():
    Path("p.json").write_text(json.dumps(parameters_document(Design(SMALL, CoreOptions(search=2)))))
    core = CoreOptions(search_clocks=100_000)
    assert resolved_core("p.json", core) == resolved_core(SMALL, core)
    resolved = resolved_core(WEAK, core)
    assert resolved_core(WEAK).lean and not resolved.lean
    assert resolved == resolved_core(WEAK, CoreOptions(search=resolved.search))


def test_a_command_can_lower_the_search_to_some_clocks():
    core, clocks = CoreOptions(search=1000), clocks_of(100, preset="max-iterations=9")
    words = lpdual.pack_settings(SMALL, core=core, search_clocks=clocks, max_iterations=9)
    assert 100 <= words[0x1C] < 200
    assert lpdual.pack_settings(SMALL, core=core, search_clocks=10**9)[0x1C] == 1000
    with pytest.raises(InputError, match="not both"):
        lpdual.pack_settings(SMALL, core=core, search=5, search_clocks=clocks)


def test_too_few_clocks_get_the_least_that_work():
    with pytest.raises(InputError, match="must be at least") as refusal:
        resolved_core(SMALL, CoreOptions(search_clocks=1))
    least = int(re.search(r"least (\d+)", str(refusal.value))[1])
    assert resolved_core(SMALL, CoreOptions(search_clocks=least)).search
    with pytest.raises(InputError, match=f"at least {least} "):
        resolved_core(SMALL, CoreOptions(search_clocks=least - 1))


@pytest.mark.parametrize("command", ["generate small.qc -o core", "floor small.qc --ebn0 3"])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("99999 --search 5", "give --search or --search-clocks, not both"),
        ("99999 --lean", "no LP stage, which --search-clocks needs"),
        ("0", "search_clocks must be an integer from 1"),
    ],
)
def test_bad_input_gets_one_message(command, flags, message):
    refused = run(*command.split(), "--search-clocks", *flags.split())
    assert refused.exit_code == 2 and message in refused.stderr and not Path("core").exists()


def test_a_core_of_the_edge_rule_warns_that_it_has_no_search():
    with pytest.warns(lpdual.InputWarning, match="--search-clocks has no effect with the edge"):
        decoder = lpdual.FrameDecoder(SMALL, DecoderOptions(rule="edge", search_clocks=1))
    assert not decoder.options.search_iterations
