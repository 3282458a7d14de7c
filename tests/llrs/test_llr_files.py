import contextlib
import select
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from lpdual import InputError, read_llrs, stream_llrs
from lpdual.llrs.files import stream_bits
from support import run, saved


def read(tmp_path, text, **options):
    (tmp_path / "f.txt").write_text(text)
    return read_llrs(tmp_path / "f.txt", 3, **options).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "1.5 -2 30",
        "\ufeff# a frame\r\n1.5, -2, 30,\r\n\r\n",
        "1,5;-2;30\n;;\n",
        "sep=;\nRun 3 of the night\nllr 0;llr 1;llr 2\n1,5;(2);30",
        ",0,1,2\n0,1.5,-2,30\n",
        "LLR\n1.5\n-2\n30\n",
        "[[1.5, -2, 30]]",
        '{"snr": 3, "llr": [1.5,\n-2, 30]}',
        "#include <x.h>\nconst float llr[3] = {1.5f, // a {\n - 2.f, 0x1E};",
        "1,5\t-2\t3e1",
        '"1,5","-2","30"',
        'a,b,c\n"+1.5","−2.0","3E+01"',
    ],
)
def test_a_frame_reads_the_same_however_it_was_saved(tmp_path, text):
    assert read(tmp_path, text) == [[1.5, -2, 30]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file holds no frame"),
        ("1 2 3\n\n1 2\n", "line 3: a frame of this code has 3 values, but this line has 2"),
        ("1 2 3\n1 NaN 3\n", "line 2: column 2: NaN"),
        ("nan nan nan\n1 2 3\n", "line 1: column 1: NaN"),
        ("1 2 1_0\n", "line 1: column 3: '1_0' is not a number"),
        ("#DIV/0!,2,3\n1,2,3\n", "line 1: column 1: '#DIV/0!' is not a number"),
        ("1,2,3\n#N/A,2,3\n", "line 2: column 1: '#N/A' is not a number"),
        ("1,,3\n", "line 1: a cell is empty"),
        ("1,,3,4\n", "line 1: a cell is empty"),
        ('["', "line 1: this row has no values"),
        ("1\t2\t3\n1\t\t3\n", "line 2: a cell is empty"),
        ("1,2,3\n1,2,\n", "line 2: .* has 2; its last cell is empty"),
        ("1,2,3\n1,NA,3\n", "line 2: column 2: 'NA' is not a number"),
        ("float llr[] = {1, 2,\n3 * x};", "line 2: '3 . x.*' is no plain number"),
        ("1: ,\n", "line 1: this row has no values"),
    ],
)
def test_a_bad_frame_gets_its_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"f.txt, {message}"):
        read(tmp_path, text)


@pytest.mark.parametrize("value", ["0.5", "4", "-5", "inf"])
def test_quantized_values_must_be_inputs_of_the_core(tmp_path, value):
    with pytest.raises(InputError, match=r"column 3: .* is not an integer from -4 to 3"):
        read(tmp_path, f"-4 3 {value}", integers=range(-4, 4))


FRAMES = np.arange(-6.0, 6).reshape(4, 3)


BINARY = {
    "a.npy": saved(np.save, FRAMES.astype(">f4")),
    "flat.npy": saved(np.save, FRAMES.ravel().astype(np.int8)),
    "column.npy": saved(np.save, FRAMES.reshape(-1, 1)),
    "fortran.npy": saved(np.save, np.asfortranarray(FRAMES)),
    "by_column.npy": saved(np.save, FRAMES.T.copy()),
    "both.npy": saved(np.save, FRAMES.T),
    "a.npz": saved(np.savez, llr=FRAMES, sent=np.ones((4, 3))),
    "a.mat": saved(scipy.io.savemat, {"x": FRAMES, "snr": 3}),
    "by_column.mat": saved(scipy.io.savemat, {"x": FRAMES.T}),
    "a.f32": FRAMES.astype("<f4").tobytes(),
    "a.int8": FRAMES.astype("i1").tobytes(),
}


