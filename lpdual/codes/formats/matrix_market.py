"""MatrixMarket, as coordinates or as an array."""

from lpdual.base.reading.text_files import Line
from lpdual.codes.code import Code, check_size

BANNER = "%%matrixmarket"


def parse_matrix_market(banner: Line, lines: list[Line]) -> Code:
    kind = banner.comment.lower().replace(",", " ").split()[1:]
    if (
        kind[:2] not in (["matrix", "coordinate"], ["matrix", "array"])
        or kind[2:3] == ["complex"]
        or kind[3:] not in (["general"], ["symmetric"])
    ):
        raise banner.error("expected `matrix coordinate` or `array`, not complex, and `general`")
    is_array, symmetric = kind[1] == "array", kind[3] == "symmetric"
    if not lines or len(sizes := lines[0].integers()) != 3 - is_array:
        raise [*lines, banner][0].error("expected the rows, the columns and any number of entries")
    header, *body = lines
    m, n = sizes[:2]
    with header.blamed():
        check_size(n=n, m=m, edges=0 if is_array else sizes[2])
    if symmetric and m != n:
        raise header.error("a symmetric matrix must be square")
    count = (n * (n + 1) // 2 if symmetric else m * n) if is_array else sizes[2]
    if len(body) != count:
        last = lines[min(len(body), count + 1)]
        raise last.error(f"the header declares {count} entries, and the file has {len(body)}")

    places = ((row, column) for column in range(n) for row in range(column * symmetric, m))
    ones: set[tuple[int, int]] = set()
    for line in body:
        numbers = line.integers()
        if is_array:
            numbers = [*(index + 1 for index in next(places)), *numbers]
        if len(numbers) != 3 - (kind[2] == "pattern") or numbers[2:] not in ([], [0], [1]):
            raise line.error("expected an entry whose value is 0 or 1")
        row, column = numbers[0] - 1, numbers[1] - 1
        if not (0 <= row < m and 0 <= column < n):
            raise line.error(f"the entry lies outside the {m} × {n} matrix; indices count from 1")
        if (row, column) in ones:
            raise line.error("this entry is listed twice")
        if numbers[2:] != [0]:
            ones |= {(row, column), (column, row)} if symmetric else {(row, column)}
    return Code.from_ones(sorted(ones), m, n)


def matrix_market_text(code: Code) -> str:
    ones = zip(code.edge_checks.tolist(), code.edge_variables.tolist(), strict=True)
    header = f"%%MatrixMarket matrix coordinate integer general\n{code.m} {code.n} {code.edges}\n"
    return header + "".join(f"{row + 1} {column + 1} 1\n" for row, column in ones)
