"""Size, clock rate and throughput of the core, as Markdown tables.

Clocks come from simulating the Verilog with frames back to back, input and output included, and
every simulated frame is compared with the bit-exact model.
"""

import argparse
import statistics
from dataclasses import dataclass, field, replace

import numpy as np

import lpdual
from lpdual import CoreOptions
from lpdual.design.decoding import Decoding
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.synth.flow import Flow

MODEL_FRAMES = 10_000
EVERY_MODE = tuple(FrameSettings(mode=mode) for mode in ("lp", "minsum", "auto"))
TEN_ITERATIONS = (FrameSettings(mode="minsum", max_iterations=10),)
PLAIN, ECP5, FIXED = CoreOptions(), CoreOptions(target="ecp5"), CoreOptions(fixed_latency=True)
PROVING = CoreOptions(rule="check", correction="normalized", fixed_latency=True)
FULL_FRAMES = 24
_BITS_AT_ONCE = 1 << 25


@dataclass(frozen=True)
class Case:
    code: str
    device: str
    ebn0_db: float
    core: CoreOptions = field(default_factory=CoreOptions)
    settings: tuple[FrameSettings, ...] = EVERY_MODE
    frames: int = 1000
    seeds: int = 1
    select: str | None = None
    """Of a family, the code whose frames are timed."""
    block_rows: int | None = None


CASES = {
    "tanner": Case("tanner-155", "ecp5-25k", 4, ECP5, frames=5000),
    "tanner-generic": Case("tanner-155", "ecp5-25k", 4, PLAIN, EVERY_MODE[2:], 5000),
    "tanner-soft": Case(
        "tanner-155", "ecp5-25k", 4, replace(ECP5, correction="soft"), EVERY_MODE[2:], 5000
    ),
    "tanner-retries": Case(
        "tanner-155",
        "ecp5-25k",
        4,
        replace(ECP5, retry_iterations=15),
        (FrameSettings(retries=63),),
        5000,
    ),
    "tanner-edge": Case("tanner-155", "ecp5-45k", 4, replace(ECP5, rule="edge"), EVERY_MODE[:1]),
    "wifi": Case("wifi-1944-r56", "ecp5-85k", 4, ECP5),
    "wifi-9-lanes": Case(
        "wifi-1944-r56", "ecp5-25k", 4, replace(ECP5, lanes=9), EVERY_MODE[2:], 200
    ),
    "wimax": Case("wimax-2304-r56", "xc7", 3.75, FIXED, TEN_ITERATIONS, 200),
    "wimax-4-bit": Case(
        "wimax-2304-r56",
        "xc7",
        3.75,
        CoreOptions(llr_bits=4, llr_step=1.5, guard_bits=1, dual_bits=5, fixed_latency=True),
        TEN_ITERATIONS,
        200,
    ),
    "regular": Case("regular-1000", "ice40-hx8k", 3, frames=100),
    "regular-16-lanes": Case(
        "regular-1000", "ecp5-45k", 3, replace(ECP5, lanes=16), EVERY_MODE[2:], 500
    ),
    "wifi-family": Case("wifi", "ecp5-85k", 4, ECP5, EVERY_MODE[2:], 500, select="wifi-1944-r56"),
    "dvbs2-short": Case(
        "dvbs2-16200", "ecp5-45k", 3, ECP5, EVERY_MODE[1:2], 48, select="dvbs2-16200-r34"
    ),
    "c2": Case("ccsds-c2", "ecp5-85k", 4.25, ECP5, EVERY_MODE[1:], 100),
    "c2-xc7": Case("ccsds-c2", "xc7", 4, FIXED, TEN_ITERATIONS, 48),
    "nr": Case("nr", "xc7", 5, PROVING, TEN_ITERATIONS, 48, select="nr-bg1-z384", block_rows=4),
    "dvbs2-normal": Case(
        "dvbs2-64800",
        "xc7",
        1.6,
        PROVING,
        (FrameSettings(mode="minsum", max_iterations=25),),
        12,
        select="dvbs2-64800-r12",
    ),
}


