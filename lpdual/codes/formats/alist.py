"""MacKay's alist format: sizes, degrees, then the ones by column and again by row."""

from collections import deque
from itertools import pairwise

import scipy

from lpdual.base.reading.text_files import Line
from lpdual.codes.code import Code, check_size
from lpdual.codes.formats.plain import naturals
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

_Ones = dict[tuple[int, int], Line]
"""The line of each, by the number of its list and its index there, both from 0."""


def looks_like_alist(lines: list[Line]) -> bool:
    """Pairs and short lists start like one too, but have neither degrees nor their largest."""
    widths = [len(line.words) for line in lines[:4]]
    if widths[:2] == [3, 2]:  # with the size of the field, and so with degrees
        return len(widths) > 2 and lines[0].words[0] == str(widths[2]) != "2"
    if widths[:2] not in ([2], [2, 2]) or not (head := naturals(lines[:3])):
        return False
    if len(head) < 3:
        return True
    (n, m), (most, _), third = head
    has_degrees = widths[2:] == [n, m] or len(third) > max(2, len(set(third)))
    has_degrees &= max(third) <= most
    if has_degrees or not (lists := naturals(lines[2:])):
        return has_degrees
    return most == max(map(len, lists)) and max(map(max, lists)) <= min(m, n) and len(lists) <= n


def parse_alist(lines: list[Line], options: ReadOptions) -> Reading:
    """An abridged one has only the column lists, with or without the degrees."""
    base = 1 if options.index_base is None else options.index_base
    reader = _Reader(lines, base)
    n, m, *field = reader.numbers("the header `n m`", counts=(2, 3))
    if field not in ([], [2]):
        raise lines[0].error(f"a code over GF({field[0]}); lpdual decodes only binary codes")
    with lines[0].blamed():
        check_size(n=n, m=m)
    column_most, row_most = reader.numbers("the largest column degree and row degree", counts=(2,))
    # A file that is cut off may happen to have n lines left, but these start with the degrees.
    if len(reader.rest) == n and all(
        len(line.words) <= max(1, column_most) for line in reader.rest
    ):
        code = Code.from_ones([one[::-1] for one in reader.lists("column", [None] * n, m)], m, n)
        if code.check_degrees.max() > row_most:
            raise lines[1].error(f"a row has {code.check_degrees.max()} ones, more than this says")
        return Reading(code, options.format or Format.ALIST, base)

    column_degrees, row_degrees = reader.degrees("column", n), reader.degrees("row", m)
    degrees_line = reader.current
    by_column = reader.lists("column", [*column_degrees], m)
    code = Code.from_ones([one[::-1] for one in by_column], m, n)
    is_whole = code.check_degrees.tolist() == row_degrees
    if options.format == Format.ABRIDGED:
        if not is_whole:
            raise degrees_line.error("these row degrees are not those of the column lists")
        return Reading(code, Format.ABRIDGED, base)
    reader.way_on = (
        f". The first {n} lists are whole: --format abridged reads them alone" * is_whole
    )
    by_row = reader.lists("row", [*row_degrees], n)
    if reader.rest:
        raise reader.rest[0].error("more data after the last row list")
    _require_agreement("row", by_row, "column", by_column)
    _require_agreement("column", by_column, "row", by_row)
    return Reading(code, Format.ALIST, base)


class _Reader:
    def __init__(self, lines: list[Line], base: int) -> None:
        self.current, self.rest, self.way_on = lines[0], deque(lines), ""
        self._base, self._has_field = base, len(lines[0].words) == 3

    def numbers(self, meaning: str, counts: tuple[int, ...] = ()) -> list[int]:
        """Those of the next line."""
        if not self.rest:
            raise self.current.error(f"the file ends here, before {meaning}{self.way_on}")
        self.current = self.rest.popleft()
        if counts and len(self.current.words) not in counts:
            raise self.current.error(f"expected {meaning}")
        return self.current.integers()

    def degrees(self, kind: str, count: int) -> list[int]:
        degrees: list[int] = []
        while len(degrees) < count:  # some writers wrap these long lines
            degrees += self.numbers(f"the end of the {count} {kind} degrees")
        if len(degrees) > count:
            raise self.current.error(f"expected {count} {kind} degrees, found {len(degrees)}")
        with self.current.blamed():
            check_size(n=count, m=count, edges=sum(degrees))
        return degrees

    def lists(self, kind: str, degrees: list[int | None], most: int) -> _Ones:
        ones: _Ones = {}
        base, padding = self._base, (self._base - 1, -1)
        for number, degree in enumerate(degrees, 1):
            if degree == 0 and (not self.rest or max(self.rest[0].integers()) >= base):
                continue  # unpadded, so its line was blank
            name = f"{kind} {number}"
            indices = [each for each in self.numbers(f"the list of {name}") if each not in padding]
            line = self.current
            if self._has_field and len(indices) / 2 == degree and set(indices[1::2]) == {1}:
                indices = indices[::2]  # each is followed by its value in the field
            if degree not in (None, count := len(indices)):
                hint = ". If 0 is an index here, give --index-base 0" * ("0" in line.words) * base
                raise line.error(f"{name} has degree {degree}, but its list has {count}{hint}")
            if len(set(indices)) < count:
                raise line.error(f"{name} lists an index twice")
            for index in indices:
                if not 0 <= index - base < most:
                    span = f"{base} to {most - 1 + base}"
                    raise line.error(f"{name} lists {index}, which is not in {span}")
                ones[number - 1, index - base] = line
        return ones


def _require_agreement(kind: str, ones: _Ones, other_kind: str, others: _Ones) -> None:
    for (own, other), line in ones.items():
        if (other, own) not in others:
            raise line.error(
                f"{kind} {own + 1} lists {other_kind} {other + 1}, which does not list it"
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
