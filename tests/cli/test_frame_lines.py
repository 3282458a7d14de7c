"""A block of frames is read and printed at once, with the lines that its frames would give."""

import json
import os

import numpy as np
import pytest

import lpdual
from lpdual.design.frames import bit_string
from lpdual.llrs import binary
from support import run

CODE = lpdual.load_code("tanner-155")
LLRS = lpdual.awgn_frames(CODE, 1.5, 70, np.random.default_rng(0))[1].astype(np.float32)


@pytest.mark.parametrize("suffix", ["npy", "f32", "i8"])
def test_the_lines_of_several_blocks_are_those_of_the_scalar_model(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(binary, "_BLOCK_VALUES", 100)
    llrs, path = np.rint(LLRS).astype(np.int8) if suffix == "i8" else LLRS, tmp_path / f"a.{suffix}"
    np.save(path, llrs) if suffix == "npy" else llrs.tofile(path)
    frames = list(lpdual.FrameDecoder(CODE).stream([llrs.astype(float)], duals=True))
    assert len({frame.status for frame in frames}) == 3
    messages = [bit_string(frame.bits[CODE.encoder.information_positions]) for frame in frames]
    pairs = list(zip(frames, messages, strict=True))

    def printed(*options):
        return run("decode", CODE.name, path, *options).stdout.splitlines()

    assert printed() == [f"{bit_string(f.bits)} {f.status} {f.iterations}" for f in frames]
    assert printed("--information-bits") == [f"{m} {f.status} {f.iterations}" for f, m in pairs]
    assert printed("--json", "--information-bits") == [
        json.dumps(frame.to_json() | {"information_bits": message}) for frame, message in pairs
    ]


def test_a_silent_pipe_gives_its_whole_frames_and_keeps_the_rest():
    outlet, inlet = os.pipe()
    with os.fdopen(outlet, "rb") as stream:
        blocks = binary.raw_blocks("pipe", stream, np.dtype("i1"), 3)
        os.write(inlet, bytes(range(7)))
        assert next(blocks).tolist() == [[0, 1, 2], [3, 4, 5]]
        os.write(inlet, bytes([7, 8, 9]))
        os.close(inlet)
        assert next(blocks).tolist() == [[6, 7, 8]]
        with pytest.raises(lpdual.InputError, match="frame 4: the data ends after 1 of the 3"):
            next(blocks)
