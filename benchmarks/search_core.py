"""Size and speed of the tanner-155 core with a search, on an ECP5. Takes 20 minutes.

A few frames take most of the search's clocks, so it simulates many. Each must equal the model's.
"""

import statistics

import numpy as np

import lpdual
from lpdual import CoreOptions, DecoderOptions, FrameDecoder
from lpdual.design.frames import STATUSES, FrameSettings
from lpdual.design.parameters import Design
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.synth.flow import Flow

CODE, CORE = lpdual.load_code("tanner-155"), CoreOptions(target="ecp5", search=30_000)
SEEDS = 1, 2, 3
# An Eb/N0, the limit in each frame's command, and the frames.
RUNS = (4, 0, 300_000), (3, 0, 15_000), (3, 100, 15_000)
MODEL_FRAMES = 3_000_000


def clocks_a_frame(
    core: SimulatedCore, ebn0_db: float, limit: int, count: int
) -> tuple[float, float]:
    """And the mean iterations of those frames."""
    inputs = CORE.quantize(lpdual.awgn_frames(CODE, ebn0_db, count, np.random.default_rng(0))[1])
    decoder = FrameDecoder(CODE, DecoderOptions(search=limit or CORE.search))
    model = decoder.decode_batch(inputs, quantized=True)
    for at, frame in enumerate(core.stream([inputs], FrameSettings(search=limit))):
        expected = STATUSES[model.status[at]], model.iterations[at]
        if (frame.status, frame.iterations) != expected or (frame.bits != model.bits[at]).any():
            raise SystemExit(f"frame {at} at {ebn0_db} dB: the RTL differs from the model")
    return frame.finished_at_cycle / count, model.iterations.mean()


def main() -> None:
    core = SimulatedCore(Design(CODE, CORE))
    builds = [
        Flow("ecp5-25k").run(core.verilog, core.design.top_module, seed=seed) for seed in SEEDS
    ]
    built, rates = builds[0], [build.fmax_mhz for build in builds]
    print(f"{built.luts} LUT4s, {built.ffs} flip-flops, {built.brams} block RAMs, {rates} MHz\n")
    print(f"| Eb/N0 | Limit | Frames | Iterations | Of {MODEL_FRAMES:,} | Clocks a frame | Mb/s |")
    print("|---" * 7 + "|")
    for ebn0_db, limit, count in RUNS:
        clocks, iterations = clocks_a_frame(core, ebn0_db, limit, count)
        decoder = DecoderOptions(search=limit or CORE.search)
        many = lpdual.simulate(
            CODE, ebn0_db, decoder=decoder, max_frames=MODEL_FRAMES, min_errors=0
        )
        print(
            f"| {ebn0_db} dB | {decoder.search:,} | {count:,} | {iterations:.2f} "
            f"| {many.to_json()['points'][0]['mean_iterations']:.2f} | {clocks:.1f} "
            f"| {CODE.k * statistics.median(rates) / clocks:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
