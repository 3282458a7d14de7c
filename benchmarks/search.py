"""The search's clocks in the simulated Verilog, and the errors that they leave. Takes five minutes.

`hardware.py` has its throughput and size, and `error_rates.py` and `floors.py` its other targets.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from error_rates import Point, count
from hardware import ECP5, HOPELESS_DB, clocks_of_core
from harness import Benchmark, Figures, arithmetic_of, verilog_fingerprint

import lpdual
from lpdual import DecoderOptions
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.hdl.export.verilog import emit_verilog
from lpdual.hdl.export.worst_case import worst_case
from lpdual.sim.rtl.simulated_core import SimulatedCore

RELEASED_CLOCKS = 30_000 * 295
"""What 30,000 iterations on ccsds-128 usually took in release cb6e9a5, by its datasheet."""


class Case(NamedTuple):
    code: str
    search: int
    ebn0_db: float
    frames: int
    measure: Callable[["Case"], Figures]
    most: dict[str, float]

    @property
    def design(self) -> Design:
        return Design(lpdual.load_code(self.code), replace(ECP5, search=self.search))


def clocks_and_iterations(
    core: SimulatedCore, ebn0_db: float, frames: int, limit: int
) -> np.ndarray:
    design, rng = core.design, np.random.default_rng(0)
    inputs = design.options.quantize(lpdual.awgn_frames(design.code, ebn0_db, frames, rng)[1])
    decoder = lpdual.FrameDecoder(design.code, DecoderOptions(search=limit))
    model = decoder.decode_batch(inputs, quantized=True)
    clocks = clocks_of_core(core, inputs, FrameSettings(search=limit), model)
    return np.array([clocks, model.iterations.sum()])


def iteration_clocks(case: Case) -> Figures:
    """From the same frames with the whole search, and with a single iteration of it."""
    core = SimulatedCore(case.design)
    whole, least = (
        clocks_and_iterations(core, case.ebn0_db, case.frames, limit) for limit in (case.search, 1)
    )
    clocks, iterations = whole - least
    return {"iteration_clocks": clocks / iterations, "worst_case": worst_case(case.design)}


def errors_within_clocks(case: Case) -> Figures:
    """The clocks are those of a frame of noise, which uses the whole search."""
    clocks, iterations = clocks_and_iterations(
        SimulatedCore(case.design), HOPELESS_DB, 1, case.search
    )
    if iterations < case.search:
        raise SystemExit("a frame that should use the whole search has stopped early")
    errors = count(Point(case.code, case.ebn0_db, DecoderOptions(search=case.search), case.frames))
    return {"clocks": int(clocks), "worst_case": worst_case(case.design)} | errors


CASES = {
    "tanner-155": Case("tanner-155", 30_000, 3, 30_000, iteration_clocks, {"iteration_clocks": 28}),
    "ccsds-128": Case(
        "ccsds-128",
        125_000,
        3.5,
        3_000_000,
        errors_within_clocks,
        {"clocks": RELEASED_CLOCKS, "fer": 6e-5},
    ),
}


def fingerprint(case: Case) -> str:
    arithmetic = arithmetic_of(case.code, DecoderOptions(search=case.search))
    return f"{verilog_fingerprint(emit_verilog(case.design))} {arithmetic}"


SEARCH = Benchmark(
    name="search",
    cases=CASES,
    measure=lambda case: case.measure(case) | {"most": case.most},
    fingerprint=fingerprint,
)

if __name__ == "__main__":
    SEARCH.main(__doc__)
