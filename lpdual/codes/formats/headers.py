"""Numbers that are no part of H: its sizes, the labels of a data frame, the length of each row.

Where a first line may be either, the message names both readings, and --header or --no-header
decides.
"""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from lpdual.base.errors import InputError
from lpdual.base.reading.tables import Table
from lpdual.base.reading.text_files import Line
from lpdual.base.reading.text_tables import is_numbered, require_columns_in_order
from lpdual.codes.code import check_size
from lpdual.codes.formats.plain import are_lists, are_pairs, is_dense, is_even, naturals, width_of
from lpdual.codes.read_options import Format, ReadOptions

_PEG_WITH_GENERATOR = 5
# A narrower table of shifts may well start with 0, 1, 2, ..., and so may an array code.
_NUMBERED_FROM = 8


class Sizes(NamedTuple):
    head: list[Line]
    body: list[Line]
    shape: tuple[int, int]
    """In either order."""
    follow: list[int]
    """The further numbers of PEG, or the count of entries."""


def split_sizes(rows: list[Line], options: ReadOptions) -> Sizes | None:
    """The sizes on the first line, or one a line as PEG writes them, if that is what they are."""
    lead = next((at for at, row in enumerate(rows) if len(row.words) > 1), 0)
    count = lead if 2 <= lead <= _PEG_WITH_GENERATOR else 1
    head, body = rows[:count], rows[count:]
    numbers = [number for row in naturals(head) or () for number in row]
    if options.header is False or not body or len(numbers) < 2 or 0 in numbers[:2]:
        return None
    if count == _PEG_WITH_GENERATOR and len(body) == numbers[2] + numbers[3] > numbers[3]:
        n, _, m, generator_rows, widest = numbers
        return Sizes(head + body[:generator_rows], body[generator_rows:], (n, m), [widest])
    sizes = Sizes(head, body, (numbers[0], numbers[1]), numbers[2:])
    if not (options.header or count > 1 or _are_sizes(sizes, options)):
        return None
    with head[0].blamed():
        check_size(n=max(sizes.shape), m=min(sizes.shape))
    return sizes


def _are_sizes(sizes: Sizes, options: ReadOptions) -> bool:
    """Sizes that do not quite fit count too, so that a file which has lost lines is refused."""
    head, body, shape, follow = sizes
    if are_pairs(body) and options.format in (None, Format.PAIRS):
        return _heads_pairs(sizes)
    is_short = not follow and width_of(body[0]) > 2
    if is_dense(body) or not (lists := naturals(body)):
        return is_short
    has_rows, top = len(body) in shape, max(map(max, lists))
    has_columns = top in shape or top + 1 in shape
    is_unsorted = not _ascends([*shape, *follow]) and all(map(_ascends, lists))
    if is_short:
        is_a_check = min(shape) <= len(body) and are_lists(head + body, ReadOptions())
        return has_rows or is_unsorted or not is_a_check
    has_width = follow[:1] == [max(map(len, lists))]
    signs = has_rows + has_columns + has_width + is_unsorted
    is_header = signs > 1 and (has_columns or is_unsorted)
    return is_header and are_lists(body, ReadOptions(index_base=1))


def _ascends(row: list[int]) -> bool:
    """But for padding."""
    return all(a < b for a, b in pairwise(number for number in row if number))


def _heads_pairs(sizes: Sizes) -> bool:
    (line,), body, shape, follow = sizes
    if follow or len(body[0].words) > 2:
        return len(line.words) != len(body[0].words) or follow[0] > 1
    pairs = [tuple(row) for row in naturals(body) or ()]
    if _are_sorted([shape, *pairs]):
        return False
    tops = sorted(map(max, zip(*pairs, strict=True)))
    holds_all = min(shape) >= tops[0] and max(shape) >= tops[1]
    stands_out = _are_sorted(pairs)
    if holds_all and (stands_out or shape in pairs or len(pairs) in shape or min(shape) > tops[0]):
        return True
    if holds_all or stands_out:
        raise _two_readings(line, "the sizes of H", "one of its ones")
    return False


def _are_sorted(pairs: list[tuple[int, ...]]) -> bool:
    """By rows or by columns, up or down."""
    turned = [pair[::-1] for pair in pairs]
    return any(sorted(each) in (each, each[::-1]) for each in (pairs, turned))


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
    width, counts = len(head.words), is_numbered(head) or is_numbered(head, 1)
    if any(head.words == sorted(map(str, range(at, at + width))) for at in (0, 1)):
        require_columns_in_order(head, width)  # as text, 10 comes before 2
    if options.header is not None or not counts:
        return bool(options.header and counts)
    if is_dense(body):
        return width_of(body[0]) == width > 2
    if not (is_numbered(head) and is_even(body)):
        return False
    if len(body[0].words) != width:
        return _has_index(head, body)
    if not re.search(r"[,;\t]", head.text):  # no data frame is saved with blanks
        return False
    if are_pairs(body):
        pairs = naturals(body) or []
        is_no_row = width > 2 or [0, 1] in pairs or all(map(all, pairs))
    elif are_lists(rows, options) and options.format != Format.SHIFTS:
        is_padded = any(row.words[-1] == "0" and _ascends(row.integers()) for row in body)
        is_no_row = is_padded and all(row.words[0] != "0" for row in body)
    elif options.lifting_size:
        is_no_row = width > options.lifting_size or (width >= _NUMBERED_FROM and not naturals(body))
    else:
        return False
    if not is_no_row:
        raise _two_readings(head, "the numbers of the columns", "the first row")
    return True


def _has_index(names: Line, rows: list[Line]) -> bool:
    """A first column that counts the rows, under no name or under one unlike the others."""
    labels, width = [row.words[0] for row in rows], len(rows[0].words)
    if len(rows) < 2 or not is_numbered(replace(names, text=" ".join(labels)), labels[0] == "1"):
        return False
    stems = [name.rstrip("0123456789") for name in names.words]
    others = stems if len(stems) == width - 1 else stems[1:] * (len(stems) == width)
    are_alike = len(others) > 1 and len(set(others)) == 1
    return are_alike and (len(others) == len(stems) or stems[0] != others[0])


def without_counts(rows: list[Line], options: ReadOptions) -> list[Line] | None:
    """The rows, if each starts with the number of the indices that follow it, but for padding."""
    if len(rows) < 2 or options.format in (Format.SHIFTS, Format.QC, Format.NR, Format.PAIRS):
        return None
    counted = []
    for row in rows:
        count, *rest = (naturals([row]) or [[0]])[0]
        if count < 2 or len(set(rest[:count])) < count or any(rest[count:]):
            return None
        counted.append(replace(row, text=" ".join(map(str, rest[:count]))))
    return counted if not options.lifting_size or are_lists(counted, options) else None


def _two_readings(line: Line, as_header: str, as_data: str) -> InputError:
    return line.error(f"this line may be {as_header} (--header) or {as_data} (--no-header)")
