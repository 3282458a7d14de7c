"""The points of a curve in a table: CSV, AFF3CT's, or one that lpdual has printed."""

import csv
import math
import re
from pathlib import Path

from lpdual.base.errors import InputError
from lpdual.base.reading.text_files import Line, quoted, text_lines
from lpdual.base.reading.text_tables import Document

_SPELLINGS = {
    "ebn0_db": "ebn0 ebno",
    "p": "p ep",
    "fer": "fer frameerrorrate ferestimate bler blockerrorrate wer worderrorrate cer per",
    "frames": "frames fra",
    "frame_errors": "frameerrors fe",
    "fer_low": "ferlow",
    "fer_high": "ferhigh",
    "estimated": "estimated",
    "interval": "95interval",
}
"""Without case, marks and decibels. Of several in one table, the first here counts."""
_AXES, _ENDS = ("ebn0_db", "p"), ("fer_low", "fer_high")
_YES = "1", "1.0", "true", "yes"


def curve_rows(path: Path, content: bytes) -> list[dict[str, float]]:
    document = Document(path, text_lines(path, content), is_header=_names_a_curve)
    tables = document.whole()
    curves = [table for table in tables if table.title and _names_a_curve(table.title)]
    if not curves:
        headers = [number for number, what in document.skipped if what == "column names"]
        if headers:
            raise InputError(f"{path}, line {headers[0]}: no point follows the column names")
        if not (tables or document.skipped):
            raise InputError(f"{path}, line 1: the file holds no curve")
        number = (tables[0].title or tables[0].start).number if tables else document.skipped[0][0]
        raise InputError(
            f"{path}, line {number}: expected column names, with `fer` (or BLER) and either "
            "`ebn0_db` (Eb/N0) or `p`. An SNR or an Es/N0 alone does not give the Eb/N0"
        )
    for stray in (table for table in tables if table is not curves[0] and table.name is None):
        raise stray.start.error(
            f"a second table, beside that in {curves[0].place}; keep one a file"
        )
    header = curves[0].title
    assert header is not None
    columns = _columns(header)
    return [row for line in curves[0].rows if (row := _row(line, header, columns))]


def _cells(line: Line, header: Line) -> list[str]:
    if "|" in header.text:
        return [cell.strip() for cell in re.split(r"\|+", line.text)]
    separator = next((mark for mark in ",;\t" if mark in header.text), " ")
    text = re.sub(r" +[(\[]", "(", line.text) if separator == " " else line.text
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise line.error(str(error)) from error
    return [cell.strip() for cell in cells]


def _columns(header: Line) -> dict[str, int]:
    names = [re.sub(r"[\W_]", "", cell.lower()) for cell in _cells(header, header)]
    names = [re.sub(r"(in)?db$", "", name) for name in names]
    found = {}
    for field, spellings in _SPELLINGS.items():
        if name := next((each for each in spellings.split() if each in names), None):
            found[field] = names.index(name)
            if names.count(name) > 1 and "fer" in found:
                raise header.error(f"two columns are called {name}; keep one curve a file")
    return found | ({"is_floor": 0} if "ferestimate" in names else {})


def _names_a_curve(line: Line) -> bool:
    if not re.search("er", line.text, re.I) or len(line.text) > 1 << 16:
        return False
    columns = _columns(line)
    # A sentence about FER over Eb/N0 has other words between them.
    is_prose = not re.search(r"[|,;\t]", line.text) and re.search(
        r" (vs|versus|over|of|at)\b", line.text
    )
    return "fer" in columns and any(axis in columns for axis in _AXES) and not is_prose


def _row(line: Line, header: Line, columns: dict[str, int]) -> dict[str, float]:
    cells, width = _cells(line, header), len(_cells(header, header))
    if any(cells[width:]):
        raise line.error(f"{len(cells)} cells under {width} column names")
    named = {field: (cells + [""] * width)[at] for field, at in columns.items()}
    if is_floor := "is_floor" in named:
        if not named["fer"]:
            return {}
        named |= dict(zip(_ENDS, named.get("interval", "").split(".."), strict=False))
    is_estimate = is_floor or named.get("estimated", "").lower() in _YES
    needed = "fer", next(axis for axis in _AXES if axis in named)
    optional = _ENDS if is_estimate else (*_AXES, "frames", "frame_errors")
    row = {"estimated": float(is_estimate)}
    for name, cell in named.items():
        if name in needed or (cell and name in optional):
            try:
                row[name] = float(cell.replace(",", "."))
            except ValueError:
                row[name] = math.nan
            if not math.isfinite(row[name]):
                raise line.error(f"{name}: {quoted(cell)} is not a number")
    errors, frames = row.get("frame_errors", 0), row.get("frames", math.inf)
    if not (0 <= row["fer"] <= 1 and 0 <= errors <= frames):
        raise line.error("fer must be from 0 to 1, and frame_errors from 0 to frames")
    return row
