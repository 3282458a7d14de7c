"""What a text assigns: tables in brackets, constants, and changes to either."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from lpdual.base.reading.source.arithmetic import evaluate
from lpdual.base.reading.source.languages import Language
from lpdual.base.reading.source.literals import Literal, literal_at
from lpdual.base.reading.source.source import Source
from lpdual.base.reading.text_files import quoted

_LONGEST_HEAD, _MOST_PREFIXES, _MOST_VALUES = 300, 8, 100
# An assignment, a key of JSON, C++'s braces after a name, or a line that may start with a table.
_OPERATOR = re.compile(
    r"""(?P<assigns>(?<![-+*/%&|^~=!<>:])(?::=|<-|=)(?![=>]))|(?P<key>(?<=["'])\s*:(?![:=]))"""
    r"|(?P<braces>(?<=[\w\]])[ \t]*(?=\{[\s{]*-?\d))"
    r"|^(?=[ \t]*(?:[\w.]*(?:array|matrix|tensor)\()?[\[{][\s\[{(]*[-+.]?\d)",
    re.M,
)
_NAME = re.compile(r"""(?<![\w.])\.?([A-Za-z_][\w.]*)["']?\s*(?:((?:\[[^\[\]]*\]\s*)+)\w*\s*)?\Z""")
_TYPED_NAME = re.compile(
    r"(?:^|\b(?:let|mut|const|static|constant|signal|variable) )\s*(\w+)\s*:(?!:)([^=]*)\Z",
    re.M | re.I,
)
_PREFIX = re.compile(
    r"\s*(?:(?P<call>[A-Za-z_][\w.:]*)\((?=\s*[\w.]*[\[{(])"
    r"|&|vec!|new \w+(?:\[\w*\])+|\w*'(?=[{(]))"
)
_OPENING = re.compile(r"\s*([\[{(])")
_RECORD = re.compile(r"""[\s\[{(]*(["'][^"'\n]*["']\s*:|\.?\w+\s*=(?!>))""")
_SCALAR = re.compile(r"\s*((?:\([^()\n;]*\)|[^\n;,()}])*)")
_ARGUMENTS = re.compile(
    r"""(?:\s*,\s*(?:(?:dtype|copy)\s*=\s*[\w.'"<]+|(?:np\.)?(?:u?int|float|bool)\d*))*[\s,]*\)"""
)
_STATEMENT_END = re.compile(
    r"(?:\.astype\([\w.'\"]+\))?[ \t]*(?:[;,})\]]|\Z|\n(?!\s*(?:[+*/'^@]|\.[A-Za-z])))"
)
_CHANGING_CALL = re.compile(
    r"(?i)c?transpose|flip\w*|roll|rot90|kron|mod|reshape|tile|rep(mat|eat|elem)|circshift"
    r"|permute|inv|hstack|horzcat|block|(blk)?diag"
)
_CONVERSIONS = r"(?:(?:[\w.]+\.)?(?:sparse|full|logical|double|u?int\d+|\w*array|\w*matrix)\()*"
_CHANGE = re.compile(
    r"(?<![\w.])(?P<name>[A-Za-z_][\w.]*?)"
    r"(?:(?P<method>\.(?:append|extend|insert|pop|push|remove|reverse|swap)\w*\()"
    r"|(?P<index>(?:[(\[{](?:[^\s=;()\[\]{}]| |[(\[][^\n()\[\]]{,80}[)\]]){,80}[)\]}]){,3})"
    r"\s*(?P<how>\+\+|--|[-+*/%^|&]?=(?![=>])))"
)


class Declaration(NamedTuple):
    name: str | None
    start: int
    sizes: list[str]
    """The text of each dimension that it states."""
    literal: Literal
    end: int
    fault: tuple[int, str] | None
    """Where, and why, its value is not just that literal."""


class Assignments:
    def __init__(self, source: Source) -> None:
        self._source, self._text = source, source.text
        self._scalars: dict[str, list[tuple[int, int | None, bool]]] = defaultdict(list)
        """By name: each place, its value there, and whether that replaces the one before."""

    def declarations(self) -> Iterator[Declaration]:
        """Also collects the constants, which are all known once it has ended."""
        place = 0
        while found := _OPERATOR.search(self._text, place):
            place = found.end() + (found.end() == found.start())
            if (
                found.lastgroup is None
                and self._source.depths[self._source.number_at(place - 1) - 1]
            ):
                continue
            name, start, sizes = self._head(found) if found.lastgroup else (None, found.start(), [])
            if found.lastgroup and name is None:
                continue
            if declared := self._declaration(found, name, start, sizes):
                place = declared.literal.end
                yield declared
            elif name and not sizes and not self._is_argument(start, found):
                text = _SCALAR.match(self._text, found.end())
                value = text and evaluate(text[1], partial(self.constant, place=start))
                replaces = found.lastgroup == "assigns" and not self._source.is_doubtful(start)
                self._scalars[name].append((start, value, replaces))

    def constant(self, name: str, place: int) -> int | None:
        """Its value at that place. Keys and doubtful branches must agree on it."""
        given = self._scalars.get(name, [])
        if len({value for _, value, _ in given[:_MOST_VALUES]}) == 1 and len(given) <= _MOST_VALUES:
            return given[0][1]
        before = [each for each in given[-_MOST_VALUES:] if each[0] < place]
        return before[-1][1] if before and before[-1][2] else None

    def constants(self, place: int) -> dict[str, int]:
        values = {name: self.constant(name, place) for name in self._scalars}
        return {name: value for name, value in values.items() if value is not None}

    def changes(self) -> dict[str, list[int]]:
        """By name, the places of the statements that may change a variable."""
        places = defaultdict(list)
        for found in _CHANGE.finditer(self._text):
            if found["method"] or not (
                self._converts(found) or self._is_argument(found.start(), found)
            ):
                places[found["name"]].append(found.start())
        return places

    def _converts(self, change: re.Match[str]) -> bool:
        """As H = sparse(H) does."""
        value = self._text[change.end() : change.end() + _LONGEST_HEAD]
        name = re.escape(change["name"])
        same = re.match(rf"\s*{_CONVERSIONS}{name}(?:,\s*dtype=[\w.]+)?\)*", value)
        is_plain = change["how"] == "=" and not change["index"]
        return bool(is_plain and same and _STATEMENT_END.match(value, same.end()))

    def _is_argument(self, start: int, found: re.Match[str]) -> bool:
        """As in Python's f(H=other)."""
        before = self._text[max(0, start - _LONGEST_HEAD) : start].rstrip()
        is_keyword = found.lastgroup != "key" and before.endswith(("(", ","))
        return is_keyword and self._source.language is Language.PYTHON

    def _head(self, found: re.Match[str]) -> tuple[str | None, int, list[str]]:
        first = max(0, found.start() - _LONGEST_HEAD)
        head, language = self._text[first : found.start()], self._source.language
        if language in (Language.RUST, Language.VHDL, Language.PYTHON) and found["assigns"]:
            statement = head.rfind("\n") + 1 if language is Language.PYTHON else 0
            for typed in list(_TYPED_NAME.finditer(head, max(statement, head.rfind("=") + 1)))[-1:]:
                flat = re.fullmatch(r"\s*&?\[\w+;([^\[\]]+)\]\s*", typed[2])
                return typed[1], first + typed.start(1), [flat[1]] if flat else []
        if not (named := _NAME.search(head)):
            return None, 0, []
        return named[1], first + named.start(1), re.findall(r"\[([^\]]*)\]", named[2] or "")

    def _declaration(
        self, found: re.Match[str], name: str | None, start: int, sizes: list[str]
    ) -> Declaration | None:
        text, place, calls = self._text, found.end(), list[str]()
        for _ in range(_MOST_PREFIXES):
            if prefix := _PREFIX.match(text, place):
                place, calls = prefix.end(), calls + [prefix["call"]] * bool(prefix["call"])
        if not (opening := _OPENING.match(text, place)) or _RECORD.match(text, opening.start(1)):
            return None
        # Round brackets mostly hold a sum or the arguments of a call.
        is_nested = re.compile(r"\s*[(\[]\s*[-+]?[\d.]+\s*,").match(text, opening.end())
        if opening[1] == "(" and not is_nested and self._source.language is not Language.VHDL:
            return None
        literal, fault = literal_at(text, opening.start(1)), None
        end = literal.end
        for call in reversed(calls):
            closing = _ARGUMENTS.match(text, end)
            if _CHANGING_CALL.fullmatch(call.rpartition(".")[2]) or not closing:
                fault = fault or (start, f"the table is given to {call}, which is not evaluated")
            end = closing.end() if closing else end
        is_next_row = name is None and re.compile(r"\s*[\[{]").match(text, end)
        if not (_STATEMENT_END.match(text, end) or is_next_row):
            rest = quoted(text[end : end + 40].strip().partition("\n")[0])
            fault = fault or (end, f"the table is followed by {rest}, which is not evaluated")
        return Declaration(name, start, sizes, literal, end, fault)
