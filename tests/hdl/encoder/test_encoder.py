import json
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from layouts import CORES, staircase_code

import faults
import lpdual
from lpdual import Code, CoreOptions, InputError
from lpdual.base.progress import quiet
from lpdual.design.parameters import Design
from lpdual.hdl.encoder.plan import EncoderPlan
from lpdual.hdl.encoder.top import Encoder
from lpdual.hdl.export.encoder_timing import most_clocks
from lpdual.hdl.export.ram_models import dp16kd_model
from lpdual.hdl.export.verilog import component_verilog
from lpdual.sim.rtl.beats import beat_words
from lpdual.sim.rtl.bench_job import Burst
from lpdual.sim.rtl.cocotb_run import run_bench
from lpdual.sim.rtl.simulators import find_simulator
from lpdual.sim.verify.encoder import checks_alone, random_message
from support import AWKWARD, SMALL, contents, run, simulate, slow

SPOTTY = lpdual.load_code(SMALL, puncture=[0, 7, 8, 29], shorten=[1, 3])
STAIRCASE = staircase_code(4, 3, 3, seed=0)


class LoneEncoder:
    """Without the decoder, which takes far longer to build."""

    def __init__(self, codes, simulator="icarus", **options):
        self.design = Design(
            lpdual.load_code(codes, select=0), CoreOptions(encoder=True, **options)
        )
        self.plan = EncoderPlan.of(self.design)
        verilog = component_verilog(Encoder(self.plan), "encoder") + dp16kd_model()
        self._command = find_simulator("encoder", simulator).prepare(verilog, quiet)

    def run_encoder(self, bursts):
        return run_bench(
            self._command, top="encoder", bench="bench", job=bursts, frames=0, progress=quiet
        )

    def failures(self):
        checks, _ = checks_alone(self.plan, self.run_encoder, seed=0)
        assert all(check.tested for check in checks)
        return [failure for check in checks for failure in check.failures][:3]


