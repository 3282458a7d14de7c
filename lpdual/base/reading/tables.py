"""A table of numbers in a text file, and the choice among several."""

from dataclasses import dataclass, field
from pathlib import Path

from lpdual.base.errors import InputError
from lpdual.base.reading.text_files import Line, quoted

MAX_TABLES = 1000
TOO_MANY_TABLES = f"more than the limit of {MAX_TABLES} tables"


@dataclass(eq=False)
class Table:
    start: Line
    name: str | None = None
    title: Line | None = None
    """The last line of words above it, which may name its columns."""
    heading: Line | None = None
    """The same, but it may also be a comment, as NumPy writes the names."""
    shape: tuple[int, ...] = ()
    """As the file states it."""
    entries: int | None = None
    """As Octave states them for a sparse matrix, whose rows are then `row column value`."""
    is_flat: bool = False
    """Whether the ends of its lines mean nothing, as in a C array without inner braces."""
    by_column: bool = False
    is_delimited: bool = False
    """Whether a name or a bracket marks its ends, and not just a title."""
    is_numeric: bool = True
    row_count: int = 0
    value_count: int = 0
    last: Line | None = None
    rows: list[Line] = field(default_factory=list)
    """Only `Document.whole` keeps them."""
    constants: dict[str, int] = field(default_factory=dict)
    """Those that its file assigns."""
    fault: InputError | None = None
    """Why it cannot be read. That matters only if it is chosen."""

    @property
    def is_scalar(self) -> bool:
        return self.name is not None and self.value_count == 1 and not self.fault

    @property
    def line_numbers(self) -> range:
        return range(self.start.number, (self.last or self.start).number + 1)

    @property
    def place(self) -> str:
        return f"lines {self.start.number} to {self.line_numbers[-1]}"

    def check(self, row: Line) -> None:
        """Holds its next row against the stated shape."""
        self.row_count, self.last = self.row_count + 1, row
        if self.name is None:
            return
        width = row.count_words()
        self.value_count += width
        is_grid = len(self.shape) == 2 and self.entries is None and not self.is_flat
        # C fills a short row with zeros, but the reader cannot know that they are meant.
        if is_grid and self.shape[1] not in (0, width):
            raise row.error(
                f"{self.name} is stated to have {self.shape[1]} columns, and this row has {width}"
            )

    def check_end(self) -> None:
        stated, found, what = self.entries, self.row_count, "entries"
        if stated is None and self.shape and all(self.shape):
            stated, what = self.shape[0], "rows"
            if self.is_flat or len(self.shape) == 1:
                stated, found, what = stated * (*self.shape, 1)[1], self.value_count, "values"
        if self.is_numeric and stated not in (None, found):
            raise (self.last or self.start).error(
                f"{self.name} is stated to have {stated} {what}, and ends here after {found}"
            )


def choose_table(path: Path, tables: list[Table], name: str | None, usual: str, flag: str) -> Table:
    """The one of that name or number from 1, or the only one that is no scalar, or the `usual`."""
    if not tables:
        raise InputError(f"{path}, line 1: the file holds no data")
    arrays = [table for table in tables if not table.is_scalar] or tables
    chosen = arrays
    if name is not None and (len(tables) > 1 or tables[0].name):
        chosen = [table for table in tables if table.name == name]
        chosen = chosen or [table for at, table in enumerate(arrays, 1) if str(at) == name]
    elif len(arrays) > 1 and all(table.name for table in arrays):  # else they may be its pages
        chosen = [table for table in arrays if (table.name or "").lower() == usual]
    if len(chosen) == 1:
        if chosen[0].fault:
            raise chosen[0].fault
        return chosen[0]
    names = [table.name for table in arrays]
    held = [
        f"{quoted(table.name) if table.name and names.count(table.name) == 1 else at} "
        f"({table.place})"
        for at, table in enumerate(arrays[:12], 1)
    ]
    raise InputError(
        f"{path}: its tables are {', '.join(held)}{', ...' * (len(arrays) > len(held))}; "
        f"name one with {flag}"
    )
