"""A first line that is no row of H: its sizes, or the column numbers of a data frame.

Such a line is numbers like any other, so it takes evidence to tell. Where the evidence is split,
the message names both readings, and --header or --no-header decides.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import pvariance

from lpdual.base.errors import InputError, warn
from lpdual.base.reading.tables import Table
from lpdual.base.reading.text_files import Line
from lpdual.base.reading.text_tables import is_numbered
from lpdual.codes.code import check_size
from lpdual.codes.formats.plain import are_lists, are_pairs, dense_row, is_dense, is_even, naturals
from lpdual.codes.read_options import Format, ReadOptions

_PEG_WITH_GENERATOR, _MOST_SIZES = 5, 6
# A narrower table of shifts may well start with 0, 1, 2, ...
_NUMBERED_FROM = 8


@dataclass(frozen=True)
class Sizes:
    """Two sizes in either order. Any that `follow` are those of PEG, or the count of entries."""

    head: list[Line]
    body: list[Line]
    first: int
    second: int
    follow: tuple[int, ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        return self.first, self.second

    def other_than(self, size: int, way_on: str = "") -> int:
        if size not in (self.first, self.second):
            raise self.body[-1].error(
                f"the file ends after {size} rows, but starts with the sizes {self.first} and "
                f"{self.second}{way_on}"
            )
        return self.first + self.second - size


def split_sizes(rows: list[Line], options: ReadOptions) -> Sizes | None:
    """The sizes on the first line, or one a line as PEG writes them, if that is what they are."""
    lead = next((at for at, row in enumerate(rows) if len(row.words) > 1), 0)
    count = lead if 2 <= lead <= _PEG_WITH_GENERATOR else 1
    head, body = rows[:count], rows[count:]
    numbers = [number for row in naturals(head) or () for number in row]
    while len(numbers) > _MOST_SIZES and not numbers[-1]:  # padded to the width of the rows
        numbers.pop()
    if options.header is False or not body or not 2 <= len(numbers) <= _MOST_SIZES:
        return None
    if count == _PEG_WITH_GENERATOR and len(body) == numbers[2] + numbers[3] > numbers[3]:
        n, _, m, generator_rows, widest = numbers
        return Sizes(head + body[:generator_rows], body[generator_rows:], n, m, (widest,))
    sizes = Sizes(head, body, numbers[0], numbers[1], tuple(numbers[2:]))
    if not min(numbers[:2]) or not (options.header or _are_sizes(sizes, options)):
        return None
    with head[0].blamed():
        check_size(n=max(numbers[:2]), m=min(numbers[:2]))
    return sizes


def _are_sizes(sizes: Sizes, options: ReadOptions) -> bool:
    body, two = sizes.body, sizes.shape
    if len(sizes.head) == 1 and are_pairs(body) and options.format in (None, Format.PAIRS):
        return _heads_pairs(sizes)
    indices = None if is_dense(body) else naturals(body)
    is_short = len(sizes.head) > 1 or not sizes.follow
    if indices is None:  # in a table of bits or of shifts, every row is as long as the others
        width = len(dense_row(body[0]) or body[0].words)
        return is_short and (width > 2 or len(sizes.head) > 1)
    top = max(map(max, indices))
    has_rows, has_columns = len(body) in two, top in two or top + 1 in two
    is_out_of_order = not _ascends([*two, *sizes.follow]) and all(map(_ascends, indices))
    if is_short and len(body[0].words) > 2:
        is_no_check = min(two) > len(body) or not are_lists(sizes.head + body, ReadOptions())
        return has_rows or is_no_check or is_out_of_order
    has_width = sizes.follow[:1] == (max(map(len, indices)),)
    if is_short:  # over columns of two ones
        is_header = has_rows and has_columns
    elif not sizes.follow[0]:
        is_header = is_out_of_order
    elif has_columns:
        is_header = has_rows or has_width or is_out_of_order
    else:
        is_header = is_out_of_order and has_rows and has_width
    return is_header and are_lists(body, ReadOptions(index_base=1))


def _ascends(row: list[int]) -> bool:
    """But for padding."""
    return all(a < b for a, b in pairwise(number for number in row if number))


def _heads_pairs(sizes: Sizes) -> bool:
    head = sizes.shape
    if len(sizes.head[0].words) != len(sizes.body[0].words) or sizes.follow[:1] > (1,):
        return True
    pairs = [(row[0], row[1]) for row in naturals(sizes.body) or ()]
    if sizes.follow or not pairs:
        return False
    for order in (1, -1):
        turned = [pair[::order] for pair in [head, *pairs]]
        if turned in (sorted(turned), sorted(turned, reverse=True)):
            return False
    tops = sorted(map(max, zip(*pairs, strict=True)))
    is_sorted = any(pairs == sorted(pairs, key=lambda pair: pair[::order]) for order in (1, -1))
    if min(head) < tops[0] or max(head) < tops[1]:
        return is_sorted and min(head) > tops[0] // 2
    if is_sorted or head in pairs or len(pairs) in head or min(head) > tops[0]:
        return True
    raise _two_readings(sizes.head[0], "the sizes of H", "one of its ones")


def without_labels(table: Table, options: ReadOptions) -> tuple[list[Line], list[tuple[int, str]]]:
    """The rows without a data frame's column numbers and its index, and the line that went."""
    rows, skipped, names = table.rows, [], table.title
    if len(rows) > 1 and table.name is None and _has_column_numbers(rows, options):
        names, *rows = rows
        skipped = [(names.number, "column numbers")]
    if names and _has_index(names, rows):
        rows = [replace(row, text=" ".join(row.words[1:])) for row in rows]
    return rows, skipped


