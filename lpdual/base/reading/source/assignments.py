"""What a text assigns: tables in brackets, constants, and changes to either."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lpdual.base.errors import InputError
from lpdual.base.reading.source.arithmetic import evaluate
from lpdual.base.reading.source.languages import PYTHON, VHDL
from lpdual.base.reading.source.source import Source
from lpdual.base.reading.text_files import quoted

# A name before `=`, a key of JSON, or C++'s braces; or else a line that may start with a table.
_ASSIGNMENT = re.compile(
    r"(?<![\w.])\.?(?P<name>[A-Za-z_][\w.]*)(?:\s*(?P<sizes>(?:\[[^\[\]]{,80}\]\s*){1,8})\w*)?"
    r"""(?:["']?\s*(?::=|<-|=)(?![=>])|["']\s*:(?![:=])|[ \t]*(?=\{[\s{]*-?\d))"""
    r"|^[ \t]*(?=(?:[\w.]*(?:array|matrix|tensor)\()?[\[{][\s\[{(]{,200}[-+.]?\d)",
    re.M,
)
_UP_TO_THE_BRACKET = re.compile(
    r"(?P<calls>(?:\s*(?:[A-Za-z_][\w.:]*\((?=\s*[\w.]*[\[{(])"
    r"|&|vec!|new \w+(?:\[\w*\])+|\w*'(?=[{(]))){,8}+)\s*(?P<bracket>[\[{(])"
    r"""(?![\s\[{(]*(?:["'][^"'\n]*["']\s*:|\.?\w+\s*=(?!>)))"""  # a record is no table
)
_TUPLES = re.compile(r"\(\s*[(\[]\s*[-+]?[\d.]+\s*,")
_BRACKET = re.compile(r"[\[\]{}()]")
_NEXT_ROW = re.compile(r"[\s,;]*[\[{]\s*[-+.]?\d")
_SCALAR = re.compile(r"\s*((?:\([^()\n;]*\)|[^\n;,()}]){,200})")
_ARGUMENTS = re.compile(
    r"""(?:\s*,\s*(?:(?:dtype|copy)\s*=\s*[\w.'"<]+|(?:np\.)?(?:u?int|float|bool)\d*))*[\s,]*\)"""
)
_STATEMENT_END = r"(?:\.astype\([\w.'\"]+\))?[ \t]*(?:[;,})\]]|\Z|\n(?!\s*(?:[+*/'^@]|\.[A-Za-z])))"
_CHANGING_CALL = re.compile(
    r"(?i)c?transpose|flip\w*|roll|rot90|kron|mod|reshape|tile|rep(mat|eat|elem)|circshift"
    r"|permute|inv|hstack|horzcat|block|(blk)?diag"
)
_CONVERSIONS = r"(?:(?:[\w.]+\.)?(?:sparse|full|logical|double|u?int\d+|\w*array|\w*matrix)\()*"
_CHANGE = re.compile(
    r"(?<![\w.])(?P<name>[A-Za-z_][\w.]*?)"
    rf"(?!\s*=\s*{_CONVERSIONS}(?P=name)(?:,\s*dtype=[\w.]+)?\)*{_STATEMENT_END})"
    r"(?:\.(?:append|extend|insert|pop|push|remove|reverse|swap)\w*\("
    r"|(?:[(\[{](?:[^\s=;()\[\]{}]| |[(\[][^\n()\[\]]{,80}[)\]]){,80}[)\]}]){,3}"
    r"\s*(?:\+\+|--|[-+*/%^|&]?=(?![=>])))"
)


class Declaration(NamedTuple):
    name: str | None
    start: int
    sizes: list[str]
    """The text of each dimension that it states."""
    literal: tuple[int, int]
    fault: InputError | None
    """Why its value is not just that literal."""


def declarations(source: Source, constants: dict[str, int | None]) -> Iterator[Declaration]:
    """Also fills `constants`. A name that gets different values has None."""
    text, place, counted, depth = source.text, 0, 0, 0
    while found := _ASSIGNMENT.search(text, place):
        name, place = found["name"], found.end() + (not found[0])
        passed, counted = text[counted : found.start()], found.start()
        depth += sum(map(passed.count, "[{(")) - sum(map(passed.count, "]})"))
        # Inside other brackets, numbers without a name are only a part of something.
        if (name or not depth) and (declared := _declaration(source, found)):
            place = declared.literal[1]
            yield declared
        elif name and not _is_argument(source, found):
            scalar = _SCALAR.match(text, place)
            value = evaluate(scalar[1], constants.get) if scalar else None
            constants[name] = value if constants.get(name, value) == value else None


def changes(source: Source) -> Iterator[tuple[str, int]]:
    """The name and the place of whatever may change a variable. `H = sparse(H)` does not."""
    for found in _CHANGE.finditer(source.text):
        if not _is_argument(source, found):
            yield found["name"], found.start()


def _is_argument(source: Source, found: re.Match[str]) -> bool:
    """As in Python's f(H=other)."""
    before = source.text[max(0, found.start() - 200) : found.start()].rstrip()
    return source.language is PYTHON and found[0].endswith("=") and before.endswith(("(", ","))


def _declaration(source: Source, found: re.Match[str]) -> Declaration | None:
    text, name = source.text, found["name"]
    if not (opening := _UP_TO_THE_BRACKET.match(text, found.end())):
        return None
    first = opening.start("bracket")
    # Round brackets mostly hold a sum or the arguments of a call.
    if text[first] == "(" and source.language is not VHDL and not _TUPLES.match(text, first):
        return None
    if end := _end_of_literal(text, first, joins_rows=name is None):
        fault = _operation(source, end, re.findall(r"([\w.:]+)\(", opening["calls"]))
    else:
        end = len(text.rstrip())
        fault = source.line_at(end).error("the file ends here, before the bracket that closes it")
    sizes = re.findall(r"\[([^\]]*)\]", found["sizes"] or "")
    return Declaration(name, found.start("name") if name else first, sizes, (first, end), fault)


def _end_of_literal(text: str, start: int, *, joins_rows: bool) -> int | None:
    """Rows without a name, each in brackets of its own, are one table."""
    depth = 0
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] in "[{(" else -1
        joins_rows &= depth < 2
        if not depth and not (joins_rows and _NEXT_ROW.match(text, bracket.end())):
            return bracket.end()
    return None


def _operation(source: Source, end: int, calls: list[str]) -> InputError | None:
    """What the statement does to the literal that it has up to `end`, if anything."""
    for call in reversed(calls):
        closing = _ARGUMENTS.match(source.text, end)
        if _CHANGING_CALL.fullmatch(call.rpartition(".")[2]) or not closing:
            return source.line_at(end).error(f"the table is given to {call}, which is not run")
        end = closing.end()
    if re.compile(rf"{_STATEMENT_END}|\s*\[\s*\[").match(source.text, end):
        return None
    rest = quoted(source.text[end : end + 40].strip().partition("\n")[0])
    return source.line_at(end).error(f"the table is followed by {rest}, which is not evaluated")
