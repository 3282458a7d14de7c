"""Size, clock rate and throughput of the cores. One on an ecp5-85k takes 5 to 15 minutes.

The clocks come from simulating the Verilog with frames back to back, input and output included.
Each simulated frame must equal that of the bit-exact model.
"""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from harness import Benchmark, Figures, is_within_limits, verilog_fingerprint

import lpdual
from lpdual import CoreOptions
from lpdual.base.arrays import Integers
from lpdual.base.options import given
from lpdual.design.decoding import Decoding
from lpdual.design.frames import STATUSES, DecodedBatch, FrameSettings
from lpdual.design.parameters import Design
from lpdual.hdl.export.verilog import emit_verilog
from lpdual.sim.rtl.dma_job import Packet, Round
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.synth.flow import Flow, Synthesis

HOPELESS_DB = -5


class Run(NamedTuple):
    """Frames that are timed. Without `ebn0_db`, they are so noisy that they use every iteration."""

    frames: int
    ebn0_db: float | None = None
    settings: FrameSettings = FrameSettings()
    select: str | None = None
    block_rows: int | None = None
    target: dict[str, float] | None = None
    """The least of each of its `rates`."""


class Core(NamedTuple):
    code: str
    options: CoreOptions
    device: str
    runs: list[Run]
    block_rows: int | None = None
    target: dict[str, float] | None = None
    """The least of each of its `rates`, in the first run."""
    most: dict[str, float] | None = None


def iterating(
    iterations: int, select: str | None = None, block_rows: int | None = None, frames: int = 16
) -> Run:
    settings = FrameSettings(mode="minsum", max_iterations=iterations)
    return Run(frames, None, settings, select, block_rows)


def in_each_mode(frames: int, ebn0_db: float) -> list[Run]:
    return [Run(frames, ebn0_db, FrameSettings(mode=mode)) for mode in ("auto", "lp", "minsum")]


ECP5, XC7 = CoreOptions(target="ecp5"), CoreOptions(target="xc7")
FOUR_BITS = replace(XC7, llr_bits=4, llr_step=1.5, guard_bits=1, dual_bits=5)
WIFI, PEER_CODE = "wifi-1944-r56", "nr-bg1-z256"
LEAN = replace(XC7, lean=True)
_PEER_RUNS = [iterating(10, frames=200), iterating(5, frames=200)]
CORES = {
    "tanner": Core("tanner-155", ECP5, "ecp5-25k", in_each_mode(5000, 4)),
    "tanner-generic": Core("tanner-155", CoreOptions(), "ecp5-25k", [Run(5000, 4)]),
    "tanner-search": Core(
        "tanner-155",
        replace(ECP5, search=30_000),
        "ecp5-25k",
        [
            Run(300_000, 4),
            Run(200_000, 3, target={"mbps": 22}),
            Run(15_000, 3, FrameSettings(search=100)),
        ],
        target={"mbps": 230, "mhz": 180},
        most={"luts": 14_000},
    ),
    "wifi": Core(WIFI, ECP5, "ecp5-85k", in_each_mode(1000, 4)),
    "wifi-9-lanes": Core(WIFI, replace(ECP5, lanes=9), "ecp5-25k", [Run(200, 4)]),
    "wifi-dma": Core(WIFI, replace(ECP5, dma=128), "ecp5-85k", [Run(1000, 4)]),
    "wifi-2-copies": Core(
        WIFI, replace(ECP5, copies=2), "ecp5-85k", [Run(2000, 4)], target={"mbps": 1000}
    ),
    "wifi-family": Core("wifi", ECP5, "ecp5-85k", [Run(1000, 4, select=WIFI)]),
    "nr": Core(
        "nr",
        ECP5,
        "ecp5-45k",
        [iterating(10, "nr-bg1-z384", 4, frames=32), iterating(10, "nr-bg1-z384")],
        target={"mbps": 300},
    ),
    "dvbs2": Core(
        "dvbs2-64800",
        ECP5,
        "ecp5-85k",
        [iterating(25, f"dvbs2-64800-r{rate}") for rate in (12, 35, 89)],
    ),
    "c2": Core("ccsds-c2", ECP5, "ecp5-85k", [Run(100, 4.25)]),
    "regular-16-lanes": Core("regular-1000", replace(ECP5, lanes=16), "ecp5-45k", [Run(500, 3)]),
    "regular": Core("regular-1000", CoreOptions(), "ice40-hx8k", [Run(100, 3)]),
    "wimax-xc7": Core("wimax-2304-r56", FOUR_BITS, "xc7", [iterating(10, frames=200)]),
    "c2-xc7": Core("ccsds-c2", XC7, "xc7", [iterating(10, frames=48)]),
    "nr-z256-xc7": Core(PEER_CODE, LEAN, "xc7", _PEER_RUNS, 4, {"efficiency": 0.23}),
    "nr-z256-narrow-xc7": Core(
        PEER_CODE, replace(LEAN, llr_bits=4, llr_step=1), "xc7", _PEER_RUNS, 4, {"efficiency": 0.28}
    ),
    "nr-xc7": Core(
        "nr",
        replace(XC7, lanes=384),
        "xc7",
        [iterating(10, "nr-bg1-z384", 4, frames=200)],
        target={"efficiency": 0.16, "bits_per_clock": 9.5},
    ),
    "dvbs2-xc7": Core(
        "dvbs2-64800-r12",
        replace(XC7, lanes=360),
        "xc7",
        [iterating(25, frames=64)],
        target={"efficiency": 0.046, "bits_per_clock": 1},
    ),
}