@pytest.mark.parametrize("name", BINARY)
def test_arrays_and_raw_values(tmp_path, name):
    (tmp_path / name).write_bytes(BINARY[name])
    assert read_llrs(tmp_path / name, 3).tolist() == FRAMES.tolist()
    (tmp_path / name).write_bytes(BINARY[name][:-1])
    with pytest.raises(InputError, match=name):
        read_llrs(tmp_path / name, 3)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (BINARY["a.f32"], {}, "binary data; give --llr-format float32"),
        (np.array([1, -1, 1], "<f4").tobytes(), {}, "binary data; give --llr-format float32"),
        (bytes(6), {"format": "int8"}, "give --frame-length 3 or 2"),
        (b"1\n2\n", {}, "give --frame-length 3 or 2"),
        (saved(np.save, [[1, 2, 3], [4, np.nan, 6]] * 2), {}, "frame 2, column 2: NaN"),
        (saved(np.save, np.ones((2, 3))), {}, "give --frame-length 3 or 2"),
        (b"1 2\n3 4\n5 6\n", {}, "give --frame-length 3 or 2"),
        (b"int llr[2][3] = {1, 2, 3, 4, 5, 6};", {}, "give --frame-length 3 or 2"),
        (saved(np.save, np.ones((4, 5))), {}, r"3 or 2 values, but the shape is \(4, 5\)"),
        (saved(np.save, [1j, 1, 1]), {}, "not real numbers"),
        (saved(np.savez, a=FRAMES, b=FRAMES), {}, "--llr-variable"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_settle_its_frames_names_the_option(tmp_path, content, options, message):
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_llrs(tmp_path / "f", [3, 2], **options)


def test_hexadecimal_words_may_have_a_comment_between_them(tmp_path):
    assert read(tmp_path, "01/* a */3f /* b\n */ 02 // c", format="hex", width=6) == [[1, -1, 2]]


@pytest.mark.parametrize(
    "content",
    [
        b"011\n101",
        b"0\n1\n1\n1\n0\n1\n",
        b"a,b\n0,1\n1,0\n1,1",
        b"\0\1\1\1\0\1",
        b"m = [0 1 1; 1 0 1];",
    ],
)
def test_messages_come_in_the_same_layouts(tmp_path, content):
    (tmp_path / "f").write_bytes(content)
    assert np.vstack([*stream_bits(tmp_path / "f", 3)]).tolist() == [[0, 1, 1], [1, 0, 1]]


def test_a_first_frame_that_counts_is_doubted_in_any_format(tmp_path):
    np.save(tmp_path / "f.npy", np.vstack([np.arange(1, 156), -np.ones(155)]))
    assert "a frame that counts 1, 2, 3" in run("decode", "tanner-155", tmp_path / "f.npy").stderr


def test_flipping_the_most_negative_input_saturates(tmp_path):
    assert read(tmp_path, "-4 3 0", integers=range(-4, 4), flip_sign=True) == [[3, -3, 0]]


@settings(max_examples=500)
@given(
    st.sampled_from([b"", b"a,b,c\n1,2,3\n", b"1;2,5;3\n", BINARY["fortran.npy"], BINARY["a.npz"]]),
    st.integers(0, 150),
    st.binary(max_size=6) | st.text('01,;"-.e \n[]()', max_size=12).map(str.encode),
)
def test_any_bytes_give_frames_or_a_clean_error(tmp_path, content, at, noise):
    (tmp_path / "f").write_bytes(content[:at] + noise + content[at + len(noise) :])
    with contextlib.suppress(InputError):
        frames = read_llrs(tmp_path / "f", 3)
        assert frames.shape[1] == 3 and not np.isnan(frames).any()


@pytest.mark.parametrize("kind", ["text", "float32"])
@pytest.mark.thorough
def test_a_long_file_is_never_in_memory(tmp_path, kind):
    frame = b"1.5 " * 2000 + b"\n" if kind == "text" else bytes(8000)
    (tmp_path / "f").write_bytes(frame * 2000)
    tracemalloc.start()
    count = sum(len(block) for block in stream_llrs(tmp_path / "f", 2000, format=kind))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 2000 and peak < 12e6  # all of it would be 32e6


@pytest.mark.parametrize("kind", ["text", "float32"])
def test_a_pipe_gets_each_answer_before_it_closes(kind):
    command = [sys.executable, "-m", "lpdual", "decode", "tanner-155", "-", "--llr-format", kind]
    frame = b"3 " * 155 + b"\n" if kind == "text" else np.full(155, 3, "<f4").tobytes()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for _ in range(2):
            process.stdin.write(frame)
            process.stdin.flush()
            assert select.select([process.stdout], [], [], 120)[0]
            assert process.stdout.readline().startswith(b"0" * 155 + b" certified")
    assert process.returncode == 0
