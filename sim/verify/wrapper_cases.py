"""Good and bad packets for the DMA wrapper, each with the answer that the model gives."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.codes.limits import MAX_CODES
from lpdual.codes.variants import selectable_rows
from lpdual.design.frames import STATUSES, FrameSettings, Status
from lpdual.design.packets import HEADER_BYTES, RESULT_BYTES, message_bytes, output_bytes
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.hdl.words.sideband import ECHO, RESULT, SELECTING_COMMAND
from lpdual.sim.rtl.beats import command_word, input_frame, with_code
from lpdual.sim.rtl.dma_job import Packet
from lpdual.sim.rtl.packets import packet_header, words_of_command
from lpdual.sim.verify.search_limits import afforded_iterations
from lpdual.sim.verify.stimulus import Stimulus

_COUNTER_OF = {Status.FAILED: "failed", Status.CODEWORD: "codewords", Status.CERTIFIED: "certified"}
_FAULTS = "short", "long", "hole", "unknown code", "one byte", "twice", "late hole", "wrong rows"
_HEADER_FAULTS = "no LLR", "hole in the header"
_BRIEF = FrameSettings(max_iterations=3, lp_iterations=3, search=3)


@dataclass(frozen=True, kw_only=True)
class Case:
    name: str
    packet: Packet
    command: int
    expected: bytes
    counts: Counter[str]
    clock_limit: int
    frame: int | None = None
    """None for a bad packet, of which only the length, flags, tag and code count."""


def faults_of(design: Design) -> tuple[str, ...]:
    return _HEADER_FAULTS * design.in_band + _FAULTS


def noisy_inputs(design: Design, rng: np.random.Generator) -> Integers:
    word = design.code.encoder.random_codewords(1, rng)[0]
    llrs = (1 - 2.0 * word) * rng.normal(8, 4, len(word))
    return design.options.quantize(
        np.where(np.isin(np.arange(len(word)), design.code.transmitted), llrs, 0)
    )


def good_case(design: Design, stimulus: Stimulus, rng: np.random.Generator, *, tag: int) -> Case:
    code, span = design.code, design.options.input_range
    sent = np.clip(stimulus.inputs[code.transmitted], span[0], span[-1])
    # A value at an end of the core's range stands for any byte beyond it.
    beyond = np.sign(sent) * np.isin(sent, (span[0], span[-1])) * rng.integers(128, size=len(sent))
    sent = np.clip(sent + beyond, -128, 127)
    inputs = np.zeros(code.n, dtype=np.int64)
    inputs[code.transmitted] = np.clip(sent, span[0], span[-1])
    settings = stimulus.settings
    if not np.array_equal(inputs, stimulus.inputs):  # its search may then take far longer
        settings = replace(settings, search=afforded_iterations(design, settings))
    model = decode_fixed(design, inputs, settings)
    message = np.packbits(model.bits[code.encoder.information_positions], bitorder="little")
    result = RESULT.const({"tag": tag, "iterations": model.iterations}).as_bits()
    result |= STATUSES.index(model.status)
    changed = model.bits[code.transmitted] != (sent < 0)
    corrected = np.count_nonzero(changed[: len(sent) - code.padding])
    command = command_word(design, settings, tag=tag, in_wrapper=True)
    return Case(
        name=f"frame {stimulus.number}",
        frame=stimulus.number,
        packet=_packet(design, command, sent.astype(np.int8).tobytes(), [1] * len(sent)),
        command=command,
        expected=message.tobytes().ljust(message_bytes(code), b"\0")
        + _trailer(design, command, result),
        counts=Counter(
            {
                "frames": 1,
                _COUNTER_OF[model.status]: 1,
                "corrected_bits": int(corrected) * (model.status is not Status.FAILED),
            }
        ),
        clock_limit=_clock_limit(design, settings, model.search.sweeps if model.search else 0),
    )


def bad_case(design: Design, fault: str, rng: np.random.Generator) -> Case:
    """Made from a clean frame, so that only the flag keeps it from a certificate."""
    if fault in _HEADER_FAULTS:
        return _bad_header(design, fault, rng)
    code, tag = design.code, int(rng.integers(256))
    command, size = command_word(design, _BRIEF, tag=tag, in_wrapper=True), len(code.transmitted)
    number = code.selection.number if code.selection else 0
    if fault == "unknown code" and len(design.codes) < MAX_CODES:
        unused = int(rng.integers(len(design.codes), MAX_CODES))
        command, design = with_code(command, unused, 0), design.select(0)
    elif fault in ("unknown code", "wrong rows"):
        rows = selectable_rows(design.codes[number]) or range(1)
        command, design = with_code(command, number, rows.stop), design.select(number)
    step = int(rng.integers(1, 1 + (design.dma or 0) // 4 * rng.integers(2) + 1))
    lengths = {"short": size - step, "long": size + step, "one byte": 1, "twice": 2 * size}
    length = lengths.get(fault, size) if size > 1 else 2
    keep = [1] * max(1, length)
    if has_hole := "hole" in fault:
        # With as many bytes kept as a frame has, or with as many bytes in all.
        keep += [1] * (fault == "hole")
        keep[int(rng.integers(len(keep) - 1)) if fault == "hole" else -2] = 0
    is_unknown = fault in ("unknown code", "wrong rows")
    framing = {"ended_early": len(keep) < size, "ended_late": len(keep) > size}
    framing = {flag: (is_set or has_hole) and not is_unknown for flag, is_set in framing.items()}
    result = RESULT.const({"tag": tag, "framing": framing, "unknown_code": is_unknown}).as_bits()
    return Case(
        name=f"a bad packet ({fault}) of {len(keep)} bytes",
        packet=_packet(design, command, bytes([100]) * len(keep), keep),
        command=command,
        expected=_trailer(design, command, result).rjust(output_bytes(design.code), b"\0"),
        counts=Counter(frames=1, failed=1, framing_errors=int(not is_unknown)),
        clock_limit=_clock_limit(design, _BRIEF, _BRIEF.search),
    )


def _bad_header(design: Design, fault: str, rng: np.random.Generator) -> Case:
    """It keeps its code and its tag. What it loses of its limits counts as 0, and so as default."""
    design = design.select(design.code.selection.number if design.code.selection else 0)
    tag, size, has_hole = int(rng.integers(256)), len(design.code.transmitted), "hole" in fault
    command = command_word(design, _BRIEF, tag=tag, in_wrapper=True)
    whole = _packet(design, command, bytes([100]) * size, [1] * size)
    length = len(whole.keep) if has_hole else int(rng.integers(3, 1 + HEADER_BYTES))
    keep = [int(not has_hole or at != 3) for at in range(length)]
    framing = {"ended_early": True, "ended_late": has_hole}
    result = RESULT.const({"tag": tag, "framing": framing}).as_bits()
    return Case(
        name=f"a bad packet ({fault}) of {length} bytes",
        packet=Packet(data=whole.data[:length], keep=keep),
        command=command,
        expected=_trailer(design, command, result).rjust(output_bytes(design.code), b"\0"),
        counts=Counter(frames=1, failed=1, framing_errors=1),
        clock_limit=_clock_limit(design, FrameSettings(), _BRIEF.search),
    )


def _packet(design: Design, command: int, llrs: bytes, keep: list[int]) -> Packet:
    header = packet_header(words_of_command(command)) * design.in_band
    return Packet(data=header + llrs, keep=[1] * len(header) + keep)


def _trailer(design: Design, command: int, result: int) -> bytes:
    echo = (command >> SELECTING_COMMAND["code"].offset) % (1 << ECHO.size) * design.in_band
    return int(result | echo << RESULT.size).to_bytes(RESULT_BYTES, "little")


def _clock_limit(design: Design, settings: FrameSettings, searched: int) -> int:
    zeros = np.zeros(design.code.n, dtype=np.int64)
    frame = input_frame(design, zeros, settings, tag=0, most_searched=searched)
    return frame.clock_limit + 64 * len(zeros)
