"""Reading text as people save it, with line numbers for error messages."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from lpdual.errors import InputError

MAX_LINE_LENGTH = 1 << 26

# A spreadsheet's #N/A or #DIV/0! is a bad value; as a comment it would drop a line unseen.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|NV\b)|%|//")
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}(\.0*)?")
# Minus signs from word processors, stray byte-order marks, zero-width spaces, DOS end of file.
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\ufeff": None, "\u200b": None, "\x1a": None})


@dataclass(frozen=True)
class Line:
    """A line that holds data, without its comment and outer blanks."""

    path: Path
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {cause}")

    def words(self) -> list[str]:
        return re.findall(r'[^\s,;"]+', self.text)

    def integer(self, word: str) -> int:
        if not _INTEGER.fullmatch(word):
            raise self.error(f"expected an integer, found {quoted(word)}")
        return int(word.partition(".")[0])

    def integers(self) -> list[int]:
        return [self.integer(word) for word in self.words()]


def quoted(word: str) -> str:
    """`word` as an error message shows it: escaped, and cut if it is long."""
    return repr(word if len(word) <= 24 else word[:24] + "...")


def data_lines(path: Path) -> Iterator[Line]:
    """Yields the lines of `path` that are neither blank nor comments."""
    try:
        with path.open("rb") as raw, _as_text(raw) as stream:
            for number, text in enumerate(iter(lambda: stream.readline(MAX_LINE_LENGTH), ""), 1):
                data = _COMMENT.split(text, maxsplit=1)[0].translate(_TYPOGRAPHY)
                line = Line(path, number, data.strip())
                if len(text) == MAX_LINE_LENGTH:
                    raise line.error(f"longer than the limit of {MAX_LINE_LENGTH} characters")
                if "\0" in text:
                    raise line.error("binary data; expected a text file")
                if re.search(r'[^\s,;"]', line.text):
                    yield line
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error


def _as_text(raw: io.BufferedReader) -> io.TextIOWrapper:
    start = raw.peek(4)[:4]
    if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        encoding = "utf-32"
    elif start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        encoding = "utf-16"
    elif start[1::2] == b"\0\0" and all(start[::2]):
        encoding = "utf-16-le"
    elif start[::2] == b"\0\0" and all(start[1::2]):
        encoding = "utf-16-be"
    else:
        encoding = "utf-8"
    # Data is ASCII, so a legacy code page can only spoil comments.
    return io.TextIOWrapper(raw, encoding=encoding, errors="replace")
