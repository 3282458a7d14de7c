"""Holds the DMA wrapper against the fixed-point model: its packets, flags and registers."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.codes.limits import MAX_CODES
from lpdual.codes.variants import selectable_rows
from lpdual.design.frames import STATUSES, FrameSettings, Status
from lpdual.design.packets import RESULT_BYTES, message_bytes, output_bytes
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.hdl.dma.register_map import REGISTERS, Access, constants, registers, registers_of
from lpdual.hdl.words.sideband import RESULT
from lpdual.sim.rtl.beats import command_word, input_frame, with_code
from lpdual.sim.rtl.dma_job import Packet, PacketOut, Round, RoundLog
from lpdual.sim.rtl.packets import words_of_command
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.sim.verify.evidence import Check
from lpdual.sim.verify.search_limits import afforded_sweeps
from lpdual.sim.verify.stimulus import Stimulus

_FRAMES_PER_ROUND, _BAD_PACKET_EVERY = 12, 4
_COUNTER_OF = {Status.FAILED: "failed", Status.CODEWORD: "codewords", Status.CERTIFIED: "certified"}
_FAULTS = "short", "long", "hole", "unknown code", "one byte", "twice", "late hole", "wrong rows"
_BRIEF = FrameSettings(max_iterations=3, lp_iterations=3, search=3)


@dataclass(frozen=True, kw_only=True)
class _Case:
    name: str
    packet: Packet
    command: int
    expected: bytes
    counts: Counter[str]
    clock_limit: int
    frame: int | None = None
    """None for a bad packet, of which only the length and the result's flags and tag count."""


def wrapper_checks(
    core: SimulatedCore, stimuli: list[Stimulus], *, seed: int
) -> tuple[list[Check], set[int]]:
    """Also the numbers of the frames that came out wrong."""
    rng = np.random.default_rng([seed, len(stimuli), 2])
    groups = [
        list(_cases(core.design, stimuli[start : start + _FRAMES_PER_ROUND], start, rng))
        for start in range(0, len(stimuli), _FRAMES_PER_ROUND)
    ]
    # A command of zeros comes first, with no write since power-up, and again after a reset.
    untouched = replace(stimuli[0], settings=core.design.preset, design=core.design)
    plain = [_good(core.design, replace(untouched, inputs=_inputs(core.design, rng)), rng, tag=0)]
    plan: list[tuple[list[_Case], int | None]] = [(each, None) for each in (plain, *groups)]
    for clocks in (1, 20, 200):
        plan += [(groups[0], int(rng.integers(clocks, 5 * clocks))), (plain, None)]
    rounds, states = zip(*_rounds(core.design, plan, rng), strict=True)
    logs = core.run_wrapper(list(rounds))

    judged = [
        (cases, log, state)
        for (cases, reset), log, state in zip(plan, logs, states, strict=True)
        if reset is None
    ]
    causes = [
        (case, _difference(case, log, at))
        for cases, log, _ in judged
        for at, case in enumerate(cases)
    ]
    readings = [
        (f"round {number}: {name}", log.reads.get(offset), state[name])
        for number, (_, log, state) in enumerate(judged)
        for offset, name in _to_read(core.design).items()
    ]

    def of_packets(name: str, title: str, *, good: bool) -> Check:
        chosen = [(case, cause) for case, cause in causes if (case.frame is not None) == good]
        failures = [f"{case.name}: {cause}" for case, cause in chosen if cause]
        return Check(name=name, title=title, tested=len(chosen), failures=failures)

    checks = [
        of_packets("dma_packets", "The wrapper gives the model's message and result", good=True),
        of_packets("dma_flags", "It flags a wrong length, a hole and an unknown code", good=False),
        Check(
            name="dma_registers",
            title="Its registers and counters read what the model says",
            tested=len(readings),
            failures=[f"{what} is {got}, not {due}" for what, got, due in readings if got != due],
        ),
    ]
    return checks, {case.frame for case, cause in causes if cause and case.frame is not None}


def _to_read(design: Design) -> dict[int, str]:
    """The slowest counter comes first."""
    present = reversed(registers(searches=bool(design.search)).values())
    return {each.offset: each.name for each in present} | {0x834: "no register"}


def _inputs(design: Design, rng: np.random.Generator) -> Integers:
    word = design.code.encoder.random_codewords(1, rng)[0]
    llrs = (1 - 2.0 * word) * rng.normal(8, 4, len(word))
    return design.options.quantize(
        np.where(np.isin(np.arange(len(word)), design.code.transmitted), llrs, 0)
    )


