"""Holds the DMA wrapper against the fixed-point model: its packets, flags and registers."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lpdual.design.packets import RESULT_BYTES
from lpdual.design.parameters import Design
from lpdual.hdl.dma.register_map import (
    IN_HEADER,
    REGISTER_BITS,
    REGISTERS,
    Access,
    constants,
    registers,
    registers_of,
)
from lpdual.hdl.words.sideband import RESULT
from lpdual.sim.rtl.dma_job import PacketOut, Round, RoundLog
from lpdual.sim.rtl.packets import words_of_command
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.sim.verify.evidence import Check
from lpdual.sim.verify.stimulus import Stimulus
from lpdual.sim.verify.wrapper_cases import Case, bad_case, faults_of, good_case, noisy_inputs

_FRAMES_PER_ROUND, _BAD_PACKET_EVERY = 12, 4
_SCRAMBLER = 0x9E3779B1


class _Step(NamedTuple):
    """A `Round` to be. It is judged unless it ends in a reset by the pin."""

    cases: list[Case]
    reset_after: int | None = None
    resets_by_register: bool = False
    holds_output: bool = False
    clears: bool = False
    awaits_output: bool = False
    sequel: Case | None = None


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
    plain = [
        good_case(
            core.design, replace(untouched, inputs=noisy_inputs(core.design, rng)), rng, tag=0
        )
    ]
    plan = [_Step(each, clears=at % 3 == 2) for at, each in enumerate((plain, *groups))]
    for clocks in (1, 20, 200):
        plan += [_Step(groups[0], int(rng.integers(clocks, 5 * clocks))), _Step(plain)]
    # After a reset by register, the same frame must decode with no new settings.
    one = groups[0][-1:]
    plan += [_Step(one), _Step(one, 300, resets_by_register=True, holds_output=True)]
    plan += [_Step(one, clears=True)]
    plan += [_Step(4 * one, int(rng.integers(10, 500)), resets_by_register=True)]
    # These meet a packet that is leaving, with a frame behind it that must not follow.
    leaving = _Step(2 * one, resets_by_register=True, awaits_output=True, sequel=one[0])
    plan += [leaving._replace(cases=one, reset_after=50, holds_output=True)]
    plan += [leaving._replace(reset_after=int(rng.integers(1, most))) for most in (2, 30)]
    plan += [_Step(one, clears=True)]
    rounds, states = zip(*_rounds(core.design, plan, rng), strict=True)
    logs = core.run_wrapper(list(rounds))

    causes = [
        (case, _difference(case, log, at))
        for step, log in zip(plan, logs, strict=True)
        if step.reset_after is None
        for at, case in enumerate(step.cases)
    ]
    readings = [
        (f"round {number}: {name}", log.reads.get(offset), state[name])
        for number, (step, log, state) in enumerate(zip(plan, logs, states, strict=True))
        if step.reset_after is None or step.holds_output
        for offset, name in _to_read(core.design).items()
        if name == "pending" or not step.holds_output
    ]

    resets = [
        _fault_of_reset(step, log)
        for step, log in zip(plan, logs, strict=True)
        if step.resets_by_register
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
        Check(
            name="dma_reset",
            title="A reset by register keeps to AXI4-Stream, and ends the packet that is leaving",
            tested=len(resets),
            failures=[f"reset {number}: {cause}" for number, cause in enumerate(resets) if cause],
        ),
    ]
    return checks, {case.frame for case, cause in causes if cause and case.frame is not None}


def _to_read(design: Design) -> dict[int, str]:
    """The slowest counter comes first."""
    present = [REGISTERS["corrected_bits"], *registers(searches=bool(design.search)).values()]
    return {each.offset: each.name for each in present} | {0x834: "no register"}


def _cases(
    design: Design, stimuli: list[Stimulus], first: int, rng: np.random.Generator
) -> Iterator[Case]:
    for place, stimulus in enumerate(stimuli, first):
        its_design = stimulus.design or design
        if place % _BAD_PACKET_EVERY == 0:
            faults = faults_of(design)
            yield bad_case(its_design, faults[place // _BAD_PACKET_EVERY % len(faults)], rng)
        yield good_case(its_design, stimulus, rng, tag=stimulus.tag)


def _rounds(
    design: Design, plan: list[_Step], rng: np.random.Generator
) -> Iterator[tuple[Round, Counter[str]]]:
    """Each with what the registers must read after it."""
    counts: Counter[str] = Counter()
    held = untouched = _register_words(design, 0)
    for number, step in enumerate(plan):
        packets = []
        for place, case in enumerate(step.cases):
            words = _register_words(design, case.command)
            writes = {offset: word for offset, word in words.items() if word != held[offset]}
            if place == 0 and step.clears:
                # What is read-only must ignore this.
                writes |= {REGISTERS[name].offset: 1 for name in ("clear", "frames", "version")}
                counts.clear()
            interrupts = bool(place and rng.integers(2))
            packets.append(replace(case.packet, writes=writes, interrupts=interrupts))
            held = words
            counts += case.counts
        if step.reset_after is not None and not step.resets_by_register:
            counts, held = Counter(), untouched
        settings = registers_of(Access.SETTING, searches=bool(design.search))
        state = {each.name: held[each.offset] for each in settings} | constants(design)
        job = Round(
            packets=packets,
            clock_limit=2 * max(case.clock_limit for case in step.cases),
            reads=tuple(_to_read(design)),
            jitter_seed=int(rng.integers(1 << 32)) if number % 4 != 3 else None,
            reset_after=step.reset_after,
            resets_by_register=step.resets_by_register,
            holds_output=step.holds_output,
            awaits_output=step.awaits_output,
            sequel=step.sequel.packet if step.sequel else None,
        )
        yield job, Counter({**counts, **state, "pending": len(packets) * step.holds_output})


def _register_words(design: Design, command: int) -> dict[int, int]:
    """Those that a packet's header replaces get other values, which must not count."""
    words = words_of_command(command, searches=bool(design.search))
    for name in IN_HEADER * design.in_band:
        offset = REGISTERS[name].offset
        words[offset] = words[offset] * _SCRAMBLER % (1 << REGISTER_BITS)
    return words