def measure(name: str, case: Case) -> tuple[str, list[str], str]:
    design = Design(
        lpdual.load_code(case.code, select=case.select, block_rows=case.block_rows), case.core
    )
    code, core = design.code, SimulatedCore(design)
    flow = Flow(case.device)
    seeds = range(1, 1 + (case.seeds if flow.device.family.nextpnr else 1))
    builds = [flow.run(core.verilog, design.options.module_name, seed=seed) for seed in seeds]
    built = builds[0]
    mhz = built.fmax_mhz and statistics.median(build.fmax_mhz for build in builds)
    size = row(
        name,
        f"`{case.code}`",
        f"`{case.device}`",
        f"{built.luts} LUT{built.lut_inputs}",
        built.logic_cells or "",
        built.ffs,
        built.brams,
        built.dsps,
        f"{mhz:.0f} ({len(builds)})" if mhz else "",
    )

    rng = np.random.default_rng(0)
    decoders = [
        lpdual.FrameDecoder.settled(code, replace(Decoding.by_preset(design), frame=settings))
        for settings in case.settings
    ]
    errors, at_once = np.zeros(len(decoders), dtype=int), _BITS_AT_ONCE // code.n
    for first in range(0, MODEL_FRAMES, at_once):
        count = min(at_once, MODEL_FRAMES - first)
        words, llrs = lpdual.awgn_frames(code, case.ebn0_db, count, rng)
        errors += [(each.decode_batch(llrs).bits != words).any(axis=1).sum() for each in decoders]
    inputs = design.options.quantize(llrs[: case.frames])
    hopeless = design.options.quantize(lpdual.awgn_frames(code, -5, 1, rng)[1])
    speeds = []
    for settings, wrong in zip(case.settings, errors, strict=True):
        models = [decode_fixed(design, frame, settings) for frame in inputs]
        frames = core.decode(inputs, settings)
        for frame, model in zip(frames, models, strict=True):
            if not model.to_json().items() <= frame.to_json().items():
                raise SystemExit(f"{name}: the RTL differs from the model")
        clocks = frames[-1].finished_at_cycle / len(frames)
        steps = statistics.mean(model.steps for model in models)
        if case.core.fixed_latency:
            steps = design.schedule.steps * sum(stage.iterations for stage in settings.stages)
        speeds.append(
            row(
                name,
                f"`{settings.mode}`",
                f"{case.ebn0_db} dB",
                wrong,
                f"{clocks:.1f}",
                f"{steps / clocks:.2f}",
                core.decode(hopeless, settings)[0].finished_at_cycle,
                f"{code.k * mhz / clocks:.1f}" if mhz else "",
                f"{code.k / clocks / built.luts * 1000:.3f}",
                f"{code.k / clocks / built.brams:.4f}",
            )
        )
    return size, speeds, row(name, f"`{code.name}`", *full_iterations(core))


def full_iterations(core: SimulatedCore) -> tuple[int, int, str]:
    """The lanes, the frames in flight, and the edges a clock on frames of ten iterations."""
    design = core.design
    llrs = lpdual.awgn_frames(design.code, -5, FULL_FRAMES, np.random.default_rng(0))[1]
    frames = core.decode(design.options.quantize(llrs), TEN_ITERATIONS[0])
    edges = design.code.edges * sum(frame.iterations for frame in frames)
    return design.lanes, design.frames_in_flight, f"{edges / frames[-1].finished_at_cycle:.1f}"


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def print_table(headings: list[str], rows: list[str]) -> None:
    print(row(*headings), "|---" * len(headings) + "|", *rows, "", sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", action="append", choices=CASES, help="default: all")
    results = [measure(name, CASES[name]) for name in parser.parse_args().case or CASES]
    print_table(
        [
            "Case",
            "Code",
            "Device",
            "LUTs",
            "Logic cells",
            "Flip-flops",
            "Block RAMs",
            "DSPs",
            "MHz (seeds)",
        ],
        [size for size, _, _ in results],
    )
    print_table(
        [
            "Case",
            "Mode",
            "Eb/N0",
            f"Errors in {MODEL_FRAMES}",
            "Clocks a frame",
            "Steps a clock",
            "Worst latency",
            "Mb/s",
            "Bits a clock per 1000 LUTs",
            "Per block RAM",
        ],
        [speed for _, speeds, _ in results for speed in speeds],
    )
    print_table(
        ["Case", "Code", "Lanes", "Frames in flight", "Edges a clock"],
        [full for _, _, full in results],
    )


if __name__ == "__main__":
    main()