def _cases(
    design: Design, stimuli: list[Stimulus], first: int, rng: np.random.Generator
) -> Iterator[_Case]:
    for place, stimulus in enumerate(stimuli, first):
        its_design = stimulus.design or design
        if place % _BAD_PACKET_EVERY == 0:
            yield _bad(its_design, _FAULTS[place // _BAD_PACKET_EVERY % len(_FAULTS)], rng)
        yield _good(its_design, stimulus, rng, tag=stimulus.tag)


def _good(design: Design, stimulus: Stimulus, rng: np.random.Generator, *, tag: int) -> _Case:
    code, span = design.code, design.options.input_range
    sent = np.clip(stimulus.inputs[code.transmitted], span[0], span[-1])
    # A value at an end of the core's range stands for any byte beyond it.
    beyond = np.sign(sent) * np.isin(sent, (span[0], span[-1])) * rng.integers(128, size=len(sent))
    sent = np.clip(sent + beyond, -128, 127)
    inputs = np.zeros(code.n, dtype=np.int64)
    inputs[code.transmitted] = np.clip(sent, span[0], span[-1])
    settings = stimulus.settings
    if not np.array_equal(inputs, stimulus.inputs):  # its search may then take far longer
        settings = replace(settings, search=afforded_sweeps(design, settings))
    model = decode_fixed(design, inputs, settings)
    message = np.packbits(model.bits[code.encoder.information_positions], bitorder="little")
    result = RESULT.const({"tag": tag, "iterations": model.iterations}).as_bits()
    result |= STATUSES.index(model.status)
    corrected = np.count_nonzero(model.bits[code.transmitted] != (sent < 0))
    return _Case(
        name=f"frame {stimulus.number}",
        frame=stimulus.number,
        packet=Packet(data=sent.astype(np.int8).tobytes(), keep=[1] * len(sent)),
        command=command_word(design, settings, tag=tag, in_wrapper=True),
        expected=message.tobytes().ljust(message_bytes(code), b"\0")
        + result.to_bytes(RESULT_BYTES, "little"),
        counts=Counter(
            {
                "frames": 1,
                _COUNTER_OF[model.status]: 1,
                "corrected_bits": int(corrected) * (model.status is not Status.FAILED),
            }
        ),
        clock_limit=_clock_limit(design, settings, model.search.sweeps if model.search else 0),
    )


def _bad(design: Design, fault: str, rng: np.random.Generator) -> _Case:
    """Made from a clean frame, so that only the flag keeps it from a certificate."""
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
    return _Case(
        name=f"a bad packet ({fault}) of {len(keep)} bytes",
        packet=Packet(data=bytes([100]) * len(keep), keep=keep),
        command=command,
        expected=result.to_bytes(RESULT_BYTES, "little").rjust(output_bytes(design.code), b"\0"),
        counts=Counter(frames=1, failed=1, framing_errors=int(not is_unknown)),
        clock_limit=_clock_limit(design, _BRIEF, _BRIEF.search),
    )


def _clock_limit(design: Design, settings: FrameSettings, searched: int) -> int:
    zeros = np.zeros(design.code.n, dtype=np.int64)
    frame = input_frame(design, zeros, settings, tag=0, most_searched=searched)
    return frame.clock_limit + 64 * len(zeros)


def _rounds(
    design: Design, plan: list[tuple[list[_Case], int | None]], rng: np.random.Generator
) -> Iterator[tuple[Round, Counter[str]]]:
    """Each with what the registers must read after it."""
    counts: Counter[str] = Counter()
    searches = bool(design.search)
    held = untouched = words_of_command(0, searches=searches)
    for number, (cases, reset_after) in enumerate(plan):
        packets = []
        for place, case in enumerate(cases):
            words = words_of_command(case.command, searches=searches)
            writes = {offset: word for offset, word in words.items() if word != held[offset]}
            if place == 0 and number % 3 == 2:
                # What is read-only must ignore this.
                writes |= {REGISTERS[name].offset: 1 for name in ("clear", "frames", "version")}
                counts.clear()
            interrupts = bool(place and rng.integers(2))
            packets.append(replace(case.packet, writes=writes, interrupts=interrupts))
            held = words
            counts += case.counts
        if reset_after is not None:
            counts, held = Counter(), untouched
        settings = {
            each.name: held[each.offset] for each in registers_of(Access.SETTING, searches=searches)
        }
        job = Round(
            packets=packets,
            clock_limit=2 * max(case.clock_limit for case in cases),
            reads=tuple(_to_read(design)),
            jitter_seed=int(rng.integers(1 << 32)) if number % 4 != 3 else None,
            reset_after=reset_after,
        )
        yield job, Counter({**counts, **settings, **constants(design)})


def _difference(case: _Case, log: RoundLog, place: int) -> str | None:
    if place >= len(log.packets):
        return "no packet came out in time"
    if log.stray_output and place == len(log.packets) - 1:
        return "a stray beat came after it"
    packet: PacketOut = log.packets[place]
    size = len(case.expected)
    if packet.keep != [1] * size + [0] * (len(packet.keep) - size):
        return f"tkeep does not mark just its first {size} bytes"
    flags_and_tag = range(size - RESULT_BYTES, size - RESULT_BYTES + 2)
    for at in flags_and_tag if case.frame is None else range(size):
        if packet.data[at] != case.expected[at]:
            return f"byte {at} of {size} is {packet.data[at]:#04x}, not {case.expected[at]:#04x}"
    return None
