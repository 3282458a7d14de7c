import json
import shlex
from dataclasses import replace

import numpy as np
import pytest

import lpdual
from lpdual import CoreOptions
from lpdual.cli import main
from lpdual.design.retries import DEFAULT_RETRY_ITERATIONS
from lpdual.resolution import design_of
from lpdual.synth.devices import XC7
from lpdual.synth.size_model import estimate_size
from support import SMALL, SMALL_QC, run, run_in_shell, run_process, slow, thorough

WIFI = "wifi-648-r12"
HOPELESS_DB = -5


def planned(*arguments):
    result = run("plan", *arguments, "--json")
    assert (result.exit_code, result.stderr) == (0, "")
    return json.loads(result.stdout)


def mbps_of_the_verilog(code, plan):
    """In a steady stream of frames that bring no command."""
    design = design_of(code, plan.core)
    frames = max(8 * design.copies * design.frames_in_flight, 300 * bool(plan.ebn0_db))
    rng = np.random.default_rng(1)
    llrs = lpdual.awgn_frames(code, plan.ebn0_db or HOPELESS_DB, 2 * frames, rng)[1]
    results = lpdual.decode(code, llrs, engine="rtl", core=plan.core)
    clocks = results[-1].finished_at_cycle - results[frames - 1].finished_at_cycle
    return code.k * plan.clock_mhz * frames / clocks


@pytest.mark.parametrize(
    ("codes", "mbps", "core", "ebn0_db"),
    [
        thorough("nr-bg2-z4", 12, CoreOptions(), None),
        thorough("nr-bg2-z4", 9, CoreOptions(), 3),
        slow("nr-bg1-z8", 5, CoreOptions(preset="mode=auto", frames_in_flight=4), None),
        slow("wifi-648-r56", 500, CoreOptions(target="ecp5", preset="max-iterations=2"), None),
        slow("wifi", 100, CoreOptions(), None),
    ],
)
def test_the_verilog_has_the_throughput_and_little_more(codes, mbps, core, ebn0_db):
    plan = lpdual.plan(codes, mbps, "ecp5-85k", clock=200, ebn0_db=ebn0_db, core=core)
    measured = mbps_of_the_verilog(lpdual.load_code(codes, select=plan.code), plan)
    assert mbps <= plan.mbps <= measured < 1.25 * plan.mbps


@pytest.mark.thorough
def test_the_size_is_within_a_fifth_of_the_synthesized_one(tmp_path):
    plan = lpdual.plan("nr-bg2-z12", 10, "xc7a35t")
    built = lpdual.synthesize("nr-bg2-z12", tmp_path, device="xc7a35t", core=plan.core)
    assert plan.luts == pytest.approx(built.luts, rel=0.2)
    assert plan.brams == pytest.approx(built.brams, rel=0.2)


def test_no_other_core_that_has_the_throughput_is_much_smaller():
    code = lpdual.load_code("nr-bg2-z6")
    best = lpdual.plan(code, 4, "xc7a35t", core=CoreOptions(block_ram_worth=60))
    assert best.reaches and best.fits and best.iterations == 10
    for lanes, frames in (2, 2), (3, 1), (6, 1), (6, 2):
        core = replace(best.core, lanes=lanes, frames_in_flight=frames, copies=1, take_turns=None)
        other = lpdual.plan(code, 4, "xc7a35t", core=core)
        assert (other.core.lanes, other.core.frames_in_flight) == (lanes, frames)
        is_smaller = other.luts + 60 * other.brams < 0.97 * (best.luts + 60 * best.brams)
        assert not (other.reaches and is_smaller)


