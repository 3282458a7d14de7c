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
from lpdual.codes.formats.plain import dense_row
from lpdual.llrs.binary import array_frames, either, only_length
from lpdual.llrs.values import first_fault

BITS = range(2)
"""The `integers` of messages. Their errors offer none of the options that only LLRs have."""
_EMPTY_CELL = re.compile(r'(^|[,;]) *("")? *[,;]')
_PLAIN = re.compile(r"[-+.,0-9eE\s]*")
_LONE_NUMBER = re.compile(r"-?[0-9]++(?:\.[0-9]*+)?(?:e[-+]?[0-9]++)?")
"""A line of a file with one value a line, which is worth a short cut."""
_ACCOUNTING = re.compile(r"\(([0-9.]+)\)|([0-9.]+)-")
_ZERO = re.compile(r"0\.0*(e\+?0+)?", re.I)
_HEX = re.compile(r"[0-9a-fA-F]+")
# Shorter frames can be 0, 1, 2, ... by chance.
_NUMBERED_FROM = 8
_MOST_VALUES_READ_WHOLE = 1 << 25
_Parsed = Iterator[tuple[Line, Reals]]


def text_frames(
    rows: Iterator[tuple[Table, Line]],
    lengths: Sequence[int],
    integers: range | None,
    header: bool | None,
    is_file: bool,
) -> Iterator[Reals]:
    """A file, unlike a pipe, can be looked through before its first frame is given."""
    for table, first in islice(rows, 1):
        if integers == BITS and (bits := dense_row(first)):  # they may run together
            first = replace(first, text=" ".join(bits))
        if header is None:
            header = table.name is None and _is_header(first, lengths, is_file and not table.rows)
        if len(first.words) in lengths:  # otherwise a column is a frame, and their order is free
            require_columns_in_order(first if header else table.heading, len(first.words))
        lines = chain([] if header else [first], (line for _, line in rows))
        parsed = ((line, _values(line, integers)) for line in lines)
        if table.is_flat and len(table.shape) == 2 and all(table.shape):
            yield from array_frames(first.path, _shaped(table, parsed), lengths)
        else:
            yield from _frames(parsed, lengths, is_flat=table.is_flat)


def _is_header(line: Line, lengths: Sequence[int], can_count_lines: bool) -> bool:
    """Whether a first line of numbers only numbers the columns, as a data frame does."""
    width = len(line.words)
    is_long_count = width >= _NUMBERED_FROM and any(
        {*line.words} == {*map(str, range(first, first + width))} for first in (0, 1)
    )
    may_be_header = is_long_count or is_numbered(line) or _ZERO.fullmatch(line.text)
    if may_be_header and can_count_lines and width not in lengths:
        count = sum(table.row_count for table in _survey(line.path))
        return any(count % length == 1 for length in lengths)  # a line too many for whole frames
    return is_long_count


def _shaped(table: Table, parsed: _Parsed) -> Reals:
    """A table that states its shape, whatever its lines are."""
    if math.prod(table.shape) > _MOST_VALUES_READ_WHOLE:
        raise table.start.error(f"more than the limit of {_MOST_VALUES_READ_WHOLE} values")
    runs = np.array([*_from_stream(parsed, table.shape[0 if table.by_column else 1])])
    return runs.T if table.by_column else runs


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
        if table.start is start or table.start == start:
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


def _frames(parsed: _Parsed, lengths: Sequence[int], *, is_flat: bool) -> Iterator[Reals]:
    for first, values in islice(parsed, 1):
        parsed, width = chain([(first, values)], parsed), len(values)
        if width in lengths:
            count = 0
            for _, frame in _as_wide(parsed, width, "a frame of this code has"):
                count += 1
                yield frame
            only_length(first.path, [length for length in lengths if length in (width, count)])
        elif is_flat:
            yield from _from_stream(parsed, only_length(first.path, lengths))
        elif width == 1:
            yield from _from_stream(_as_wide(parsed, 1), only_length(first.path, lengths))
        else:
            kept = list(islice(parsed, min(max(lengths), _MOST_VALUES_READ_WHOLE // width) + 1))
            if len(kept) not in lengths or len(kept) * width > _MOST_VALUES_READ_WHOLE:
                raise first.wrong_length(
                    f"a frame of this code has {either(lengths)} values, but this line has {width}"
                )
            yield from np.array([row for _, row in _as_wide(iter(kept), width)]).T


def _as_wide(parsed: _Parsed, width: int, rule: str = "the lines before have") -> _Parsed:
    for line, values in parsed:
        if len(values) != width:
            raise line.wrong_length(f"{rule} {width} values, but this line has {len(values)}")
        yield line, values


def _from_stream(parsed: _Parsed, length: int) -> Iterator[Reals]:
    waiting: list[float] = []
    for line, values in parsed:  # noqa: B007
        waiting += values.tolist()
        while len(waiting) >= length:
            yield np.array(waiting[:length])
            del waiting[:length]
    if waiting:
        hint = ". If its first line is a column's name, delete it" * (len(waiting) == 1)
        raise line.error(f"the file ends {len(waiting)} values into a frame of {length}{hint}")


def hex_frames(lines: Iterable[Line], lengths: Sequence[int], width: int) -> Iterator[Reals]:
    """The words of `$readmemh`, as they stand. An address must be that of the next word."""
    return _frames(_hex_words(lines, width), lengths, is_flat=True)


def _hex_words(lines: Iterable[Line], width: int) -> _Parsed:
    count = 0
    for line in lines:
        numbers: list[int] = []
        for word in line.words:
            if not re.fullmatch(r"(@|0x)?[0-9a-f][0-9a-f_]{0,31}", word, re.I):
                raise line.error(f"{quoted(word)} is no hexadecimal word")
            number = int(word.lstrip("@").replace("_", ""), 16)
            if word[0] != "@":
                if number >> width:
                    raise line.error(f"{quoted(word)} has more than {width} bits; give --llr-width")
                numbers.append(number)
            elif number != count + len(numbers):
                raise line.error(f"the address {word} skips words, or goes back")
        count += len(numbers)
        if numbers:
            yield line, np.array(numbers, dtype=np.float64)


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
    if not integers and _LONE_NUMBER.fullmatch(line.text):
        return np.array([float(line.text)])
    if integers == BITS and (bits := dense_row(line)):
        return (np.frombuffer(bits.encode(), np.uint8) - ord("0")).astype(np.float64)
    cells, values = _cells(line), None
    if _PLAIN.fullmatch(line.text):
        with suppress(ValueError):
            values = np.array(cells, dtype=np.float64)
            if not integers:  # plain digits make no NaN
                return values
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
