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

from lpdual.base.reading.tables import MAX_TABLES, TOO_MANY_TABLES, Table
from lpdual.base.reading.text_files import NUMBER, Line, is_title, quoted

_OCTAVE = re.compile(r"[#%] (name|type|rows|columns|nnz|ndims): (.*?)[\s,;]*$")
_OCTAVE_NUMBERS = re.compile(r"(global )?(float |u?int\d+ |sparse )?(bool|(bool )?matrix|scalar)")
_OCTAVE_TYPES = re.compile(r".*(bool|matrix|scalar|string|cell|struct|range|handle|object)")
_NAME = re.compile(r"(?:[\w:*&<>]+\s+){0,6}([A-Za-z_][\w.]*)\s*=\s*")
_CONSTANT = re.compile(rf"{_NAME.pattern}({NUMBER.pattern})\s*(?:;\s*|$)", re.I)
_CHANGE = re.compile(
    r"([\w.]{1,64})(?:[(\[].{0,80}?|\s*[-+*%]?)=(?!\s*(?:sparse|full|logical)\(\1\))"
)
_ROW_LABEL, _INDEX = re.compile(r"\d{1,7}:\s"), re.compile(r"[^,;]*[,;]")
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
        self._constants: dict[str, int] = {}
        self._under_header = self._awaits_shape = self._has_index = self._in_octave = False

    def whole(self) -> list[Table]:
        """The tables that hold numbers, with their rows."""
        for table, row in self.rows():
            table.rows.append(row)
            if len(self.tables) > MAX_TABLES:
                raise row.error(TOO_MANY_TABLES)
        return self.numeric_tables()

    def numeric_tables(self) -> list[Table]:
        return [table for table in self.tables if table.row_count]

    def rows(self) -> Iterator[tuple[Table, Line]]:
        for line in filter(self._is_row, self._lines):
            if (table := self._table) is None:
                table = self._open(line, None)
                self._has_index = not self._under_header and _has_unnamed_index(table.title, line)
            label = (_INDEX if self._has_index else _ROW_LABEL).match(line.text)
            row = replace(line, text=line.text[label.end() :].strip()) if label else line
            if not row.has_words:
                raise row.error("this row has no values")
            if "," in row.text and _DECIMAL_COMMAS.fullmatch(row.text):
                row = replace(row, text=re.sub(",0+", "", row.text))
            table.check(row)
            yield table, row
        self._close()
        self._require_no_lost_row()

    def _is_row(self, line: Line) -> bool:
        """Any other line is taken for what it is."""
        table, assigns = self._table, "=" in line.text[:200]
        if self._is_header and self._is_header(named := _uncommented(line)):
            self._words(named, "column names")
            self._under_header = True
        elif not line.has_words and not line.text.startswith(("[", "{")):
            self._comment(line)
        elif self._under_header:
            return True
        elif table and not table.is_numeric:
            self._skip(line, f"part of {table.name}, which is no table of numbers")
        elif table and self._awaits_shape:
            table.shape, self._awaits_shape = _shape(line, line.integers()), False
        elif assigns and (name := _NAME.fullmatch(line.text)):
            self._open(line, name[1])
        elif assigns and not _CONSTANT.sub("", line.text[:1000]):
            self._assignments(line)
        elif _is_words(line) or (not (table and table.row_count) and _numbers_columns(line)):
            self._words(line, "title")
        else:
            return True
        return False

    def _comment(self, line: Line) -> None:
        found, table = _OCTAVE.match(line.comment), self._table
        named, self._octave_name = self._octave_name, None
        kind = found[2] if named and found and found[1] == "type" else ""
        if found and found[1] == "name":
            self._octave_name = replace(line, text=found[2])
        elif named and _OCTAVE_TYPES.fullmatch(kind):
            self._open(named, named.text).is_numeric = bool(_OCTAVE_NUMBERS.fullmatch(kind))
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

    def _assignments(self, line: Line) -> None:
        """A name that gets different values has 0."""
        self._close()
        self._skip(line, "constants")
        for name, number, *_ in _CONSTANT.findall(line.text[:1000]):
            value = int(float(number)) if float(number).is_integer() else 0
            self._constants[name] = value * (self._constants.get(name, value) == value)

    def _words(self, line: Line, what: str) -> None:
        changed = _CHANGE.match(line.text)
        if changed and changed[1] in [*self._constants, *(each.name for each in self.tables)]:
            raise line.error(f"this changes {changed[1]}, and is not evaluated")
        if self._table is None or self._table.row_count:
            self._close()
        self._title = self._heading = line
        self._skip(line, what)

    def _open(self, line: Line, name: str | None) -> Table:
        self._close()
        self._table = Table(line, name, self._title, self._heading, constants=self._constants)
        self._table.is_delimited, self._title, self._heading = bool(name), None, None
        if len(self.tables) <= MAX_TABLES:  # a stream may have no end of them
            self.tables.append(self._table)
        return self._table

    def _close(self) -> None:
        if self._table:
            self._table.check_end()
        self._table = None
        self._awaits_shape = self._has_index = self._in_octave = False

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


def _is_words(line: Line) -> bool:
    """Also a formula, unless a row of numbers follows its `=`."""
    is_formula = "=" in line.text[:200] and _NAME.match(line.text) is not None
    return is_title(line) or (is_formula and not re.search(r"\d[\s,]+-?\d", line.text))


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
