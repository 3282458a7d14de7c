"""An option that cannot act gets one warning, from the command and from Python. No other does."""

import json
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import lpdual
from lpdual import CoreOptions, DecoderOptions, InputWarning, VerifyOptions
from lpdual.base.options import declared
from lpdual.design.idle_options import Use, idle_in_core
from lpdual.design.parameters import Design
from lpdual.jobs import cores, word_lengths
from support import ROOT, SMALL, run

LLRS = lpdual.awgn_frames(SMALL, 3, 2, np.random.default_rng(0))[1]
STORED = {"mode": "minsum", "retries": 2, "lp_iterations": 4}


@pytest.fixture(autouse=True)
def files(workplace):
    np.savetxt("llrs.txt", LLRS)
    np.savetxt("integers.txt", CoreOptions(llr_bits=4).quantize(LLRS) % 16, fmt="%d")
    np.savetxt("shares.txt", 1 / (1 + np.exp(LLRS)))
    np.save("llrs.npy", LLRS)
    LLRS.astype("<f4").tofile("llrs.f32")
    document = json.loads((ROOT / "tests/stored/parameters-1.json").read_text())
    document["core"] |= {"fixed_latency": True, "correction": "soft", "target": "xc7", "dma": 32}
    document["core"]["preset"] = ",".join(f"{name}={value}" for name, value in STORED.items())
    Path("p.json").write_text(json.dumps(document))


@pytest.fixture
def no_work(monkeypatch):
    """Ends a job where its options are settled and the slow part would begin."""

    def stop(*_, **__):
        raise lpdual.ToolError("stopped")

    monkeypatch.setattr(cores, "emit_verilog", stop)
    monkeypatch.setattr("lpdual.sim.verify.verification.run_verification", stop)
    monkeypatch.setattr("lpdual.sim.rtl.simulated_core.emit_verilog", stop)
    monkeypatch.setattr("lpdual.jobs.simulation.run_floor", stop)
    monkeypatch.setattr(word_lengths, "open_workers", stop)


def named_in(messages):
    idle = (re.search(r"--([a-z-]+).* has no effect", message) for message in messages)
    return sorted(found[1] for found in idle if found)


def idle_in_command(command):
    result = run(*command.split())
    assert result.exit_code == 0 or "Error: stopped" in result.stderr, result.stderr
    assert "no effect" not in result.stdout
    return named_in(result.stderr.splitlines())


