"""Frames as beats on the AXI4-Stream ports."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lpdual.base.arrays import Bits, Integers, Numbers
from lpdual.base.options import values_of
from lpdual.design.frames import FrameOptions, FrameSettings, Mode, Status
from lpdual.design.parameters import Design
from lpdual.design.retries import RETRY_COUNTS
from lpdual.hdl.words.sideband import RESULT, SELECTING_COMMAND, ModeCode, command_of
from lpdual.sim.rtl.bench_job import InputFrame, OutputFrame

_CLOCKS_PER_LAYER_AT_WORST = 32
_CLOCKS_PER_BEAT_AT_WORST = 32
_PASSES_PER_SEARCH_ITERATION_AT_WORST = 6


def packed_beats(frames: Numbers | Bits, per_beat: int, bits: int) -> Bits:
    """Two's complement fields, the first one lowest, as bytes indexed [frame, beat, byte]."""
    fields = np.pad(frames, ((0, 0), (0, -frames.shape[1] % per_beat))).astype("<i2")
    planes = np.unpackbits(fields[..., None].view(np.uint8), axis=2, count=bits, bitorder="little")
    return np.packbits(planes.reshape(len(frames), -1, per_beat * bits), axis=2, bitorder="little")


def beat_words(values: Numbers | Bits, per_beat: int, bits: int) -> list[int]:
    """The `tdata` of each beat of one frame."""
    beats = packed_beats(values[None], per_beat, bits)[0]
    return [int.from_bytes(beat.tobytes(), "little") for beat in beats]


def unpack(words: list[int], count: int, bits: int) -> Integers:
    """The lowest `count` unsigned fields of each word, indexed [word, field]."""
    size = -(-count * bits // 8)
    mask = (1 << count * bits) - 1
    raw = np.frombuffer(
        b"".join((word & mask).to_bytes(size, "little") for word in words), np.uint8
    )
    planes = np.unpackbits(raw.reshape(-1, size), axis=1, count=count * bits, bitorder="little")
    return np.asarray(planes.reshape(-1, count, bits) @ (1 << np.arange(bits)))


def _command(design: Design, settings: FrameSettings) -> dict[str, Any]:
    """All zeros for a preset."""
    if design.has_presets and replace(settings, search=0) == design.preset:
        return {}
    names_auto = design.has_presets and settings.mode is Mode.AUTO
    return {name: value or 0 for name, value in values_of(FrameOptions, settings).items()} | {
        "mode": ModeCode.ALWAYS_AUTO if names_auto else getattr(ModeCode, settings.mode.name),
        "retries": RETRY_COUNTS.index(settings.retries),
    }


def command_word(
    design: Design, settings: FrameSettings, *, tag: int, in_wrapper: bool = False
) -> int:
    command = _command(design, settings) | {"tag": tag}
    if design.search:
        command["search"] = settings.search
    if selection := design.code.selection:
        command |= {"code": selection.number, "block_rows": selection.block_rows}
    return int(command_of(design, in_wrapper=in_wrapper).const(command).as_bits())


def with_code(command: int, number: int, block_rows: int) -> int:
    """They need not be those of any code."""
    for name, value in {"code": number, "block_rows": block_rows}.items():
        field = SELECTING_COMMAND[name]
        command = command & ~((1 << field.width) - 1 << field.offset) | value << field.offset
    return command


def input_frame(
    design: Design,
    inputs: Integers,
    settings: FrameSettings,
    *,
    tag: int,
    most_searched: int | None = None,
) -> InputFrame:
    """If its search is known to need only `most_searched` iterations, a hang shows sooner."""
    beats = beat_words(inputs, design.llrs_per_beat, design.options.llr_bits)
    schedule = design.schedule
    stages = design.kind.runs(settings).with_retries(design.retry_iterations)
    passes = sum(stage.iterations + 1 for stage in stages)
    searched = design.search_iterations(settings) if most_searched is None else most_searched
    passes += _PASSES_PER_SEARCH_ITERATION_AT_WORST * searched
    pass_clocks = 2 * schedule.steps + _CLOCKS_PER_LAYER_AT_WORST * schedule.layers
    transfer = _CLOCKS_PER_BEAT_AT_WORST * (len(beats) + design.beats_out + schedule.columns)
    transfer += 4 * design.code.n * (schedule.tail > 1)  # a transposer may move a bit a clock
    return InputFrame(
        beats=beats,
        user=command_word(design, settings, tag=tag),
        clock_limit=design.frames_in_flight * (passes * pass_clocks + transfer) + 2000,
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class CoreOutput:
    bits: Bits
    status: Status
    iterations: int
    tag: int
    ended_early: bool
    ended_late: bool
    unknown_code: bool = False
    well_formed: bool
    """It had the right number of beats, zero padding and one valid tuser throughout."""


def core_output(design: Design, frame: OutputFrame) -> CoreOutput:
    n = design.code.n
    bits = unpack(frame.beats, design.bits_per_beat, 1).ravel().astype(np.uint8)
    result = RESULT.from_bits(frame.users[0])
    try:
        status = Status[result.status.name]
    except ValueError:
        status = None
    return CoreOutput(
        bits=np.pad(bits, (0, n))[:n],
        status=status or Status.FAILED,
        iterations=result.iterations,
        tag=result.tag,
        ended_early=bool(result.framing.ended_early),
        ended_late=bool(result.framing.ended_late),
        unknown_code=bool(result.unknown_code),
        well_formed=len(frame.beats) == design.beats_out
        and not bits[n:].any()
        and max(frame.beats) >> design.bits_per_beat == 0
        and len(set(frame.users)) == 1
        and status is not None,
    )
