"""With no option given, the codes choose the decoder."""

import json
from pathlib import Path

import numpy as np
import pytest

import lpdual
from lpdual import CoreOptions, DecoderOptions
from lpdual.reports.datasheet import datasheet_page
from lpdual.resolution import design_of
from support import ROOT, run, thorough

pytestmark = pytest.mark.usefixtures("workplace")
LEAN = {"lean": True, "mode": "minsum", "correction": "soft"}
PROVING = {"lean": False, "mode": "auto", "correction": "normalized"}
WEAK, OLD = "wifi-648-r12", ROOT / "tests/stored/parameters-1-weak.json"


def printed(*command):
    result = run(*command, "--json")
    assert result.exit_code == 0 and "Warning" not in result.stderr, result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize(
    ("name", "defaults"),
    [
        *((name, LEAN) for name in ("nr", "nr-bg2-z64", "dvbs2-16200-r14", "wifi-1944-r12")),
        *((f"ccsds-ar4ja-1024-{rate}", LEAN) for rate in ("r12", "r23", "r45")),
        *((name, PROVING) for name in ("tanner-155", "ccsds-c2", "wifi-1944-r56")),
    ],
)
def test_what_the_catalogue_gets(name, defaults):
    assert printed("info", name)["defaults"] == defaults
    core = lpdual.resolved_core(name)
    assert (core.lean, core.correction) == (defaults["lean"], defaults["correction"])
    assert core.llr_bits == (5 if core.lean else 6)


def test_a_family_that_mostly_gets_proofs_runs_minsum_on_its_other_codes():
    facts = printed("info", "wifi")
    modes = {code["name"]: code["mode"] for code in facts["codes"]}
    assert (facts["defaults"]["lean"], facts["defaults"]["correction"]) == (False, "soft")
    assert (modes["wifi-1944-r12"], modes["wifi-1944-r56"]) == ("minsum", "auto")
    for name, mode in modes.items():
        assert lpdual.FrameDecoder(name).options.settings.mode == mode
        member = lpdual.FrameDecoder(lpdual.load_code("wifi", select=name)).options
        assert (member.settings.mode, member.core.lean) == (mode, False)


@pytest.mark.parametrize(
    ("codes", "line"),
    [
        ([WEAK], "lean core, mode minsum, correction soft"),
        (["tanner-155"], "proving core, mode auto, correction normalized"),
        (
            ["tanner-155", WEAK, "ccsds-128"],
            "proving core, mode auto for 2 codes and minsum for 1 code, correction soft",
        ),
    ],
)
def test_info_and_the_datasheet_say_it_in_one_line(codes, line):
    assert line in run("info", *codes).stdout
    design = design_of(lpdual.load_code(codes, select=0), None)
    assert f"Its decoder: {line}." in datasheet_page(design, frames=1)


@pytest.mark.parametrize(
    ("flags", "options", "core", "expected"),
    [
        ("", {}, {}, "lean minsum soft"),
        ("--mode minsum --retries 1", {"mode": "minsum", "retries": 1}, {}, "lean minsum soft"),
        ("--correction soft", {}, {"correction": "soft"}, "lean minsum soft"),
        ("--no-lean", {}, {"lean": False}, "proving minsum soft"),
        ("--correction normalized", {}, {"correction": "normalized"}, "proving minsum normalized"),
        ("--rule check", {"rule": "check"}, {}, "proving auto soft"),
        ("--rule edge", {}, {"rule": "edge"}, "edge lp normalized"),
        thorough("--search 9", {}, {"search": 9}, "proving auto soft"),
        ("--mode lp", {"mode": "lp"}, {}, "proving lp soft"),
        ("--mode auto", {"mode": "auto"}, {}, "proving auto soft"),
        ("--lp-iterations 3", {"lp_iterations": 3}, {}, "proving auto soft"),
        ("--preset mode=lp", {}, {"preset": "mode=lp"}, "proving lp soft"),
        ("--preset lp-iterations=3", {}, {"preset": "lp-iterations=3"}, "proving auto soft"),
    ],
)
def test_what_asks_for_more_than_a_lean_core(flags, options, core, expected, monkeypatch):
    decoder = lpdual.FrameDecoder(WEAK, DecoderOptions(core=CoreOptions(**core), **options))
    decoding = decoder.options
    assert f"{decoding.core.kind} {decoding.settings.mode} {decoding.core.correction}" == expected

    counted = printed("simulate", WEAK, "--ebn0", 9, "--max-frames", 1, *flags.split())
    assert decoding.summary(decoder.code).items() <= counted["configuration"].items()

    monkeypatch.setattr(lpdual, "generate", lambda *_, **__: Path("v"), raising=False)
    kind, mode, _ = expected.split()
    assert f"{kind} core, mode {mode}" in run("generate", WEAK, "-o", "d", *flags.split()).stdout


@pytest.mark.parametrize("core", [None, CoreOptions(target="ecp5"), CoreOptions(dma=32)])
def test_a_stored_core_of_a_weak_code_stays_what_it_was(core):
    assert printed("info", OLD)["defaults"] == PROVING
    design = design_of(lpdual.load_code(OLD), core)
    assert design.decoder_in_words() == "proving core, mode auto, correction normalized"
    assert (design.options.llr_bits, design.llrs_per_beat, design.bits_per_beat) == (6, 3, 8)


def test_true_llrs_that_a_lean_core_clips_by_design_get_no_word():
    llrs = lpdual.awgn_frames(lpdual.load_code(WEAK), 7, 4, np.random.default_rng(0))[1]
    for scale, is_warned in ((1, False), (3, True)):
        np.save("llrs.npy", scale * llrs)
        assert ("mostly clip at ±7.5" in run("decode", WEAK, "llrs.npy").stderr) == is_warned


def test_the_word_lengths_that_wordlengths_names_are_for_the_kind_that_it_measured():
    grid = {"llr_bits": [5], "llr_steps": [0.5], "guard_bits": [1], "target_fer": 0.2}
    decoder = DecoderOptions(core=CoreOptions(lean=False, dual_bits=8))
    report = lpdual.sweep_word_lengths(
        "nr-bg2-z2", "out", decoder=decoder, synth=False, workers=1, frames=60, **grid
    )
    words = "--llr-bits 5 --llr-step 0.5 --guard-bits 1 --dual-bits 8"
    assert report["settings"][0]["options"] == f"--no-lean {words}"
