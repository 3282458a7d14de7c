"""Runs the emitted Verilog against the fixed-point model, floating point and the exact LP."""

import random
from dataclasses import dataclass, replace
from itertools import islice

from lpdual.base.arrays import Reals
from lpdual.base.progress import Progress, quiet
from lpdual.design.frames import DecodedFrame, Mode, Rule
from lpdual.design.parameters import Design
from lpdual.design.rule_options import RuleOptions
from lpdual.golden_model.exact import decode_exact
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.golden_model.floating.fallback import Fallback
from lpdual.golden_model.floating.model import decode_float
from lpdual.sim.rtl.beats import CoreOutput, core_output
from lpdual.sim.rtl.bench_job import Burst, BurstLog
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.sim.verify.comparison import decision_difference, output_difference, trace_difference
from lpdual.sim.verify.encoder import encoder_checks
from lpdual.sim.verify.evidence import Check, FrameRecord, frame_checks
from lpdual.sim.verify.probes import Writes, frame_writes, probes_of, snapshots
from lpdual.sim.verify.robustness import upset_failure, upsets
from lpdual.sim.verify.search_limits import afforded_iterations
from lpdual.sim.verify.stimulus import Stimulus, make_stimulus, traced_frame
from lpdual.sim.verify.vector_model import vector_check
from lpdual.sim.verify.verify_options import VerifyOptions
from lpdual.sim.verify.waveform import Replay, replay
from lpdual.sim.verify.wrapper import wrapper_checks

_EXACT_SAMPLE = 40
_FRAMES_PER_BURST = 50


@dataclass(frozen=True, kw_only=True, eq=False)
class Verification:
    design: Design
    options: VerifyOptions
    verilog: str
    simulator: str
    records: list[FrameRecord]
    checks: list[Check]
    replay: Replay | None
    """Of the first of `mismatches`."""
    wrong_packets: frozenset[int] = frozenset()
    """The frames that the DMA wrapper got wrong."""

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    @property
    def mismatches(self) -> list[FrameRecord]:
        return [record for record in self.records if record.difference]


def run_verification(
    design: Design, options: VerifyOptions, progress: Progress = quiet
) -> Verification:
    core = SimulatedCore(design, simulator=options.simulator, progress=progress)
    if options.only_frame is None:
        stimuli = [make_stimulus(design, number, options) for number in range(options.frames)]
    else:
        stimuli = [replace(make_stimulus(design, options.only_frame, options), traced=True)]
    groups = _groups(design, stimuli)
    rng = random.Random(options.seed)
    bursts = [_burst(design, group, rng) for group in groups]
    witness = make_stimulus(design, traced_frame(-1, Mode.LP), VerifyOptions(seed=options.seed))
    of_witness = witness.design or design
    cases = upsets(of_witness, witness, seed=options.seed)
    logs = iter(core.run(bursts + [burst for case in cases for burst in case.bursts]))

    records: list[FrameRecord] = []
    strays = []
    exact_left = _EXACT_SAMPLE
    since_reset = 0
    for group, log in zip(groups, logs, strict=False):
        for place, stimulus in enumerate(group):
            progress(f"Running the models: frame {len(records) + 1} of {len(stimuli)}")
            its_design = stimulus.design or design
            output, writes = _observed(its_design, stimulus, log, place, since_reset)
            records.append(_record(its_design, stimulus, output, writes, sample=exact_left > 0))
            exact_left -= records[-1].exact is not None
        since_reset = 0 if log.hung or log.stray_output else since_reset + len(group)
        if log.stray_output:
            strays.append(f"a stray beat after frame {group[-1].number}")

    failures = strays + [
        f"{case.name}: {cause}"
        for case in cases
        if (cause := upset_failure(of_witness, case, list(islice(logs, len(case.bursts)))))
    ]
    wrong = "length or code" if design.code_set else "length"
    robustness = Check(
        name="robustness",
        title=f"After a reset in mid-frame or a flagged wrong {wrong}, the next frame is right",
        tested=len(cases),
        failures=failures,
    )
    of_wrapper, wrong_packets = (
        wrapper_checks(core, stimuli, seed=options.seed) if design.dma else ([], set())
    )
    of_encoder = encoder_checks(core, seed=options.seed) if design.encoder_module else []
    checks = frame_checks(design, records, tolerance=options.tolerance)
    return Verification(
        design=design,
        options=options,
        verilog=core.verilog,
        simulator=f"{core.simulator.name} {core.simulator.release}",
        records=records,
        checks=[
            *checks,
            vector_check(design, records, progress),
            robustness,
            *of_wrapper,
            *of_encoder,
        ],
        wrong_packets=frozenset(wrong_packets),
        replay=_replay_first_mismatch(core, records),
    )


