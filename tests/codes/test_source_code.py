"""Tables in source code: their shape comes from brackets and sizes, whatever the layout."""

import contextlib
import json
import random
import warnings

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import writers
from lpdual import Code, InputError, InputWarning, load_code
from support import saved

SHIFTS = np.array([[1, -1, 3, 0, -1, -1], [2, 5, -1, 0, 0, -1], [-1, 4, 6, -1, 0, 0]])
GOOD = Code.from_shifts(SHIFTS, 7)
FLAT = ", ".join(map(str, SHIFTS.ravel()))
ROWS = ["{" + ", ".join(map(str, row)) + "}," for row in SHIFTS]
NESTED = "{" + "\n".join(ROWS) + "}"
LIST = str(SHIFTS.tolist())


def read(tmp_path, suffix, content, **options):
    (path := tmp_path / f"h.{suffix}").write_bytes(content.encode())
    return load_code(path, **options)


def spaced(table, opening, closing, cell=str):
    """With a blank wherever the line may break."""
    rows = (f"{opening} {' , '.join(map(cell, row))} {closing}" for row in table)
    return f"{opening} {' , '.join(rows)} {closing}"


def flat(table):
    return " , ".join(map(str, table.ravel()))


C_COMMENTS = "/* {9, 9}, */", "// H = {1, 2};\n", "/* a\n3, 4 */"
C_NEIGHBOURS = (
    'const char *note = "H = {{1, 2}, {3, 4}}"; // }',
    "int other[2][2] = {{1, N % 2}, {3, 4}};",
    "int f(int a) {\n  return g(a,\n1, 2,\n3);\n}",
    "#ifdef X\nint pad[2] = {1, 2};\n#endif",
)
# The suffix, the table, the comments that may lie in it, and the statements around it.
LANGUAGES = {
    "C": ("h", lambda t: f"const int H[][{t.shape[1]}] = {spaced(t, '{', '}')} ;"),
    "C, flat": (
        "c",
        lambda t: f"enum{{M={len(t)},N={t.shape[1]}}}; int H[M*N] = {{ {flat(t)} }} ;",
    ),
    "C++": ("cpp", lambda t: f"std::vector<std::vector<int>> H{spaced(t, '{', '}')} ;"),
    "SystemVerilog": (
        "sv",
        lambda t: (
            f"localparam int H [0:{len(t) - 1}][{t.shape[1]}] = " + spaced(t, "'{", "}") + ";"
        ),
    ),
    "Rust": (
        "rs",
        lambda t: (
            f"pub const H: [[i8; {t.shape[1]}]; {len(t)}] = "
            + spaced(t, "[", "]", "{}_i8".format)
            + ";"
        ),
    ),
    "Rust, flat": ("rs", lambda t: f"static H: [i8; {len(t)} * {t.shape[1]}] = [ {flat(t)} ];"),
    "VHDL": ("vhd", lambda t: f"constant H : table_t(0 to 2) := {spaced(t, '(', ')')} ;"),
    "Python": ("py", lambda t: f"H=np.array( {spaced(t, '[', ']')} , dtype=int )"),
    "JSON": ("json", lambda t: f'{{"name":"a[1,2]" , "H" : {spaced(t, "[", "]")} , "w":[2,3]}}'),
}
AROUND = {
    "sv": (C_COMMENTS, ["assign y = {a, 2'b01};", "localparam int W [2] = '{1, 2};"]),
    "rs": (C_COMMENTS, ["#[allow(dead_code)]\nconst W: [u8; 4] = [0; 4];", 'let s = "= [1, 2]";']),
    "vhd": (["-- (9, 9),\n"], ["constant W : pair_t := (others => 1, 2);", "x <= y(1, 2);"]),
    "py": (["# [9, 9],\n"], ["G = np.eye(3).T", "w = [1, 2 // 1]", 'f(H=w, note="H = [1, 2]")']),
    "json": ([" "], [""]),
}


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from(list(LANGUAGES)), st.booleans(), st.booleans())
def test_a_random_code_with_random_line_breaks_comments_and_neighbours(
    tmp_path, seed, language, is_dense, has_suffix
):
    rng, choice = np.random.default_rng(seed), random.Random(seed).choice
    table = rng.integers(-1, 7, (rng.integers(2, 5), rng.integers(5, 12)))
    table[0], table[1, 1] = abs(table[0]), -1
    code = Code.from_shifts(table, 7)
    suffix, writer = LANGUAGES[language]
    comments, neighbours = AROUND.get(suffix, (C_COMMENTS, C_NEIGHBOURS))
    head, equals, body = writer(code.matrix.toarray() if is_dense else table).rpartition(" = ")
    gaps = [" "] * 12 + ["\n", "\n\n  ", *(f" {comment} " for comment in comments)]
    text = head + equals + "".join(word + choice(gaps) for word in body.split(" "))
    text = "\n".join([choice(neighbours), text, choice(neighbours)])
    # Without its suffix, a language may go unnoticed. That must end in a refusal.
    with contextlib.suppress(*[InputError] * (not has_suffix)):
        found = read(tmp_path, suffix if has_suffix else "txt", text, lifting_size=7)
        assert found.digest == code.digest


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (
            "h",
            f"#ifndef H_H\n#define H_H\n#define Z (3 + 4)\nint H[3][6] PROGMEM = {NESTED};\n#endif",
        ),
        ("h", f"#define Z 7\n#define COLS 6\n#define ROWS 3\nint H[COLS * ROWS] = {{{FLAT}}};"),
        ("h", f"int z = 7, base_rows = 3, base_cols = 6; int H[] = {{{FLAT}}};"),
        ("h", f"int Z = 0x7; int H[][6] = {{{FLAT.replace('-1', '- 0x1')}}};"),
        (
            "h",
            "#define Z 7\nint H[][6] = {\n#if Z > 7 || !defined(Z)\n{1},\n#elif Z == 7\n"
            + "\n".join(ROWS)
            + "\n#else\n#ifdef ANY\n{2},\n#endif\n#endif\n};",
        ),
        (
            "sv",
            f"parameter Z = 7; localparam int H [3][6] = '{{{FLAT.replace('6', chr(39) + 'd6')}}};",
        ),
        ("c", f"int Z = 7; const row_t H[3] = {NESTED}; void f() {{ for (int n = 0;;) ; }}"),
        ("rs", f"const Z: usize = 7; let h = vec!{LIST.replace(' [', ' vec![')};"),
        ("py", f"Z = 7\nf(Z=3)\nH: list = {tuple(map(tuple, SHIFTS.tolist()))}\nH = np.array(H)"),
        ("m", "Z = 7; H = [1 -1 3 ... % [\n0 -1 -1\n2 5 -1 0 0 -1; -1 4 6 -1 0 0]; G = H';"),
        ("json", f'{{"Z": 7, "H": {json.dumps(SHIFTS.astype(str).tolist())}}}'),
        ("txt", f"Z = 7\nTable 1,\n{LIST}"),
        ("txt", "Z = 7\nreturn [\n" + ",\n".join(map(str, SHIFTS.tolist())) + "]"),
        ("json", f'{{"code": {{"H": {LIST}, "Z": 7}}}}'),
        (
            "json",
            '{"Z": 7, "shifts": [[1, 3, 0], [2, 5, 0, 0], [4, 6, 0, 0]],'
            ' "columns": [[0, 2, 3], [0, 1, 3, 4], [1, 2, 4, 5]]}',
        ),
        (
            "json",
            f'{{"rows": {GOOD.edge_checks.tolist()}, "cols": {GOOD.edge_variables.tolist()}}}',
        ),
    ],
)
def test_these_give_the_code_with_no_option(tmp_path, suffix, text):
    assert read(tmp_path, suffix, text).digest == GOOD.digest


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        ("h", "int H[][6] = {\n#ifdef A\n{1},\n#endif\n{2, 3}};", "line 2: .* this directive"),
        ("sv", "localparam H = '{'{1, 2},\n`ifdef A\n'{1},\n`endif\n};", "line 2: .* directive"),
        ("h", 'int H[][6] = {{1, 2},\n#include "more.h"\n};', "line 2: .* this directive"),
        ("h", "#define X -1\nint H[][3] = {{1, 2, 3},\n{X, 2, 3}};", "line 3: 'X' is no plain"),
        ("h", "int H[][3] = {{1, 2, 3},\n{1, 9 % 7, 3}};", "line 2: '9 % 7' is no plain"),
        ("h", "int H[][3] = {{1, 2, 3},\n{1, 0+2, 3}};", r"line 2: '0\+2' is no plain"),
        ("h", "int H[][3] = {[1] = {1, 2, 3}, [0] = {4, 5, 6}};", "line 1: '= .* is no plain"),
        ("h", f"int H[] = {{{FLAT}}};", "line 1: .* neither inner brackets nor a stated shape"),
        ("h", f"int H[3][7] = {{{FLAT}}};", "stated to have 21 values, and ends here after 18"),
        ("h", f"int H[][6] = {NESTED};\nvoid f() {{ H[0][1]++; }}", "line 4: this changes H"),
        (
            "h",
            f"#if A\nint H[][6] = {NESTED};\n#else\nint H[][6] = {NESTED};\n#endif",
            "--variable",
        ),
        ("h", "int H[2][3] = {ROW_A, ROW_B}; int w[2] = {1, 2};", "'ROW_A' is no plain"),
        ("vhd", "constant H : t := (1 => (1, 2), 0 => (3, 4));", "line 1: .* no plain number"),
        ("rs", "const H: [[i8; 2]; 2] = [[0; 2], [1, 2]];", "line 1: '0; 2.*' is no plain"),
        ("rs", "let h = [[1, 2],\n#[cfg(a)]\n[3, 4]];", "line 2: '#.*' is no plain"),
        ("py", f"H = np.transpose({LIST})", "given to np.transpose"),
        ("py", f"H = np.array({LIST}) - 1", "followed by '- 1'"),
        ("py", f"H = {LIST}\nH.append([1])", "line 2: this changes H"),
        ("py", f"H = {LIST}\nif a: b()\nelse: H = H.T", "line 3: this changes H"),
        ("m", "H = [1 2 3; 4 5 6];\nH = rref(H);", "line 2: this changes H"),
        ("m", "H = [[1 2 3] [4 5 6]];", "side by side"),
        ("json", '{"H": [[[1, 2], [3, 4]], [[1, 2], [3, 4]]]}', "three deep"),
        ("json", '{"H": ' + "[" * 100_000 + "1, 2", "the file ends here, before the bracket"),
        ("h", f"int H[6 * 3] = {{{FLAT}}};", "3 rows of 6 values, or 6 rows of 3"),
        ("py", "a = [1, 2]\n" * 1001, "line 1001: more than the limit of 1000 tables"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_not_understood_is_refused_with_its_line(tmp_path, suffix, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, suffix, text, lifting_size=7)


def test_a_z_that_the_file_disagrees_on_is_not_guessed(tmp_path):
    for suffix, text in {
        "json": f'{{"a": {{"Z": 9}}, "b": {{"H": {LIST}, "Z": 7}}}}',
        "h": f"#if A\n#define Z 7\n#else\n#define Z 9\n#endif\nint H[][6] = {NESTED};",
        "m": f"Z = 7; H = {LIST.replace('], ', ']; ')}; Z = 9;",
        "txt": f"Z = 9\nZ = 7\n{writers.lines(SHIFTS)}",
    }.items():
        with pytest.raises(InputError, match="give --lifting-size"):
            read(tmp_path, suffix, text)


def test_without_any_shape_the_lines_are_rows_with_a_warning_or_if_the_length_agrees(tmp_path):
    text = "int H[] = {\n" + writers.lines(SHIFTS, ", ").replace("\n", ",\n") + "};"
    with pytest.warns(InputWarning, match="its 3 lines are taken as its rows"):
        assert read(tmp_path, "h", text, lifting_size=7).digest == GOOD.digest
    with pytest.raises(InputError, match="make 42 bits, and --length is 63"):
        read(tmp_path, "h", text, lifting_size=7, length=63)
    assert read(tmp_path, "h", text, lifting_size=7, length=42).digest == GOOD.digest


@pytest.mark.parametrize(
    ("text", "message", "way_on"),
    [
        (f"G = {LIST}", "called G, .* --variable G", {"variable": "G"}),
        (f"n = 49\nH = {LIST}", "sets n = 49, .* 21 × 42. .* --length", {"length": 42}),
    ],
)
def test_what_may_be_another_matrix_needs_its_option(tmp_path, text, message, way_on):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "py", text, lifting_size=7)
    assert read(tmp_path, "py", text, lifting_size=7, **way_on).digest == GOOD.digest


