import contextlib
import csv
import io
import tracemalloc
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import lpdual
from lpdual import Code, InputError, InputWarning, convert, find_structure, load_code
from lpdual.codes.read_options import Format
from support import (
    AWKWARD,
    SMALL,
    SMALL_QC,
    alist_text,
    fingerprint,
    reference,
    run,
    saved,
    small_codes,
)
from writers import OF_H, lines

H = SMALL.matrix.toarray().astype(int)
SHIFTS = SMALL_QC.split("\n", 1)[1]
ROWS = [np.flatnonzero(row) for row in H]
ALIST = alist_text(H).splitlines(keepends=True)
NR = (Path(lpdual.__file__).parent / "codes/tables/nr-bg2.txt").read_text()
SUFFIXES = [".alist", ".qc", ".mtx", ".txt", ".csv", ".npz", ".npy", ".mat"]


def read(tmp_path, content, **options):
    (tmp_path / "h").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_code(tmp_path / "h", **options)


KINDS = {
    "alist": ("".join(ALIST), {}),
    "abridged alist": ("".join(ALIST[:2] + ALIST[4:34]), {}),
    "alist without rows": ("".join(ALIST[:34]), {"format": "abridged"}),
    "rows first": (alist_text(H.T), {"transpose": True}),
    "alist from 0": (
        "".join(ALIST[:4]) + lines(map(np.flatnonzero, H.T)) + lines(ROWS),
        {"index_base": 0},
    ),
    "qc, rows first": ("3 6 5\n" + SHIFTS, {}),
    "qc with shifts past Z": (SMALL_QC.replace(" 4", " 14"), {}),
    "bare shifts": (SHIFTS.replace("-1", "-11"), {"lifting_size": 5}),
    "shifts with dashes": (SHIFTS.replace("-1", "-"), {"lifting_size": 5}),
    "shifts under sizes": ("3 6\n" + SHIFTS, {"lifting_size": 5}),
    "shifts in MATLAB": ("Hb = [" + SHIFTS.replace("\n", ";\n") + "];", {"lifting_size": 5}),
    "dense": (lines(H), {}),
    "dense, run together": (lines(H, ""), {}),
    "dense under a title": ("My code\n" + lines(H, ";"), {}),
    "dense under sizes": ("15 30\n" + lines(H), {}),
    "dense from savetxt": (saved(np.savetxt, H), {}),
    "dense with exponents": (saved(np.savetxt, H, "%.0E", ","), {}),
    "dense on one line": (str(H.tolist()), {}),
    "dense in MATLAB": ("H = [" + lines(H, "").replace("\n", "; ") + "]", {}),
    "lists on one line": (str([row.tolist() for row in ROWS]), {}),
    "dense from print": ("[" + ",\n".join(map(str, H.tolist())) + "]", {}),
    "dense from a data frame": (lines([["", *range(30)], *np.c_[range(15), H]], ","), {}),
    "lists from 0": (lines(ROWS), {}),
    "lists from 1": (lines(row + 1 for row in ROWS), {}),
    "padded lists under sizes": ("30\n15\n6\n" + lines([*(row + 1), 0] for row in ROWS), {}),
    "pairs": (lines(np.argwhere(H)), {}),
    "triplets from 1": (lines(np.c_[np.argwhere(H) + 1, np.ones(75, int)]), {}),
    "mtx": (saved(scipy.io.mmwrite, SMALL.matrix.astype(float)), {}),
    "mtx pattern": (saved(scipy.io.mmwrite, SMALL.matrix, field="pattern"), {}),
    "mtx array": (saved(scipy.io.mmwrite, H), {}),
    "npy": (saved(np.save, np.asfortranarray(H == 1)), {}),
    "npy of shifts": (saved(np.save, np.loadtxt(SHIFTS.splitlines())), {"lifting_size": 5}),
    "npz": (saved(np.savez_compressed, G=np.eye(3), H=H), {}),
    "npz by name": (saved(np.savez, a=np.eye(3), b=H), {"variable": "b"}),
    "sparse npz": (saved(scipy.sparse.save_npz, scipy.sparse.coo_matrix(H)), {}),
    "mat": (saved(scipy.io.savemat, {"A": H, "note": "mine", "n": 30}, do_compression=True), {}),
    "mat of shifts": (saved(scipy.io.savemat, {"B": np.loadtxt(SHIFTS.splitlines()), "Z": 5}), {}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_told_by_its_content_and_gets_its_structure(tmp_path, kind):
    content, options = KINDS[kind]
    assert read(tmp_path, content, **options).digest == SMALL.digest


def test_a_puncture_line_sets_the_rate(tmp_path):
    code = read(tmp_path, SMALL_QC + "\n1 0 1 1 1 1\n")
    assert (code.punctured.tolist(), code.rate) == ([5, 6, 7, 8, 9], SMALL.k / 25)
    assert load_code(convert(code, tmp_path / "again.qc")).digest == code.digest
    with pytest.warns(InputWarning, match="read it with --puncture 5-9$"):
        convert(code, tmp_path / "again.alist")


def test_a_5g_table_may_leave_out_repeated_row_numbers(tmp_path):
    rows = [line.split() for line in NR.splitlines()[1:]]
    short = [
        [row[0] * (row[0] != last[0]), *row[1:]]
        for last, row in zip([" ", *rows], rows, strict=False)
    ]
    text = "Row;Column;Set\n;;0;1;2;3;4;5;6;7\n" + lines(short, ";")
    assert read(tmp_path, text, lifting_size=52).digest == load_code("nr-bg2-z52").digest
    as_floats = saved(np.savetxt, np.array(rows, dtype=float))
    assert read(tmp_path, as_floats, lifting_size=52).digest == load_code("nr-bg2-z52").digest


def test_rows_first_is_turned_round_only_where_the_other_reading_is_no_code(tmp_path):
    wifi, tanner = load_code("wifi-648-r56"), load_code("tanner-155")
    with pytest.warns(InputWarning, match="read transposed"):
        assert read(tmp_path, alist_text(wifi.matrix.toarray().T)).digest == wifi.digest
    with pytest.raises(InputError, match=r"155 rows and 93 columns. Give --transpose"):
        read(tmp_path, alist_text(tanner.matrix.toarray().T))
    with pytest.raises(InputError, match=r"45 rows and 30 columns. .* --no-transpose"):
        read(tmp_path, lines(np.tile(H, (3, 1))))


def lying_npy(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def mat_with_an_unknown_type():
    """SciPy 1.17 looks the type up without a bounds check."""
    content = bytearray(saved(scipy.io.savemat, {"H": H}))
    content[176:178] = b"\xff\xff"
    return bytes(content)


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SHIFTS, "line 1: .* give --lifting-size"),
        ("1 2 4 8 16\n5 10 20 9 18\n", "line 1: cannot tell .* shifts, --lifting-size$"),
        (NR, "line 2: a 5G table needs --lifting-size"),
        ("".join(ALIST[:40]), "line 40: the file ends here, .* --format abridged"),
        (lines(H)[:-9], "line 15: the first row has 30 entries, and this one has 26"),
        (lines(H)[:-2] + "2\n", "line 15: expected 0 or 1, found '2'"),
        ("15 30\n" + lines(H[:9]), "line 10: the file ends after 9 rows"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 2\n1 1\n", "cut off"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n0 1\n", "Line 3: Row index"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 1 2\n", "is 2, not 0 or 1"),
        ("%%MatrixMarket matrix coordinate real general\n9 9 9999999999\n", "number of ones"),
        ("%%MatrixMarket matrix array real general\n999999 999999\n", "cut off"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 1 0\n", "line 3: expected 2"),
        ("%%MatrixMarket matrix coordinate integer general\n2 3 1\n1 1 1.5\n", "line 3: .*'1.5'"),
        ("%%MatrixMarket matrix array real symmetric\n1 2\n1\n1\n", "line 1: .* symmetric"),
        (lying_npy((10**6, 10**6)), "cut off"),
        (zipped("H.npy", lying_npy((10**6, 10**6))), "cut off"),
        (zipped("sheet.xml", ""), "a workbook"),
        (saved(np.save, np.array([{}])), "Object arrays cannot be loaded"),
        (saved(np.save, H * 0.5), "0.5: neither a bit nor a shift"),
        (saved(np.save, H - 1), "--lifting-size"),
        (saved(np.save, np.ones((1, 5000))), "ones in a row of H must be .* 4096"),
        (saved(np.savez, a=H, b=H), "'a', 'b'; name one with --variable"),
        (saved(scipy.sparse.save_npz, scipy.sparse.coo_array((10**9, 10**9))), "columns of H"),
        (KINDS["mat"][0][:-9], "damaged or cut off"),
        (mat_with_an_unknown_type(), "damaged or cut off"),
        (b"MATLAB 7.3 MAT-file", "damaged or cut off"),
        (b"\x1f\x8b\x08", "unpack it"),
        ('{"version": 1}', "not a file of lpdual"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_a_file_cannot_settle_is_named_with_the_way_on(tmp_path, content, message):
    with pytest.raises(InputError, match=f"^{tmp_path}/h[,:] .*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize("kind", ["npz", "mat"])
def test_a_file_that_expands_past_the_limit_is_refused_unexpanded(tmp_path, kind):
    zeros = np.broadcast_to(np.uint8(0), (1 << 14, (1 << 14) + 1))
    if kind == "npz":
        content = saved(np.savez_compressed, H=zeros)
    else:
        content = saved(scipy.io.savemat, {"H": zeros}, do_compression=True)
    tracemalloc.start()
    with pytest.raises(InputError, match="expands to more than the limit"):
        read(tmp_path, content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 25


def test_an_alist_that_is_cut_off_anywhere_is_refused_with_its_line(tmp_path):
    for kept in range(1, len(ALIST)):
        (tmp_path / "h").write_text("".join(ALIST[:kept]))
        result = run("info", tmp_path / "h")
        assert result.exit_code == 2 and f"h, line {kept}: the file ends" in result.stderr


@settings(max_examples=200)
@given(small_codes() | st.sampled_from([SMALL, AWKWARD]), st.sampled_from(SUFFIXES))
def test_every_written_format_reads_back_equal(tmp_path, code, suffix):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        path = convert(code, tmp_path / f"h{suffix}")
    again = load_code(path, transpose=False)
    assert (again.matrix.toarray() == code.matrix.toarray()).all()


def test_other_programs_read_what_convert_writes(tmp_path):
    readers = {
        ".npz": lambda path: scipy.sparse.load_npz(path).toarray(),
        ".mtx": lambda path: scipy.io.mmread(path).toarray(),
        ".mat": lambda path: scipy.io.loadmat(path)["H"].toarray(),
        ".npy": np.load,
        ".txt": np.loadtxt,
    }
    for suffix, reader in readers.items():
        assert (reader(convert(SMALL, tmp_path / f"h{suffix}")) == H).all()
    assert convert(SMALL, tmp_path / "h.alist").read_text() == "".join(ALIST)
    assert run("convert", "tanner-155", tmp_path / "h.doc").exit_code == 2


@given(st.integers(2, 9), st.integers(0, 1000), st.booleans())
def test_structure_is_found_in_either_direction_and_lost_with_one_moved_entry(size, seed, left):
    table = np.random.default_rng(seed).integers(-1, size, (2, 3))
    table[0, 0] = 1
    shifted = Code.from_shifts(np.where(left & (table >= 0), -table % size, table), size)
    matrix = shifted.matrix.toarray()
    found = find_structure(Code.from_matrix(matrix))
    assert found.lifting_size == size and (found.matrix != shifted.matrix).nnz == 0
    matrix[0, :size] = np.roll(matrix[0, :size], 1)
    assert find_structure(Code.from_matrix(matrix)).lifting_size < size


OWN_PARSERS = [
    c if isinstance(c, bytes) else c.encode()
    for c in [c for kind, (c, _) in KINDS.items() if not kind.startswith("mat")]
    + [writer(H) for writer in OF_H.values()]
]
WORDS = st.sampled_from(
    [*"0123 \n\n,;-+#[]{}(=:e.", "-1", "1e9", "99999999999", "nan", "٣", "²", "0+1"]
)


@settings(max_examples=2000)
@given(
    st.sampled_from(
        [b"", SMALL_QC.encode(), NR.encode(), b"1440 720\n0 7 400\n5 6\n", *OWN_PARSERS]
    ),
    st.integers(0, 400),
    st.sampled_from([0, 1, 3, 20, 10**6]),
    st.binary(max_size=8) | st.lists(WORDS, max_size=20).map(lambda words: "".join(words).encode()),
    st.fixed_dictionaries(
        {},
        optional={
            "format": st.sampled_from(list(Format)),
            "lifting_size": st.sampled_from([1, 5]),
            "header": st.booleans(),
            "index_base": st.sampled_from([0, 1]),
        },
    ),
)
def test_any_bytes_give_a_code_or_a_clean_error(tmp_path, text, at, cut, noise, options):
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        code = read(tmp_path, text[:at] + noise + text[at + cut :], **options)
        assert code.matrix.nnz == code.edges


def test_every_reference_matrix_reads_to_its_manifest():
    ways_on = {
        "winstead_802.11n.alist": {"format": "abridged", "transpose": True},
        "sionna_5G_bg2.csv": {"lifting_size": 16},
        "manuts_NR_1_0_16.txt": {"lifting_size": 16},
        "simgunz_648_12": {"lifting_size": 27},
    }
    manifest = reference("matrices/MANIFEST.tsv")
    rows = list(csv.DictReader(manifest.read_text().splitlines(), delimiter="\t"))
    assert len(rows) == len(list(manifest.parent.iterdir())) - 1
    for row in rows:
        path, way_on = reference(f"matrices/{row['file']}"), ways_on.get(row["file"], {})
        if way_on:
            with pytest.raises(InputError, match=f"--{next(iter(way_on)).replace('_', '-')}"):
                load_code(path)
        code = load_code(path, **way_on)
        sizes = code.n, code.m, code.edges, code.n - code.k, code.lifting_size
        assert sizes == tuple(int(row[name] or 1) for name in ("n", "m", "edges", "rank", "Z"))
        assert fingerprint(code) == row["sha256"]
