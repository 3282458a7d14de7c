"""MatrixMarket, as coordinates or as an array."""

import io
from collections.abc import Iterable

from lpdual.base.reading.array_files import damage_in
from lpdual.base.reading.text_files import Line
from lpdual.codes.code import Code, check_size

BANNER = "%%matrixmarket"


def parse_matrix_market(banner: Line, lines: Iterable[Line]) -> Code:
    import scipy.io

    # SciPy skips the rest of a line, and crashes on some junk, so it gets only whole numbers.
    rows = {line.number: line.integers() for line in lines if line.has_words}
    kind = banner.comment.replace(",", " ").lower().split()[1:]
    body = (rows.get(number, ()) for number in range(2, max(rows, default=0) + 2))
    text = "\n".join(" ".join(map(str, row)) for row in [["%%MatrixMarket", *kind], *body])
    with damage_in(banner.path):
        m, n, entries, layout, field, symmetry = scipy.io.mminfo(io.StringIO(text))
        check_size(n=n, m=m, edges=entries * (layout == "coordinate"))
        width = 1 if layout == "array" else 2 if field == "pattern" else 3
        for number in (number for number in list(rows)[1:] if len(rows[number]) != width):
            raise Line(banner.path, number, "").error(f"expected {width} numbers")
        if field == "complex" or (symmetry != "general" and m != n):
            raise banner.error(f"a {m} × {n} H cannot be {field} and {symmetry}")
        return Code.from_matrix(scipy.io.mmread(io.StringIO(text)))
