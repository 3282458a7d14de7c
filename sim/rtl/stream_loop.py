"""The Python side of stream_loop.cpp, which runs the Verilog with no Python between clocks."""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.scratch import scratch_folder
from lpdual.base.tools import run_program
from lpdual.design.frames import DecodedFrame, FrameSettings, Status
from lpdual.design.parameters import Design
from lpdual.hdl.decoder import Decoder
from lpdual.hdl.words.sideband import RESULT
from lpdual.sim.rtl.beats import input_frame, packed_beats


def stream_frames(
    program: Path, design: Design, blocks: Iterable[Integers], settings: FrameSettings
) -> Iterator[DecodedFrame]:
    """All blocks go through one run, by way of files, so that the clock counts on across them."""
    n, count = design.code.n, 0
    sample = input_frame(design, np.zeros(n, dtype=np.int64), settings, tag=0)
    widths = Decoder.port_widths(design)
    shape_in = design.beats_in, widths["s_axis_tdata"] // 8
    shape_out = design.beats_out, widths["m_axis_tdata"] // 8
    user_bytes = widths["s_axis_tuser"] // 8
    record = np.dtype([("clock", "<u8"), ("user", "<u8"), ("beats", np.uint8, shape_out)])
    with scratch_folder() as work:
        with (work / "in.bin").open("wb") as beats, (work / "inputs").open("wb") as kept:
            beats.write(sample.user.to_bytes(user_bytes, "little"))
            for block in blocks:
                beats.write(
                    packed_beats(block, design.llrs_per_beat, design.options.llr_bits).tobytes()
                )
                kept.write(block.astype(np.int16).tobytes())
                count += len(block)
        arguments = count, *shape_in, *shape_out, user_bytes, sample.clock_limit
        run_program("the simulation", [program, *map(str, arguments)], cwd=work)
        with (work / "out.bin").open("rb") as log, (work / "inputs").open("rb") as inputs:
            for _ in range(count):
                clock, user, words = np.frombuffer(log.read(record.itemsize), record)[0]
                bits = np.unpackbits(words, axis=1, count=design.bits_per_beat, bitorder="little")
                status, iterations = _verdict(int(user))
                yield DecodedFrame(
                    bits=bits.ravel()[:n],
                    status=status,
                    iterations=iterations,
                    llr=np.frombuffer(inputs.read(2 * n), np.int16).astype(np.int64),
                    unit=design.options.llr_step,
                    finished_at_cycle=int(clock),
                )


@cache
def _verdict(user: int) -> tuple[Status, int]:
    result = RESULT.from_bits(user)
    return Status[result.status.name], result.iterations
