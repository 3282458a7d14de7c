"""Holds the encoder's Verilog against `lpdual encode`, alone and in a loop with the decoder."""

import random
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lpdual.base.arrays import Bits
from lpdual.codes.limits import MAX_CODES
from lpdual.codes.variants import selectable_rows
from lpdual.design.frames import FrameSettings, Mode
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.hdl.encoder.plan import FLAGS, EncoderPlan
from lpdual.hdl.export.encoder_timing import most_clocks
from lpdual.hdl.words.sideband import ECHO
from lpdual.sim.rtl.beats import beat_words, core_output, input_frame, unpack
from lpdual.sim.rtl.bench_job import Burst, BurstLog, InputFrame, OutputFrame, ResetPoint
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.sim.verify.evidence import Check

_FEWEST_MESSAGES, _MOST_LOOPED = 12, 8
_SLOWEST_PACE = 64
_LOOP = FrameSettings(mode=Mode.MINSUM, max_iterations=10)
_LOOP_LLR, _LOOP_DEVIATION = 8, 4  # as on a channel where 2% of the bits come out wrong


@dataclass(frozen=True, kw_only=True, eq=False)
class Message:
    """What is offered to the encoder, and what must leave it."""

    name: str
    design: Design
    bits: Bits
    offered: InputFrame
    beats: list[int]
    flags: int = 0
    """With any, only the number of the beats counts."""


def random_message(plan: EncoderPlan, number: int, rng: np.random.Generator) -> Message:
    """The codes come in turn. Every other frame of a 5G code leaves out some block rows."""
    place = number % len(plan.design.codes)
    choices = selectable_rows(plan.design.codes[place]) if plan.design.code_set else ()
    rows = int(rng.choice(choices)) if choices and rng.integers(2) else None
    design = plan.design.select(place, rows)
    code = design.code
    # The unused bits of the last beat are random too.
    filled = rng.integers(2, size=code.k + -code.k % plan.beat).astype(np.uint8)
    # The bits of the rows that are left out come last, so the whole code gives those of any.
    word = plan.design.codes[place].encoder.encode(filled[: code.k])
    return Message(
        name=f"message {number}, of {code.name}",
        design=design,
        bits=word[: code.n],
        offered=InputFrame(
            beats=beat_words(filled, plan.beat, 1),
            user=_choice(place, rows or 0) if design.code_set else 0,
            clock_limit=_SLOWEST_PACE * most_clocks(plan, place),
        ),
        beats=beat_words(word[code.transmitted], plan.beat, 1),
    )


def encoder_checks(core: SimulatedCore, *, seed: int) -> list[Check]:
    checks, sent = checks_alone(EncoderPlan.of(core.design), core.run_encoder, seed=seed)
    return [*checks, _loop(core, sent[:_MOST_LOOPED], np.random.default_rng([seed, 4]))]


def checks_alone(
    plan: EncoderPlan, run: Callable[[list[Burst]], list[BurstLog]], *, seed: int
) -> tuple[list[Check], list[tuple[Message, OutputFrame]]]:
    """Also some good messages, each with what came out."""
    rng = np.random.default_rng([seed, 3])
    count = max(_FEWEST_MESSAGES, len(plan.design.codes))
    good = [random_message(plan, int(number), rng) for number in rng.permutation(count)]
    mixed = [each for bad in _bad_messages(plan, rng) for each in (bad, good[0])]
    groups = [good[::2], good[1::2], mixed, good[:2], good[1:2], good[:2], good[:1]]
    jitter = random.Random(seed)
    bursts = [
        Burst(frames=[each.offered for each in group], jitter_seed=jitter.getrandbits(32))
        for group in groups
    ]
    bursts[1] = replace(bursts[1], jitter_seed=None)
    bursts[3] = replace(bursts[3], reset=ResetPoint.INPUT)
    bursts[5] = replace(bursts[5], reset=ResetPoint.OUTPUT)
    logs = run(bursts)

    def check(name: str, title: str, *chosen: int) -> Check:
        causes = [
            (each.name, _difference(each, logs[number], place))
            for number in chosen
            for place, each in enumerate(groups[number])
        ]
        failures = [f"{message}: {cause}" for message, cause in causes if cause]
        return Check(name=name, title=title, tested=len(causes), failures=failures)

    checks = [
        check("encoder_words", "The encoder gives the bits of `lpdual encode`", 0, 1),
        check(
            "encoder_robustness",
            "It flags a wrong length or code. After that or a reset, the next frame is right",
            *(2, 4, 6),
        ),
    ]
    return checks, list(zip(groups[0], logs[0].frames, strict=False))


