"""The rows of a table in brackets, as MATLAB, Python and C write it."""

import re
from collections.abc import Iterator
from dataclasses import replace

from lpdual.base.reading.text_files import Line, quoted

_PIECES = re.compile(r"[\[\]{}();]|[^\[\]{}();]+")
_NEXT_ROW = re.compile(r"[\s,;]*[\[{]")
_TYPE_SUFFIX = re.compile(r"(?<=[0-9.])[fFuUlL]+\b")
_CLOSING = re.compile(r"""(?:\s*,\s*dtype\s*=\s*[\w.'"<]+|[\s,;)])*""")
_GOES_ON = re.compile(r"$|[\[{]|[A-Za-z_][\w\s.\[\]]*=")


class Literal:
    """Takes line after line from the opening bracket on, until `rest` is what follows the last."""

    def __init__(self) -> None:
        self.rest: str | None = None
        self.is_nested = self.is_flat = False
        self.row_count = self._depth = 0
        self._first: Line | None = None
        self._pieces: list[str] = []

    def rows(self, line: Line) -> Iterator[Line]:
        """Inner brackets make a row, however many lines it takes. Otherwise a line or a ; does."""
        text = line.text.removesuffix("...")
        for found in _PIECES.finditer(text):
            piece, at = found[0], found.end()
            if piece in ("[", "{", "("):
                self._depth += 1
                self.is_nested |= self._depth > 1
                self.is_flat = self._depth == 1 and piece == "{"
                if self._depth > 2:
                    raise line.error("brackets three deep: that is more than one table")
            elif piece in ("]", "}", ")", ";"):
                yield from self._end_row()
                self._depth -= piece != ";"
                if not self._depth and (self.is_nested or not _NEXT_ROW.match(text, at)):
                    self.rest = _after(line, text[at:])
                    return
            elif piece.strip(", \t"):
                self._first = self._first or line
                self._pieces.append(_TYPE_SUFFIX.sub("", piece).strip())
        if self._depth == 1 and text == line.text:
            yield from self._end_row()

    def _end_row(self) -> Iterator[Line]:
        first, pieces = self._first, self._pieces
        self._first, self._pieces = None, []
        if first:
            self.row_count += 1
            yield replace(first, text=" ".join(pieces).strip(", "))


def _after(line: Line, text: str) -> str:
    closing = _CLOSING.match(text)
    rest = text[closing.end() :] if closing else text
    if not _GOES_ON.match(rest):
        raise line.error(f"the table is followed by {quoted(rest)}, which is not evaluated")
    return rest
