"""The advice for codes on which the LP proves little."""

import json
import re
import shlex

import pytest

from lpdual import CoreOptions, load_code
from lpdual.design.parameters import Design
from lpdual.sim.campaign.lp_strength import core_advice, lp_advice
from support import run

SHORT, LONG = "nr-bg2-z4", "wifi-648-r12"


def simulated(name, *options):
    return run("simulate", name, "--ebn0", 3, "--max-frames", 20, "--workers", 1, *options)


@pytest.mark.thorough
def test_the_advised_search_proves_what_the_lp_cannot_and_ends_the_advice():
    before = simulated(SHORT, "--json")
    after = simulated(SHORT, "--json", *shlex.split(re.search(r"--search \d+", before.stderr)[0]))
    proved = [json.loads(each.stdout)["points"][0]["certified_frames"] for each in (before, after)]
    assert proved[0] == 0 and proved[1] >= 18
    assert "--mode minsum" in before.stderr and "proves little" not in after.stderr


def test_a_search_that_is_too_small_to_prove_is_not_advised_again():
    assert "proves little" not in simulated(SHORT, "--search", 1).stderr


@pytest.mark.parametrize(
    ("names", "is_short"),
    [([SHORT], True), ([LONG], False), (["tanner-155", SHORT], True), ([SHORT, LONG], False)],
)
def test_a_core_is_advised_a_search_only_if_every_weak_code_is_short(names, is_short):
    advice = core_advice(Design(load_code(names, select=0), CoreOptions()))
    assert ("--search" in advice, "minsum" in advice) == (is_short, True)


@pytest.mark.parametrize("names", [[SHORT], ["tanner-155", SHORT]])
def test_a_core_with_a_search_gets_no_advice(names):
    assert core_advice(Design(load_code(names, select=0), CoreOptions(search=1000))) is None


def test_the_soft_minimum_is_not_advised_to_those_who_have_it():
    code = load_code(SHORT)
    assert "--correction soft" in lp_advice(code)
    of_core = core_advice(Design(code, CoreOptions(correction="soft")))
    for advice in (of_core, simulated(SHORT, "--correction", "soft").stderr):
        assert "--mode minsum" in advice and "--correction" not in advice


@pytest.mark.parametrize(
    ("names", "options", "is_advised"),
    [
        ([LONG], {}, True),
        ("dvbs2-16200", {}, True),
        (["tanner-155", LONG], {}, False),  # it would lose the proofs of the first
        ("dvbs2-16200", {"lean": True}, False),
        ([LONG], {"lean": True}, False),
    ],
)
def test_a_lean_core_is_advised_where_no_code_gains_from_the_lp(names, options, is_advised):
    advice = core_advice(Design(load_code(names, select=0), CoreOptions(**options)))
    assert ("--lean" in (advice or "")) == is_advised
