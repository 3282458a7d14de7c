"""The size and the speed of the lean families, as Markdown tables."""

import argparse
import copy
from itertools import chain
from typing import NamedTuple

import numpy as np
from hardware import print_table, row

import lpdual
from lpdual import CoreOptions
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.synth.flow import Flow

FRAMES = 16


class Core(NamedTuple):
    family: str
    device: str
    iterations: int
    timed: tuple[tuple[str, int | None], ...] = ()
    """Codes with their block rows. By default, all."""


_NR = ("nr-bg1-z384", 4), ("nr-bg1-z384", None), ("nr-bg2-z384", None)
CORES = {
    "dvbs2": Core("dvbs2-64800", "ecp5-85k", 25),
    "nr": Core("nr", "ecp5-45k", 10, _NR),
    "nr-xc7": Core("nr", "xc7", 10, _NR[:1]),
}


def full_frame_clocks(built: SimulatedCore, design: Design, iterations: int) -> float:
    """Of frames too noisy to stop, with the first one's input and the last one's output."""
    core, settings = copy.copy(built), FrameSettings(max_iterations=iterations)
    core.design = design
    llrs = lpdual.awgn_frames(design.code, -5, FRAMES, np.random.default_rng(0))[1]
    inputs = design.options.quantize(llrs)
    frames = core.decode(inputs, settings)
    for frame, row_in in zip(frames, inputs, strict=True):
        model = decode_fixed(design, row_in, settings)
        if model.iterations != iterations or not model.to_json().items() <= frame.to_json().items():
            raise SystemExit(
                f"{design.code.name}: a frame stopped early, or differs from the model"
            )
    return frames[-1].finished_at_cycle / FRAMES


def size_and_speed(name: str) -> tuple[str, list[str]]:
    case = CORES[name]
    options = CoreOptions(target=case.device.partition("-")[0])
    whole = Design(lpdual.load_code(case.family, select=0), options)
    core = SimulatedCore(whole)
    built = Flow(case.device).run(core.verilog, whole.top_module)
    mhz, luts, speeds = built.fmax_mhz, f"{built.luts} LUT{built.lut_inputs}", []
    for code, rows in case.timed or [(each, None) for each in whole.code_set.names]:
        design = whole.select(whole.code_set.number_of(code), rows)
        clocks = full_frame_clocks(core, design, case.iterations)
        sent, k = len(design.code.transmitted), design.code.k
        rates = (f"{bits * mhz / clocks:.1f}" if mhz else "" for bits in (sent, k))
        per_lut = f"{k / clocks / built.luts * 1000:.3f}"
        speeds.append(row(name, f"`{code}`", rows or "all", f"{clocks:.0f}", *rates, per_lut))
    return row(name, whole.lanes, luts, built.ffs, built.brams, mhz or ""), speeds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", action="append", choices=CORES, help="default: all")
    results = [size_and_speed(name) for name in parser.parse_args().case or CORES]
    sizes, speeds = zip(*results, strict=True)
    print_table(["Core", "Lanes", "LUTs", "Flip-flops", "Block RAMs", "MHz"], list(sizes))
    rates = "Coded Mb/s", "Information Mb/s", "Bits a clock per 1000 LUTs"
    print_table(["Core", "Code", "Rows", "Clocks a frame", *rates], [*chain(*speeds)])


if __name__ == "__main__":
    main()
