"""Files of LLRs: text, one frame a line."""

import math
import re
from pathlib import Path

import numpy as np

from lpdual.arrays import Reals
from lpdual.errors import InputError
from lpdual.text_files import Line, data_lines, quoted

_NUMBER = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf(inity)?|nan)", re.I)
_EMPTY_CELL = re.compile(r'(^|[,;]) *("")? *[,;]')


def read_llrs(path: str | Path, n: int, *, integers: range | None = None) -> Reals:
    """One frame of `n` values a row. With `integers`, each must be one of them."""
    frames: list[Reals] = []
    for line in data_lines(Path(path)):
        cells = _cells(line)
        if not frames and len(cells) == n and all(_is_heading(cell) for cell in cells):
            continue
        frame = [_value(line, column, cell, integers) for column, cell in enumerate(cells, 1)]
        if len(frame) != n:
            raise line.error(f"a frame of this code has {n} values, but this line has {len(frame)}")
        frames.append(np.array(frame))
    if not frames:
        raise InputError(f"{path}, line 1: the file holds no frame")
    return np.array(frames)


def _cells(line: Line) -> list[str]:
    """Commas separate values, unless something else does: then they are decimal commas."""
    if _EMPTY_CELL.search(line.text.rstrip(",; \t")):
        raise line.error("a cell is empty")
    coarse = re.findall(r'[^\s;"]+', line.text.replace('","', " "))
    if len(coarse) > 1 and not any(
        c.startswith(",") or c.endswith(",") or "." in c for c in coarse
    ):
        return [cell.replace(",", ".") for cell in coarse]
    return line.words()


def _is_heading(cell: str) -> bool:
    return cell[0].isalpha() and not _NUMBER.fullmatch(cell)


def _value(line: Line, column: int, cell: str, integers: range | None) -> float:
    value = float(cell) if _NUMBER.fullmatch(cell) else math.nan
    if math.isnan(value):
        cause = "NaN is no LLR" if _NUMBER.fullmatch(cell) else f"{quoted(cell)} is not a number"
    elif integers and not (value.is_integer() and int(value) in integers):
        cause = f"{quoted(cell)} is not an integer from {integers[0]} to {integers[-1]}"
    else:
        return value
    raise line.error(f"column {column}: {cause}")
