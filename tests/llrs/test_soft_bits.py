import contextlib
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lpdual
import writers
from lpdual import InputError, read_llrs
from lpdual.design.frames import bit_string
from support import run

CODE = "tanner-155"
WORDS, LLRS = lpdual.awgn_frames(lpdual.load_code(CODE), 5, 6, np.random.default_rng(0))
FRAMES = np.arange(-6, 6).reshape(4, 3)


def decoded(values, *options):
    np.savetxt("f.txt", values, "%.6g")
    result = run("decode", CODE, "f.txt", *options)
    bits = [list(map(int, line.split()[0])) for line in result.stdout.splitlines()]
    return bits, result.stderr


def soft_bits(llrs, width):
    return np.clip(np.floor(llrs * 2**width / 24) + 2 ** (width - 1), 0, 2**width - 1)


@pytest.mark.parametrize(
    ("values", "options"),
    [
        *((soft_bits(-LLRS, w), f"--llr-coding unsigned --llr-width {w}") for w in (1, 3, 8, 12)),
        *((soft_bits(LLRS, w), f"--llr-coding offset --llr-width {w}") for w in (4, 8, 16)),
        (1 / (1 + np.exp(LLRS)), "--llr-coding probability"),
        (1 / (1 + np.exp(-LLRS)), "--llr-coding probability --flip-sign"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_warning_names_the_options_that_decode_the_file(workplace, values, options):
    assert re.search(rf"{options.removesuffix(' --flip-sign')}\b", decoded(values)[1])
    assert decoded(values, *options.split())[0] == WORDS.tolist()


@pytest.mark.parametrize(
    ("name", "ebn0_db", "width", "full_scale"),
    [("wifi-648-r12", 4.75, 1, 1), ("nr-bg2-z16", 2, 3, 2), ("nr-bg2-z16", 2, 8, 20)],
)
def test_the_soft_minimum_gets_soft_bits_at_its_scale(workplace, name, ebn0_db, width, full_scale):
    code = lpdual.load_code(name)
    words, llrs = lpdual.awgn_frames(code, ebn0_db, 40, np.random.default_rng(0))
    received = llrs[:, code.transmitted] / (4 * code.rate * 10 ** (ebn0_db / 10))
    np.savetxt("f.txt", soft_bits(-12 * received / full_scale, width), "%d")
    result = run("decode", name, "f.txt", "--llr-coding", "unsigned", "--llr-width", width)
    assert [line.split()[0] for line in result.stdout.splitlines()] == list(map(bit_string, words))


def test_the_word_of_zeros_still_decodes_and_real_frames_get_no_warning(workplace):
    bits, said = decoded(abs(LLRS) + 9)
    assert not np.any(bits) and len(bits) == 6 and "all zeros" in said
    assert decoded(LLRS) == (WORDS.tolist(), "")


@pytest.mark.parametrize(
    ("coding", "llrs"),
    [("unsigned", [7, -1, -7]), ("offset", [-4, 0, 3]), ("signed", [0, -4, -1])],
)
def test_what_each_coding_means(workplace, coding, llrs):
    Path("f").write_text("0 4 7")
    assert read_llrs("f", 3, coding=coding, width=3).tolist() == [llrs]
    with pytest.raises(InputError, match="frame 1, column 2: 4 is not an integer from 0 to 3"):
        read_llrs("f", 3, coding=coding, width=2)


def test_hex_words(workplace):
    Path("f").write_text("// LLRs\n@0 fa 0_5\n/* more */ 1e\n@3\n80 00 7F\n")
    assert read_llrs("f", 3, format="hex", width=8).tolist() == [[-6, 5, 30], [-128, 0, 127]]
    with pytest.raises(InputError, match="line 2: 'fa' has more than 6 bits"):
        read_llrs("f", 3, format="hex", width=6)
    Path("f").write_text("1\n@5 2 3\n")
    with pytest.raises(InputError, match="line 2: the address @5 skips"):
        read_llrs("f", 3, format="hex", width=6)


@pytest.mark.parametrize("writer", writers.VARIABLES)
@pytest.mark.parametrize("frames", [FRAMES, FRAMES.T], ids=["by row", "by column"])
def test_frames_in_a_variable_beside_others(workplace, writer, frames):
    Path("f").write_text("snr = 3;\n" + writer("sent", frames**2) + writer("llr", frames))
    assert read_llrs("f", 3).tolist() == FRAMES.tolist()
    Path("f").write_text(writer("a", frames**2) + writer("b", frames))
    with pytest.raises(InputError, match=r"'a' .* 'b' .* --llr-variable"):
        read_llrs("f", 3)
    assert read_llrs("f", 3, variable="b").tolist() == FRAMES.tolist()


@pytest.mark.parametrize("name", ["0", "0.0"])
def test_a_lone_zero_on_top_is_a_name_only_if_it_is_one_value_too_many(workplace, name):
    Path("f").write_text(f"{name}\n1\n2\n3\n")
    assert read_llrs("f", 3).tolist() == [[1, 2, 3]]
    assert read_llrs("f", 2).tolist() == [[0, 1], [2, 3]]


def test_tables_under_titles_are_not_stacked(workplace):
    Path("f").write_text("LLRs\n1 2 3\nSent bits\n0 1 0\n")
    with pytest.raises(InputError, match=r"line 3: .* a second table"):
        read_llrs("f", 3)
    assert read_llrs("f", 3, variable="1").tolist() == [[1, 2, 3]]


@settings(max_examples=400)
@given(
    st.sampled_from([*(writer("llr", FRAMES) for writer in writers.VARIABLES), "@0 1f\n3 4\n"]),
    st.integers(0, 90),
    st.text('01a@,;"-.e \n[]{}()=/*#:', max_size=6),
    st.sampled_from([{}, {"format": "hex", "width": 6}, {"coding": "probability"}]),
)
def test_any_text_gives_frames_or_a_clean_error(workplace, content, at, noise, options):
    Path("f").write_text(content[:at] + noise + content[at + len(noise) :])
    with contextlib.suppress(InputError):
        frames = read_llrs("f", 3, **options)
        assert frames.shape[1] == 3 and not np.isnan(frames).any()
