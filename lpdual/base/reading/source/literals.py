"""The rows of a table in brackets."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from lpdual.base.errors import InputError
from lpdual.base.reading.source.directives import UNDECIDED
from lpdual.base.reading.source.languages import Language
from lpdual.base.reading.source.source import Source
from lpdual.base.reading.text_files import NUMBER, Line, quoted

MAX_DEPTH = 8
_BRACKET = re.compile(r"[\[\]{}()]")
_BETWEEN_ROWS = re.compile(r"(?:[\s,;'&]|\.\.\.|vec!|(?:np\.|numpy\.)?array)*")
_TYPED = re.compile(
    r"([-+]?[0-9][0-9_]*?\.?[0-9]*(?:e[-+]?\d+)?)_?(?:[ul]{1,3}|f|[iuf](?:\d+|size))?", re.I
)
_BASED = re.compile(r"(-?)(?:0(x)|\d*'s?([dh])|1'(b))([0-9a-f_]{1,16}?)[ul]*", re.I)
_BASES = {"x": 16, "h": 16, "d": 10, "b": 2}
_BITS = re.compile(r"""(["'])([01]+)\1""")
_OF_SHIFT_TABLES = re.compile(r"[-.]|\d+([+&/]\d+)+")
_TRUTHS = {"true": "1", "false": "0"}


class Span(NamedTuple):
    start: int
    end: int


@dataclass
class Literal:
    """What lies between two brackets: `gaps` of text, with the `inner` literals between them."""

    start: int
    end: int = 0
    gaps: list[Span] = field(default_factory=list)
    inner: list["Literal"] = field(default_factory=list)
    is_too_deep: bool = False
    is_closed: bool = False


def literal_at(text: str, start: int) -> Literal:
    whole, depth, after = Literal(start), 0, start
    open_ones = [whole]
    for bracket in _BRACKET.finditer(text, start):
        opens = bracket[0] in "[{("
        depth += 1 if opens else -1
        whole.is_too_deep |= depth > MAX_DEPTH
        if bracket.start() > start and not whole.is_too_deep:
            open_ones[-1].gaps.append(Span(after, bracket.start()))
            if opens:
                open_ones[-1].inner.append(Literal(bracket.start()))
                open_ones.append(open_ones[-1].inner[-1])
            else:
                open_ones.pop()
        after = bracket.end()
        if not depth:
            break
    whole.is_closed, whole.end = not depth, len(text.rstrip()) if depth else after
    return whole


class RowReader:
    """Raises an error at anything that is neither a number nor stands between numbers."""

    def __init__(self, source: Source) -> None:
        self._source, self._text, self._language = source, source.text, source.language

    def rows(self, literal: Literal) -> tuple[list[Line], bool]:
        """And whether it is *flat*: one run of values, whose lines are then given as rows."""
        if not literal.is_closed:
            raise self._error(
                literal.end, "the file ends here, before the bracket that closes its table"
            )
        if literal.is_too_deep:
            raise self._error(literal.start, f"brackets more than the limit of {MAX_DEPTH} deep")
        while len(literal.inner) == 1 and literal.inner[0].inner:
            literal = self._only_inner(literal)
        if literal.inner:
            self._require_only_rows(literal)
            return [self._inner_row(each) for each in literal.inner], False
        (gap,) = literal.gaps
        is_matrix = self._text[literal.start] == "[" and self._language.ends_rows_with_lines
        has_ends = self._language.ends_rows_with_lines and ";" in self._text[gap.start : gap.end]
        pieces = re.compile(r"(?:\.\.\.[ \t]*\n|[^\n;])+" if is_matrix or has_ends else r"[^\n]+")
        if (
            not self._language.ends_rows_with_lines
            and UNDECIDED not in self._text[gap.start : gap.end]
        ):
            self._require_commas(self._text[gap.start : gap.end], gap.start)
        are_strings = _BITS.search(self._text, *gap) and '"' in self._text[gap.start : gap.end]
        found = (re.compile(r"[^\s,;]+") if are_strings else pieces).finditer(self._text, *gap)
        rows = [row for each in found if (row := self._row(Span(*each.span()))).text]
        return rows, not (is_matrix or has_ends or are_strings)

    def _only_inner(self, literal: Literal) -> Literal:
        self._require_only_rows(literal)
        return literal.inner[0]

    def _require_only_rows(self, literal: Literal) -> None:
        for start, end in literal.gaps:
            between = _BETWEEN_ROWS.match(self._text, start, end)
            if between and between.end() < end:
                raise self._not_understood(between.end())
        if self._language is Language.MATLAB and self._text[literal.start] == "[":
            for start, end in literal.gaps[1:-1]:
                if not re.search(r";|(?<!\.\.\.)\n", self._text[start:end]):
                    raise self._error(end, "these brackets stand side by side, and are not joined")

    def _inner_row(self, literal: Literal) -> Line:
        while len(literal.inner) == 1:
            literal = self._only_inner(literal)
        if literal.inner:
            self._require_only_rows(literal)
            raise self._error(literal.start, "brackets three deep: that is more than one table")
        if not (row := self._row(literal.gaps[0])).text:
            raise row.error("this row has no values")
        return row

    def _row(self, span: Span) -> Line:
        text = re.sub(r"\.\.\.(?=[ \t]*\n)", "   ", self._text[span.start : span.end])
        if empty := re.search(r",\s*,", text):
            raise self._error(span.start + empty.end() - 1, "a cell is empty")
        if not self._language.ends_rows_with_lines:
            text = re.sub(r"(^|,)(\s*)-(\s+)", r"\1\2\3-", text)
            self._require_commas(text, span.start)
        words = text.replace(",", " ").split()
        numbers = {word: self._number(word) for word in dict.fromkeys(words)}
        for word in (word for word, number in numbers.items() if number is None):
            place = next(each for each in re.finditer(r"[^\s,]+", text) if each[0] == word).start()
            raise self._not_understood(span.start + place)
        first = span.start + len(text) - len(text.lstrip())
        return self._source.line_at(first, " ".join(str(numbers[word]) for word in words))

    def _require_commas(self, text: str, start: int) -> None:
        """Where some numbers have commas between them, two without one are an expression."""
        if "," in text and (joined := re.search(r"(?<![^\s,])(?!-\s)[^\s,]+\s+[^\s,]", text)):
            raise self._not_understood(start + joined.start())

    def _number(self, word: str) -> str | None:
        if self._language is Language.C and (octal := re.fullmatch(r"-?0[0-7]{1,20}", word)):
            return str(int(octal[0], 8))
        if NUMBER.fullmatch(word):
            return word
        if typed := _TYPED.fullmatch(word):
            return typed[1].replace("_", "")
        if based := _BASED.fullmatch(word):
            sign, *kinds, digits = based.groups("")
            with suppress(ValueError):
                return sign + str(int(digits, _BASES["".join(kinds).lower()]))
        if word[0] == word[-1] in "\"'" and NUMBER.fullmatch(word[1:-1]):
            return word[1:-1]
        if self._language is Language.UNKNOWN and _OF_SHIFT_TABLES.fullmatch(word):
            return word
        return _TRUTHS.get(word.lower())

    def _not_understood(self, place: int) -> InputError:
        found = re.split(r"[\n,}]|\](?!.*=)", self._text[place : place + 40])[0]
        if UNDECIDED in self._text[place : place + 1]:
            return self._error(
                place, "the table depends on this directive, which the file does not settle"
            )
        return self._error(
            place, f"{quoted(found.strip())} is no plain number, and is not evaluated"
        )

    def _error(self, place: int, cause: str) -> InputError:
        return self._source.line_at(place).error(cause)
