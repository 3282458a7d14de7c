import json
import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import binomtest

import lpdual
from lpdual import CoreOptions, DecoderOptions, InputError
from lpdual.design.parameters import Design
from lpdual.design.retries import RETRY_COUNTS
from lpdual.handover.parameters import parameters_document
from lpdual.hdl.export.worst_case import worst_case
from lpdual.jobs.latency_limits import Choice, within, without_either
from lpdual.resolution import design_of
from lpdual.sim.campaign.comparison import is_clearly_worse
from support import SMALL, run

pytestmark = pytest.mark.usefixtures("workplace")
WEAK = lpdual.load_code("nr-bg2-z2")


def clocks_of(core, code=SMALL):
    return worst_case(design_of(code, core))


def test_each_choice_takes_all_that_fits_and_has_the_errors_of_simulate():
    clocks = 4 * clocks_of(CoreOptions())
    found = lpdual.plan(SMALL, latency=clocks)
    search, retries, neither = found.alternatives
    assert [each.choice for each in found.alternatives] == ["search", "retries", "neither"]
    assert neither.options == [] and 0.007 < neither.fer < 0.02
    assert search.core.search == design_of(SMALL, CoreOptions(search_clocks=clocks)).search
    more = RETRY_COUNTS[RETRY_COUNTS.index(design_of(SMALL, retries.core).preset.retries) + 1]
    assert clocks_of(CoreOptions(preset=f"retries={more}")) > clocks
    for each in found.alternatives:
        assert each.worst_case_clocks == clocks_of(each.core) <= clocks
        how = {"decoder": DecoderOptions(core=each.core), "min_errors": 0, "workers": 1}
        (point,) = lpdual.simulate(SMALL, found.ebn0_db, max_frames=found.frames, **how).points
        assert each.fer_low < each.fer == point.fer < each.fer_high


def test_the_command_recommends_the_cheapest_if_no_frame_is_wrong(monkeypatch):
    monkeypatch.setattr("lpdual.sim.campaign.comparison._MOST_FRAMES", 1000)
    arguments = "plan", "small.qc", "--latency", 20_000, "--ebn0", 15, "--puncture", 0
    found = json.loads(run(*arguments, "--json").stdout)
    assert (found["choice"], found["frame_errors"], found["fits"]) == ("neither", 0, None)
    printed = run(*arguments).stdout
    assert "as no frame was wrong" in printed and found["command"] in printed
    for each in found["alternatives"]:
        assert each["command"].startswith("lpdual generate small.qc --puncture 0 ")
        assert re.search(rf"^{each['choice']} +{each['worst_case_clocks']:,} ", printed, re.M)


@pytest.mark.thorough
def test_it_recommends_the_fewest_errors_that_have_the_throughput():
    core = CoreOptions(lanes=31, copies=1, frames_in_flight=4)
    goals = {"device": "ecp5-85k", "latency": 200_000, "ebn0_db": 2.5, "core": core}
    free = lpdual.plan("tanner-155", **goals)
    assert free.choice != "neither"
    assert free.frame_errors == min(each.frame_errors for each in free.alternatives)
    mbps = 0.9 * free.alternatives[-1].mbps
    hurried = lpdual.plan("tanner-155", mbps, **goals)
    assert [each.reaches for each in hurried.alternatives] == [False, False, True]
    assert hurried.choice == "neither" and hurried.mbps >= mbps
    assert all(each.worst_case_clocks <= 200_000 for each in hurried.alternatives)


@pytest.mark.thorough
def test_a_plan_for_a_throughput_keeps_the_search_within_its_clocks():
    found = lpdual.plan(SMALL, 0.1, "xc7", core=CoreOptions(search_clocks=20_000))
    design = design_of(SMALL, found.core)
    assert found.reaches and found.iterations == 30 + design.search
    longer = replace(found.core, search_clocks=None, search=design.search + 1)
    assert found.worst_case_clocks <= 20_000 < clocks_of(longer)


def test_only_the_limits_that_were_left_open_are_lowered():
    plain = CoreOptions(preset="lp-iterations=9")
    clocks = clocks_of(replace(plain, preset="lp-iterations=9,max-iterations=7"))
    preset = design_of(SMALL, within(clocks, Choice.NEITHER, SMALL, plain)).preset
    assert (preset.lp_iterations, preset.max_iterations) == (9, 7)


def test_a_code_that_gets_few_proofs_keeps_its_mode_beside_a_search():
    design = design_of(WEAK, within(10**6, Choice.SEARCH, WEAK, CoreOptions()))
    assert design.search and design.preset.mode == "minsum"


def test_a_stored_core_starts_without_its_search_and_retries():
    core = CoreOptions(search=9, preset="retries=3,max-iterations=8")
    Path("p.json").write_text(json.dumps(parameters_document(Design(SMALL, core))))
    code = lpdual.load_code("p.json")
    design = design_of(code, without_either(code, CoreOptions()))
    assert (design.search, design.retry_iterations, design.preset.max_iterations) == (0, None, 8)


def test_too_few_clocks_get_the_least_that_work():
    with pytest.raises(InputError, match="cannot decode a frame in 9 clocks") as refusal:
        lpdual.plan(SMALL, latency=9)
    least = int(re.search(r"least (\d+)", str(refusal.value))[1])
    found = lpdual.plan(SMALL, latency=least, ebn0_db=3)
    assert found.worst_case_clocks == least and set(found.left_out) == {"search", "retries"}


@pytest.mark.parametrize(("lost", "won"), [(0, 0), (5, 0), (6, 0), (60, 40), (61, 39), (0, 9)])
def test_worse_means_a_significant_sign_test(lost, won):
    one, other = np.repeat([[1, 0, 1, 0], [0, 1, 1, 0]], [lost, won, 500, 500], axis=1) > 0
    expected = lost > won and binomtest(lost, lost + won).pvalue < 0.05
    assert is_clearly_worse(SimpleNamespace(wrong=one), SimpleNamespace(wrong=other)) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--throughput 5", "give --throughput and --device, or --latency"),
        ("--latency 0", "latency must be an integer"),
        ("--latency 9999 --search 5", "give neither"),
        ("--latency 9999 --search-clocks 9999", "give neither"),
        ("--latency 9999 --retries 5", "give neither"),
        ("--latency 9999 --ebn0 nan", "ebn0_db must be a number"),
    ],
)
def test_bad_input_gets_one_message(arguments, message):
    result = run("plan", "small.qc", *arguments.split())
    assert result.exit_code == 2 and message in result.stderr
