"""The job that weighs word lengths: their loss against floating point, and their cost."""

import hashlib
import itertools
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from lpdual.base import own_files
from lpdual.base.claims import claim_outputs
from lpdual.base.errors import InputError, ToolError, require_integer
from lpdual.base.outputs import make_directory, write_atomically, write_json
from lpdual.base.progress import Progress, quiet
from lpdual.base.stored import fields_of, read_stored
from lpdual.codes.catalogue import CodeSource
from lpdual.design.core_options import DEFAULT_GUARD_BITS, WORD_LENGTHS
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import Engine
from lpdual.design.parameters import Design
from lpdual.design.stored_core import load_with_decoder
from lpdual.hdl.verilog import emit_verilog
from lpdual.reports.page import word_lengths_page
from lpdual.sim.campaign.checkpoint import Results, resume
from lpdual.sim.campaign.crossing import Crossing, find_crossing, on_grid
from lpdual.sim.campaign.plan import Plan
from lpdual.sim.campaign.results import Counts, Point
from lpdual.sim.campaign.runner import open_workers, run_checkpointed
from lpdual.sim.campaign.workers import Workers
from lpdual.sim.channel import Channel, Noise
from lpdual.synth.flow import SYNTHESIS_FORMAT, SYNTHESIS_VERSION, Flow

FORMAT, VERSION = "lpdual-word-lengths", 1
MAX_SETTINGS = 500
_ERRORS_AT_TARGET = 400
_PILOT_ERRORS = 20
_PILOT_START_DB, _PILOT_REACH_DB, _REACH_DB = 2.0, 14.0, 3.0
_FIRST_KEY_FIELDS = {
    *(
        "code_sha256",
        "channel",
        "seed",
        "engine",
        "rule",
        "mode",
        "max_iterations",
        "lp_iterations",
    ),
    *(
        "llr_bits",
        "llr_step",
        "guard_bits",
        "dual_bits",
        "lanes",
        "kappa",
        "choice",
        "order",
        "rule_seed",
    ),
}


def sweep_word_lengths(
    code: CodeSource,
    directory: str | Path,
    *,
    llr_bits: Sequence[int] = (4, 5, 6),
    llr_steps: Sequence[float] = (0.5, 1.0, 1.5),
    guard_bits: Sequence[int] | None = None,
    decoder: DecoderOptions | None = None,
    max_loss: float = 0.1,
    target_fer: float = 0.01,
    frames: int | None = None,
    seed: int = 0,
    synth: bool | None = None,
    device: str = "ecp5-25k",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = quiet,
) -> dict[str, Any]:
    """Tries every combination, writes wordlengths.html and .json, and returns the latter.

    The loss is the extra Eb/N0 that a setting needs for `target_fer`, on the same frames.
    """
    code, decoder = load_with_decoder(code, decoder)
    decoder = replace(decoder, engine=Engine.FIXED)
    if not (1e-12 <= target_fer <= 0.5 and 0 <= max_loss <= _REACH_DB):
        raise InputError(
            f"target_fer must be from 1e-12 to 0.5 and max_loss from 0 to {_REACH_DB:g} dB, "
            f"not {target_fer} and {max_loss}"
        )
    frames = round(_ERRORS_AT_TARGET / target_fer) if frames is None else frames
    require_integer("frames, for that target,", frames, math.ceil(10 / target_fer), 1 << 62)
    base = replace(decoder.core, rule=decoder.rule_options.rule)
    if guard_bits is None:
        guard_bits = range(DEFAULT_GUARD_BITS[base.rule] - 2, DEFAULT_GUARD_BITS[base.rule] + 1)
    axes: list[list[Any]] = [sorted(set(axis)) for axis in (llr_bits, llr_steps, guard_bits)]
    require_integer("the number of settings", math.prod(map(len, axes)), 1, MAX_SETTINGS)
    designs = [
        Design(code, replace(base, llr_bits=bits, llr_step=step, guard_bits=guard))
        for bits, step, guard in itertools.product(*axes)
    ]
    designs[0].summary()  # refuses options that do not suit the code, before anything is written
    flow = _flow(device, synth)
    noises = (Noise(Channel.AWGN, _PILOT_START_DB),)
    plan = Plan(
        code=code, decoder=decoder, noises=noises, seed=seed, max_frames=frames, min_errors=0
    )
    directory = Path(directory)
    data, page = directory / "wordlengths.json", directory / "wordlengths.html"
    files = {data: own_files.WORD_LENGTHS_JSON, page: own_files.WORD_LENGTHS_PAGE}
    claim_outputs(implied=files, inputs=code.files)
    kept = make_directory(directory / "measurements")

    with open_workers(workers, scheduler) as pool:
        search = _Search(plan, target_fer, pool, kept, progress)
        reference, reference_points = search.floating_point()
        settings = [search.loss(design, reference) for design in designs]

    @cache
    def luts(bits: int, guard: int) -> int | None:  # the step is no part of the hardware
        design = Design(code, replace(base, llr_bits=bits, guard_bits=guard))
        return _count_luts(design, flow, kept, progress) if flow else None

    for setting in settings:
        setting["luts"] = luts(setting["llr_bits"], setting["guard_bits"])
    allowed = [s for s in settings if s["loss_db"] is not None and s["loss_db"] <= max_loss]
    facts = decoder.summary(code)
    document = {
        "format": FORMAT,
        "version": VERSION,
        "code": {"name": code.name, "n": code.n, "k": code.k},
        "configuration": {
            name: facts[name] for name in facts if name not in ("engine", *WORD_LENGTHS)
        }
        | {"frames": frames, "seed": seed},
        "target_fer": target_fer,
        "max_loss_db": max_loss,
        "device": flow and device,
        "floating_point": reference._asdict()
        | {"certified": _certified(reference_points, reference), "points": reference_points},
        "settings": settings,
        "recommended": min(
            allowed, key=lambda s: (s["luts"] or 0, s["memory_bits"], s["loss_db"]), default=None
        ),
        "report": str(page),
    }
    write_json(data, document)
    write_atomically(page, word_lengths_page(document))
    return document


