"""LLRs as text: one frame a line or a column, or one value a line."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.base.reading.source.tables import all_tables
from lpdual.base.reading.tables import Table, choose_table
from lpdual.base.reading.text_files import NUMBER, Line, quoted, text_lines
from lpdual.base.reading.text_tables import Document, is_numbered, require_columns_in_order
from lpdual.llrs.binary import USUAL_LENGTHS, usual_first
from lpdual.llrs.values import first_fault

BITS = range(2)
"""The `integers` of messages. Their errors offer none of the options that only LLRs have."""
_EMPTY_CELL = re.compile(r'(^|[,;]) *("")? *[,;]')
_PLAIN = re.compile(r"[-+.,0-9eE\s]*")
_ACCOUNTING = re.compile(r"\(([0-9.]+)\)|([0-9.]+)-")
_ZERO = re.compile(r"0\.0*(e\+?0+)?", re.I)
_HEX = re.compile(r"[0-9a-fA-F]+")
# Shorter frames can be 0, 1, 2, ... by chance.
_NUMBERED_FROM = 8
_MOST_VALUES_BY_COLUMN = 1 << 25


def text_frames(
    path: Path,
    rows: Iterator[tuple[Table, Line]],
    lengths: Sequence[int],
    integers: range | None,
    *,
    header: bool | None = None,
    is_file: bool = False,
) -> Iterator[Reals]:
    """A file, unlike a pipe, can be looked through before its first frame is given."""
    if (first := next(rows, None)) is None:
        return
    table, line = first
    is_file = is_file and not table.rows  # otherwise it has been read whole
    sizes = [*table.shape, len(line.words)]
    sizes += [table.row_count] * bool(table.rows)
    if is_file and len(line.words) in lengths[USUAL_LENGTHS:]:
        sizes += [each.row_count for each in _survey(path)]
    lengths = usual_first(path, lengths, sizes)
    if len(line.words) in lengths:  # otherwise a column is a frame, and their order is free
        has_numbers = header is None and table.name is None and _are_column_numbers(line)
        require_columns_in_order(line if header or has_numbers else table.heading, len(line.words))
    counts = is_numbered(line) or (is_numbered(line, 1) and len(line.words) >= _NUMBERED_FROM)
    if header is None and table.name is None and (counts or _ZERO.fullmatch(line.text)):
        width = len(line.words)
        header = width >= _NUMBERED_FROM
        if is_file and width not in lengths:  # one line too many for whole frames
            count = sum(each.row_count for each in _survey(path)) - 1
            header = any(count % n == 0 != (count + 1) % n for n in lengths)
    lines = chain([line] * (not header), (line for _, line in rows))
    # A frame's values lie apart if it runs across the order in which the table is written.
    shape = table.shape[::-1] if table.by_column else table.shape
    by_row = table.shape[-1:] and table.shape[-1] in lengths
    is_across = (
        len(shape) == 2 and all(shape) and shape[0] in lengths and bool(by_row) == table.by_column
    )
    if table.is_flat and is_across and math.prod(shape) <= _MOST_VALUES_BY_COLUMN:
        yield from np.concatenate([_values(each, integers) for each in lines]).reshape(shape).T
    elif table.is_flat and is_across:
        raise line.error(f"more than the limit of {_MOST_VALUES_BY_COLUMN} values in columns")
    else:
        yield from _frames(lines, lengths, integers, is_flat=table.is_flat)


def _are_column_numbers(line: Line) -> bool:
    """In any order."""
    width, words = len(line.words), set(line.words)
    counts = ({*map(str, range(first, first + width))} for first in (0, 1))
    return width >= _NUMBERED_FROM and words in counts


def _survey(path: Path) -> list[Table]:
    document = Document(path, text_lines(path))
    for _ in document.rows():
        pass
    return document.numeric_tables()


def source_rows(
    path: Path, content: bytes, variable: str | None, usual: str
) -> Iterator[tuple[Table, Line]]:
    """Of a text with brackets. Frames in brackets of their own may follow each other."""
    tables, _ = all_tables(path, content)
    if variable or any(table.name or table.title or table.fault for table in tables):
        tables = [choose_table(path, tables, variable, usual, f"--{usual}-variable")]
    return ((table, row) for table in tables for row in table.rows)


def plain_rows(
    path: Path, lines: Iterable[Line], variable: str | None, usual: str, is_file: bool
) -> Iterator[tuple[Table, Line]]:
    document, start = Document(path, lines), None
    for table, row in document.rows():
        if start is None and is_file and (table.name or variable):
            start = choose_table(path, _survey(path), variable, usual, f"--{usual}-variable").start
        elif start is None and (variable is None or table.name in (None, variable)):
            start = table.start
        if start and table.start == start:
            yield table, row
        elif start and not (is_file and (table.name or variable)) and variable is None:
            raise _second_table(table, row, usual)


def _second_table(table: Table, row: Line, usual: str) -> Exception:
    words = table.title if table.title and not table.name else row
    hint = _hex_hint(words.words[0]) * (usual == "llr")
    return words.error(
        f"{quoted(table.name or words.words[0])} is not a number, or starts a second table; "
        f"--{usual}-variable takes one by its name or its number from 1{hint}"
    )


def _hex_hint(word: str) -> str:
    return "; for hexadecimal words give --llr-format hex" * bool(_HEX.fullmatch(word.lstrip("@")))


def _frames(
    lines: Iterator[Line], lengths: Sequence[int], integers: range | None, *, is_flat: bool
) -> Iterator[Reals]:
    if (first := next(lines, None)) is None:
        return
    width = len(_values(first, integers))
    lines = chain([first], lines)
    if width in lengths:
        for line in lines:
            yield _as_wide(line, integers, width, "a frame of this code has")
    elif width == 1 or is_flat:
        yield from _from_stream(lines, lengths, integers, is_flat=is_flat)
    else:
        most = min(max(lengths), _MOST_VALUES_BY_COLUMN // width)
        kept = list(islice(lines, most + 1))
        if len(kept) not in lengths or len(kept) > most:
            expected = " or ".join(map(str, lengths))
            hint = "; if they are I/Q samples, keep only the LLRs" * any(
                width == 2 * n and integers != BITS for n in lengths
            )
            raise first.wrong_length(
                f"a frame of this code has {expected} values, but this line has {width}{hint}"
            )
        yield from np.array([_as_wide(x, integers, width, "the lines before have") for x in kept]).T


def _as_wide(line: Line, integers: range | None, width: int, rule: str) -> Reals:
    if len(values := _values(line, integers)) != width:
        raise line.wrong_length(f"{rule} {width} values, but this line has {len(values)}")
    return values


def _from_stream(
    lines: Iterator[Line], lengths: Sequence[int], integers: range | None, *, is_flat: bool
) -> Iterator[Reals]:
    waiting: list[float] = []
    for line in lines:
        if len(lengths) > 1:
            listed = " or ".join(map(str, lengths))
            raise line.error(f"one value a line; give --frame-length {listed}")
        values = (
            _values(line, integers)
            if is_flat
            else _as_wide(line, integers, 1, "the lines before have")
        )
        waiting += values.tolist()
        while len(waiting) >= lengths[0]:
            yield np.array(waiting[: lengths[0]])
            del waiting[: lengths[0]]
    if waiting:
        way_on = "delete it" if integers == BITS else "give --llr-header"
        hint = f". If its first line is a column's name, {way_on}" * (len(waiting) == 1)
        raise line.error(f"the file ends {len(waiting)} values into a frame of {lengths[0]}{hint}")


def hex_frames(lines: Iterable[Line], lengths: Sequence[int], width: int) -> Iterator[Reals]:
    """The words of `$readmemh`, as they stand. An address must be that of the next word."""

    def as_decimal() -> Iterator[Line]:
        count = 0
        for line in (line for line in lines if line.words):
            numbers = []
            for word in line.words:
                if not re.fullmatch(r"(@|0x)?[0-9a-f][0-9a-f_]{0,31}", word, re.I):
                    raise line.error(f"{quoted(word)} is no hexadecimal word")
                number = int(word.lstrip("@").replace("_", ""), 16)
                if word[0] == "@" and number != count:
                    raise line.error(f"the address {word} skips words, or goes back")
                if word[0] != "@":
                    if number >> width:
                        raise line.error(
                            f"{quoted(word)} has more than {width} bits; give --llr-width"
                        )
                    numbers.append(number)
                    count += 1
            if numbers:
                yield replace(line, text=" ".join(map(str, numbers)))

    return _frames(as_decimal(), lengths, None, is_flat=True)


def _cells(line: Line) -> list[str]:
    """Commas separate values, unless something else does: then they are decimal commas."""
    text = line.text.strip("[]")
    if "," not in text and ";" not in text:
        return line.words
    if _EMPTY_CELL.search(text.rstrip(",; \t")):
        raise line.error("a cell is empty")
    coarse = re.findall(r'[^\s;"]+', text.replace('","', " "))
    if len(coarse) > 1 and not any(c[0] == "," or c[-1] == "," or "." in c for c in coarse):
        return [cell.replace(",", ".") for cell in coarse]
    return line.words


def _values(line: Line, integers: range | None) -> Reals:
    cells, values = _cells(line), None
    if _PLAIN.fullmatch(line.text):
        with suppress(ValueError):
            values = np.array(cells, dtype=np.float64)
    if values is None:
        values = np.array([_value(line, at, cell, integers) for at, cell in enumerate(cells, 1)])
    if fault := first_fault(values, integers):
        raise line.error(f"column {fault[0] + 1}: {fault[1]}")
    return values


def _value(line: Line, column: int, cell: str, integers: range | None) -> float:
    if negative := _ACCOUNTING.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    if cell.lstrip("+-") == "∞":
        return -math.inf if cell[0] == "-" else math.inf
    if not NUMBER.fullmatch(cell):
        hint = _hex_hint(cell) * (integers != BITS)
        raise line.error(f"column {column}: {quoted(cell)} is not a number{hint}")
    return float(cell)