def _choice(code: int, block_rows: int) -> int:
    return int(ECHO.const({"code": code, "block_rows": block_rows}).as_bits())


def _bad_messages(plan: EncoderPlan, rng: np.random.Generator) -> list[Message]:
    """All are as long as a frame of code 0 with all its rows."""
    right = random_message(plan, 0, rng)
    code, beats = plan.design.codes[0], right.offered.beats
    faults: dict[str, tuple[list[int], int, dict[str, object]]]
    faults = {"two too long": (beats + beats[-1:] * 2, 0, {"framing": {"ended_late": 1}})}
    if len(beats) > 1:
        faults["too short"] = beats[: len(beats) // 2], 0, {"framing": {"ended_early": 1}}
    unknown: dict[str, object] = {"unknown_code": 1}
    if plan.design.code_set:
        faults["with too many rows"] = beats, _choice(0, code.block_rows + 1 & 0xFF or 1), unknown
    if plan.design.code_set and len(plan.design.codes) < MAX_CODES:
        faults["of an unknown code"] = beats * 2, _choice(len(plan.design.codes), 0), unknown
    return [
        replace(
            right,
            name=f"a message {name}",
            offered=replace(right.offered, beats=sent, user=user),
            beats=[0] * -(-len(code.transmitted) // plan.beat),
            flags=FLAGS.const(flags).as_bits(),
        )
        for name, (sent, user, flags) in faults.items()
    ]


def _difference(message: Message, log: BurstLog, place: int) -> str | None:
    if place >= len(log.frames):
        return "no frame came out in time"
    frame = log.frames[place]
    if log.stray_output and place == len(log.frames) - 1:
        return "a stray beat came after it"
    if len(frame.beats) != len(message.beats):
        return f"it has {len(frame.beats)} beats, not {len(message.beats)}"
    if set(frame.users) != {message.flags}:
        return f"its flags are {sorted(set(frame.users))}, not {message.flags}"
    for at, (got, due) in enumerate(zip(frame.beats, message.beats, strict=True)):
        if got != due and not message.flags:
            return f"beat {at} is {got:#x}, not {due:#x}"
    return None


def _loop(
    core: SimulatedCore, pairs: list[tuple[Message, OutputFrame]], rng: np.random.Generator
) -> Check:
    """The encoder's own beats get noise. A frame counts if the model decodes it from right ones."""
    frames, counted = [], []
    for message, sent in pairs:
        design, code = message.design, message.design.code
        noise = rng.normal(0, _LOOP_DEVIATION, len(code.transmitted))
        inputs = np.zeros((2, code.n), dtype=np.int64)
        for row, beats in zip(inputs, (sent.beats, message.beats), strict=True):
            bits = np.resize(unpack(beats, design.bits_per_beat, 1), len(noise))
            row[code.transmitted] = design.options.quantize(_LOOP_LLR * (1 - 2 * bits) + noise)
        if np.array_equal(decode_fixed(design, inputs[1], _LOOP).bits, message.bits):
            frames.append(input_frame(design, inputs[0], _LOOP, tag=0))
            counted.append(message)
    outputs = core.run([Burst(frames=frames)])[0].frames if frames else []
    failures = [
        f"{message.name}: the decoder did not give it back"
        for at, message in enumerate(counted)
        if at >= len(outputs)
        or (core_output(message.design, outputs[at]).bits != message.bits).any()
    ]
    title = "What it sends comes back through noise and the decoder"
    return Check(name="encoder_loop", title=title, tested=len(counted), failures=failures)
