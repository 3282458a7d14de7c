"""The rows of a table in brackets. Anything in it but numbers and their separators is an error."""

import re
from contextlib import suppress
from itertools import pairwise

from lpdual.base.errors import InputError
from lpdual.base.reading.source.directives import UNDECIDED
from lpdual.base.reading.source.languages import MATLAB, UNKNOWN, C, Language
from lpdual.base.reading.source.source import Source
from lpdual.base.reading.text_files import NUMBER, Line, quoted

_INNERMOST = re.compile(r"[\[{(]([^\[\]{}()]*)[\]})]")
_BETWEEN_ROWS = re.compile(r"(?:[\s,;&\[\]{}()]|'[{(]|\.\.\.|vec!|(?:np\.|numpy\.)?array)*")
_MATLAB_ROW = re.compile(r"(?:\.\.\.[ \t]*\n|[^\n;])+")
_UP_TO_A_LAST_COMMA = re.compile(r"(?:[^,]+|,(?![ \t]*\n))+")
_WORD, _CELL = re.compile(r"[^\s,]+"), re.compile(r"[^\s,][^,]*")
_TYPED = re.compile(
    r"([-+]?[0-9][0-9_]*?\.?[0-9]*(?:e[-+]?\d+)?)_?(?:[ul]{1,3}|f|[iuf](?:\d+|size))?", re.I
)
_BASED = re.compile(r"(-?)(?:0(x)|\d*'s?([dh])|1'(b))([0-9a-f_]{1,16}?)[ul]*", re.I)
_BASES = {"x": 16, "h": 16, "d": 10, "b": 2}
_OF_SHIFT_TABLES = re.compile(r"[-.]|\d+([+&/]\d+)+")
_TRUTHS = {"true": "1", "false": "0"}

Span = tuple[int, int]


def literal_rows(source: Source, start: int, end: int) -> tuple[list[Line], bool]:
    """And whether it is *flat*: one run of values, whose lines are then given as rows."""
    text = source.text
    inner = [found.span(1) for found in _INNERMOST.finditer(text, start, end)]
    if inner != [(start + 1, end - 1)]:
        _require_only_rows(source, [(start, start), *inner, (end, end)])
        return _rows(source, inner), False
    body = text[start + 1 : end - 1]
    if re.search('"[01]+"', body):
        row = re.compile(r"[^\s,;]+")
    elif source.language in (MATLAB, UNKNOWN) and (text[start] == "[" or ";" in body):
        row = _MATLAB_ROW
    else:
        row = _UP_TO_A_LAST_COMMA
    spans = [found.span() for found in row.finditer(text, *inner[0]) if found[0].strip()]
    return _rows(source, spans), row is _UP_TO_A_LAST_COMMA


def _require_only_rows(source: Source, spans: list[Span]) -> None:
    gaps = [(before[1], after[0]) for before, after in pairwise(spans)]
    for start, end in gaps:
        between = _BETWEEN_ROWS.match(source.text, start, end)
        if between and between.end() < end:
            raise _not_understood(source, between.end())
    is_matlab = source.language is MATLAB and source.text[spans[0][0]] == "["
    depths = set()
    for start, end in gaps[1:-1]:
        gap, line = source.text[start:end], source.line_at(end)
        if is_matlab and not re.search(r";|(?<!\.\.\.)\n", gap):
            raise line.error("these brackets stand side by side, and are not joined")
        depths.add(sum(map(gap.count, "]})")))
        if len(depths) > 1:
            raise line.error("brackets three deep: that is more than one table")


def _rows(source: Source, spans: list[Span]) -> list[Line]:
    whole = source.text[spans[0][0] : spans[-1][1]] if spans else ""
    if empty := re.search(r",\s*,", whole):
        raise source.line_at(spans[0][0] + empty.end() - 1).error("a cell is empty")
    # Where commas separate the numbers, two without one are an expression.
    has_commas = "," in whole and source.language not in (MATLAB, UNKNOWN)
    return [_row(source, span, _CELL if has_commas else _WORD) for span in spans]


def _row(source: Source, span: Span, cell: re.Pattern[str]) -> Line:
    text = re.sub(r"\.\.\.(?=[ \t]*\n)", "   ", source.text[span[0] : span[1]])
    cells = cell.findall(text)
    numbers = {each: _number(each.rstrip(), source.language) for each in set(cells)}
    if None in numbers.values():
        odd = next(found for found in cell.finditer(text) if numbers[found[0]] is None)
        raise _not_understood(source, span[0] + odd.start())
    start = span[1] - len(text.lstrip())
    if not cells:
        raise source.line_at(start).error("this row has no values")
    return source.line_at(start, " ".join(str(numbers[each]) for each in cells))


def _number(word: str, language: Language) -> str | None:
    word = re.sub(r"^-\s+", "-", word)
    if language is C and re.fullmatch(r"-?0[0-7]{1,20}", word):
        return str(int(word, 8))
    if NUMBER.fullmatch(word) or (language is UNKNOWN and _OF_SHIFT_TABLES.fullmatch(word)):
        return word
    if typed := _TYPED.fullmatch(word):
        return typed[1].replace("_", "")
    if based := _BASED.fullmatch(word):
        sign, *kinds, digits = based.groups("")
        with suppress(ValueError):
            return sign + str(int(digits, _BASES["".join(kinds).lower()]))
    if word[0] == word[-1] in "\"'" and NUMBER.fullmatch(word[1:-1]):
        return word[1:-1]
    return _TRUTHS.get(word.lower())


def _not_understood(source: Source, place: int) -> InputError:
    found = re.split(r"[\n,}]|\](?!.*=)", source.text[place : place + 40])[0]
    line = source.line_at(place)
    if found.startswith(UNDECIDED):
        return line.error("the table depends on this directive, which the file does not settle")
    return line.error(f"{quoted(found.strip())} is no plain number, and is not evaluated")