def idle_in_python(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call()
        except lpdual.ToolError as error:
            assert str(error) == "stopped"
    return named_in(str(each.message) for each in caught if each.category is InputWarning)


def as_keywords(flags):
    """The core and the other options of `--name value` pairs."""
    core, others, words = {}, {}, iter(flags.split())
    for flag in words:
        name = flag[2:].replace("-", "_")
        is_of_core = name not in declared(DecoderOptions)
        kind = declared(CoreOptions if is_of_core else DecoderOptions)[name].kind
        (core if is_of_core else others)[name] = kind is bool or kind(next(words))
    return others | ({"core": CoreOptions(**core)} if core else {})


DECODING = [
    ("--mode lp --retries 3", "retries"),
    ("--mode minsum --lp-iterations 20", "lp-iterations"),
    ("--mode lp --lp-iterations 5 --correction soft", "correction lp-iterations"),
    ("--rule edge --correction normalized", "correction"),
    ("--rule edge --mode auto --retries 1", "mode retries"),
    ("--engine float --rule edge --correction soft", "correction"),
    ("--engine exact --llr-bits 6 --llr-step 1", "llr-bits llr-step"),
    ("--engine float --guard-bits 0 --dual-bits 9 --lanes 1", "dual-bits guard-bits lanes"),
    ("--engine exact --mode lp --max-iterations 9 --rule edge", "max-iterations mode rule"),
    ("--engine float --mode minsum --order random", "order"),
    ("--simulator icarus", "simulator"),
    ("--retry-iterations 4", "retry-iterations"),
    ("--llrs-per-beat 2 --bits-per-beat 2", "bits-per-beat llrs-per-beat"),
    ("--frames-in-flight 2 --fixed-latency", "fixed-latency frames-in-flight"),
    ("--target ecp5 --block-ram-worth 9", "block-ram-worth target"),
    ("--preset mode=minsum --mode lp", "preset"),
    ("--preset mode=lp,retries=3", "retries"),
    ("--preset mode=minsum --lp-iterations 3", "lp-iterations"),
    ("--lean --mode auto --lp-iterations 3", "lp-iterations mode"),
    ("--lean --engine exact", "lean"),
    ("--take-turns frames", "take-turns"),
    ("--lean --mode minsum --retries 2 --correction soft", ""),
    ("", ""),
    ("--engine exact", ""),
    ("--mode lp --retries 0", ""),
    ("--rule edge --mode lp --max-iterations 9 --guard-bits 5 --lanes 1", ""),
    ("--lp-iterations 3 --retries 2 --retry-iterations 4 --correction soft", ""),
    ("--engine float --correction soft --order random --seed 3", ""),
    ("--preset retries=2 --retry-iterations 4", ""),
]


@pytest.mark.parametrize(("flags", "idle"), [*DECODING, ("--seed 3", "seed")])
def test_decode(flags, idle):
    assert idle_in_command(f"decode small.qc llrs.txt {flags}") == idle.split()
    options = as_keywords(flags)
    assert idle_in_python(lambda: lpdual.decode(SMALL, LLRS, **options)) == idle.split()

    def twice():
        decoder = lpdual.FrameDecoder(SMALL, DecoderOptions(**options))
        decoder.decode_batch(LLRS), decoder.decode_batch(LLRS)

    assert idle_in_python(twice) == idle.split()


@pytest.mark.parametrize(("flags", "idle"), [*DECODING[:-2:3], ("--seed 3", "")])
def test_simulate_and_floor(flags, idle, no_work):
    decoder, common = DecoderOptions(**as_keywords(flags)), f"small.qc --ebn0 3 {flags}"
    timed = [] if "per-beat" in flags else idle.split()  # they change the clocks that it reports
    assert idle_in_command(f"simulate {common} --max-frames 2") == timed
    assert idle_in_command(f"floor {common}") == idle.split()
    how = {"decoder": decoder, "seed": decoder.seed}
    assert idle_in_python(lambda: lpdual.simulate(SMALL, 3, max_frames=2, **how)) == timed
    assert idle_in_python(lambda: lpdual.estimate_floor(SMALL, 3, **how)) == idle.split()


@pytest.mark.parametrize(
    ("command", "idle"),
    [
        ("generate --rule edge --mode minsum", "mode"),
        ("generate --rule edge --retries 3 --retry-iterations 4", "retries retry-iterations"),
        ("generate --rule edge --search 9", "search"),
        ("generate --mode minsum --lp-iterations 5", "lp-iterations"),
        ("generate --mode lp --preset mode=minsum", "mode"),
        ("generate --mode lp --correction soft --retry-iterations 4 --target ecp5 --dma 32", ""),
        ("generate --rule edge --mode lp --max-iterations 9", ""),
        ("generate tanner-155 --retries 2 --preset 0:mode=lp", ""),
        ("generate tanner-155 --preset 0:mode=lp;0:retries=2;1:retries=2", "retries"),
        ("synth --mode lp --retries 3", "retries"),
        ("synth --no-place-and-route --seed 1 --speed-grade 6", "seed speed-grade"),
        ("synth --device xc7 --seed 2", "seed"),
        ("synth --seed 2 --speed-grade 6", ""),
        ("verify --mode minsum --lp-iterations 3 --tolerance 0.5", "lp-iterations tolerance"),
        ("verify --rule edge --mode minsum --retries 2", "mode retries"),
        ("verify --only-frame 3 --frames 9", "frames"),
        ("verify --preset mode=lp,retries=1", "retries"),
        ("verify --retries 2 --lp-iterations 3 --simulator verilator --frames 9", ""),
        ("wordlengths --mode lp --retries 3 --no-synth --device xc7", "device retries"),
        ("wordlengths --mode minsum --max-certified-loss 0.1", "max-certified-loss"),
        ("wordlengths --lanes 1 --correction soft --device xc7 --llr-bits 5", ""),
    ],
)
def test_the_jobs_that_make_cores(command, idle, no_work):
    job, _, flags = command.partition(" ")
    assert idle_in_command(f"{job} small.qc {flags} -o out") == idle.split()


@pytest.mark.parametrize(
    ("flags", "idle"),
    [
        ("llrs.npy --llr-variable a --llr-header", "llr-header llr-variable"),
        ("llrs.npy --llr-format float32", "llr-format"),
        ("llrs.f32 --llr-variable a --no-llr-header", "llr-header llr-variable"),
        ("shares.txt --llr-coding probability --llr-width 4", "llr-width"),
        ("llrs.f32 --llr-format float32", ""),
        ("llrs.txt --no-llr-header --llr-format text", ""),
        ("integers.txt --engine exact --quantized --llr-bits 5 --llr-step 1", ""),
        ("integers.txt --engine float --llr-coding signed --llr-width 4 --llr-step 1", ""),
    ],
)
def test_the_options_of_a_file_of_llrs(flags, idle):
    assert idle_in_command(f"decode small.qc {flags}") == idle.split()


def test_the_analysis_is_of_h_alone():
    job = "analyze small.qc --time-limit 0"
    assert idle_in_command(f"{job} --puncture 0 --shorten 1") == ["puncture", "shorten"]
    assert idle_in_command(job.replace("small.qc", "p.json")) == []


EDGE = CoreOptions(rule="edge")


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize(
    ("call", "idle"),
    [
        (lambda: lpdual.generate(SMALL, "d", core=replace(EDGE, preset="mode=minsum")), "mode"),
        (lambda: lpdual.verify(SMALL, "d", options=VerifyOptions(mode="lp", retries=1)), "retries"),
        (lambda: lpdual.synthesize(SMALL, "d", place_and_route=False, seed=2), "seed"),
        (lambda: lpdual.decoder_component(SMALL, CoreOptions(dma=32)), "dma"),
        (lambda: lpdual.pack_settings(SMALL, mode="minsum", lp_iterations=3), "lp-iterations"),
        (lambda: lpdual.pack_settings(SMALL, core=EDGE, mode="minsum"), "mode"),
        (lambda: lpdual.pack_settings(SMALL, core=CoreOptions(dma=32, target="ecp5")), ""),
        (lambda: lpdual.decode(SMALL, LLRS, engine="exact", trace=True), "trace"),
        (
            lambda: lpdual.sweep_word_lengths(
                SMALL, "d", decoder=DecoderOptions(engine="rtl", core=CoreOptions(llr_bits=5))
            ),
            "engine llr-bits",
        ),
        (
            lambda: lpdual.decode(
                SMALL, np.ones(30), engine="float", core=CoreOptions(llr_step=1), quantized=True
            ),
            "",
        ),
    ],
)
def test_the_other_python_entries(call, idle, no_work):
    assert idle_in_python(call) == idle.split()


@pytest.mark.parametrize(
    "command",
    [
        "decode p.json llrs.txt",
        "decode p.json llrs.txt --engine exact",
        "decode p.json llrs.txt --mode lp",
        "decode small.qc llrs.txt --engine rtl --simulator verilator --fixed-latency",
        "simulate p.json --ebn0 3 --max-frames 2 --engine float --rule edge",
        "generate p.json -o out --mode lp",
        "verify p.json -o out",
        "wordlengths p.json -o out",
    ],
)
def test_what_is_stored_or_acts_gets_no_word(command, no_work):
    assert idle_in_command(command) == []


@pytest.mark.parametrize("load", [str, lpdual.load_code])
def test_a_stored_core_gets_no_word_in_python_but_what_is_added_does(load):
    code, core = load("p.json"), lpdual.stored_core("p.json")
    assert idle_in_python(lambda: lpdual.decode(code, LLRS, core=core, engine="exact")) == []
    core = replace(core, guard_bits=3)
    assert idle_in_python(lambda: lpdual.decode(code, LLRS, core=core, engine="exact")) == [
        "guard-bits"
    ]


def test_python_shows_the_warning_at_the_callers_line():
    with pytest.warns(InputWarning, match="--retries has no effect in mode lp") as caught:
        lpdual.decode(SMALL, LLRS, mode="lp", retries=3)
    assert [each.filename for each in caught] == [__file__]


def test_a_preset_that_the_core_cannot_run_is_not_stored():
    flags = "--rule", "edge", "--mode", "minsum", "--max-iterations", 9, "--lanes", 1
    assert run("generate", "small.qc", "-o", "d", *flags).exit_code == 0
    assert lpdual.stored_core("d/parameters.json").preset == "max-iterations=9"


def test_one_line_says_when_a_new_option_applies():
    from lpdual.base.options import Condition, option

    @dataclass(frozen=True, kw_only=True)
    class Later(CoreOptions):
        spare: bool = option(False, "", applies=[Condition(lambda use: use.dma, "without --dma")])

    def said(core):
        return list(idle_in_core(SMALL, Later(spare=True), Use.of_core(Design(SMALL, core))))

    assert said(CoreOptions()) == ["--spare has no effect without --dma"]
    assert said(CoreOptions(dma=32)) == []
