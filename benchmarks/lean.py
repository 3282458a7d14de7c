"""The lean core: what its narrow words lose, and its size and speed, as Markdown tables.

The losses take some hours on one core, most of them for DVB-S2 at 1e-4. The cores take one.
"""

import argparse
import copy
import math
from itertools import chain
from typing import NamedTuple

import numpy as np
from hardware import print_table, row

import lpdual
from lpdual import CoreOptions, DecoderOptions
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.sim.campaign.crossing import Crossing, find_crossing
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.synth.flow import Flow

ERRORS = {1e-2: 200, 1e-4: 50}
GRID_DB = 0.125  # the curves are steep
# The family, the block rows, and an Eb/N0 to start from.
CODES = {
    "dvbs2-16200-r14": ("dvbs2-16200", None, 0.5),
    "dvbs2-16200-r12": ("dvbs2-16200", None, 1.0),
    "dvbs2-16200-r34": ("dvbs2-16200", None, 2.375),
    "dvbs2-16200-r89": ("dvbs2-16200", None, 3.75),
    "nr-bg1-z96": ("nr", 24, 1.0),
    "nr-bg2-z64": ("nr", None, 0.5),
}
FRAMES = 16


class Core(NamedTuple):
    family: str
    device: str
    sweeps: int
    timed: tuple[tuple[str, int | None], ...] = ()
    """Codes with their block rows. By default, all."""


_NR = ("nr-bg1-z384", 4), ("nr-bg1-z384", None), ("nr-bg2-z384", None)
CORES = {
    "dvbs2": Core("dvbs2-64800", "ecp5-85k", 25),
    "nr": Core("nr", "ecp5-45k", 10, _NR),
    "nr-xc7": Core("nr", "xc7", 10, _NR[:1]),
}


def needs(code: lpdual.Code, core: CoreOptions, target: float, start_db: float) -> Crossing:
    decoder = DecoderOptions(mode="minsum", max_iterations=25, core=core)
    limits = {"min_errors": ERRORS[target], "max_frames": round(ERRORS[target] / target)}

    def measure(ebn0_db: float):
        (point,) = lpdual.simulate(code, ebn0_db, decoder=decoder, workers=1, **limits).points
        found = f"{point.counts.frame_errors} errors in {point.counts.frames} frames"
        print(f"{code.name}, {'lean' if core.lean else 'soft'}, {ebn0_db} dB: {found}", flush=True)
        return point.counts

    return find_crossing(measure, target, start_db, 1, GRID_DB)


def losses(name: str) -> list[str]:
    """Against the soft minimum in the usual words, on the same frames."""
    family, rows, start_db = CODES[name]
    code, lines = lpdual.load_code(family, select=name, block_rows=rows), []
    for target in ERRORS:
        both = CoreOptions(correction="soft"), CoreOptions(lean=True)
        soft, lean = (needs(code, core, target, start_db) for core in both)
        loss, margin = lean.ebn0_db - soft.ebn0_db, math.hypot(soft.margin_db, lean.margin_db)
        needed = (f"{each.ebn0_db:.2f} dB" for each in (soft, lean))
        lines.append(row(f"`{name}`", f"{target:g}", *needed, f"{loss:.2f} ± {margin:.2f} dB"))
        start_db = soft.ebn0_db + GRID_DB  # from below, where a point takes few frames
    return lines


def full_frame_clocks(built: SimulatedCore, design: Design, sweeps: int) -> float:
    """Of frames too noisy to stop, with the first one's input and the last one's output."""
    core, settings = copy.copy(built), FrameSettings(max_iterations=sweeps)
    core.design = design
    llrs = lpdual.awgn_frames(design.code, -5, FRAMES, np.random.default_rng(0))[1]
    inputs = design.options.quantize(llrs)
    frames = core.decode(inputs, settings)
    for frame, row_in in zip(frames, inputs, strict=True):
        model = decode_fixed(design, row_in, settings)
        if model.iterations != sweeps or not model.to_json().items() <= frame.to_json().items():
            raise SystemExit(
                f"{design.code.name}: a frame stopped early, or differs from the model"
            )
    return frames[-1].finished_at_cycle / FRAMES


def size_and_speed(name: str) -> tuple[str, list[str]]:
    case = CORES[name]
    options = CoreOptions(lean=True, target=case.device.partition("-")[0])
    whole = Design(lpdual.load_code(case.family, select=0), options)
    core = SimulatedCore(whole)
    built = Flow(case.device).run(core.verilog, options.module_name)
    mhz, luts, speeds = built.fmax_mhz, f"{built.luts} LUT{built.lut_inputs}", []
    for code, rows in case.timed or [(each, None) for each in whole.code_set.names]:
        design = whole.select(whole.code_set.number_of(code), rows)
        clocks = full_frame_clocks(core, design, case.sweeps)
        sent, k = len(design.code.transmitted), design.code.k
        rates = (f"{bits * mhz / clocks:.1f}" if mhz else "" for bits in (sent, k))
        per_lut = f"{k / clocks / built.luts * 1000:.3f}"
        speeds.append(row(name, f"`{code}`", rows or "all", f"{clocks:.0f}", *rates, per_lut))
    return row(name, whole.lanes, luts, built.ffs, built.brams, mhz or ""), speeds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", action="append", choices=[*CODES, *CORES], help="default: all")
    cases = parser.parse_args().case or [*CODES, *CORES]
    if lines := [line for name in cases if name in CODES for line in losses(name)]:
        print_table(["Code", "FER", "Soft needs", "Lean needs", "Loss"], lines)
    if results := [size_and_speed(name) for name in cases if name in CORES]:
        sizes, speeds = zip(*results, strict=True)
        print_table(["Core", "Lanes", "LUTs", "Flip-flops", "Block RAMs", "MHz"], list(sizes))
        rates = "Coded Mb/s", "Information Mb/s", "Bits a clock per 1000 LUTs"
        print_table(["Core", "Code", "Rows", "Clocks a frame", *rates], [*chain(*speeds)])


if __name__ == "__main__":
    main()