def test_lengths_before_the_rows_and_sizes_in_the_first_are_no_entries(tmp_path):
    rows, unpadded = (writers.lists(GOOD.matrix.toarray(), padded=x) for x in (True, False))
    counted = writers.lines([np.count_nonzero(row), *row] for row in rows)
    with pytest.warns(InputWarning, match="starts with its own length"):
        assert read(tmp_path, "txt", counted).digest == GOOD.digest
    with pytest.raises(InputError, match=r"line 1: .* --no-header"):
        read(tmp_path, "txt", writers.lines([[21, 42, 1, 2, 3, 4, 5], *unpadded]))


@pytest.mark.parametrize("row", ["1,,0", "1\t\t0", "1,NA,0"])
def test_an_empty_cell_is_named(tmp_path, row):
    with pytest.raises(InputError, match=r"line 3: .*(a cell is empty|'NA')"):
        read(tmp_path, "csv", f"1,1,0\n0,1,1\n{row}\n")


def test_cells_have_the_same_names_in_both_kinds_of_mat_file(tmp_path):
    cells = np.empty((2, 2), dtype=object)
    cells[:] = [[SHIFTS[:1], SHIFTS[:2]], [SHIFTS, SHIFTS[1:]]]

    def fill(root):
        stored = [
            root.create_dataset(f"#refs#/{at}", data=x.T) for at, x in enumerate(cells.T.flat)
        ]
        root.create_dataset(
            "c", data=np.reshape([each.ref for each in stored], (2, 2)), dtype=h5py.ref_dtype
        )

    for content in saved(scipy.io.savemat, {"c": cells}), writers.mat_7_3(fill):
        (tmp_path / "h.mat").write_bytes(content)
        assert load_code(tmp_path / "h.mat", variable="c{2}", lifting_size=7).digest == GOOD.digest


PIECES = [*"01 \n,;-#[]{}()=:'\"`\\*", "#if A\n", "#else\n", "#endif\n", "/*", "H", "Z=", "9" * 30]


@settings(max_examples=700)
@given(
    st.sampled_from(list(LANGUAGES.values())),
    st.sampled_from([None, "txt", "m"]),
    st.integers(0, 130),
    st.sampled_from([0, 1, 5]),
    st.lists(st.sampled_from(PIECES), max_size=8).map("".join),
)
def test_any_damage_gives_a_code_or_a_clean_error(tmp_path, language, suffix, at, cut, noise):
    text = language[1](SHIFTS)
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        code = read(
            tmp_path, suffix or language[0], text[:at] + noise + text[at + cut :], lifting_size=7
        )
        assert code.matrix.nnz == code.edges
