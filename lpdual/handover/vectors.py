"""Test vectors for `$readmemh`: one beat a line, as tlast, tuser and tdata."""

from dataclasses import dataclass

from lpdual.design.frames import STATUSES, Mode
from lpdual.design.parameters import Design
from lpdual.design.retries import DEFAULT_RETRY_SWEEPS
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.hdl.decoder import Decoder
from lpdual.hdl.words.sideband import RESULT
from lpdual.sim.rtl.beats import beat_words
from lpdual.sim.verify.stimulus import CORNER_FRAMES, MODES, make_stimulus, traced_frame
from lpdual.sim.verify.verify_options import VerifyOptions

CHECKSUM_MODULUS = 4294967291
_CLEAN = traced_frame(-1, Mode.LP)
_FRAMES = (
    *(traced_frame(level, mode) for level in (0, 1) for mode in MODES),
    _CLEAN,
    *CORNER_FRAMES,
)
_FEW_FRAMES = (traced_frame(1, Mode.LP), _CLEAN, traced_frame(-1, Mode.MINSUM))
_FEW_FROM_STEPS, _FEW_FROM_EDGES = 10_000, 30_000
# An event-driven simulator does a few thousand edge updates a second.
_EDGES_PER_STAGE = 20_000


@dataclass(frozen=True, kw_only=True)
class Vectors:
    frames: int
    beats_in: int
    beats_out: int
    """Of all frames together."""
    input_text: str
    expected_text: str
    input_checksum: int
    clock_limit: int
    """More clocks than can pass between two beats."""


def make_vectors(design: Design) -> Vectors:
    """The expected outputs are the fixed-point model's."""
    edges = max(code.edges for code in design.codes)
    steps = max(schedule.steps for schedule in design.schedules)
    limit = min(12, max(3, _EDGES_PER_STAGE // edges))
    retries = design.retry_iterations and int(design.retry_iterations <= 2 * DEFAULT_RETRY_SWEEPS)
    options = VerifyOptions(max_iterations=limit, lp_iterations=limit, retries=retries)
    numbers = _FRAMES if steps < _FEW_FROM_STEPS and edges < _FEW_FROM_EDGES else _FEW_FRAMES
    widths = Decoder.port_widths(design)
    texts = {"s": "", "m": ""}
    counts = {"s": 0, "m": 0}
    checksum = clock_limit = 0
    for place, number in enumerate(numbers):
        stimulus = make_stimulus(design, number, options, is_brief=True)
        its_design = stimulus.design or design
        offered = stimulus.as_input(design)
        model = decode_fixed(its_design, stimulus.inputs, stimulus.settings)
        result = {"tag": stimulus.tag, "iterations": model.iterations}
        user = RESULT.const(result).as_bits() | STATUSES.index(model.status)
        sides = {
            "s": (offered.user, offered.beats, f"{stimulus.kind}, {stimulus.settings.mode}"),
            "m": (user, beat_words(model.bits, design.bits_per_beat, 1), f"{model.status}"),
        }
        for side, (user, beats, title) in sides.items():
            digits = widths[f"{side}_axis_tuser"] // 4, widths[f"{side}_axis_tdata"] // 4
            lines = [
                f"{at == len(beats):d}_{user:0{digits[0]}x}_{data:0{digits[1]}x}"
                for at, data in enumerate(beats, 1)
            ]
            counts[side] += len(beats)
            texts[side] += "\n".join([f"// frame {place}: {title}", *lines, ""])
            for line in lines if side == "s" else ():
                checksum = (31 * checksum + int(line, 16)) % CHECKSUM_MODULUS
        clock_limit = max(clock_limit, offered.clock_limit)
    return Vectors(
        frames=len(numbers),
        beats_in=counts["s"],
        beats_out=counts["m"],
        input_text=texts["s"],
        expected_text=texts["m"],
        input_checksum=checksum,
        clock_limit=clock_limit,
    )
