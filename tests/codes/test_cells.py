"""Empty cells and shuffled columns never give another code."""

import numpy as np
import pytest

from lpdual import Code, InputError, InputWarning, load_code
from support import INPUTS, run

SHIFTS = np.loadtxt(INPUTS / "blank_cells.expected.qc", skiprows=1, dtype=int)
GOOD = Code.from_shifts(SHIFTS, 7)
H = GOOD.matrix.toarray().astype(int)
TABLES = pytest.mark.parametrize("table", [SHIFTS, H], ids=["shifts", "dense"])


def read(tmp_path, rows, mark, **options):
    (tmp_path / "h").write_text("".join(mark.join(map(str, row)) + "\r\n" for row in rows))
    return load_code(tmp_path / "h", lifting_size=7, **options)


def test_a_table_with_tabs_and_empty_cells_is_refused_as_with_commas():
    result = run("info", INPUTS / "blank_cells.tsv", "--lifting-size", 7)
    assert result.exit_code == 2
    assert "line 1: a cell is empty; write -1 for a zero block" in result.stderr


@TABLES
@pytest.mark.parametrize("mark", [",", ";", "\t", ", "])
@pytest.mark.parametrize("emptied", [0, 2, -1, "zeros"])
def test_empty_cells_are_refused_and_a_spare_comma_is_none(tmp_path, table, mark, emptied):
    cells = table.astype(str)
    cells[table == table.min() if emptied == "zeros" else np.s_[:, emptied]] = ""
    if emptied == -1 and mark != "\t" and (table is H or mark == ", "):
        spare = [[*row, ""] for row in table]  # as a loop prints them, or from source code
        assert read(tmp_path, spare, mark).digest == GOOD.digest
        return
    with pytest.raises(InputError, match="line 1: a cell is empty"):
        read(tmp_path, cells, mark)


def test_a_spare_comma_after_bits_gets_a_warning_as_it_may_be_a_lost_column(tmp_path):
    with pytest.warns(InputWarning, match="last cell is empty, .* give --length 42"):
        assert read(tmp_path, [[*row, ""] for row in H], ",").digest == GOOD.digest


def test_empty_cells_at_either_end_are_refused(tmp_path):
    with pytest.raises(InputError, match="a cell is empty"):
        read(tmp_path, [["", 1, -1, 0], [2, -1, 4, ""]], "\t")


@pytest.mark.parametrize(("table", "mark"), [(SHIFTS, ","), (SHIFTS, "\t"), (H, "\t")])
def test_the_length_settles_that_a_last_separator_is_no_column(tmp_path, table, mark):
    rows = [[*row, ""] for row in table]
    with pytest.raises(InputError, match="give --length 42"):
        read(tmp_path, rows, mark)
    assert read(tmp_path, rows, mark, length=42).digest == GOOD.digest
    assert read(tmp_path, [table.shape, *rows], mark).digest == GOOD.digest
    assert read(tmp_path, [*rows[:-1], table[-1]], mark).digest == GOOD.digest
    with pytest.raises(InputError, match="make 42 bits, and --length is 49"):
        read(tmp_path, rows, mark, length=49)


@TABLES
def test_the_names_of_the_columns_must_fit_them(tmp_path, table):
    names = [f"c{at}" for at in range(table.shape[1])]
    assert read(tmp_path, [names, *table], ",").digest == GOOD.digest
    assert read(tmp_path, [names, *([*row, ""] for row in table)], ",").digest == GOOD.digest
    with pytest.raises(InputError, match=f"line 1: this line names {len(names)} columns"):
        read(tmp_path, [names, *table[:, :-1]], ",")
    with pytest.raises(InputError, match="line 1: the numbered columns are out of order"):
        read(tmp_path, [names[::-1], *table[:, ::-1]], ",")


def test_column_numbers_that_were_sorted_as_text_are_no_row_of_shifts(tmp_path):
    with pytest.raises(InputError, match="'2' follows '11'"):
        read(tmp_path, [sorted(map(str, range(12))), *np.tile(SHIFTS, 2)], ",")


@pytest.mark.parametrize("mark", [",", "\t"])
def test_one_empty_cell_in_the_first_row_is_blamed_on_that_row(tmp_path, mark):
    with pytest.raises(InputError, match="line 1: a cell is empty"):
        read(tmp_path, [["", *SHIFTS[0, 1:]], *SHIFTS[1:]], mark)


def test_recheck_has_the_options_that_its_errors_name(workplace):
    np.savetxt("h", SHIFTS, fmt="%d")
    run("analyze", "h", "--lifting-size", 7, "--time-limit", 0.1, "-o", "out")
    assert "give --lifting-size" in run("recheck", "out", "h").stderr
    assert "PASS" in run("recheck", "out", "h", "--lifting-size", 7).stdout
    assert "with --select" in run("recheck", "out", "wifi").stderr
    assert "is about another code" in run("recheck", "out", "wifi", "--select", 0).stderr
    assert "--select needs CODE" in run("recheck", "out", "--select", 0).stderr
