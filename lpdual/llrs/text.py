"""LLRs as text: one frame a line, or one value a line."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.base.text_files import NUMBER, Line, is_title, quoted
from lpdual.llrs.values import first_fault

_EMPTY_CELL = re.compile(r'(^|[,;]) *("")? *[,;]')
_PLAIN = re.compile(r"[-+.,0-9eE\s]*")
_ACCOUNTING = re.compile(r"\(([0-9.]+)\)|([0-9.]+)-")
# Shorter frames can be 0, 1, 2, ... by chance.
_NUMBERED_FROM = 8


def text_frames(
    lines: Iterable[Line], lengths: Sequence[int], integers: range | None
) -> Iterator[Reals]:
    column: list[Reals] = []
    width = None
    for line in _without_headings(lines):
        values = _values(line, integers)
        width = width or len(values)
        if len(values) != width or (width not in lengths and width != 1):
            expected = " or ".join(map(str, lengths if len(values) == width else [width]))
            rule = "a frame of this code has" if width != 1 else "the lines before have"
            raise line.error(f"{rule} {expected} values, but this line has {len(values)}")
        if width in lengths:
            yield values
            continue
        if len(lengths) > 1:
            raise line.error(f"one value a line; give --frame-length {lengths[0]} or {lengths[1]}")
        column.append(values)
        if len(column) == lengths[0]:
            yield np.concatenate(column)
            column = []
    if column:
        raise line.error(f"the file ends {len(column)} values into a frame of {lengths[0]}")


def _without_headings(lines: Iterable[Line]) -> Iterator[Line]:
    """Drops titles and column names, and with an unnamed first column, the row numbers in it."""
    started = row_numbers = False
    for line in lines:
        if not started:
            words, unnamed = line.words, line.text.lstrip('"')[0] in ",;"
            numbered = words == [*map(str, range(len(words)))]
            if is_title(line) or (numbered and (unnamed or len(words) >= _NUMBERED_FROM)):
                row_numbers = unnamed
                continue
        started = True
        yield replace(line, text=re.sub(r"^[^,;]*[,;]", "", line.text)) if row_numbers else line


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
        values = np.array([_value(line, column, cell) for column, cell in enumerate(cells, 1)])
    if fault := first_fault(values, integers):
        raise line.error(f"column {fault[0] + 1}: {fault[1]}")
    return values


def _value(line: Line, column: int, cell: str) -> float:
    if negative := _ACCOUNTING.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    if cell.lstrip("+-") == "∞":
        return -math.inf if cell[0] == "-" else math.inf
    if not NUMBER.fullmatch(cell):
        raise line.error(f"column {column}: {quoted(cell)} is not a number")
    return float(cell)
