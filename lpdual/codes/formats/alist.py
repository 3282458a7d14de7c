"""MacKay's alist format: sizes, degrees, then the ones by column and again by row."""

from collections import Counter, deque
from itertools import pairwise

import scipy.sparse

from lpdual.base.reading.text_files import Line
from lpdual.codes.code import Code, check_size
from lpdual.codes.formats.plain import naturals
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

_Lists = list[tuple[Line, set[int]]]
"""Each list's line and its zero-based indices."""


def looks_like_alist(lines: list[Line]) -> bool:
    widths = [len(line.words) for line in lines[:3]]
    if widths[:2] == [3, 2]:  # with the size of the field, and so with degrees
        return len(widths) == 3 and lines[0].words[0] == str(widths[2]) != "2"
    return widths[:2] in ([2], [2, 2])


def is_surely_alist(lines: list[Line]) -> bool:
    """Pairs and short lists start like one too. They have no line of degrees, and no largest."""
    head, lists = naturals(lines[:2]), naturals(lines[2:])
    if not (head and lists):
        return bool(head and min(head[0]))
    sizes, (column_most, row_most), degrees = head[0][:2], head[1], lists[0]
    if len(degrees) > max(2, len(set(degrees))) and 0 < min(degrees) <= max(degrees) <= column_most:
        return True
    uses = Counter(index for each in lists for index in each if index) or Counter([0])
    has_largest = column_most == max(map(len, lists)) and row_most - max(uses.values()) in (0, 1)
    return has_largest and min(sizes) >= max(uses)  # without its degrees, and cut off


def parse_alist(lines: list[Line], options: ReadOptions) -> Reading:
    base = 1 if options.index_base is None else options.index_base
    return Reading(_parse(_Reader(lines, base), options), options.format or Format.ALIST, base)


def _parse(reader: "_Reader", options: ReadOptions) -> Code:
    """An abridged one has only the column lists, with or without the degrees."""
    lines = list(reader.rest)
    n, m = reader.header()
    with lines[0].blamed():
        check_size(n=n, m=m)
    largest = reader.two_numbers("the largest column degree and row degree")
    # A file that is cut off may happen to have n lines left, but these start with the degrees.
    if len(reader.rest) == n and all(len(line.words) <= max(1, largest[0]) for line in reader.rest):
        code = _from_columns(reader.lists("column", [None] * n, most=m), m)
        if code.check_degrees.max() > largest[1]:
            raise lines[1].error(f"a row has {code.check_degrees.max()} ones, more than this says")
        return code

    column_degrees = reader.degrees("column", n, most=m)
    with reader.current.blamed():
        check_size(n=n, m=m, edges=sum(column_degrees))
    row_degrees = reader.degrees("row", m, most=n)
    degrees_line = reader.current
    columns = reader.lists("column", [*column_degrees], most=m)
    code = _from_columns(columns, m)
    is_whole = code.check_degrees.tolist() == row_degrees
    if options.format == Format.ABRIDGED:
        if not is_whole:
            raise degrees_line.error("these row degrees are not those of the column lists")
        return code
    if is_whole:
        reader.way_on = f". The first {n} lists are whole: --format abridged reads them alone"
    rows = reader.lists("row", [*row_degrees], most=n)
    if reader.rest:
        raise reader.rest[0].error("more data after the last row list")
    _require_agreement("row", rows, "column", columns)
    _require_agreement("column", columns, "row", rows)
    return code


def _from_columns(columns: _Lists, m: int) -> Code:
    ones = [(row, column) for column, (_, rows) in enumerate(columns) for row in rows]
    return Code.from_ones(ones, m, len(columns))


class _Reader:
    def __init__(self, lines: list[Line], base: int) -> None:
        self.current = lines[0]
        self.rest = deque(lines)
        self.way_on = ""
        self._base, self._has_field = base, False

    def take(self, expected: str) -> Line:
        if not self.rest:
            raise self.current.error(f"the file ends here, before {expected}{self.way_on}")
        self.current = self.rest.popleft()
        return self.current

    def header(self) -> list[int]:
        """`n m`, perhaps with the size of the field after them."""
        self._has_field = len(self.current.words) == 3
        if not self._has_field:
            return self.two_numbers("the header `n m`")
        *sizes, field = self.take("the header").integers()
        if field != 2:
            raise self.current.error(f"a code over GF({field}); lpdual decodes only binary codes")
        return sizes

    def two_numbers(self, meaning: str) -> list[int]:
        if len(numbers := self.take(meaning).integers()) != 2:
            raise self.current.error(f"expected two numbers: {meaning}")
        return numbers

    def degrees(self, kind: str, count: int, *, most: int) -> list[int]:
        degrees: list[int] = []
        while len(degrees) < count:  # some writers wrap these long lines
            line = self.take(f"the end of the {count} {kind} degrees")
            for degree in line.integers():
                if not 0 <= degree <= most:
                    raise line.error(f"expected a {kind} degree from 0 to {most}, found {degree}")
                degrees.append(degree)
        if len(degrees) > count:
            raise self.current.error(f"expected {count} {kind} degrees, found {len(degrees)}")
        return degrees

    def lists(self, kind: str, degrees: list[int | None], *, most: int) -> _Lists:
        lists: _Lists = []
        base, padding = self._base, (self._base - 1, -1)
        for number, degree in enumerate(degrees, 1):
            if degree == 0 and (not self.rest or max(self.rest[0].integers()) >= base):
                lists.append((self.current, set()))  # unpadded, so its line was blank
                continue
            line = self.take(f"the list of {kind} {number}")
            indices = [index for index in line.integers() if index not in padding]
            if (
                self._has_field
                and degree
                and indices[1::2] == [1] * degree == [1] * len(indices[::2])
            ):
                indices = indices[::2]  # each is followed by its value in the field
            if degree is not None and len(indices) != degree:
                hint = ". If 0 is an index here, give --index-base 0" * ("0" in line.words) * base
                raise line.error(
                    f"{kind} {number} has degree {degree}, but its list has {len(indices)}{hint}"
                )
            for index in indices:
                if not 0 <= index - base < most:
                    span = f"{base} to {most - 1 + base}"
                    raise line.error(f"{kind} {number} lists {index}, which is not in {span}")
            if len(set(indices)) < len(indices):
                raise line.error(f"{kind} {number} lists an index twice")
            lists.append((line, {index - base for index in indices}))
        return lists


def _require_agreement(kind: str, lists: _Lists, other_kind: str, other_lists: _Lists) -> None:
    for index, (line, members) in enumerate(lists):
        for member in sorted(members):
            other_line, other_members = other_lists[member]
            if index not in other_members:
                raise line.error(
                    f"{kind} {index + 1} lists {other_kind} {member + 1}, but that {other_kind} "
                    f"(line {other_line.number}) does not list it"
                )


def alist_text(code: Code) -> str:
    """With zero padding, which every reader takes."""
    degrees = code.variable_degrees.tolist(), code.check_degrees.tolist()
    lines = [[code.n, code.m], [max(side) for side in degrees], *degrees]
    for matrix, side in zip(
        (scipy.sparse.csc_array(code.matrix), code.matrix), degrees, strict=True
    ):
        ones, width = (matrix.indices + 1).tolist(), max(1, *side)
        lines += [ones[a:b] + [0] * (width - b + a) for a, b in pairwise(matrix.indptr.tolist())]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
