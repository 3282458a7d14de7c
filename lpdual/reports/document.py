"""A verification as plain data: `report.json`, and all that the page shows."""

import shlex
from collections import Counter
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np

from lpdual.base.writing.own_files import text_digest
from lpdual.codes.catalogue import listed_codes
from lpdual.codes.code_set import CodeSet
from lpdual.design.frames import DecodedFrame, Mode, Snapshot, Status
from lpdual.design.parameters import Design
from lpdual.golden_model.dual import dual_objective
from lpdual.sim.rtl.beats import CoreOutput
from lpdual.sim.verify.evidence import FrameRecord
from lpdual.sim.verify.verification import Verification
from lpdual.sim.verify.verify_options import VerifyOptions

REPORT_VERSION = 1
WAVEFORM_FILE = "mismatch.vcd"


def report_document(verification: Verification, *, directory: str) -> dict[str, Any]:
    """`directory` is where the report goes, beside the parameters.json that replays a mismatch."""
    design, records = verification.design, verification.records
    return {
        "version": REPORT_VERSION,
        "passed": verification.passed,
        "frames": len(records),
        "mismatches": len(
            verification.wrong_packets | {each.stimulus.number for each in verification.mismatches}
        ),
        "code": design.code.summary(),
        **(_several(design.code_set) if design.code_set else {}),
        "core": design.summary(),
        "run": {
            "lpdual": version("lpdual"),
            "simulator": verification.simulator,
            "seed": verification.options.seed,
            "tolerance": verification.options.tolerance,
            "verilog_sha256": text_digest(verification.verilog),
        },
        "checks": [asdict(check) | {"passed": check.passed} for check in verification.checks],
        "first_mismatch": _first_mismatch(verification, directory),
        "modes": [row for mode in Mode for row in _mode_rows(mode, records)],
        "traces": [
            _trace(record.stimulus.design or design, record)
            for record in records
            if record.stimulus.traced
        ],
        "results": [_result(design, record) for record in records],
    }


def _several(codes: CodeSet) -> dict[str, Any]:
    """`code` is then the first of them."""
    return {"name": codes.name, "codes": listed_codes(codes)}


def _code_of(record: FrameRecord) -> dict[str, Any]:
    design = record.stimulus.design
    if design is None or (selection := design.code.selection) is None:
        return {}
    return {"select": selection.number, "block_rows": selection.block_rows}


def _first_mismatch(verification: Verification, directory: str) -> dict[str, Any] | None:
    if verification.replay is None:
        return None
    record = verification.mismatches[0]
    difference = verification.replay.difference or record.difference
    assert difference is not None
    number = record.stimulus.number
    options = asdict(verification.options)
    if verification.replay.difference:
        options |= {"only_frame": number, "frames": VerifyOptions.frames}
    defaults = asdict(VerifyOptions())
    directory = f"./{directory}" if directory.startswith("-") else directory
    command = ["lpdual", "verify", f"{directory}/parameters.json"]
    for name, value in options.items():
        if value != defaults[name]:
            command += [f"--{name.replace('_', '-')}", str(value)]
    places = asdict(difference)
    return places | {
        "sweep": places.pop("iteration"),  # Its name in version 1 of the format.
        "frame": number,
        **_code_of(record),
        "kind": record.stimulus.kind,
        "mode": str(record.stimulus.settings.mode),
        "description": str(difference),
        "reproduces_alone": verification.replay.difference is not None,
        "clock": verification.replay.clock,
        "waveform": WAVEFORM_FILE,
        "replay": shlex.join([*command, "-o", f"{directory}/replay"]),
    }


def _mode_rows(mode: Mode, records: list[FrameRecord]) -> list[dict[str, Any]]:
    chosen = [record for record in records if record.stimulus.settings.mode is mode]
    rows = []
    for decoder, frames in (
        ("RTL", [record.rtl for record in chosen if record.rtl]),
        ("fixed point", [record.fixed for record in chosen]),
        ("floating point", [record.floating for record in chosen]),
    ):
        if frames:
            counts = Counter(frame.status for frame in frames)
            rows.append(
                {"mode": str(mode), "decoder": decoder, "frames": len(frames)}
                | {str(status): counts[status] for status in Status}
                | {"mean_iterations": float(np.mean([frame.iterations for frame in frames]))}
            )
    return rows


def _result(design: Design, record: FrameRecord) -> dict[str, Any]:
    """Costs are λ·x, in LLR units."""
    stimulus, step = record.stimulus, design.options.llr_step

    def outcome(frame: DecodedFrame | CoreOutput) -> dict[str, Any]:
        cost = int(stimulus.inputs @ frame.bits) * step
        return {"status": str(frame.status), "iterations": frame.iterations, "cost": cost}

    return {
        "frame": stimulus.number,
        **_code_of(record),
        "kind": stimulus.kind,
        "mode": str(stimulus.settings.mode),
        "rtl": record.rtl and outcome(record.rtl),
        "fixed": outcome(record.fixed),
        "float": outcome(record.floating),
        "lp_optimum": _lp_optimum(design, record),
        "difference": record.difference and str(record.difference),
    }


def _lp_optimum(design: Design, record: FrameRecord) -> float | None:
    if record.exact is None or record.exact.objective is None:
        return None
    return record.exact.objective * design.options.llr_step


def _trace(design: Design, record: FrameRecord) -> dict[str, Any]:
    """D and the error of R in LLR units, by iteration of the frame's first stage."""
    step, iterations = design.options.llr_step, record.stimulus.settings.stages[0].iterations
    fixed, floating = record.fixed, record.floating

    def objectives(trace: list[Snapshot], frame: DecodedFrame, unit: float) -> list[float]:
        return [dual_objective(design.code, frame.llr, u) * unit for _, u in trace[:iterations]]

    # Past the range of u, a lean core's R only says that it is large.
    most = design.dual_cap * design.unit if design.kind.saturates else np.inf
    errors = [
        np.clip(rounded.residuals * design.unit, -most, most)
        - np.clip(real.residuals * step, -most, most)
        for rounded, real in zip(fixed.trace[:iterations], floating.trace, strict=False)
    ]
    return {
        "frame": record.stimulus.number,
        "kind": record.stimulus.kind,
        "mode": str(record.stimulus.settings.mode),
        "dual_objective": {
            "rtl": objectives(record.rtl_trace, fixed, design.unit),
            "fixed": objectives(fixed.trace, fixed, design.unit),
            "float": objectives(floating.trace, floating, step),
        },
        "initial_objective": float(np.minimum(fixed.llr, 0).sum() * design.unit),
        "lp_optimum": _lp_optimum(design, record),
        "rms_residual_error": [float(np.sqrt(np.mean(error**2))) for error in errors],
    }
