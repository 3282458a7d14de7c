"""MacKay's alist format: sizes, degrees, then the ones by column and again by row."""

from collections import deque
from collections.abc import Iterable

from lpdual.codes.code import Code, check_size
from lpdual.errors import InputError
from lpdual.text_files import Line


def parse_alist(header: Line, body: Iterable[Line], *, name: str) -> Code:
    n, m = header.integers()
    try:
        check_size(n=n, m=m)
    except InputError as error:
        raise header.error(str(error)) from None
    lines = _Lines(header, body)
    largest = lines.take("the largest degrees")
    if len(largest.integers()) != 2:
        raise largest.error("expected two numbers: the largest column degree and row degree")
    column_degrees = _degrees(lines, "column", n, most=m)
    row_degrees = _degrees(lines, "row", m, most=n)
    try:
        check_size(n=n, m=m, edges=sum(column_degrees))
    except InputError as error:
        raise lines.current.error(str(error)) from None
    columns = _lists(lines, "column", column_degrees, most=m)
    rows = _lists(lines, "row", row_degrees, most=n)
    if lines.rest:
        raise lines.rest[0].error("more data after the last row list")
    _require_agreement("row", rows, "column", columns)
    _require_agreement("column", columns, "row", rows)
    return Code.from_rows([sorted(indices) for _, indices in rows], n, name=name)


class _Lines:
    def __init__(self, header: Line, body: Iterable[Line]) -> None:
        self.current = header
        self.rest = deque(body)

    def take(self, expected: str) -> Line:
        if not self.rest:
            raise self.current.error(f"the file ends here, before {expected}")
        self.current = self.rest.popleft()
        return self.current


def _degrees(lines: _Lines, kind: str, count: int, *, most: int) -> list[int]:
    degrees: list[int] = []
    while len(degrees) < count:  # some writers wrap these long lines
        line = lines.take(f"the end of the {count} {kind} degrees")
        for degree in line.integers():
            if not 0 <= degree <= most:
                raise line.error(f"expected a {kind} degree from 0 to {most}, found {degree}")
            degrees.append(degree)
    if len(degrees) > count:
        raise lines.current.error(f"expected {count} {kind} degrees, found {len(degrees)}")
    return degrees


def _lists(
    lines: _Lines, kind: str, degrees: list[int], *, most: int
) -> list[tuple[Line, set[int]]]:
    """Each list's line and its zero-based indices."""
    lists: list[tuple[Line, set[int]]] = []
    for number, degree in enumerate(degrees, 1):
        if degree == 0 and (not lines.rest or any(lines.rest[0].integers())):
            lists.append((lines.current, set()))  # unpadded, so its line was blank
            continue
        line = lines.take(f"the list of {kind} {number}")
        indices = [index for index in line.integers() if index != 0]
        if len(indices) != degree:
            raise line.error(
                f"{kind} {number} has degree {degree}, but its list has {len(indices)} "
                "(indices count from 1; zeros are padding)"
            )
        for index in indices:
            if not 1 <= index <= most:
                raise line.error(f"{kind} {number} lists {index}, which is not in 1 to {most}")
        if len(set(indices)) < degree:
            raise line.error(f"{kind} {number} lists an index twice")
        lists.append((line, {index - 1 for index in indices}))
    return lists


def _require_agreement(
    kind: str,
    lists: list[tuple[Line, set[int]]],
    other_kind: str,
    other_lists: list[tuple[Line, set[int]]],
) -> None:
    for index, (line, members) in enumerate(lists):
        for member in sorted(members):
            other_line, other_members = other_lists[member]
            if index not in other_members:
                raise line.error(
                    f"{kind} {index + 1} lists {other_kind} {member + 1}, but that {other_kind} "
                    f"(line {other_line.number}) does not list it"
                )