def test_the_command_is_complete_and_safe_to_paste(tmp_path):
    (path := tmp_path / "a $code.qc").write_text(SMALL_QC)
    given = "--puncture", "0-2", "--preset", "retries=1; 0:max-iterations=7", "--lanes", 5
    found = planned(path, *given, "--throughput", 20, "--device", "XC7Z020-1CLG400C")
    assert (found["device"], found["iterations"]) == ("xc7z020", 7 + DEFAULT_RETRY_ITERATIONS)
    _, name, *words = shlex.split(found["command"])
    assert words == [str(path), *found["options"], "-o", "core"]
    values = main.commands[name].make_context(name, words).params
    assert (values["puncture"], values["target"], values["lanes"]) == ("0-2", "xc7", 5)
    assert values["preset"] == given[3]


@pytest.mark.thorough
def test_the_command_gives_the_core_that_was_sized(tmp_path):
    found = planned("nr-bg2-z4", "--block-rows", 6, "--throughput", 60, "--device", "xc7a35t")
    finished = run_in_shell(found["command"], tmp_path)
    assert (finished.returncode, "Warning" in finished.stderr) == (0, False)
    design = design_of(lpdual.load_code(tmp_path / "core" / "parameters.json"), None)
    assert design.copies > 1 and design.preset.max_iterations == 10 and design.code.m == 24
    assert round(estimate_size(design, XC7).luts) == found["luts"]


def test_a_family_is_judged_by_its_slowest_code_or_by_the_selected_one():
    codes = "nr-bg1-z4", "nr-bg2-z2", "--lanes", 4, "--copies", 1, "--frames-in-flight", 2
    arguments = *codes, "--throughput", 5, "--device", "xc7"
    slowest = planned(*arguments)
    assert (slowest["code"], slowest["reaches"], slowest["fits"]) == ("nr-bg2-z2", False, None)
    chosen = planned(*arguments, "--select", "nr-bg1-z4", "--block-rows", 4)
    assert chosen["reaches"] and "--block-rows" not in chosen["options"]


@pytest.mark.thorough
def test_weak_noise_takes_fewer_iterations_and_proofs_take_more():
    core = CoreOptions(lanes=5, copies=1, frames_in_flight=1)
    limited, weak, proving = (
        lpdual.plan(SMALL, 1, "xc7", ebn0_db=ebn0_db, core=replace(core, preset=preset))
        for ebn0_db, preset in ((None, None), (8, None), (None, "mode=auto"))
    )
    assert weak.iterations < 3 and weak.fer < 0.01 and weak.core.preset is None
    assert (limited.iterations, proving.iterations) == (10, 30)
    assert (limited.core.lean, proving.core.lean) == (True, None)
    assert weak.mbps > 2 * limited.mbps > 4 * proving.mbps


def test_it_says_what_comes_nearest():
    fixed = "--lanes", 27, "--frames-in-flight", 1, "--throughput", 5000
    slow_one = run("plan", WIFI, *fixed, "--device", "xc7a15t").stdout
    assert slow_one.startswith("No core on xc7a15t reaches 5,000 Mb/s. This is the fastest")
    assert "--copies 2 " in slow_one and "--max-iterations" in slow_one and "--ebn0" in slow_one
    large_one = run("plan", WIFI, *fixed, "--device", "ice40-up5k").stdout
    assert large_one.startswith("No core fits ice40-up5k.") and "--copies" not in large_one


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--throughput 0", "throughput must be a number"),
        ("--throughput nan", "throughput must be a number"),
        ("--clock -5", "clock must be a number"),
        ("--ebn0 1e9", "ebn0_db must be a number"),
        ("--device xc7a101t", "device must be one of"),
        ("--target ecp5", "which xc7 lacks"),
        ("--in-band", "give --dma too"),
    ],
)
def test_bad_input_gets_one_message(arguments, message):
    result = run("plan", WIFI, "--throughput", 1, "--device", "xc7", *arguments.split())
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.thorough
@pytest.mark.parametrize(
    "arguments", ["wifi --throughput 600", "nr-bg1-z384 --block-rows 4 --throughput 2000"]
)
def test_gigabit_cores_fit_an_artix_7(arguments):
    finished = run_process("plan", *arguments.split(), "--device", "xc7a200t", "--json")
    found = json.loads(finished.stdout)
    assert found["fits"] and found["reaches"] and not finished.stderr