def design_of(core: Core) -> Design:
    return Design(lpdual.load_code(core.code, select=0, block_rows=core.block_rows), core.options)


def rates(core: Figures, run: int = 0) -> dict[str, float]:
    """Of message bits. The efficiency is the bits a clock for each 1,000 LUTs."""
    bits = core["runs"][run]["k"] / core["runs"][run]["clocks"]
    mhz, efficiency = core["fmax_mhz"] or 0, 1000 * bits / core["luts"]
    return {"bits_per_clock": bits, "efficiency": efficiency, "mhz": mhz, "mbps": bits * mhz}


def meets_target(core: Figures) -> bool:
    return is_within_limits(core) and all(
        rates(core, run)[name] >= least
        for run, figures in [(0, core), *enumerate(core["runs"])]
        for name, least in figures.get("target", {}).items()
    )


def clocks_of_core(
    core: SimulatedCore, inputs: Integers, settings: FrameSettings, model: DecodedBatch
) -> int:
    for at, frame in enumerate(core.stream([inputs], settings)):
        expected = STATUSES[model.status[at]], model.iterations[at]
        if (frame.status, frame.iterations) != expected or (frame.bits != model.bits[at]).any():
            raise SystemExit(f"frame {at}: the Verilog differs from the model")
    return frame.finished_at_cycle


def clocks_of_wrapper(core: SimulatedCore, inputs: Integers, model: DecodedBatch) -> int:
    code = core.design.code
    sent = lpdual.pack_frames(code, inputs * core.design.options.llr_step)
    packets = [Packet(data=each.tobytes(), keep=[1] * len(each)) for each in sent]
    (log,) = core.run_wrapper([Round(packets=packets, clock_limit=1000 * code.n)])
    for packet, bits in zip(log.packets, model.bits, strict=True):
        (result,) = lpdual.unpack_results(code, packet.data[: sum(packet.keep)])
        if (result.message != bits[code.encoder.information_positions]).any():
            raise SystemExit("the wrapper differs from the model")
    return log.packets[-1].finished_at_cycle


def timed(whole: SimulatedCore, run: Run) -> Figures:
    core = copy.copy(whole)
    if run.select:
        number = whole.design.code_set.number_of(run.select)
        core.design = whole.design.select(number, run.block_rows)
    design, rng = core.design, np.random.default_rng(0)
    llrs = lpdual.awgn_frames(design.code, run.ebn0_db or HOPELESS_DB, run.frames, rng)[1]
    inputs = design.options.quantize(llrs)
    limited = replace(design.options, search=run.settings.search or design.search)
    decoding = replace(Decoding.by_preset(design), core=limited, frame=run.settings)
    model = lpdual.FrameDecoder.settled(design.code, decoding).decode_batch(inputs, quantized=True)
    if run.ebn0_db is None and (model.iterations != run.settings.max_iterations).any():
        raise SystemExit("a frame that should use every iteration has stopped early")
    if design.dma:
        clocks = clocks_of_wrapper(core, inputs, model)
    else:
        clocks = clocks_of_core(core, inputs, run.settings, model)
    return {"k": design.code.k, "clocks": clocks / run.frames} | given({"target": run.target})


def measure(case: Core) -> Figures:
    core = SimulatedCore(design_of(case))
    runs = [timed(core, run) for run in case.runs]
    built = Flow(case.device).run(core.verilog, core.design.top_module)
    target = given({"target": case.target, "most": case.most})
    return size_of(built) | {"proves": core.design.kind.proves, "runs": runs} | target


def size_of(built: Synthesis) -> Figures:
    names = "luts", "logic_cells", "ffs", "brams", "fmax_mhz", "tools"
    return {name: getattr(built, name) for name in names}


HARDWARE = Benchmark(
    name="hardware",
    cases=CORES,
    measure=measure,
    fingerprint=lambda case: verilog_fingerprint(emit_verilog(design_of(case))),
    meets_target=meets_target,
)

if __name__ == "__main__":
    HARDWARE.main(__doc__)
