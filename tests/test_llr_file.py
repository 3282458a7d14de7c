import pytest

from lpdual import InputError, read_llrs


def read(tmp_path, text, **options):
    (tmp_path / "f.txt").write_text(text)
    return read_llrs(tmp_path / "f.txt", 3, **options).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "1.5 -2 30",
        "\ufeff# a frame\r\n1.5, -2, 30,\r\n\r\n",
        "1,5;-2;30\n;;\n",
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
    ],
)
def test_a_bad_frame_gets_its_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"f.txt, {message}"):
        read(tmp_path, text)


@pytest.mark.parametrize("value", ["0.5", "4", "-5", "inf"])
def test_quantized_values_must_be_inputs_of_the_core(tmp_path, value):
    with pytest.raises(InputError, match=r"column 3: .* is not an integer from -4 to 3"):
        read(tmp_path, f"-4 3 {value}", integers=range(-4, 4))
