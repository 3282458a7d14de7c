"""Each file of the reference folder `inputs`, with the result that its README gives."""

import pytest

import lpdual
from support import reference, run


def path(name):
    return reference(f"inputs/{name}")


def decoded(name, *options):
    result = run("decode", path("good.qc"), path(name), *options)
    words = [line.split()[0] for line in result.stdout.splitlines()]
    return words == path("sent.txt").read_text().split(), result.stderr


@pytest.mark.parametrize(
    "name",
    [
        "good_dense.csv",
        "peg_one_line_header.txt",
        "octave_H_and_G.txt",
        "H_beside_string.mat",
        "H_in_struct.mat",
        "index_pairs.mat",
        "pairs_size_header.txt",
        "prose_title.txt",
        "small.pchk",
        "numbered_columns.csv",
        "pandas_shifts.csv",
        "one_table.h",
    ],
)
def test_the_code(name):
    assert (
        lpdual.load_code(path(name), lifting_size=5).digest
        == lpdual.load_code(path("good.qc")).digest
    )


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("octave_sparse_last_col_empty.txt", {"n": 31, "k": 16}),
        ("dense_mixed_last_zero.csv", {"n": 6}),
        ("spconvert.txt", {"n": 30, "m": 15, "edges": 63}),
        ("z_first.txt", {"n": 512, "m": 256}),
    ],
)
def test_other_codes(name, sizes):
    assert sizes.items() <= lpdual.load_code(path(name)).summary().items()


def second(name):
    return path(f"second/{name}")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name",
    [
        *("one_line.svh", "flat_product.h", "row_switched_off.h", "member_wrapped.cc"),
        *("counter_after.m", "shifts.json", "table.vhd"),
    ],
)
def test_the_code_in_source(name):
    good = lpdual.load_code(second("good.qc"))
    assert lpdual.load_code(second(name), lifting_size=7).digest == good.digest


@pytest.mark.parametrize("name", ["no_block_255.h", "shifts_for_z98.txt"])
def test_shifts_past_z_get_a_warning(name):
    said = run("info", second(name), "--lifting-size", 7).stderr
    assert "modulo Z = 7" in said and "write -1" in said and "--lifting-size" in said


def test_counts_and_sizes_are_no_entries():
    with pytest.warns(lpdual.InputWarning, match="starts with its own length"):
        counted = lpdual.load_code(second("counted_addresses.h"), length=1080)
    assert counted.digest == lpdual.load_code(second("good_addresses.txt")).digest
    padded = lpdual.load_code(second("peg_padded_header.txt"))
    assert (padded.n, padded.m, padded.edges) == (40, 15, 119)


def test_frames_and_messages_of_the_second_code():
    def words(command, name, *options):
        lines = run(command, second("good.qc"), second(name), *options).stdout.splitlines()
        return [line.split()[0] for line in lines]

    sent = second("codewords.txt").read_text().split()
    assert len(words("decode", "llr_numbered_from_1.csv")) == 3
    assert words("decode", "llr_beside_transpose.py.txt", "--llr-variable", "llr") == sent[:1]
    for name in "messages.txt", "messages_column.txt", "messages.u8":
        assert words("encode", name) == sent


def test_an_address_table_asks_for_n():
    said = run("info", path("address_table_ragged.txt")).stderr
    assert "DVB address table" in said and "--length" in said and "lists" not in said
    assert lpdual.load_code(path("address_table_ragged.txt"), length=2520).k == 1440


@pytest.mark.parametrize("name", ["good_llr.csv", "octave_llr_columns.txt", "pandas_series.csv"])
def test_the_frames(name):
    assert decoded(name) == (True, "")


@pytest.mark.parametrize(
    ("name", "given", "cause", "option"),
    [
        ("soft3bit.txt", "", "no negative value", "--llr-coding unsigned --llr-width 3"),
        ("offset_binary.txt", "", "no negative value", "--llr-coding offset --llr-width 8"),
        ("offset_binary.u8", "", "no sign", "--llr-coding offset"),
        ("twos_hex.mem", "", "hexadecimal", "--llr-format hex"),
        ("bpsk.cf32", "", "I/Q samples", "--llr-format complex64"),
        ("bpsk.cf32", "--llr-format float32", "I/Q samples", "--llr-format complex64"),
    ],
)
def test_the_frames_with_the_option_that_the_message_names(name, given, cause, option):
    _, said = decoded(name, *given.split())
    assert cause in said and option in said and "--llr-step" not in said
    assert decoded(name, *option.split()) == (True, "")


@pytest.mark.parametrize(
    ("name", "rates"),
    [
        ("aff3ct_style.txt", [(2, 0.25), (3, 0.05)]),
        ("curve_EbN0_FER.csv", [(2, 0.25), (3, 0.05)]),
        ("own_table.txt", [(1, 0.746), (2, 0.325)]),
    ],
)
def test_the_curves(name, rates):
    assert [point[:2] for point in lpdual.read_curve(path(name)).points] == rates
