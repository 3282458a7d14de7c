"""With a core's parameters.json, each Python entry does what its command does."""

import json
from pathlib import Path

import numpy as np
import pytest

import lpdual
from lpdual import CoreOptions, DecoderOptions
from lpdual.design.parameters import Design
from lpdual.handover.parameters import parameters_document
from support import SMALL, contents, run

pytestmark = pytest.mark.filterwarnings("ignore::lpdual.InputWarning")
CORE = CoreOptions(llr_bits=5, preset="mode=minsum,max-iterations=2,retries=3", dma=32)
LLRS = lpdual.awgn_frames(SMALL, 1, 40, np.random.default_rng(0))[1]
SOME_OPTIONS = pytest.mark.parametrize(
    "options",
    [{}, {"max_iterations": 1}, {"retries": 0}, {"mode": "auto"}, {"engine": "float"}],
    ids=str,
)


@pytest.fixture(autouse=True)
def parameters(workplace):
    Path("p.json").write_text(json.dumps(parameters_document(Design(SMALL, CORE))))
    np.savetxt("llrs.txt", LLRS)


def printed(command, options):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    result = run(*command.split(), *flags, "--json")
    assert result.exit_code == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def timeless(document):
    points = [point | {"seconds": 0} for point in document["points"]]
    return json.loads(json.dumps(document | {"points": points}))


@SOME_OPTIONS
def test_decode(options):
    expected = printed("decode p.json llrs.txt", options)
    assert any(each["status"] == "certified" for each in expected) == ("mode" in options)
    for frames in (
        lpdual.decode("p.json", LLRS, **options),
        lpdual.decode(SMALL, LLRS, core=lpdual.stored_core("p.json"), **options),
        lpdual.decode(SMALL, LLRS, core=CORE, **options),
        lpdual.FrameDecoder("p.json", DecoderOptions(**options)).decode(LLRS),
    ):
        assert [frame.to_json() for frame in frames] == expected


@SOME_OPTIONS
def test_simulate(options):
    (expected,) = printed("simulate p.json --ebn0 1 --max-frames 40", options)
    results = lpdual.simulate("p.json", 1, max_frames=40, decoder=DecoderOptions(**options))
    assert timeless(results.to_json()) == timeless(expected)


@pytest.mark.thorough
def test_floor():
    effort, options = {"runs": 2, "population": 16, "moves": 1}, {"retries": 1}
    (expected,) = printed("floor p.json --ebn0 3 --workers 1", effort | options)
    how = {"decoder": DecoderOptions(**options), "options": lpdual.FloorOptions(**effort)}
    floor = lpdual.estimate_floor("p.json", 3, workers=1, **how)
    assert timeless(floor.to_json()) == timeless(expected)


@pytest.mark.parametrize("options", [{}, {"retries": 1}], ids=str)
def test_wordlengths(options):
    sizes = {"target_fer": 0.2, "frames": 60, "workers": 1}
    command = "wordlengths p.json -o a --no-synth --llr-bits 5 --llr-step 1 --guard-bits 1"
    (expected,) = printed(command, sizes | options)
    grid = {"llr_bits": [5], "llr_steps": [1], "guard_bits": [1], "synth": False}
    decoder = DecoderOptions(**options) if options else None
    report = lpdual.sweep_word_lengths("p.json", "b", decoder=decoder, **grid, **sizes)
    assert report["configuration"] == expected["configuration"]
    assert report["configuration"]["mode"] == "minsum"
    assert report["settings"][0]["loss_db"] == expected["settings"][0]["loss_db"]


@pytest.mark.parametrize("options", [{"max_iterations": 1}, {"retries": 0}, {"mode": "lp"}])
def test_pack_settings_sets_what_simulate_runs(options):
    (run_as,) = printed("simulate p.json --ebn0 1 --max-frames 1", options)
    named = {"retries": 0} | run_as["configuration"]
    whole = {name: named[name] for name in ("mode", "retries", *options)}
    whole |= {} if "mode" in options else {"max_iterations": named["max_iterations"]}
    assert lpdual.pack_settings("p.json", **options) == lpdual.pack_settings("p.json", **whole)


@pytest.mark.thorough
def test_generate_verify_and_synth():
    printed("generate p.json -o command", {})
    lpdual.generate("p.json", "python")
    assert contents("python") == contents("command")
    (report,) = printed("verify p.json -o command", {"frames": 16, "max_iterations": 3})
    options = lpdual.VerifyOptions(frames=16, max_iterations=3)
    assert lpdual.verify("p.json", "python", options=options).passed and report["passed"]
    printed("synth p.json -o command --no-place-and-route", {})
    lpdual.synthesize("p.json", "python", place_and_route=False)
    for file in ("report.json", "synth.json", "datasheet.html"):
        assert contents("python")[file] == contents("command")[file], file


@pytest.mark.filterwarnings("error")
def test_a_loaded_code_brings_its_core():
    code = lpdual.load_code("p.json")
    assert lpdual.FrameDecoder(code).options == lpdual.FrameDecoder("p.json").options
    assert lpdual.resolved_core(code) == lpdual.resolved_core(SMALL, CORE)
    assert lpdual.unpack_results(code, b"") == []