def _fault_of_reset(step: _Step, log: RoundLog) -> str | None:
    if log.broke_offer:
        return "a beat out changed or went away before it was taken"
    if log.hung:
        return "the wrapper hung"
    begun = log.begun_before_reset
    if step.holds_output and log.pending_after_reset != begun:
        return f"pending is {log.pending_after_reset}, not {begun}"
    cases = step.cases[:begun] + ([step.sequel] if step.sequel else [])
    if len(log.packets) != len(cases) or log.stray_output:
        return f"not just {len(cases)} whole packets came out"
    for place, case in enumerate(cases):
        cause = _difference(case, log, place)
        if cause and place == begun - 1:
            cause = _difference(_cut_short(case, log.packets[place]), log, place)
        if cause:
            return f"packet {place}: {cause}"
    return None


def _cut_short(case: Case, packet: PacketOut) -> Case:
    """What a reset may leave of it. The message is right up to some bit, and then zeros."""
    size = len(case.expected) - RESULT_BYTES
    came, message = (int.from_bytes(each[:size], "little") for each in (packet.data, case.expected))
    message %= 1 << came.bit_length()
    trailer = int.from_bytes(case.expected[size:], "little")
    tag = RESULT.from_bits(trailer % (1 << RESULT.size)).tag
    result = RESULT.const({"tag": tag, "framing": {"ended_early": 1}}).as_bits()
    trailer = trailer >> RESULT.size << RESULT.size | result
    expected = message.to_bytes(size, "little") + trailer.to_bytes(RESULT_BYTES, "little")
    return replace(case, expected=expected)


def _difference(case: Case, log: RoundLog, place: int) -> str | None:
    if place >= len(log.packets):
        return "no packet came out in time"
    if log.stray_output and place == len(log.packets) - 1:
        return "a stray beat came after it"
    packet: PacketOut = log.packets[place]
    size = len(case.expected)
    if packet.keep != [1] * size + [0] * (len(packet.keep) - size):
        return f"tkeep does not mark just its first {size} bytes"
    flags_tag_and_code = [size - RESULT_BYTES + at for at in (0, 1, 5, 6, 7)]
    for at in flags_tag_and_code if case.frame is None else range(size):
        if packet.data[at] != case.expected[at]:
            return f"byte {at} of {size} is {packet.data[at]:#04x}, not {case.expected[at]:#04x}"
    return None
