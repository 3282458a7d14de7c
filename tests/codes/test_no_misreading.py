"""A file gives its own code, or is refused. It never gives another."""

import contextlib
import json
import warnings

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import writers
from lpdual import Code, InputError, InputWarning, load_code
from support import run
from writers import IN_MAT_FILES, OF_H, VARIABLES, lines

SHIFTS = np.array([[0, 1, 2, -1, 0, -1], [3, -1, 1, 4, 0, 0], [-1, 2, 0, 3, -1, 0]])
GOOD = Code.from_shifts(SHIFTS, 5)
H = GOOD.matrix.toarray().astype(int)
TITLES = (
    "My code",
    "It has 30 bits and\n15 checks, one a line.",
    "# H, 2024",
    "======",
    "/* a\n1 */",
)


def read(tmp_path, content, **options):
    (tmp_path / "h").write_bytes(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return load_code(tmp_path / "h", **options)


@st.composite
def matrices(draw):
    """Every bit is in two or three checks, and every check has three bits or more."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    m = draw(st.integers(4, 12))
    n, weights = draw(st.integers(2 * m + 1, 3 * m)), draw(st.sampled_from([[2], [3], [2, 3]]))
    while True:
        h = np.array([rng.permutation(m) < rng.choice(weights) for _ in range(n)]).T.astype(int)
        if h.sum(axis=1).min() > 2:
            return h


@pytest.mark.parametrize("kind", OF_H | IN_MAT_FILES)
def test_each_kind_reads_with_no_option(tmp_path, kind):
    assert read(tmp_path, (OF_H | IN_MAT_FILES)[kind](H)).digest == GOOD.digest


@settings(max_examples=1000)
@given(
    matrices(),
    st.sampled_from(list(OF_H)),
    st.lists(st.sampled_from(TITLES), max_size=2),
    st.none() | st.tuples(st.sampled_from(VARIABLES), st.booleans()),
)
def test_a_random_code_in_any_format_is_itself_or_refused(tmp_path, h, kind, titles, second):
    content = OF_H[kind](h)
    if isinstance(content, str):
        if second:
            other = second[0]("G", 1 - h[:3])
            content = other + content if second[1] else f"{content}\n{other}"
        content = "\n".join([*titles, content])
    with contextlib.suppress(InputError):
        assert np.array_equal(read(tmp_path, content).matrix.toarray(), h)


@settings(max_examples=300)
@given(
    st.integers(0, 10**6),
    st.sampled_from([3, 5, 27]),
    st.sampled_from([*VARIABLES, "bare", "frame", "indexed", "named", "titled", "spaced"]),
)
def test_a_random_table_of_shifts_is_itself_or_refused(tmp_path, seed, size, writer):
    rng = np.random.default_rng(seed)
    table = rng.integers(-1, size, (rng.integers(2, 5), rng.integers(5, 12)))
    table[0], table[1, 0], table[1, 1] = abs(table[0]), 2, -1
    content = {
        "bare": lines(table),
        "frame": writers.data_frame(table, index=False),
        "indexed": writers.data_frame(table, index=True),
        "named": "row" + writers.data_frame(table, index=True, stem="c"),
        "titled": f"First\n{lines(table)}Second\n{lines(table)}",
        "spaced": f"{lines(table)}\n{lines(table[:1].repeat(2, axis=0))}",
    }.get(writer) or writer("base", table)
    with contextlib.suppress(InputError):
        code = read(tmp_path, content, lifting_size=size)
        assert code.digest == Code.from_shifts(table, size).digest


@pytest.mark.parametrize(
    "kind",
    [kind for kind in OF_H if "sizes" in kind or "peg" in kind or "n and m" in kind]
    + ["alist over GF(2)", "octave sparse", "octave", "octave_integers", "c_array", "flat_c_array"],
)
def test_a_file_that_states_its_sizes_and_has_lost_a_line_is_refused(tmp_path, kind):
    kept = OF_H[kind](H).strip().splitlines()
    if kind.startswith("pairs"):  # their sizes do not count the ones
        kept[0] = "14 30"
    else:
        del kept[-3]
    with pytest.raises(InputError):
        read(tmp_path, "\n".join(kept))


SHUFFLED = np.random.default_rng(0).permutation(np.argwhere(H) + 1).tolist()
SHUFFLED.remove([15, 30])
DESCENDING = [row[::-1] for row in writers.lists(H[:5], 0)]


@pytest.mark.parametrize(
    ("content", "options", "message", "way_on"),
    [
        (
            writers.matlab("A", H) + writers.matlab("B", H[:4]),
            {},
            r"'A' \(lines 1 to 17\), 'B' .* --variable",
            {"variable": "A"},
        ),
        (f"G\n{lines(H[:4])}Checks\n{lines(H)}", {}, r"1 \(lines 2 to 5\), 2 ", {"variable": "2"}),
        (
            f"H =\n\nColumns 1 to 20\n{lines(H[:, :20])}Columns 21 to 30\n{lines(H[:, 20:])}",
            {},
            "its tables are",
            None,
        ),
        (writers.matlab("H", H) + "H(3, 5) = 1;", {}, "line 18: this changes H", None),
        (writers.matlab("H", H) + "H = H';", {}, "line 18: this changes H", None),
        ("a =\n1\n" * 2000, {}, "the limit of 1000 tables", None),
        (f"{lines(H)}\n{lines(1 - H)}", {}, "--variable all", {"variable": "1"}),
        (lines([[15, 30], *SHUFFLED]), {}, "--header.*--no-header", {"header": False}),
        ("Z = 5; " + lines(SHIFTS), {}, "line 1: ", None),
        ("Z = 5\nZ = 2 * Z\n" + lines(SHIFTS), {}, "line 2: this changes Z", None),
        ("0,1,2,3\n4,5,6,7\n0,2,4,6\n1,3,5,7", {}, "line 1: .*--header.*--no-header", None),
        (lines([[1, 2], [3, 4]]) + "x y", {}, "line 3: expected numbers, found 'x'", None),
        (writers.alist_over_a_field(H, 64), {}, r"line 1: a code over GF\(64\)", None),
        (lines(DESCENDING), {"format": "lists"}, "--index-base 0.*--index-base 1", None),
        (f"H = [{lines(H)}]';", {}, "line 16: the table is followed by", None),
        (f"H = [{lines(H)}", {}, "line 15: the file ends here, before the bracket", None),
        ("int H[2][2][2] = {{{1}}};", {}, "line 1: a table has two dimensions", None),
        ("0,,2,4\n1,3,,0\n2,,1,1", {"lifting_size": 5}, "line 1: a cell is empty", None),
        ("a b\n1: ,\n", {}, "line 2: this row has no values", None),
        ("15 31\n" + lines(H), {}, "line 1: the sizes state 31 columns", None),
        (
            "0 712 386\n1 543\n2 926\n",
            {},
            "DVB address table, --format dvb and --length with its n$",
            None,
        ),
        (writers.pchk(H)[:-4], {}, "cut off", None),
        (writers.pchk(H[:, :29])[:12] + writers.pchk(H)[12:], {}, "30 has no place", None),
        (np.array([0x5080, 9, 1 << 30, 0], "<i4").tobytes(), {}, "columns of H", None),
        (
            "# name: H\n# type: sparse matrix\n# nnz: 1\n# rows: 9\n# columns: 99999999\n1 1 1\n",
            {},
            "columns of H",
            None,
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_way_on(tmp_path, content, options, message, way_on):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, **options)
    if way_on:
        assert read(tmp_path, content, **way_on).digest == GOOD.digest


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(lines(H[at : at + 5]) for at in (0, 5, 10)),
        lines(H[:7]) + "\n# the rest\n" + lines(H[7:]) + "That is all.",
        "Z = 5.0;\n" + writers.matlab("Hb", SHIFTS),
        writers.matlab("H", H) + "H = sparse(H);",
        "# name: mine\n# type: regular\n# rows: 3\nsizes = [n, m]\n" + lines(H),
        ", ".join(map(str, H.tolist())),
        f"```\n{lines(H)}```",
        ",0.0,1.0,2.0\n"
        + lines([[at, *row, 0][:4] for at, row in enumerate(writers.lists(H.T))], ","),
        "5 3 6\n" + lines(SHIFTS),
        "30 15 5\n" + lines(SHIFTS),
        "6 3 5\n" + lines([[f"{shift},0" for shift in row] for row in SHIFTS], ";"),
        lines([[*row, -1][:5] for row in writers.lists(H, 0)]),
        str([tuple(at) for at in np.argwhere(H).tolist()]),
    ],
)
def test_these_are_one_table(tmp_path, content):
    assert read(tmp_path, content).digest == GOOD.digest


def test_a_mat_file_7_3_keeps_to_the_limit_and_to_itself(tmp_path):
    def outside(root):
        root["H"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "H")

    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["H"] = H
    for fill, message in [
        (lambda root: root.create_dataset("H", (1 << 20, 1 << 20), "f8", chunks=True), "the limit"),
        (
            lambda root: root.create_dataset("H", (2, 2), "u1", external=[("x", 0, 4)]),
            "another file",
        ),
        (outside, "its numeric arrays are none"),
    ]:
        with pytest.raises(InputError, match=message):
            read(tmp_path, writers.mat_7_3(fill))


def test_info_says_how_it_read_the_file(tmp_path):
    (tmp_path / "h").write_text(f"Mine\nby columns\n30 15\n{lines(writers.lists(H.T, 0))}")
    assert json.loads(run("info", tmp_path / "h", "--json").stdout)["reading"] == {
        "format": "lists",
        "variable": None,
        "index_base": 0,
        "orientation": "transposed",
        "skipped": [
            {"first_line": 1, "last_line": 2, "what": "title"},
            {"first_line": 3, "last_line": 3, "what": "sizes"},
        ],
    }
    assert "1-2 (title), 3 (sizes)" in run("info", tmp_path / "h").stdout
    assert "reading" not in json.loads(run("info", "tanner-155", "--json").stdout)
