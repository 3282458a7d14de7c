"""The Python side of stream_loop.cpp, which runs the Verilog with no Python between clocks."""

import tempfile
from pathlib import Path

import numpy as np

from lpdual.arrays import Integers
from lpdual.frames import DecodedFrame, FrameSettings, Status
from lpdual.hdl.sideband import RESULT
from lpdual.parameters import Design
from lpdual.sim.beats import input_frame, packed_beats
from lpdual.tools import run_program


def stream_frames(
    program: Path, design: Design, inputs: Integers, settings: FrameSettings
) -> list[DecodedFrame]:
    sample = input_frame(design, inputs[0], settings, tag=0)
    beats = packed_beats(inputs, design.llrs_per_beat, design.options.llr_bits)
    shape = design.beats_out, -(-design.bits_per_beat // 8)
    arguments = *beats.shape, *shape, sample.user, sample.clock_limit
    with tempfile.TemporaryDirectory(prefix="lpdual-") as scratch:
        beats.tofile(Path(scratch, "in.bin"))
        run_program("the simulation", [program, *map(str, arguments)], cwd=Path(scratch))
        record = np.dtype([("clock", "<u8"), ("user", "<u8"), ("beats", np.uint8, shape)])
        log = np.fromfile(Path(scratch, "out.bin"), dtype=record)
    bits = np.unpackbits(log["beats"], axis=2, count=design.bits_per_beat, bitorder="little")
    results = {user: RESULT.from_bits(user) for user in set(log["user"].tolist())}
    verdicts = {user: (Status[r.status.name], r.iterations) for user, r in results.items()}
    return [
        DecodedFrame(
            bits=word.ravel()[: design.code.n],
            status=verdicts[user][0],
            iterations=verdicts[user][1],
            llr=row,
            unit=design.options.llr_step,
            finished_at_cycle=clock,
        )
        for row, word, user, clock in zip(
            inputs, bits, log["user"].tolist(), log["clock"].tolist(), strict=True
        )
    ]
