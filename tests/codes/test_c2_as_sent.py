from pathlib import Path

import numpy as np
import pytest

import lpdual
from lpdual.codes.formats.parameters import code_fields, code_from_fields
from lpdual.design.frames import bit_string
from support import run

NAME = "ccsds-c2-8160"
CODE = lpdual.load_code(NAME)


def test_a_frame_is_the_message_then_the_generators_parity_then_two_zeros(workplace):
    messages = np.random.default_rng(0).integers(2, size=(8, 7136), dtype=np.uint8)
    np.save("messages.npy", messages)
    lines = run("encode", NAME, "messages.npy", "--transmitted").stdout.split()
    sent = np.array([[*map(int, line)] for line in lines])
    assert sent.shape == (8, 8160) and (sent[:, :7136] == messages).all() and not sent[:, -2:].any()
    words = np.hstack([np.zeros((8, 18), dtype=int), sent[:, :-2]])
    assert all(map(lpdual.load_code("ccsds-c2").is_codeword, words))
    odd = words.reshape(8, 16, 511).sum(axis=2)
    assert (odd[:, 14] % 2 == odd[:, [5, 6, 8, 9, 10, 13]].sum(axis=1) % 2).all()
    assert (odd[:, 15] % 2 == odd[:, [4, 5, 7, 9, 10, 11, 12, 13]].sum(axis=1) % 2).all()


def test_it_decodes_from_the_air_whatever_its_last_two_bits_say(workplace):
    words, llrs = lpdual.awgn_frames(CODE, 4.5, 3, np.random.default_rng(0))
    received = np.hstack([llrs[:, 18:], np.full((3, 2), -9)])
    received.astype("<f4").tofile("air.f32")
    lines = run("decode", NAME, "air.f32", "--information-bits").stdout.splitlines()
    assert [line.split()[0] for line in lines] == [bit_string(word[18:7154]) for word in words]
    assert lpdual.pack_frames(CODE, received).shape == (3, 8160)


def test_its_rate_counts_the_padding():
    assert CODE.rate == 7136 / 8160
    (point,) = lpdual.simulate(CODE, 3.4, max_frames=64, workers=1).to_json()["points"]
    assert point["esn0_db"] == pytest.approx(3.4 + 10 * np.log10(7136 / 8160))
    assert 0 < point["fer"] < 1


def test_a_stored_code_keeps_what_h_does_not_say(workplace):
    assert code_from_fields(code_fields(CODE)).digest == CODE.digest
    assert CODE.digest != lpdual.load_code("ccsds-c2", shorten="0-17").digest
    assert "neither the padding" in run("convert", NAME, Path("c2.qc")).stderr
