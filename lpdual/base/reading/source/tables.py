"""The tables of a text that has brackets. What is wrong with one matters only if it is chosen."""

import re
from itertools import islice
from pathlib import Path

from lpdual.base.errors import InputError
from lpdual.base.reading.source.assignments import Declaration, changes, declarations
from lpdual.base.reading.source.literals import literal_rows
from lpdual.base.reading.source.shapes import stated_shape
from lpdual.base.reading.source.source import Source
from lpdual.base.reading.tables import MAX_TABLES, TOO_MANY_TABLES, Table
from lpdual.base.reading.text_files import decoded, text_lines
from lpdual.base.reading.text_tables import MOST_NOTES, Document

# A bracket after an assignment, or a line that starts with one and is not just one row in it.
_HAS_LITERAL = re.compile(
    r"""(?:=|<-|["']\s*:)[\s\w.:&!'(]{,200}[\[{(]|[\w\]][ \t]*\{|^#[ \t]*define\b.*\{"""
    r"|^[ \t]*(?:[\w.]+\()?[\[{](?![^\[\]{}();\n]*[\]}][,; \t]*(?:[#%/].*)?$)",
    re.M,
)
_ONLY_NUMBERS = re.compile(r"[-+.,;:\s\"]*\d[-+.,;:\d\seE\"]*")
_NUMERAL = re.compile(r"(?<![\w.])\d[\w.']*")
_USUAL_NAMES = "h", "llr", "message"


def may_be_source(content: bytes) -> bool:
    has_brackets = any(bracket in content for bracket in b"[{(")
    return has_brackets and _HAS_LITERAL.search(decoded(content)) is not None


def all_tables(path: Path, content: bytes) -> tuple[list[Table], list[tuple[int, str]]]:
    """In their order. Also the first lines that hold no data, and what each is."""
    tables: list[Table] = []
    taken: set[int] = set()
    if may_be_source(content):
        source = Source(path, decoded(content))
        tables = _source_tables(source)
        taken = {number for table in tables for number in table.line_numbers}
        rest = {
            n: text for n, text in enumerate(source.lines, 1) if n not in taken and text.strip()
        }
        # Bare rows may stand beside tables in brackets, but not in a real source file.
        is_real = path.suffix.lower() in source.language.suffixes.split()
        if tables and (is_real or not any(map(_ONLY_NUMBERS.fullmatch, rest.values()))):
            return tables, [(number, "source code") for number in islice(rest, MOST_NOTES)]
    document = Document(path, (x for x in text_lines(path, content) if x.number not in taken))
    return sorted(tables + document.whole(), key=lambda t: t.start.number), document.skipped


def _source_tables(source: Source) -> list[Table]:
    values: dict[str, int | None] = {}
    found = (each for each in declarations(source, values) if _is_table(source, each))
    declared = list(islice(found, MAX_TABLES + 1))
    if len(declared) > MAX_TABLES:
        raise source.line_at(declared[-1].start).error(TOO_MANY_TABLES)
    constants = {name: value for name, value in values.items() if value is not None}
    starts = {each.start for each in declared}
    changed = {name: place for name, place in changes(source) if place not in starts}
    return [_table(source, each, constants, changed.get(each.name or "", 0)) for each in declared]


def _is_table(source: Source, declared: Declaration) -> bool:
    """It has several numbers, or a name that would be chosen whatever it holds."""
    name, numerals = declared.name, _NUMERAL.finditer(source.text, *declared.literal)
    return name is None or name.lower() in _USUAL_NAMES or len(list(islice(numerals, 2))) > 1


def _table(source: Source, declared: Declaration, constants: dict[str, int], changed: int) -> Table:
    """`changed` is the place of the last statement that changes a variable of its name."""
    name, start, sizes, (first, end), fault = declared
    table = Table(source.line_at(start), name, is_delimited=True, constants=constants)
    try:
        if fault:
            raise fault
        if changed > end:
            raise source.line_at(changed).error(f"this changes {name}, and is not evaluated")
        table.rows, table.is_flat = literal_rows(source, first, end)
        if not table.rows:
            raise table.start.error("this table has no values")
        table.shape = stated_shape(table, sizes)
        for row in table.rows:
            table.check(row)
        table.check_end()
    except InputError as error:
        table.fault = error
    table.last = source.line_at(end)
    return table