def _has_column_numbers(rows: list[Line], options: ReadOptions) -> bool:
    head, *body = rows
    width = len(head.words)
    counts_from_1 = is_numbered(head, 1)
    if options.header is not None:
        return options.header and (is_numbered(head) or counts_from_1)
    if width > 2 and (is_numbered(head) or counts_from_1) and is_dense(body):
        return len(dense_row(body[0]) or "") == width
    if not is_numbered(head) or not is_even(body):
        return False
    if len(body[0].words) != width:
        return _has_index(head, body)
    if not re.search(r"[,;\t]", head.text):
        return False
    if are_pairs(body) or width <= 2:
        return width > 2 or (width == 2 and _names_pairs(head, body))
    if are_lists(rows, options) and options.format != Format.SHIFTS:
        if not any(row.words[0] == "0" for row in body) and _is_padded(body):
            return True
        if _unevenness(body) >= _unevenness(rows) and any("0" in row.words for row in body):
            return False
    elif not options.lifting_size or _are_progressions(body, options.lifting_size):
        return False
    elif width > options.lifting_size or width >= _NUMBERED_FROM:
        return True
    raise _two_readings(head, "the numbers of the columns", "the first row")


def _names_pairs(head: Line, body: list[Line]) -> bool:
    """A first pair of 0, 1 is a header if it comes again or too soon, or nothing else has a 0."""
    pairs = naturals(body) or []
    if not are_pairs(body):
        return False
    is_sorted = pairs == sorted(pairs)
    if (
        [0, 1] in pairs
        or not any(0 in pair for pair in pairs)
        or (is_sorted and pairs[0] == [0, 0])
    ):
        return True
    warn(f"{_two_readings(head, 'the numbers of the columns', 'a one of H')}; it is read as a one")
    return False


def _is_padded(rows: list[Line]) -> bool:
    return any(row.words[-1] == "0" and _ascends(row.integers()) for row in rows)


def _unevenness(rows: list[Line]) -> float:
    uses = Counter(word for row in rows for word in row.words)
    return pvariance([uses[str(column)] for column in range(len(uses))])


def _are_progressions(rows: list[Line], size: int) -> bool:
    """As in an array code, which has a row 0, 1, 2, ..."""
    shifts = naturals(rows)
    return bool(shifts) and all(
        len({(b - a) % size for a, b in pairwise(row)}) <= 1 for row in shifts or ()
    )


def _has_index(names: Line, rows: list[Line]) -> bool:
    """A first column that counts the rows, under no name or under one unlike the others."""
    labels, width = [row.words[0] for row in rows], len(rows[0].words)
    if len(rows) < 2 or not any(
        labels == [str(first + at) for at in range(len(rows))] for first in (0, 1)
    ):
        return False
    stems = [name.rstrip("0123456789") for name in names.words]
    others = stems if len(stems) == width - 1 else stems[1:] * (len(stems) == width)
    are_alike = len(others) > 1 and len(set(others)) == 1
    return are_alike and (len(others) == len(stems) or stems[0] != others[0])


def _two_readings(line: Line, as_header: str, as_data: str) -> InputError:
    return line.error(f"this line may be {as_header} (--header) or {as_data} (--no-header)")