def random_code(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.random((rng.integers(5, 20), 40)) < 0.15
    return Code.from_matrix(np.vstack([matrix, matrix[0] ^ matrix[1]]))


def bits_sent(plan, messages, rng):
    """By the encoder in Amaranth's simulator, with pauses. A message is its code and its bits."""
    encoder, waiting = Encoder(plan), []
    for number, bits in messages:
        words = beat_words(bits, plan.beat, 1)
        waiting += [(word, at == len(words), number) for at, word in enumerate(words, 1)]

    async def testbench(ctx):
        frames, offered = [[]], False
        for _ in range(sum(3 * most_clocks(plan, number) for number, _ in messages)):
            offered = bool(waiting) and (offered or rng.random() < 0.7)
            ctx.set(encoder.s_axis_tvalid, offered)
            ctx.set(encoder.m_axis_tready, rng.random() < 0.7)
            if offered:
                ctx.set(encoder.s_axis_tdata, waiting[0][0])
                ctx.set(encoder.s_axis_tlast, waiting[0][1])
                if plan.design.code_set:
                    ctx.set(encoder.s_axis_tuser, waiting[0][2])
                if ctx.get(encoder.s_axis_tready):
                    waiting.pop(0)
                    offered = False
            if ctx.get(encoder.m_axis_tvalid) and ctx.get(encoder.m_axis_tready):
                word = ctx.get(encoder.m_axis_tdata)
                frames[-1] += [word >> at & 1 for at in range(plan.beat)]
                frames += [[]] * ctx.get(encoder.m_axis_tlast)
            if len(frames) > len(messages):
                break
            await ctx.tick()
        return frames[:-1]

    return simulate(encoder, testbench)


@st.composite
def variants(draw, beat):
    """Often the last bits are not sent, and often the others then fill whole beats."""
    code = draw(st.sampled_from([SMALL, AWKWARD, STAIRCASE]))
    bits = st.lists(st.integers(0, code.n - 1), unique=True, max_size=3)
    shortened, punctured = draw(bits), draw(bits)
    sent = [bit for bit in range(code.n) if bit not in shortened + punctured]
    kept = draw(st.integers(1, len(sent)) | st.just(len(sent)))
    if draw(st.booleans()):
        kept = kept // beat * beat or kept
    code = replace(
        code,
        punctured=np.setdiff1d(punctured + sent[kept:], shortened).astype(int),
        shortened=np.array(shortened, dtype=int),
        padding=draw(st.just(0) | st.integers(0, len(shortened))),
    )
    assume(code.k)
    return code


@st.composite
def variants_with_beat(draw):
    beat = draw(st.integers(1, 8) | st.integers(1, 40))
    return draw(st.lists(variants(beat), min_size=1, max_size=2)), beat


@settings(max_examples=20)
@given(variants_with_beat(), st.integers(0, 1000))
@example(([lpdual.load_code("ccsds-128", puncture="112-127")], 16), 0)
@example(([lpdual.load_code("ccsds-128", puncture="0,127")], 1), 0)
def test_it_sends_just_the_transmitted_bits(drawn, seed):
    (codes, beat), rng = drawn, np.random.default_rng(seed)
    code = lpdual.load_code(codes, select=0) if len(codes) > 1 else codes[0]
    plan = EncoderPlan(Design(code, CoreOptions(encoder=True, bits_per_beat=beat)))
    numbers = [at % len(codes) for at in range(3)]
    messages = [(number, rng.integers(2, size=codes[number].k)) for number in numbers]
    words = [codes[at].encoder.encode(bits)[codes[at].transmitted] for at, bits in messages]
    expected = [word.tolist() + [0] * (-len(word) % beat) for word in words]
    assert bits_sent(plan, messages, rng) == expected


@pytest.mark.system
@pytest.mark.parametrize(
    ("codes", "options"),
    [
        ("tanner-155", {}),
        (SPOTTY, {"bits_per_beat": 3}),
        ([SPOTTY, replace(SPOTTY, padding=2)], {"bits_per_beat": 5}),
        (Code.from_rows([[0]], 2), {}),
        ([random_code(0), AWKWARD, random_code(1), SMALL], {"bits_per_beat": 13}),
        (CORES["staircases and 5G"][0], {"bits_per_beat": 4}),
        (["wifi-648-r12", "wifi-1296-r56"], {"target": "ecp5"}),
        ("ccsds-ar4ja-1024-r45", {}),
        slow("wifi", {"simulator": "verilator"}),
        slow("nr", {"simulator": "verilator", "target": "ecp5"}),
        slow("dvbs2-16200", {"simulator": "verilator"}),
        slow("ccsds-c2-8160", {"simulator": "verilator"}),
        slow("regular-1000", {"simulator": "verilator"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_its_verilog_gives_the_bits_of_the_software_within_the_clocks_that_it_states(
    codes, options
):
    encoder = LoneEncoder(codes, **options)
    assert encoder.failures() == []
    numbers, rng = range(len(encoder.design.codes)), np.random.default_rng(0)
    bursts = [Burst(frames=[random_message(encoder.plan, at, rng).offered]) for at in numbers]
    for number, log in zip(numbers, encoder.run_encoder(bursts), strict=True):
        assert log.frames[0].finished_at_cycle <= most_clocks(encoder.plan, number)


@pytest.mark.system
@pytest.mark.thorough
def test_the_commands_and_the_shipped_bench_follow(workplace):
    flags = "small.qc", "--encoder", "-o", "core", "--json"
    verified = run("verify", *flags, "--frames", 2, "--simulator", "icarus")
    checks = {check["name"]: check for check in json.loads(verified.stdout)["checks"]}
    assert verified.exit_code == 0 and checks["encoder_loop"]["tested"] > 3
    built = json.loads(run("synth", *flags, "--no-place-and-route").stdout)
    assert 0 < built["encoder"]["luts"] < built["luts"]
    assert run("generate", "core/parameters.json", "-o", "core").exit_code == 0
    assert f"takes {built['encoder']['luts']} LUT4s" in Path("core/datasheet.html").read_text()

    def bench():
        command = "iverilog -o tb lpdual_decoder_tb.v lpdual_decoder.v && vvp tb"
        return subprocess.run(command, shell=True, cwd="core", capture_output=True, text=True)

    right = bench()
    assert "encoded frame 3 of 3 is right" in right.stdout and "PASS" in right.stdout
    expected = Path("core/lpdual_decoder_encoder_expected.hex")
    expected.write_text(expected.read_text().replace("\n1_0_", "\n1_1_"))
    assert (wrong := bench()).returncode and "FAIL: encoded frame 0" in wrong.stdout
    assert run("generate", "small.qc", "-o", "core").exit_code == 0
    assert expected.name in contents("core/earlier-1")


@pytest.mark.system
@pytest.mark.thorough
def test_verify_finds_a_fault_alone_and_in_the_loop(tmp_path, monkeypatch):
    faults.encoder_without_shifts(monkeypatch)
    options = lpdual.VerifyOptions(frames=1, simulator="icarus")
    report = lpdual.verify(SMALL, tmp_path, core=CoreOptions(encoder=True), options=options)
    failed = {check["name"] for check in report.document["checks"] if not check["passed"]}
    assert failed == {"encoder_words", "encoder_robustness", "encoder_loop"}


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (Code.from_rows([[0]], 1), "has k = 0"),
        (
            lpdual.load_code("dvbs2-64800-r12", shorten=[64_000]),
            "needs a program of 226799 steps or more, and the limit is 131072",
        ),
        (replace(SMALL, extra_checks=((),)), "follows from the others"),
    ],
)
def test_what_cannot_be_built_is_refused_before_anything_is_written(tmp_path, code, message):
    with pytest.raises(InputError, match=message):
        lpdual.generate(code, tmp_path, core=CoreOptions(encoder=True))
    assert not contents(tmp_path)