def _groups(design: Design, stimuli: list[Stimulus]) -> list[list[Stimulus]]:
    """The frames of each burst. Traced ones get a slot each, which tells their writes apart."""
    groups = []
    for traced, size in ((True, design.copies * design.dealing.room), (False, _FRAMES_PER_BURST)):
        members = [stimulus for stimulus in stimuli if stimulus.traced == traced]
        groups += [members[start : start + size] for start in range(0, len(members), size)]
    return groups


def _burst(design: Design, group: list[Stimulus], rng: random.Random) -> Burst:
    # A frame that waits at a full core keeps Python busy on every clock, so only some do.
    depths = [0] + [design.frames_held - 1] * 8 + [design.frames_held + 1]
    frames = [
        replace(stimulus.as_input(design), most_ahead=rng.choice(depths)) for stimulus in group
    ]
    record = probes_of(design) if group[0].traced else ()
    return Burst(frames=frames, jitter_seed=rng.getrandbits(32), record=record)


def _observed(
    design: Design, stimulus: Stimulus, log: BurstLog, place: int, earlier: int
) -> tuple[CoreOutput | None, Writes | None]:
    """Of that frame of a burst, which follows so many `earlier` frames."""
    output = core_output(design, log.frames[place]) if place < len(log.frames) else None
    return output, frame_writes(design, log.samples, earlier + place) if stimulus.traced else None


def _record(
    design: Design,
    stimulus: Stimulus,
    output: CoreOutput | None,
    writes: Writes | None,
    *,
    sample: bool,
) -> FrameRecord:
    residuals = design.initial_residuals(stimulus.inputs)
    llr = residuals / (1 << design.guard_bits)
    trace = snapshots(design, writes, residuals) if writes else []
    fixed = decode_fixed(design, stimulus.inputs, stimulus.settings, trace=stimulus.traced)
    record = FrameRecord(
        stimulus=stimulus,
        rtl=output,
        rtl_trace=trace,
        fixed=fixed,
        floating=_floating(design, stimulus, llr),
        exact=None,
        difference=trace_difference(design, trace, fixed.trace)
        or (decision_difference(design, writes) if writes else None)
        or output_difference(stimulus, output, fixed),
    )
    # Only frames that the LP proves: far from a codeword, that of a long code takes minutes.
    if record.rtl_certified and not fixed.search and sample:
        return replace(record, exact=decode_exact(design.code, llr))
    return record


def _floating(design: Design, stimulus: Stimulus, llr: Reals) -> DecodedFrame:
    settings = stimulus.settings
    return decode_float(
        design.code,
        llr,
        settings,
        RuleOptions(rule=Rule(design.options.rule)),
        trace=stimulus.traced,
        fallback=Fallback(design.is_soft, design.retry_iterations, design.options.llr_step),
        search=afforded_iterations(design, settings),
    )


def _replay_first_mismatch(core: SimulatedCore, records: list[FrameRecord]) -> Replay | None:
    for record in records:
        if record.difference:
            stimulus = record.stimulus
            design = stimulus.design or core.design
            model = decode_fixed(design, stimulus.inputs, stimulus.settings, trace=True)
            return replay(core, stimulus, model)
    return None
