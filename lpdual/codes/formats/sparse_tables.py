"""Two tables that hold one matrix between them, because one has only its columns."""

import re
from dataclasses import replace

from lpdual.base.reading.tables import Table
from lpdual.base.reading.text_files import Line
from lpdual.codes.limits import MAX_EDGES


def joined_with_columns(tables: list[Table]) -> list[Table]:
    """Beside the columns lie either the row of each one, or the shift of each circulant."""
    arrays = [table for table in tables if not table.is_scalar]
    if len(arrays) != 2 or any(table.fault or not table.name for table in arrays):
        return tables
    other, columns = sorted(arrays, key=lambda table: "col" in (table.name or "").lower())
    if "col" in (other.name or "").lower() or "col" not in (columns.name or "").lower():
        return tables
    join = _as_pairs if re.search("(?i)row", other.name or "") else _as_shifts
    if (rows := join(other, columns)) is None:
        return tables
    joined = replace(other, rows=rows, shape=(), is_flat=False)
    return [joined if table is other else table for table in tables if table is not columns]


def _as_pairs(rows: Table, columns: Table) -> list[Line] | None:
    are_runs = all(table.is_flat or len(table.rows) == 1 for table in (rows, columns))
    if not are_runs or rows.value_count != columns.value_count:
        return None
    firsts = ((line, word) for line in rows.rows for word in line.words)
    seconds = (word for line in columns.rows for word in line.words)
    return [replace(line, text=f"{a} {b}") for (line, a), b in zip(firsts, seconds, strict=True)]


def _as_shifts(shifts: Table, columns: Table) -> list[Line] | None:
    """A negative column or shift is padding. Columns count from 1 if none is 0."""
    widths = ([row.count_words() for row in table.rows] for table in (shifts, columns))
    if shifts.is_flat or columns.is_flat or next(widths) != next(widths):
        return None
    entries = [
        [each for each in zip(places.integers(), row.integers(), strict=True) if min(each) >= 0]
        for places, row in zip(columns.rows, shifts.rows, strict=True)
    ]
    used = {column for row in entries for column, _ in row} or {0}
    first, last = min(1, *used), max(used)
    if last * len(entries) > MAX_EDGES:
        raise columns.start.error(f"these columns make more than the limit of {MAX_EDGES} blocks")
    rows = []
    for line, places, row in zip(shifts.rows, columns.rows, entries, strict=True):
        if len(at := dict(row)) < len(row):
            raise places.error("a column is listed twice; write -1 for padding")
        rows.append(
            replace(line, text=" ".join(str(at.get(c, -1)) for c in range(first, last + 1)))
        )
    return rows
