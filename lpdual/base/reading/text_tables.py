"""Splits a plain text file into tables of numbers, and says what all its other lines are.

A table is a variable as Octave saves it, or the lines of numbers under a title or a name. Two are
never joined. It streams, so a reader of LLRs keeps only a line at a time. Tables in brackets are
the matter of `source/`.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from lpdual.base.reading.tables import MAX_TABLES, Table
from lpdual.base.reading.text_files import NUMBER, Line, is_title, quoted

_OCTAVE = re.compile(r"[#%] (name|type|rows|columns|nnz|ndims): (.*?)[\s,;]*$")
_OCTAVE_NUMBERS = re.compile(r"(global )?(float |u?int\d+ |sparse )?(bool|(bool )?matrix|scalar)")
_OCTAVE_OTHERS = re.compile(
    r".*(string|(complex|diagonal|permutation) (matrix|scalar)|cell|struct|range|handle|object)"
)
_ASSIGNMENT = re.compile(r"(?:[\w:*&<>]+\s+){0,6}(?P<name>[A-Za-z_][\w.]*)\s*=\s*")
_CHANGE = re.compile(
    r"([\w.]{1,64})(?:[(\[].{0,80}?|\s*[-+*%]?)=(?!\s*(?:sparse|full|logical)\(\1\))"
)
_ROW_LABEL = re.compile(r"\d{1,7}:\s")
_DECIMAL_COMMAS = re.compile(r"(?:-?\d+,0+ *[;\t] *)+-?\d+,0+;?")
_NUMBERED_NAME = re.compile(r"(.{0,60}?)(\d{1,9})(\D{0,60})")
MOST_NOTES = 100


class Document:
    """`is_header` marks a line, or a comment, under which even lines of words are rows."""

    def __init__(
        self, path: Path, lines: Iterable[Line], is_header: Callable[[Line], bool] | None = None
    ) -> None:
        self.path, self._lines, self._is_header = path, lines, is_header
        self.tables: list[Table] = []
        self.skipped: list[tuple[int, str]] = []
        """The first lines that hold no data, and what each is."""
        self._table: Table | None = None
        self._title: Line | None = None
        self._heading: Line | None = None
        self._octave_name: Line | None = None
        self._rest, self._in_octave = "", False
        self._in_rows = self._under_header = self._awaits_shape = self._has_index = False

    def whole(self) -> list[Table]:
        """The tables that hold numbers, with their rows."""
        for table, row in self.rows():
            table.rows.append(row)
            if len(self.tables) > MAX_TABLES:
                raise row.error(f"more than the limit of {MAX_TABLES} tables")
        return self.numeric_tables()

    def numeric_tables(self) -> list[Table]:
        return [table for table in self.tables if table.row_count]

    def rows(self) -> Iterator[tuple[Table, Line]]:
        for line in self._lines:
            for row in self._statements(line):
                table = self._table
                assert table is not None
                if not row.has_words:
                    raise row.error("this row has no values")
                if "," in row.text and _DECIMAL_COMMAS.fullmatch(row.text):
                    row = replace(row, text=re.sub(",0+", "", row.text))
                table.check(row)
                yield table, row
        self._close()
        self._require_no_lost_row()

    def _statements(self, line: Line) -> Iterator[Line]:
        yield from self._take(line)
        for _ in range(MAX_TABLES):
            if not (rest := self._rest):
                return
            self._rest = ""
            yield from self._take(replace(line, text=rest))
        raise line.error(f"more than the limit of {MAX_TABLES} tables")

    def _take(self, line: Line) -> Iterator[Line]:
        if self._is_header and self._is_header(named := _uncommented(line)):
            self._words(named, "column names")
            self._under_header = True
        elif not line.has_words and not line.text.startswith(("[", "{")):
            self._comment(line)
        elif self._under_header:
            yield self._row(line)
        elif self._table and not self._table.is_numeric:
            self._skip(line, f"part of {self._table.name}, which is no table of numbers")
        elif self._table and self._awaits_shape:
            self._table.shape, self._awaits_shape = _shape(line, line.integers()), False
        elif "=" in line.text[:200] and (found := _ASSIGNMENT.match(line.text)):
            yield from self._assignment(line, found)
        elif is_title(line) or (not self._in_rows and _numbers_columns(line)):
            self._words(line, "title")
        else:
            yield self._row(line)

    def _comment(self, line: Line) -> None:
        found, table = _OCTAVE.match(line.comment), self._table
        named, self._octave_name = self._octave_name, None
        kind = found[2] if named and found and found[1] == "type" else ""
        if found and found[1] == "name":
            self._octave_name = replace(line, text=found[2])
        elif named and (_OCTAVE_NUMBERS.fullmatch(kind) or _OCTAVE_OTHERS.fullmatch(kind)):
            self._open(named, named.text).is_numeric = not _OCTAVE_OTHERS.fullmatch(kind)
            self._in_octave = True
        elif not (found and table and self._in_octave) or table.row_count or found[1] == "type":
            self._skip(line, "comment" if line.comment else "empty")
            if line.comment and not self._title:
                self._heading = _uncommented(line)
        elif found[1] == "ndims":
            self._awaits_shape = table.is_flat = table.by_column = table.is_numeric
        elif found[1] == "nnz":
            table.entries = line.integer(found[2])
        elif table.is_numeric:
            table.shape = _shape(line, [*table.shape, line.integer(found[2])])

    def _assignment(self, line: Line, found: re.Match[str]) -> Iterator[Line]:
        value = line.text[found.end() :]
        scalar, _, rest = value.partition(";")
        if value and not NUMBER.fullmatch(scalar.strip()):
            if is_title(line) or not re.match(r"[^\[{]*\d[\s,]+-?\d", value):
                self._words(line, "title")
            else:
                yield self._row(line)
            return
        self._open(line, found["name"])
        if value:
            yield replace(line, text=scalar.strip())
            self._close()
            self._rest = rest.strip()

    def _row(self, line: Line) -> Line:
        if self._table is None:
            table = self._open(line, None)
            self._has_index = not self._under_header and _has_unnamed_index(table.title, line)
        self._in_rows = True
        if self._has_index:
            return replace(line, text=re.sub(r"^[^,;]*[,;]", "", line.text))
        label = _ROW_LABEL.match(line.text)
        return replace(line, text=line.text[label.end() :].strip()) if label else line

    def _words(self, line: Line, what: str) -> None:
        changed = _CHANGE.match(line.text)
        if changed and any(table.name == changed[1] for table in self.numeric_tables()):
            raise line.error(f"this changes {changed[1]}, and is not evaluated")
        if self._table is None or self._table.row_count:
            self._close()
        self._title = self._heading = line
        self._skip(line, what)

    def _open(self, line: Line, name: str | None) -> Table:
        self._close()
        self._table, self._title = Table(line, name, self._title, is_delimited=bool(name)), None
        self._table.heading, self._heading = self._heading, None
        if len(self.tables) <= MAX_TABLES:  # a stream may have no end of them
            self.tables.append(self._table)
        return self._table

    def _close(self) -> None:
        if self._table:
            self._table.check_end()
        self._table = None
        self._in_rows = self._awaits_shape = self._has_index = self._in_octave = False

    def _skip(self, line: Line, what: str) -> None:
        if len(self.skipped) < MOST_NOTES:
            self.skipped.append((line.number, what))

    def _require_no_lost_row(self) -> None:
        """Words at the very end may be a remark, but not if they could be a spoilt row."""
        title, tables = self._title, self.numeric_tables()
        if title and tables and (last := tables[-1].last) and title.number > last.number:
            is_alike = len(title.words) == len(last.words) or re.search(r"\d", title.text)
            if is_alike and tables[-1].name is None:
                raise title.error(f"expected numbers, found {quoted(title.words[0])}")


def _uncommented(line: Line) -> Line:
    return line if line.has_words else replace(line, text=line.comment.lstrip("#%/ \t"))


def _shape(line: Line, sizes: list[int]) -> tuple[int, ...]:
    if len(sizes) > 2 or min(sizes, default=0) < 0:
        raise line.error(f"a table has two dimensions, not the shape {tuple(sizes[:8])}")
    return tuple(sizes)


def is_numbered(line: Line, first: int = 0) -> bool:
    """Whether it counts from `first`, as the column names of a data frame do."""
    counts = (word == str(number) for number, word in enumerate(line.words, first))
    return line.has_words and all(counts)


def column_numbers(names: Line) -> dict[str, list[int]]:
    """For each family of names such as llr0, llr1, ..., its numbers in the order of the columns."""
    families: dict[str, list[int]] = {}
    for name in re.split(r"[,;\t]" if re.search(r"[,;\t]", names.text) else " ", names.text):
        if found := _NUMBERED_NAME.fullmatch(name.strip(" \"'")):
            families.setdefault(f"{found[1]}{{}}{found[3]}", []).append(int(found[2]))
    return families


def require_columns_in_order(names: Line | None, width: int) -> None:
    """Sorting them as text puts llr10 before llr2. The names or the places may then be meant."""
    families = column_numbers(names) if names else {}
    if names is None or sum(map(len, families.values())) < width:
        return
    for family, numbers in families.items():
        for pair in (pair for pair in pairwise(numbers) if pair[0] > pair[1]):
            first, second = (quoted(family.replace("{}", str(number))) for number in pair)
            raise names.error(
                f"the numbered columns are out of order: {second} follows {first}. Sort them by "
                "their numbers, or delete this line to take them as they stand"
            )


def _numbers_columns(line: Line) -> bool:
    """After the empty name of an index. A spreadsheet may have made them 0.0, 1.0, ..."""
    return re.match(r'("")?[,;]"?0', line.text) is not None and all(
        NUMBER.fullmatch(word) and float(word) == at for at, word in enumerate(line.words)
    )


def _has_unnamed_index(title: Line | None, row: Line) -> bool:
    """A data frame leaves the name of its index empty."""
    if title is None or not (found := re.match(r'(?:"")?([,;])', title.text)):
        return False
    names = title.text.split(found[1])
    return len(names) == row.text.count(found[1]) + 1 and all(names[1:])
