import csv
import hashlib
import re
from fractions import Fraction

import numpy as np
import pytest

from lpdual import Code, InputError, catalogue_names, convert, load_code
from lpdual.base.positions import as_ranges
from lpdual.codes.listing import catalogue_entries
from lpdual.design.schedule.lanes import lane_facts
from lpdual.pseudoweight.girth import girth
from support import fingerprint, reference, run

STANDARD = [name for name in catalogue_names() if name.startswith(("wifi", "wimax"))]


def test_standard_codes_have_their_length_and_rate():
    assert len(STANDARD) == 12 + 19 * 7
    for name in STANDARD:
        _, length, rate = name.split("-")
        code = load_code(name)
        assert (code.n, Fraction(code.k, code.n)) == (
            int(length),
            Fraction(int(rate[1]), int(rate[2])),
        )


def test_tanner_is_built_from_powers_modulo_31():
    shifts = [[2**column * 5**row % 31 for column in range(5)] for row in range(3)]
    code = load_code("tanner-155")
    assert fingerprint(code) == fingerprint(Code.from_shifts(shifts, 31))
    assert code.k == 64


def test_regular_1000_is_regular_has_no_4_cycle_and_never_changes():
    code = load_code("regular-1000")
    assert (set(code.variable_degrees), set(code.check_degrees), code.n) == ({3}, {6}, 1000)
    assert np.triu((code.matrix @ code.matrix.T).toarray(), 1).max() == 1
    assert fingerprint(code).startswith("9694da03a19243d0")


def test_standard_codes_equal_the_reference_tables():
    for name in STANDARD:
        family, length, rate = name.split("-")
        size = int(length) // 24
        source = f"standards/{family}_{2304 if family == 'wimax' else length}_{rate}.txt"
        source = source.replace("s68", "_alt68")
        table = np.loadtxt(reference(source), skiprows=1, dtype=int)
        if family == "wimax":
            table = np.where(table < 0, -1, table % size if rate == "r23a" else table * size // 96)
        assert (load_code(name).matrix != Code.from_shifts(table, size).matrix).nnz == 0


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("wifi-648-r56", "aff3ct_WIFI_540_648.alist"),
        ("wimax-576-r56", "aff3ct_WIMAX_480_576.alist"),
        ("tanner-155", "lcrypto_tanner.qc"),
    ],
)
def test_expansions_equal_other_peoples_files(name, file):
    assert fingerprint(load_code(name)) == fingerprint(load_code(reference(f"matrices/{file}")))


def test_wimax_rate_5_6_comes_with_either_shift_and_info_says_which(tmp_path):
    old, new = load_code("wimax-2304-r56"), load_code("wimax-2304-r56s68")
    differ = (old.circulants != new.circulants).any(axis=1)
    assert (old.circulants[differ].tolist(), new.circulants[differ].tolist()) == (
        [[3, 0, 50]],
        [[3, 0, 68]],
    )
    lengths = range(576, 2305, 96)
    with_4_cycles = [
        sum(girth(load_code(f"wimax-{n}-{rate}")) == 4 for n in lengths)
        for rate in ("r56", "r56s68")
    ]
    assert with_4_cycles == [10, 0]
    assert "the shift 50 in block (3,0)" in run("info", "wimax-576-r56").stdout
    assert (
        "the shift 68 in" in run("info", convert("wimax-576-r56s68", tmp_path / "h.alist")).stdout
    )
    assert "note" not in run("info", "wimax-576-r12").stdout


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean tanner-155"):
        load_code("tanner155")


def test_each_code_has_a_row_in_the_table_of_sizes():
    assert list(catalogue_entries()) == catalogue_names()


def test_another_matrix_under_a_listed_name_has_its_own_lanes():
    assert lane_facts(load_code("tanner-155").relabelled(name="ccsds-c2"))["most_lanes"] == 31


@pytest.mark.thorough
def test_every_code_has_its_listed_size_and_encodes_with_the_message_in_front():
    rng = np.random.default_rng(0)
    for name in catalogue_names():
        code = load_code(name)
        assert catalogue_entries()[name].items() <= code.summary().items()
        assert lane_facts(code) == lane_facts(code.relabelled(name="unlisted"))
        assert all(map(code.is_codeword, code.encoder.random_codewords(2, rng)))
        if name == "ccsds-c2":  # two redundant rows free two more bits
            assert (code.k, code.encoder.information_positions[7153]) == (7156, 7153)
        elif not name.startswith(("tanner", "regular")):
            assert code.encoder.information_positions[-1] == len(code.shortened) + code.k - 1


