"""The jobs that write files: generate, verify and synthesize."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lpdual.base.errors import InputError, idle_message, warn
from lpdual.base.progress import Progress, quiet
from lpdual.base.writing.outputs import write_atomically, write_json
from lpdual.base.writing.own_files import text_digest
from lpdual.codes.catalogue import CodeSources
from lpdual.design.core_options import CoreOptions
from lpdual.design.frames import FrameOptions, Mode
from lpdual.design.identifiers import require_free_name, warn_of_name
from lpdual.design.idle_options import Job, Use, idle_options
from lpdual.design.packets import require_plain_rows
from lpdual.design.parameters import Design
from lpdual.design.schedule.lanes import lane_advice
from lpdual.design.surprises import warn_of_beats
from lpdual.handover.directory import claim_directory
from lpdual.handover.files import write_core
from lpdual.hdl.decoder import Decoder
from lpdual.hdl.encoder.plan import EncoderPlan
from lpdual.hdl.export.verilog import emit_verilog
from lpdual.resolution import load_design
from lpdual.sim.verify.verify_options import VerifyOptions
from lpdual.synth.flow import Flow, Synthesis


def generate(
    code: CodeSources,
    directory: str | Path,
    *,
    core: CoreOptions | None = None,
    progress: Progress = quiet,
) -> Path:
    """Writes the Verilog and what goes with it, and returns the path of the Verilog.

    `code` may be a family or a list, for a core of several codes. If it is a parameters.json,
    `core` is by default the one in it.
    """
    design, directory = _prepare(code, core, directory)
    return write_core(design, emit_verilog(design, progress), directory, progress)


@dataclass(frozen=True, kw_only=True)
class Report:
    passed: bool
    document: dict[str, Any]
    """The content of `report.json`."""
    verilog: Path
    html: Path


def verify(
    code: CodeSources,
    directory: str | Path,
    *,
    core: CoreOptions | None = None,
    options: VerifyOptions | None = None,
    progress: Progress = quiet,
) -> Report:
    """Generates the core, checks its Verilog in simulation and writes the bit-accuracy report."""
    from lpdual.reports.document import WAVEFORM_FILE, report_document
    from lpdual.reports.page import report_page
    from lpdual.sim.verify.verification import run_verification

    evidence = ["report.json", "report.html", WAVEFORM_FILE]
    options = options or VerifyOptions()
    design, directory = _prepare(code, core, directory, evidence, options)
    use = Use.of_core(design).with_values(
        only_frame=options.only_frame, mode=options.mode or Mode.AUTO
    )
    for message in idle_options(options, use):
        warn(message)
    verification = run_verification(design, options, progress)
    progress("Writing the report")
    document = report_document(verification, directory=str(directory))
    page = report_page(verification, document)
    verilog = write_core(design, verification.verilog, directory, progress, evidence)
    if verification.replay:
        about = f"$comment lpdual, Verilog {text_digest(verification.verilog)} $end\n"
        write_atomically(directory / WAVEFORM_FILE, about + verification.replay.to_vcd())
    write_json(directory / "report.json", document)
    html = write_atomically(directory / "report.html", page)
    return Report(passed=verification.passed, document=document, verilog=verilog, html=html)


def synthesize(
    code: CodeSources,
    directory: str | Path,
    *,
    device: str = "ecp5-25k",
    speed_grade: int | None = None,
    seed: int | None = None,
    place_and_route: bool = True,
    core: CoreOptions | None = None,
    progress: Progress = quiet,
) -> Synthesis:
    """Generates the core, builds it for `device`, and writes `synth.json` and the tools' logs.

    The placer's `seed` is 1 by default.
    """
    flow = Flow(device, speed_grade=speed_grade, place_and_route=place_and_route)
    evidence = ["synth.json", *flow.log_files]
    design, directory = _prepare(code, core, directory, evidence)
    for flag, value in {"--seed": seed, "--speed-grade": speed_grade}.items():
        if value is not None and not flow.places_and_routes:
            warn(idle_message(flag, "without place and route"))
    seed = 1 if seed is None else seed
    verilog = emit_verilog(design, progress)
    # The decoder goes last, so that its logs are those that stay.
    encoder, result = (
        flow.run(verilog, top, seed=seed, logs=directory, progress=progress) if top else None
        for top in (design.encoder_module, design.top_module)
    )
    assert result
    result = replace(result, encoder=encoder)
    write_core(design, verilog, directory, progress, evidence, result)
    write_json(directory / "synth.json", result.to_json())
    return result


def decoder_component(code: CodeSources, core: CoreOptions | None = None) -> Decoder:
    """The core as an Amaranth component, with the ports of docs/ports.md, in the `sync` domain."""
    design = load_design(code, core, Job(makes_verilog=True, is_component=True))
    warn_of_beats(design)
    return Decoder(design)


def _prepare(
    code: CodeSources,
    core: CoreOptions | None,
    directory: str | Path,
    evidence: Collection[str] = (),
    frame: FrameOptions | None = None,
) -> tuple[Design, Path]:
    design = load_design(code, core, frame=frame)
    require_buildable(design)
    claim_directory(design, Path(directory), evidence)
    if advice := lane_advice(design.schedules, design.wanted_lanes):
        warn(advice)
    warn_of_name(design.options.module_name)
    warn_of_beats(design)
    return design, Path(directory)


def require_buildable(design: Design) -> None:
    if design.in_band and not design.dma:
        raise InputError("--in-band changes the packets of the DMA wrapper; give --dma too")
    design.summary(), design.code.summary()  # refuses what is past a limit, before any writing
    for member in design.codes if design.code_set and (design.dma or design.encoder_module) else ():
        require_plain_rows(member)
    if design.encoder_module:
        EncoderPlan.of(design)  # so does this
    name = design.options.module_name
    is_stored = design.code.stored_options.get("module_name") == name
    require_free_name(name, design.options.target, is_stored=is_stored)
