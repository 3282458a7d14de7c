"""Fits the weights of the size model behind `lpdual plan`, and checks it on other cores.

It synthesizes the small cores below, and takes the large ones from hardware.py's results, so run
that first. With a native Yosys on PATH this takes about ten minutes. It writes the weights to
synth/size_weights.json, and fails if a size is more than 20% off. The cores that are `HELD_OUT`
have no part in the fit.
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from hardware import CORES, HARDWARE, Core, design_of
from harness import verilog_fingerprint
from scipy.optimize import nnls

from lpdual import CoreOptions
from lpdual.base.writing.outputs import write_json
from lpdual.hdl.export.verilog import emit_verilog
from lpdual.synth.devices import ECP5, GOWIN, ICE40, XC7, Family, find_device
from lpdual.synth.flow import Flow
from lpdual.synth.size_model import WEIGHTS, Terms, measured_parts

TOLERANCE = 0.2
EXPECTED = {
    "controller": (250, 300),
    "slots": (80, 120),
    "several_codes": (150, 250),
    "lean_lanes": (6, 10),
    "proving_lanes": (5.5, 9),
    "edge_lanes": (7, 12),
    "soft_minimum": (8, 12),
    "retries": (1.5, 2.5),
    "search": (3, 5),
    "workers": (80, 120),
    "shifter": (0.55, 1),
    "shifter_of_sizes": (0.9, 1.6),
    "benes": (1.2, 1.8),
    "banks": (1.5, 2),
    "merger": (3, 5),
    "duals_by_check": (1.5, 2),
    "ram_transposers": (900, 1400),
    "transposers": (0.4, 0.8),
    "regrouping": (0.8, 1.2),
    "aligning": (0.4, 0.7),
    "junction": (1, 1.5),
    "wrapper": (3.5, 5),
    "lut_ram": (1, 1),
    "tables": (1, 0.7),
    "stacked_blocks": (0.4, 0.8),
}
"""The LUT6s and the LUT4s of each term, from its structure. The fit stays near them where the cores
say little about a term."""
PULL = 0.06
"""A weight that is twice the expected one counts as much as a core that is off by this share."""

LEAN, PROVING = CoreOptions(lean=True), CoreOptions(lean=False, correction="normalized")
SMALL = {
    "lean": ("nr-bg2-z32", replace(LEAN, frames_in_flight=2)),
    "lean-narrow": ("wifi-648-r12", replace(LEAN, lanes=3, frames_in_flight=4)),
    "lean-family": ("wifi", replace(LEAN, lanes=9, frames_in_flight=2)),
    "lean-copies": ("nr-bg2-z8", replace(LEAN, frames_in_flight=1, copies=2, dma=32)),
    "proving": ("nr-bg2-z16", replace(PROVING, frames_in_flight=2)),
    "soft": ("nr-bg2-z8", replace(PROVING, correction="soft", retry_iterations=8)),
    "edge": ("nr-bg2-z4", CoreOptions(rule="edge", frames_in_flight=1)),
    "search": ("ccsds-128", CoreOptions(search=1000, frames_in_flight=2)),
    "banks": ("tanner-155", replace(LEAN, lanes=8, frames_in_flight=1)),
    "staircase": ("dvbs2-16200-r12", replace(LEAN, lanes=12, frames_in_flight=1)),
    "folded": ("wimax-1440-r23a", replace(LEAN, lanes=20, frames_in_flight=1)),
}
"""Each is built for a family of each size of LUT."""
CASES = {
    f"{name}, {family.name}": Core(code, replace(options, target=family.target), device, [])
    for family, device in ((XC7, "xc7"), (ECP5, "ecp5-85k"))
    for name, (code, options) in SMALL.items()
} | {
    f"{name}, {family.name}": Core(*SMALL[name], device, [])
    for family, device in ((ICE40, "ice40-hx8k"), (GOWIN, "gowin"))
    for name in ("lean-narrow", "banks")
}
HELD_OUT = "folded, xc7", "folded, ecp5", "banks, gowin", "tanner", "wifi-9-lanes", "wimax-xc7"


class Sample(NamedTuple):
    name: str
    family: Family
    terms: Terms
    counted_brams: int
    luts: int
    brams: int


def sample(name: str, core: Core, built: dict[str, Any]) -> Sample:
    family = find_device(core.device).family
    parts = measured_parts(design_of(core), family)
    return Sample(name, family, *parts, built["luts"], built["brams"])


def synthesized(core: Core, kept: Path | None) -> dict[str, Any]:
    design = design_of(core)
    verilog = emit_verilog(design)
    path = kept and kept / f"{core.device}-{verilog_fingerprint(verilog)}.json"
    if path and path.exists():
        return json.loads(path.read_text())
    built = Flow(core.device, place_and_route=False).run(verilog, design.top_module).to_json()
    if path:
        write_json(path, built)
    return built


def fitted(samples: list[Sample], expected: dict[str, float]) -> dict[str, float]:
    """Least squares of the relative errors. The unknowns are multiples of the expected weights."""
    shares = [
        [weight * each.terms.get(name, 0) / each.luts for name, weight in expected.items()]
        for each in samples
    ]
    rows = np.vstack([*shares, PULL * np.eye(len(expected))])
    multiples, _ = nnls(rows, np.array([1] * len(samples) + [PULL] * len(expected)))
    weights = multiples * list(expected.values())
    return {name: float(f"{weight:.3g}") for name, weight in zip(expected, weights, strict=True)}


def unscaled_luts(each: Sample, weights: dict[str, Any]) -> float:
    of_terms = weights[f"lut{each.family.lut_inputs}"]
    return sum(of_terms[name] * amount for name, amount in each.terms.items())


def all_weights(samples: list[Sample]) -> dict[str, Any]:
    """The iCE40 and Gowin take those of the ECP5, times the scale with the least squares."""
    weights: dict[str, Any] = {"scales": {}}
    for place, family in enumerate((XC7, ECP5)):
        expected = {name: both[place] for name, both in EXPECTED.items()}
        own = [each for each in samples if each.family is family]
        weights[f"lut{family.lut_inputs}"] = fitted(own, expected)
    for family in (ICE40, GOWIN):
        own = [each for each in samples if each.family is family]
        shares = np.array([unscaled_luts(each, weights) / each.luts for each in own] or [1])
        weights["scales"][family.name] = round(float(shares.sum() / (shares @ shares)), 2)
    return weights


def is_close(each: Sample, weights: dict[str, Any]) -> bool:
    """Prints the sample's row."""
    luts = unscaled_luts(each, weights) * weights["scales"].get(each.family.name, 1)
    print(
        f"{each.name:<20} {each.luts:>6} LUTs {luts / each.luts - 1:>+5.0%}, {each.brams:>3} block "
        f"RAMs {each.counted_brams - each.brams:>+3}{' (held out)' * (each.name in HELD_OUT)}"
    )
    has_brams = abs(each.counted_brams - each.brams) <= TOLERANCE * each.brams
    return has_brams and abs(luts - each.luts) <= TOLERANCE * each.luts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--case", action="append", choices=CASES, metavar="NAME", help="default: all small cores"
    )
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keeps syntheses for the next run")
    arguments = parser.parse_args()
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    samples = [sample(name, core, HARDWARE[name]) for name, core in CORES.items()]
    for name in arguments.case or CASES:
        print(f"Synthesizing {name}", flush=True)
        samples.append(sample(name, CASES[name], synthesized(CASES[name], arguments.keep)))
    weights = all_weights([each for each in samples if each.name not in HELD_OUT])
    write_json(WEIGHTS, weights)
    if missed := [each.name for each in samples if not is_close(each, weights)]:
        raise SystemExit(f"More than {TOLERANCE:.0%} off: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
