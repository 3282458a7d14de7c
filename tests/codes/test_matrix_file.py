import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpdual import InputError, load_code
from support import SMALL, SMALL_QC, alist_text, small_codes

ALIST = alist_text(np.array([[1, 1, 0], [0, 1, 1]]))


def read(tmp_path, content, **options):
    path = tmp_path / "h.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_code(path, **options)


@given(small_codes(), st.booleans())
def test_any_alist_reads_back(tmp_path, code, padded):
    matrix = code.matrix.toarray()
    assert (
        read(tmp_path, alist_text(matrix, padded=padded), transpose=False).matrix.toarray()
        == matrix
    ).all()


@pytest.mark.parametrize(
    "content",
    [
        SMALL_QC.encode("utf-8-sig"),
        SMALL_QC.encode("utf-16"),
        SMALL_QC.encode("utf-16-le"),
        SMALL_QC.encode("utf-32-be"),
        SMALL_QC.replace("\n", "\r"),
        SMALL_QC.replace("\n", " \r\n\r\n").replace(" ", "\t"),
        SMALL_QC.replace(" ", ",").replace("-", "−").strip(),
        f"# für Z = 5\n{SMALL_QC}% end".encode("latin-1"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    code = read(tmp_path, content)
    assert code.lifting_size == 5
    assert (code.matrix != SMALL.matrix).nnz == 0


def test_an_entry_may_be_a_sum_of_circulants(tmp_path):
    rows = read(tmp_path, "1 1 3\n0+1\n").matrix.toarray()
    assert rows.tolist() == [[1, 1, 0], [0, 1, 1], [1, 0, 1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file holds no data"),
        (b"\x7fELF\x01\x00", "line 1: binary data"),
        ("99999999999 5", "line 1: the number of columns"),
        ("2 2 1000000\n", "line 1: the lifting size"),
        (ALIST[:-4], "line 8: the file ends here, before the list of row 2"),
        (ALIST[:-4] + "1 3\n", r"line 9: row 2 lists column 1, which does not list it"),
        (ALIST[:-4] + "2 4\n", "line 9: row 2 lists 4, which is not in 1 to 3"),
        (ALIST[:-4] + "2 2\n", "line 9: row 2 lists an index twice"),
        (ALIST[:-4] + "2\n", "line 9: row 2 has degree 2, but its list has 1"),
        (ALIST[:-4] + "2 x\n", "line 9: expected an integer, found 'x'"),
        (ALIST + "1\n", "line 10: more data"),
        ("2 2 3\n0 1\n", "line 2: the file ends here, after 1 of 2 rows"),
        ("2 1 3\n0\n", "line 2: expected 2 shifts, found 1"),
        ("2 1 3\n0 1+-1\n", "line 2: .* a zero block in a sum"),
        ("2 1 3\n0 1+4\n", "line 2: .* adds a circulant to itself"),
        ("2 1 3\n0 1\n1 2\n", "line 3: .*puncture"),
    ],
)
def test_a_broken_file_gets_its_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"h.txt, {message}"):
        read(tmp_path, content)
