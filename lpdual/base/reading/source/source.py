"""A text of source code, ready to be searched."""

import re
from bisect import bisect_right
from itertools import accumulate
from pathlib import Path

from lpdual.base.reading.source.directives import preprocess
from lpdual.base.reading.source.languages import PYTHON, RUST, VHDL, language_of, without_comments
from lpdual.base.reading.text_files import Line, without_typography

# The type after a name. Only after a keyword can it go on in the next line.
_TYPE = re.compile(
    r"(?P<name>(?:^[ \t]*(?!else\b|try\b|except\b|finally\b)"
    r"|(?P<keyword>\b(?:let|mut|const|static|constant|signal|variable)\s+))\w+)\s*:(?![:=])"
    r"(?: *&?\[\w+;(?P<size>[^\[\]]+)\]|(?:[^=:;\n]|::|;(?=[^;=]*\])|(?(keyword)\n|(?!))){,200}?)"
    r"(?=\s*:?=)",
    re.M | re.I,
)


class Source:
    """`text` has no comments, and no lines that are switched off. Places count its characters."""

    def __init__(self, path: Path, original: str) -> None:
        self.path, self.language = path, language_of(path, original)
        code = without_comments(without_typography(original), self.language)
        if self.language in (PYTHON, RUST, VHDL):
            code = _TYPE.sub(_untyped, code)
        self.lines = list(preprocess(code.split("\n")))
        self.text = "\n".join(self.lines)
        self._starts = [0, *accumulate(len(line) + 1 for line in self.lines)]

    def line_at(self, place: int, text: str = "") -> Line:
        return Line(self.path, bisect_right(self._starts, place), text)


def _untyped(found: re.Match[str]) -> str:
    """Only the size of Rust's flat array stays, where C would have it."""
    line_ends = "\n" * found.string.count("\n", found.end("name"), found.end())
    return f"{found['name']}[{' '.join((found['size'] or '').split())}]{line_ends}"
