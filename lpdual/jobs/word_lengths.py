"""The job that weighs word lengths: their loss against floating point, and their cost."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

from lpdual.base.errors import InputError, ToolError, idle_message, require_integer, warn
from lpdual.base.progress import Progress, quiet
from lpdual.base.reading.stored import fields_of, read_stored
from lpdual.base.writing import own_files
from lpdual.base.writing.claims import claim_outputs
from lpdual.base.writing.outputs import make_directory, write_atomically, write_json
from lpdual.codes.catalogue import CodeSource
from lpdual.design.core import Core
from lpdual.design.core_options import WORD_LENGTHS
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import Engine
from lpdual.design.idle_options import Job
from lpdual.design.kinds import PROVING
from lpdual.design.parameters import Design
from lpdual.hdl.export.verilog import emit_verilog
from lpdual.jobs.word_length_search import REACH_DB, CountingSearch, FloorSearch, place_of
from lpdual.reports.page import word_lengths_page
from lpdual.resolution import design_of, load_decoding
from lpdual.sim.campaign.plan import Plan
from lpdual.sim.campaign.runner import open_workers
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.floor.floor_options import FloorOptions
from lpdual.synth.flow import SYNTHESIS_FORMAT, SYNTHESIS_VERSION, Flow

FORMAT, VERSION = "lpdual-word-lengths", 1
MAX_SETTINGS = 500
_DEFAULT_DEVICE = "ecp5-25k"
_ERRORS_AT_TARGET = 400
# Below it, counting takes floating point many hours for each point.
_LEAST_COUNTED_TARGET = 1e-5
_FRAMES_FOR_THE_SHARE = 20_000
# Whoever accepts more errors accepts fewer proofs too.
_SHARE_FOR_A_DB = 0.5


def sweep_word_lengths(
    code: CodeSource,
    directory: str | Path,
    *,
    llr_bits: Sequence[int] = (4, 5, 6),
    llr_steps: Sequence[float] = (0.5, 1.0, 1.5),
    guard_bits: Sequence[int] | None = None,
    dual_bits: Sequence[int] | None = None,
    decoder: DecoderOptions | None = None,
    max_loss: float = 0.1,
    max_certified_loss: float | None = None,
    target_fer: float = 0.01,
    frames: int | None = None,
    floor: FloorOptions | None = None,
    seed: int = 0,
    synth: bool | None = None,
    device: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = quiet,
) -> dict[str, Any]:
    """Tries every combination, writes wordlengths.html and .json, and returns the latter.

    The loss is the extra Eb/N0 that a setting needs for `target_fer`, on the same frames. A target
    below 1e-5 is estimated, with the effort of `floor`, unless `frames` asks for counts.
    """
    flow = _flow(device or _DEFAULT_DEVICE, synth)
    job = Job(makes_verilog=bool(flow), chooses_words=True, frame_seed=seed)
    asked = decoder or DecoderOptions()
    code, decoding = load_decoding(code, replace(asked, engine=Engine.FIXED), job)
    if asked.engine != Engine.FIXED:
        warn(idle_message("--engine", "in wordlengths, which runs both fixed and float"))
    if device and not flow:
        warn(idle_message("--device", "without synthesis"))
    if max_certified_loss is not None and not (
        decoding.settings.may_certify or decoding.search_iterations
    ):
        warn(idle_message("--max-certified-loss", "in a mode that certifies nothing"))
    if not (1e-30 <= target_fer <= 0.5 and 0 <= max_loss <= REACH_DB):
        raise InputError(
            f"target_fer must be from 1e-30 to 0.5 and max_loss from 0 to {REACH_DB:g} dB, "
            f"not {target_fer} and {max_loss}"
        )
    if max_certified_loss is None:
        max_certified_loss = min(1.0, _SHARE_FOR_A_DB * max_loss)
    if not 0 <= max_certified_loss <= 1:
        raise InputError(f"max_certified_loss must be from 0 to 1, not {max_certified_loss}")
    if floor and frames is not None:
        raise InputError("frames are counted, and runs, population and moves estimate; give one")
    if frames is None and (floor or target_fer < _LEAST_COUNTED_TARGET):
        floor, frames = floor or FloorOptions(), _FRAMES_FOR_THE_SHARE
    else:
        frames = round(_ERRORS_AT_TARGET / target_fer) if frames is None else frames
        require_integer("frames, for that target,", frames, math.ceil(10 / target_fer), 1 << 62)
    base = decoding.core
    if guard_bits is None:
        most = max(1, base.kind.guard_bits)
        guard_bits = range(max(0, most - 2), most + 1)
    follows = base.dual_bits == base.kind.dual_bits(base.llr_bits, base.guard_bits)
    held = [asked.core.dual_bits or (None if follows else base.dual_bits)]
    given = llr_bits, llr_steps, guard_bits, held if dual_bits is None else dual_bits
    axes: list[list[Any]] = [sorted(set(axis)) for axis in given]
    require_integer("the number of settings", math.prod(map(len, axes)), 1, MAX_SETTINGS)
    designs = [Design(code, base.with_words(*lengths)) for lengths in itertools.product(*axes)]
    designs[0].summary()  # refuses options that do not suit the code, before anything is written
    noises = (Noise(Channel.AWGN, 0),)
    plan = Plan(
        code=code, decoder=decoding, noises=noises, seed=seed, max_frames=frames, min_errors=0
    )
    directory = Path(directory)
    data, page = directory / "wordlengths.json", directory / "wordlengths.html"
    files = {data: own_files.WORD_LENGTHS_JSON, page: own_files.WORD_LENGTHS_PAGE}
    claim_outputs(implied=files, inputs=code.files)
    kept = make_directory(directory / "measurements")

    with open_workers(workers, scheduler) as pool:
        common = plan, target_fer, pool, kept, progress
        search = FloorSearch(*common, floor) if floor else CountingSearch(*common)
        reference = _floating_point(search)
        settings = [_setting(search, design, reference) for design in designs]

    @cache
    def luts(core: Core) -> int | None:
        return _count_luts(Design(code, core), flow, kept, progress) if flow else None

    for setting, design in zip(settings, designs, strict=True):
        setting["luts"] = luts(replace(design.options, llr_step=base.llr_step))  # it costs nothing
    allowed = [
        setting
        for setting in settings
        if setting["loss_db"] is not None
        and setting["loss_db"] <= max_loss
        and setting["certified"] >= reference["certified"] - max_certified_loss
    ]
    facts = decoding.summary(code)
    document = {
        "format": FORMAT,
        "version": VERSION,
        "code": {"name": code.name, "n": code.n, "k": code.k},
        "configuration": {
            name: facts[name] for name in facts if name not in ("engine", *WORD_LENGTHS)
        }
        | {"frames": frames, "seed": seed}
        | (asdict(floor) if floor else {}),
        "estimated": floor is not None,
        "target_fer": target_fer,
        "max_loss_db": max_loss,
        "max_certified_loss": max_certified_loss,
        "device": flow and flow.device.name,
        "floating_point": reference,
        "settings": settings,
        "recommended": min(
            allowed, key=lambda s: (s["luts"] or 0, s["memory_bits"], s["loss_db"]), default=None
        ),
        "report": str(page),
    }
    write_json(data, document)
    write_atomically(page, word_lengths_page(document))
    return document


def _floating_point(search: CountingSearch) -> dict[str, Any]:
    decoder, title = replace(search.plan.decoder, engine=Engine.FLOAT), "floating point"
    if near := search.roughly(decoder):
        crossing, points = search.find(title, decoder, near.ebn0_db)
        if crossing:
            certified = search.certified(title, decoder, crossing.ebn0_db)
            return crossing._asdict() | {"certified": certified, "points": points}
    raise InputError(
        f"{search.plan.code.name}: in floating point the FER does not pass through "
        f"{search.target:g} at any Eb/N0 that was tried; choose another --target-fer or --mode"
    )


def _setting(search: CountingSearch, design: Design, reference: dict[str, Any]) -> dict[str, Any]:
    core, code = design.options, design.code
    decoder = replace(search.plan.decoder, core=core)
    flags = "--lean " * core.lean
    if core.kind == PROVING and design_of(code, None).options.lean:
        flags = "--no-lean "
    flags += f"--llr-bits {core.llr_bits} --llr-step {core.llr_step:g}"
    flags += f" --guard-bits {design.guard_bits}"
    if core.dual_bits != core.kind.dual_bits(core.llr_bits, core.guard_bits):
        flags += f" --dual-bits {core.dual_bits}"
    found, points = search.find(flags, decoder, reference["ebn0_db"])
    per_variable = core.llr_bits + design.variable_bits + bool(design.search)
    return {
        "llr_bits": core.llr_bits,
        "llr_step": core.llr_step,
        "guard_bits": design.guard_bits,
        "dual_bits": design.dual_bits,
        "options": flags,
        "loss_db": found and found.ebn0_db - reference["ebn0_db"],
        "margin_db": found and math.hypot(found.margin_db, reference["margin_db"]),
        "certified": search.certified(flags, decoder, reference["ebn0_db"]),
        "memory_bits": code.n * per_variable + code.edges * design.stored_dual_bits,
        "points": points,
    }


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
    path = place_of(kept, [verilog, flow.device.name])
    if not path.exists():
        result = flow.run(
            verilog, design.options.module_name, progress=lambda step: progress(f"{title}: {step}")
        )
        write_json(path, result.to_json())
    stored = read_stored(path, {SYNTHESIS_FORMAT: SYNTHESIS_VERSION})
    with fields_of(path):
        return int(stored["luts"])
