"""The DMA wrapper beside the bare core: clocks a frame, size and clock rate, as Markdown tables.

Both get the same frames, back to back and without back-pressure, in `auto` at 4 dB.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from threading import Lock

import numpy as np
from hardware import print_table, row

import lpdual
from lpdual.base.writing.outputs import make_directory
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.hdl.export.verilog import emit_verilog
from lpdual.sim.rtl.dma_job import Packet, Round
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.synth.flow import Flow

FRAMES = 500
_ELABORATING = Lock()


def throughput(design: Design, widths: list[int]) -> list[str]:
    code, core = design.code, design.options
    llrs = lpdual.awgn_frames(code, 4, FRAMES, np.random.default_rng(0))[1]
    frames = SimulatedCore(design).decode(core.quantize(llrs), FrameSettings())
    bare = frames[-1].finished_at_cycle / FRAMES
    rows = [row("bare", f"{bare:.1f}", "100%")]
    sent = lpdual.pack_frames(code, llrs)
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
    with _ELABORATING:
        verilog = emit_verilog(design)
    built = Flow(device).run(verilog, design.top_module, logs=logs)
    return row(name, built.luts, built.ffs, built.brams, built.fmax_mhz)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--code", default="wifi-1944-r56")
    parser.add_argument("--target", default="generic")
    parser.add_argument("--device", help="also place and route both, the wrapper at 128 bits")
    parser.add_argument("--logs", type=Path, help="a directory for the tools' logs")
    parser.add_argument("--bits", type=int, nargs="*", default=[32, 64, 128], help="to simulate")
    arguments = parser.parse_args()
    design = Design(lpdual.load_code(arguments.code), lpdual.CoreOptions(target=arguments.target))
    if arguments.bits:
        rows = throughput(design, arguments.bits)
        print_table(["Ports", "Clocks a frame", "Of the bare core"], rows)
    if arguments.device:
        both = [Design(design.code, replace(design.options, dma=bits)) for bits in (None, 128)]
        with ThreadPoolExecutor() as pool:
            rows = list(pool.map(lambda each: size(each, arguments.device, arguments.logs), both))
        print_table(["Ports", "LUTs", "Flip-flops", "Block RAMs", "MHz"], rows)


if __name__ == "__main__":
    main()
