"""Resets in mid-frame and frames of the wrong length. After each, the next frame must be right."""

from dataclasses import dataclass, replace

from lpdual.design.frames import DecodedFrame, Status
from lpdual.design.parameters import Design
from lpdual.sim.rtl.beats import core_output, input_frame
from lpdual.sim.rtl.bench_job import Burst, BurstLog, ResetPoint
from lpdual.sim.verify.comparison import output_difference
from lpdual.sim.verify.stimulus import Stimulus


@dataclass(frozen=True, kw_only=True)
class Upset:
    name: str
    bursts: list[Burst]
    flags: tuple[bool, bool] | None = None
    """The (ended early, ended late) that the upset frame must come out with."""


def upsets(design: Design, stimulus: Stimulus, *, seed: int) -> list[Upset]:
    good = input_frame(design, stimulus.inputs, stimulus.settings, tag=stimulus.tag)
    victim = input_frame(design, ~stimulus.inputs, stimulus.settings, tag=stimulus.tag ^ 1)
    cases = [
        Upset(
            name=f"reset during {point}",
            bursts=[Burst(frames=[victim], reset=point), Burst(frames=[good])],
        )
        for point in ResetPoint
    ]
    # The good frame's own beats, so that only the flag keeps it from a certificate.
    beats = design.beats_in
    for length in sorted({1, beats - 1, beats + 1, 2 * beats + 1} - {0, beats}):
        wrong = replace(good, beats=(3 * good.beats)[:length], clock_limit=3 * good.clock_limit)
        cases.append(
            Upset(
                name=f"frame of {length} instead of {beats} beats",
                bursts=[
                    Burst(
                        frames=[wrong, replace(good, clock_limit=wrong.clock_limit)],
                        jitter_seed=seed + length,
                    )
                ],
                flags=(length < beats, length > beats),
            )
        )
    return cases


def upset_failure(
    design: Design, upset: Upset, logs: list[BurstLog], stimulus: Stimulus, model: DecodedFrame
) -> str | None:
    if any(log.hung for log in logs):
        return "the core hung"
    if any(log.stray_output for log in logs):
        return "the core sent a stray beat"
    outputs = [core_output(design, frame) for frame in logs[-1].frames]
    if upset.flags:
        first = outputs[0]
        flagged = (first.ended_early, first.ended_late) == upset.flags
        if not (flagged and first.status is Status.FAILED and first.well_formed):
            return "the frame did not come out flagged and failed"
    difference = output_difference(stimulus, outputs[-1], model)
    return f"the next frame is wrong in its {difference}" if difference else None