class _Search:
    """Each point is checkpointed under a digest of its plan, so a second run finds it."""

    def __init__(
        self, plan: Plan, target: float, pool: Workers, kept: Path, progress: Progress
    ) -> None:
        self._plan, self._target, self._pool = plan, target, pool
        self._kept, self._progress = kept, progress

    def floating_point(self) -> tuple[Crossing, list[dict[str, Any]]]:
        plan = replace(self._plan, decoder=replace(self._plan.decoder, engine=Engine.FLOAT))
        few = min(plan.max_frames, round(_PILOT_ERRORS / self._target))
        pilot = replace(plan, max_frames=few, min_errors=_PILOT_ERRORS)
        near, _ = self._cross("floating point, roughly", pilot, _PILOT_START_DB, _PILOT_REACH_DB)
        if near:
            found, points = self._cross("floating point", plan, near.ebn0_db, _REACH_DB)
            if found:
                return found, points
        raise InputError(
            f"{plan.code.name}: in floating point the FER does not pass through {self._target:g} "
            "at any Eb/N0 that was tried; choose another --target-fer or --mode"
        )

    def loss(self, design: Design, reference: Crossing) -> dict[str, Any]:
        core, code = design.options, design.code
        plan = replace(self._plan, decoder=replace(self._plan.decoder, core=core))
        flags = f"--llr-bits {core.llr_bits} --llr-step {core.llr_step:g}"
        flags += f" --guard-bits {design.guard_bits}"
        found, points = self._cross(flags, plan, reference.ebn0_db, _REACH_DB)
        per_variable = core.llr_bits + design.residual_bits + 1
        return {
            "llr_bits": core.llr_bits,
            "llr_step": core.llr_step,
            "guard_bits": design.guard_bits,
            "options": flags,
            "loss_db": found and found.ebn0_db - reference.ebn0_db,
            "margin_db": found and math.hypot(found.margin_db, reference.margin_db),
            "certified": _certified(points, reference),
            "memory_bits": code.n * per_variable + code.edges * design.dual_bits,
            "points": points,
        }

    def _cross(
        self, title: str, plan: Plan, start_db: float, reach_db: float
    ) -> tuple[Crossing | None, list[dict[str, Any]]]:
        points: list[Point] = []

        def measure(ebn0_db: float) -> Counts:
            one = replace(plan, noises=(Noise(Channel.AWGN, ebn0_db),))
            path = _place(self._kept, [_key_fields(one), ebn0_db, one.max_frames, one.min_errors])

            def show(results: Results) -> None:
                frames = results.points[0].counts.frames
                self._progress(f"Measuring {title}: {frames} frames at {ebn0_db:g} dB")

            points.extend(run_checkpointed(resume(one, path), self._pool, path, show).points)
            return points[-1].counts

        found = find_crossing(measure, self._target, start_db, reach_db)
        return found, [point.to_json() for point in sorted(points, key=lambda p: p.noise.level)]


def _certified(points: list[dict[str, Any]], reference: Crossing) -> float:
    """The share at the grid point just below floating point's crossing, which all have."""
    level = on_grid(reference.ebn0_db)
    return float(min(points, key=lambda point: abs(point["ebn0_db"] - level))["certified"])


def _flow(device: str, wanted: bool | None) -> Flow | None:
    try:
        return None if wanted is False else Flow(device, place_and_route=False)
    except ToolError:
        if wanted:
            raise
        return None


def _count_luts(design: Design, flow: Flow, kept: Path, progress: Progress) -> int:
    title = f"Synthesizing {design.options.llr_bits} LLR bits with {design.guard_bits} guard bits"
    progress(title)
    verilog = emit_verilog(design)
    path = _place(kept, [verilog, flow.device.name])
    if not path.exists():
        result = flow.run(
            verilog, design.options.module_name, progress=lambda step: progress(f"{title}: {step}")
        )
        write_json(path, result.to_json())
    stored = read_stored(path, SYNTHESIS_FORMAT, SYNTHESIS_VERSION)
    with fields_of(path):
        return int(stored["luts"])


def _key_fields(plan: Plan) -> dict[str, Any]:
    """An option that came after version 1 counts only if it is used, so old names stay valid."""
    configuration = plan.configuration()
    first = {name: value for name, value in configuration.items() if name in _FIRST_KEY_FIELDS}
    implied = DecoderOptions.from_summary(first).summary(plan.code)
    return first | {n: value for n, value in configuration.items() if value != implied.get(n)}


def _place(directory: Path, key: object) -> Path:
    return directory / f"{hashlib.sha256(json.dumps(key).encode()).hexdigest()[:20]}.json"