@pytest.mark.parametrize(
    ("name", "digest"), [("tanner-155", "c3aad9a8"), ("regular-1000", "56b1e667")]
)
def test_information_positions_never_change_since_stored_messages_rely_on_them(name, digest):
    positions = load_code(name).encoder.information_positions
    assert hashlib.sha256(positions.tobytes()).hexdigest().startswith(digest)


def expanded(entries, size):
    """The fingerprint of (block row, block column, shift) triples, without the product's help."""
    ones = [(i * size + r, j * size + (r + s) % size) for i, j, s in entries for r in range(size)]
    return hashlib.sha256("".join(f"{r} {c}\n" for r, c in sorted(ones)).encode()).hexdigest()


def test_wigig_and_ccsds_equal_the_reference_tables():
    names = [name for name in catalogue_names() if re.fullmatch(r"wigig.*|ccsds-\d+", name)]
    assert len(names) == 7
    for name in names:
        file = name.replace("-", "_").replace("ccsds", "ccsds_tc")
        header, *rows = reference(f"standards/{file}.txt").read_text().splitlines()
        entries = [
            (i, j, int(shift))
            for i, row in enumerate(rows)
            for j, entry in enumerate(row.split())
            for shift in entry.split("+")
            if shift != "-1"
        ]
        assert fingerprint(load_code(name)) == expanded(entries, int(header.split()[2]))


@pytest.mark.parametrize("graph", [1, 2])
def test_5g_equals_the_reference_tables_at_every_size(graph):
    table = np.loadtxt(reference(f"standards/nr_bg{graph}.csv"), int, delimiter=",", skiprows=1)
    sizes = [name.split("z")[1] for name in catalogue_names() if name.startswith(f"nr-bg{graph}")]
    assert len(sizes) == 51
    for size in map(int, sizes):
        code, odd_part = load_code(f"nr-bg{graph}-z{size}"), size // (size & -size)
        assert fingerprint(code) == expanded(table[:, [0, 1, 2 + odd_part // 2]].tolist(), size)
        assert code.punctured.tolist() == list(range(2 * size))


@pytest.mark.thorough
def test_the_satellite_codes_equal_their_manifest():
    lines = reference("standards/MANIFEST.tsv").read_text().splitlines()
    rows = list(csv.DictReader(lines, delimiter="\t"))
    assert len(rows) == 21 + 1 + 9 + 1
    for row in rows:
        code = load_code(re.sub(r"(_8176|_91)?\.txt", "", row["file"]).replace("_", "-"))
        sizes = code.n, code.m, code.edges, code.n - code.k
        assert sizes == tuple(int(row[name]) for name in ("n", "m", "ones", "rank"))
        assert (fingerprint(code), as_ranges(code.punctured)) == (row["sha256"], row["punctured"])
        from_file = load_code(reference(f"standards/{row['file']}"))
        assert from_file.digest == code.digest


@pytest.mark.slow
def test_the_satellite_codes_have_their_rates():
    true_rates = {"r14": "1/5", "r12": "4/9", "r34": "11/15", "r45": "7/9", "r56": "37/45"}
    names = [name for name in catalogue_names() if name.startswith(("dvbs2", "ccsds-ar4ja"))]
    assert len(names) == 30
    for name in names:
        rate = name.rpartition("-")[2]
        nominal = f"{rate[1]}/{rate[2:]}"
        expected = true_rates.get(rate, nominal) if "16200" in name else nominal
        code = load_code(name)
        assert Fraction(code.k, len(code.transmitted)) == Fraction(expected)


def test_5g_with_fewer_rows_keeps_its_message_and_raises_its_rate():
    whole, cut = load_code("nr-bg1-z4"), load_code("nr-bg1-z4", block_rows=5)
    assert (whole.rate, cut.rate) == (22 / 66, 22 / 25)
    assert (cut.matrix != whole.matrix[:20, :108]).nnz == 0
    with pytest.raises(InputError, match="from 4 to 46, not 3"):
        load_code("nr-bg1-z4", block_rows=3)
    with pytest.raises(InputError, match="no block row can be dropped"):
        load_code("tanner-155", block_rows=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"puncture": "150-155"}, "within 0 to 154"),
        ({"shorten": [-1]}, "from 0 to 154"),
        ({"puncture": "3", "shorten": "1-5"}, "bit 3 is both"),
        ({"puncture": "0-154"}, "no bit is left"),
        ({"lifting_size": 5}, "not a file"),
    ],
)
def test_options_that_do_not_suit_the_code(options, message):
    with pytest.raises(InputError, match=message):
        load_code("tanner-155", **options)
