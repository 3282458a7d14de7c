"""The jobs that write files: generate, verify and synthesize."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lpdual.codes.catalogue import CodeSource, load_code
from lpdual.codes.code import Code
from lpdual.hdl.verilog import MODULE_NAME, emit_verilog
from lpdual.outputs import make_directory, write_atomically, write_json
from lpdual.parameters import CoreOptions, Design
from lpdual.progress import Progress, quiet
from lpdual.sim.verify_options import VerifyOptions
from lpdual.synth.flow import Flow, Synthesis

PARAMETERS_VERSION = 1


def generate(
    code: CodeSource,
    directory: str | Path,
    *,
    core: CoreOptions | None = None,
    progress: Progress = quiet,
) -> Path:
    """Writes the Verilog and `parameters.json`, and returns the path of the Verilog."""
    design, directory = _prepare(code, core, directory)
    return _write_core(design, emit_verilog(design, progress), directory)


@dataclass(frozen=True, kw_only=True)
class Report:
    passed: bool
    document: dict[str, Any]
    """The content of `report.json`."""
    verilog: Path
    html: Path


def verify(
    code: CodeSource,
    directory: str | Path,
    *,
    core: CoreOptions | None = None,
    options: VerifyOptions | None = None,
    progress: Progress = quiet,
) -> Report:
    """Generates the core, checks its Verilog in simulation and writes the bit-accuracy report."""
    from lpdual.reports.document import WAVEFORM_FILE, report_document
    from lpdual.reports.page import report_page
    from lpdual.sim.verification import run_verification

    design, directory = _prepare(code, core, directory)
    verification = run_verification(design, options or VerifyOptions(), progress)
    progress("Writing the report")
    source = code.name if isinstance(code, Code) else str(code)
    document = report_document(verification, source=source, directory=str(directory))
    page = report_page(verification, document)
    verilog = _write_core(design, verification.verilog, directory)
    if verification.replay:
        write_atomically(directory / WAVEFORM_FILE, verification.replay.to_vcd())
    write_json(directory / "report.json", document)
    html = write_atomically(directory / "report.html", page)
    return Report(passed=verification.passed, document=document, verilog=verilog, html=html)


def synthesize(
    code: CodeSource,
    directory: str | Path,
    *,
    device: str = "ecp5-25k",
    speed_grade: int | None = None,
    seed: int = 1,
    place_and_route: bool = True,
    core: CoreOptions | None = None,
    progress: Progress = quiet,
) -> Synthesis:
    """Generates the core, builds it for `device`, and writes `synth.json` and the tools' logs."""
    flow = Flow(device, speed_grade=speed_grade, place_and_route=place_and_route)
    design, directory = _prepare(code, core, directory)
    verilog = emit_verilog(design, progress)
    result = flow.run(verilog, MODULE_NAME, seed=seed, logs=directory, progress=progress)
    _write_core(design, verilog, directory)
    write_json(directory / "synth.json", result.to_json())
    return result


def _prepare(
    code: CodeSource, core: CoreOptions | None, directory: str | Path
) -> tuple[Design, Path]:
    design = Design(load_code(code), core or CoreOptions())
    design.summary()  # refuses options that do not suit the code, before anything is written
    return design, make_directory(directory)


def _write_core(design: Design, verilog: str, directory: Path) -> Path:
    code = design.code
    facts = {"name": code.name, "n": code.n, "m": code.m, "lifting_size": code.lifting_size}
    parameters = {"version": PARAMETERS_VERSION, "code": facts, "core": design.summary()}
    write_json(directory / "parameters.json", parameters)
    return write_atomically(directory / f"{MODULE_NAME}.v", verilog)
