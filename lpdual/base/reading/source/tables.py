"""The tables of a text that has brackets. What is wrong with one matters only if it is chosen."""

import re
from itertools import islice
from pathlib import Path

from lpdual.base.errors import InputError
from lpdual.base.reading.source.assignments import Assignments, Declaration
from lpdual.base.reading.source.literals import Literal, RowReader, Span, literal_at
from lpdual.base.reading.source.shapes import stated_shape
from lpdual.base.reading.source.source import Source
from lpdual.base.reading.tables import MAX_TABLES, Table
from lpdual.base.reading.text_files import decoded, text_lines, without_typography
from lpdual.base.reading.text_tables import MOST_NOTES, Document

# A bracket after an assignment, or a line that starts with one and is not just one row in it.
_HAS_LITERAL = re.compile(
    r"""(?:=|<-|["']\s*:)[\s\w.:&!'(]{,200}[\[{(]|[\w\]][ \t]*\{|^#[ \t]*define\b.*\{"""
    r"|^[ \t]*(?:[\w.]+\()?[\[{](?![^\[\]{}();\n]*[\]}][,; \t]*(?:[#%/].*)?$)",
    re.M,
)
_ONLY_NUMBERS = re.compile(r"[-+.,;:\s\"]*\d[-+.,;:\d\seE\"]*")
_NEXT_ROW = re.compile(r"[\s,;]*(?=[\[{][\s]*[-+.]?\d)")
_NUMERAL = re.compile(r"(?<![\w.])\d[\w.']*")
_USUAL_NAMES = "h", "llr", "message"


def may_be_source(content: bytes) -> bool:
    if not any(bracket in content for bracket in b"[{("):
        return False
    return _HAS_LITERAL.search(decoded(content)) is not None


def all_tables(path: Path, content: bytes) -> tuple[list[Table], list[tuple[int, str]]]:
    """In their order. Also the first lines that hold no data, and what each is."""
    tables: dict[Table, int] = {}
    taken: set[int] = set()
    if may_be_source(content):
        source = Source(path, without_typography(decoded(content)))
        tables = _Tables(source).found()
        taken = {n for table, last in tables.items() for n in range(table.start.number, last + 1)}
        rest = [
            (n, text) for n, text in enumerate(source.lines, 1) if n not in taken and text.strip()
        ]
        if tables and not any(
            _ONLY_NUMBERS.fullmatch(text) for n, text in rest if not source.depths[n - 1]
        ):
            return [*tables], [(number, "source code") for number, _ in rest[:MOST_NOTES]]
    # Bare rows may stand beside tables in brackets.
    document = Document(
        path, (line for line in text_lines(path, content) if line.number not in taken)
    )
    return sorted([*tables, *document.whole()], key=lambda t: t.start.number), document.skipped


class _Tables:
    def __init__(self, source: Source) -> None:
        self._source, self._reader = source, RowReader(source)
        self._assignments = Assignments(source)

    def found(self) -> dict[Table, int]:
        """Each with the number of its last line."""
        declared: list[Declaration] = []
        for each in self._assignments.declarations():
            is_known = declared and each.name is None and each.start < declared[-1].end
            if not is_known and self._is_table(each):
                declared.append(self._with_following_rows(each))
            if len(declared) > MAX_TABLES:
                raise self._source.line_at(each.start).error(
                    f"more than the limit of {MAX_TABLES} tables"
                )
        changes, starts = self._assignments.changes(), {each.start for each in declared}
        tables = {}
        for each in declared:
            later = (
                at for at in changes.get(each.name or "", ()) if at > each.end and at not in starts
            )
            if (changed := next(later, None)) is not None:
                each = each._replace(
                    fault=each.fault or (changed, f"this changes {each.name}, and is not evaluated")
                )
            tables[self._table(each)] = self._source.number_at(each.end)
        return tables

    def _is_table(self, declared: Declaration) -> bool:
        """It has several numbers, or a name that would be chosen whatever it holds."""
        name, literal = declared.name, declared.literal
        numerals = _NUMERAL.finditer(self._source.text, literal.start, literal.end)
        return name is None or name.lower() in _USUAL_NAMES or len(list(islice(numerals, 2))) > 1

    def _with_following_rows(self, declared: Declaration) -> Declaration:
        """Rows without a name, each in brackets of its own, are one table."""
        first, text = declared.literal, self._source.text
        if declared.name or first.inner or not first.is_closed or declared.fault:
            return declared
        whole = Literal(
            first.start, first.end, [Span(first.start, first.start)], [first], is_closed=True
        )
        while (
            (gap := _NEXT_ROW.match(text, whole.end))
            and (row := literal_at(text, gap.end())).is_closed
            and not row.is_too_deep
        ):
            whole.gaps.append(Span(*gap.span()))
            whole.inner.append(row)
            whole.end = row.end
        return declared._replace(literal=whole, end=whole.end) if len(whole.inner) > 1 else declared

    def _table(self, declared: Declaration) -> Table:
        source = self._source
        table = Table(source.line_at(declared.start), declared.name, is_delimited=True)
        table.last = source.line_at(declared.end)
        table.constants = self._assignments.constants(declared.start)
        try:
            if len(declared.sizes) > 2:
                raise table.start.error(f"a table has two dimensions, not {len(declared.sizes)}")
            table.rows, table.is_flat = self._reader.rows(declared.literal)
            if not table.rows:
                raise table.start.error("this table has no values")
            if declared.fault:
                raise source.line_at(declared.fault[0]).error(declared.fault[1])
            table.shape = stated_shape(table, declared.sizes)
            for row in table.rows:
                table.check(row)
            table.check_end()
        except InputError as error:
            table.fault = error
        return table
