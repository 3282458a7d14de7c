"""The DMA wrapper beside the bare core: clocks a frame, size and clock rate, as Markdown tables.

Both get the same frames, back to back and without back-pressure, in `auto` at 4 dB.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from hardware import print_table, row

import lpdual
from lpdual.base.outputs import make_directory
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.hdl.verilog import emit_verilog
from lpdual.sim.rtl.dma_job import Packet, Round
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.synth.flow import Flow

FRAMES = 500


def throughput(design: Design, widths: list[int]) -> list[str]:
    code, core = design.code, design.options
    llrs = lpdual.awgn_frames(code, 4, FRAMES, np.random.default_rng(0))[1]
    frames = SimulatedCore(design).decode(core.quantize(llrs), FrameSettings())
    bare = frames[-1].finished_at_cycle / FRAMES
    rows = [row("bare", f"{bare:.1f}", "")]
    sent = lpdual.pack_frames(code, llrs, core=core)
    job = Round(
        packets=[Packet(data=each.tobytes(), keep=[1] * len(each)) for each in sent],
        clock_limit=1000 * code.n,
    )
    for bits in widths:
        (log,) = SimulatedCore(Design(code, replace(core, dma=bits))).run_wrapper([job])
        for packet, frame in zip(log.packets, frames, strict=True):
            (result,) = lpdual.unpack_results(code, packet.data[: sum(packet.keep)])
            if (result.message != frame.bits[code.encoder.information_positions]).any():
                raise SystemExit(f"at {bits} bits, the wrapper differs from the core")
        clocks = log.packets[-1].finished_at_cycle / FRAMES
        rows.append(row(f"{bits} bits", f"{clocks:.1f}", f"{bare / clocks:.1%}"))
    return rows


def size(design: Design, device: str, logs: Path | None) -> str:
    name = f"{design.dma} bits" if design.dma else "bare"
    logs = logs and make_directory(logs / name)
    built = Flow(device).run(emit_verilog(design), design.top_module, logs=logs)
    return row(name, built.luts, built.ffs, built.brams, built.fmax_mhz)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--code", default="wifi-1944-r56")
    parser.add_argument("--target", default="ecp5")
    parser.add_argument("--device", help="also place and route both, the wrapper at 128 bits")
    parser.add_argument("--only-wrapped", action="store_true", help="hardware.py has the other")
    parser.add_argument("--logs", type=Path, help="a directory for the tools' logs")
    parser.add_argument("--bits", type=int, nargs="*", default=[32, 64, 128], help="to simulate")
    arguments = parser.parse_args()
    design = Design(lpdual.load_code(arguments.code), lpdual.CoreOptions(target=arguments.target))
    print_table(["Ports", "Clocks a frame", "Of the bare core"], throughput(design, arguments.bits))
    if arguments.device:
        widths = [128] if arguments.only_wrapped else [128, None]
        both = (Design(design.code, replace(design.options, dma=bits)) for bits in widths)
        rows = [size(each, arguments.device, arguments.logs) for each in both]
        print_table(["Ports", "LUTs", "Flip-flops", "Block RAMs", "MHz"], rows)


if __name__ == "__main__":
    main()
