"""Reading text as people save it, with line numbers for error messages."""

import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lpdual.base.errors import InputError

MAX_LINE_LENGTH = 1 << 26
NUMBER = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf(inity)?|nan)", re.I)

# A spreadsheet's #N/A or #DIV/0! is a bad value; as a comment it would drop a line unseen.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|NV\b)|%|//|(?<![\w.])/\*|/\*(?=.{,999}\*/)")
_SEPARATORS = ",;\"'[]{}"
_TO_BLANKS = str.maketrans(_SEPARATORS, " " * len(_SEPARATORS))
_IN_WORD = re.compile(rf"[^\s{re.escape(_SEPARATORS)}]")
_WORD = re.compile(f"{_IN_WORD.pattern}+")
_PROSE = re.compile(r"[A-Za-z]{2}")
_RULER = re.compile(r"[-=*_~]{4,}|```\w*")
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_PLAIN_INTEGERS = re.compile(rf"(?:{_INTEGER.pattern}[ \t]++)*+{_INTEGER.pattern}")
# Minus signs from word processors, stray byte-order marks, zero-width spaces, DOS end of file.
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\ufeff": None, "\u200b": None, "\x1a": None})


@dataclass(frozen=True)
class Line:
    """`text` is without the comment and outer blanks."""

    path: Path
    number: int
    text: str
    comment: str = ""
    has_outer_tab: bool = False
    """Where tabs separate the cells, that is an empty one."""

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {cause}")

    def wrong_length(self, cause: str) -> InputError:
        """The error of a row with too few values, or with too many."""
        if self.text.endswith((",", ";")):
            return self.error(f"{cause}; its last cell is empty")
        return self.error("a cell is empty" if self.has_empty_cell else cause)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Gives this place to an error that names none."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error).removeprefix(": ")) from None

    @cached_property
    def words(self) -> list[str]:
        return self.text.translate(_TO_BLANKS).split()

    @property
    def has_words(self) -> bool:
        """Unlike `words`, this keeps nothing: a large file would take many times its size."""
        return _IN_WORD.search(self.text) is not None

    @property
    def has_empty_cell(self) -> bool:
        """Or a spare separator, which looks the same."""
        mark = next((mark for mark in ";,\t" if mark in self.text.strip(",;")), None)
        if mark is None or self.text.startswith(("[", "{")):
            return False
        is_outside = mark == "\t" and self.has_outer_tab
        return is_outside or bool(re.search(f'(^|{mark}) *("")? *({mark}|$)', self.text))

    def count_words(self) -> int:
        return len(_WORD.findall(self.text))

    def integer(self, word: str) -> int:
        """Also as 3.0 or 3.000e+00."""
        if _INTEGER.fullmatch(word):
            return int(word)
        if NUMBER.fullmatch(word) and float(word).is_integer() and abs(float(word)) < 1e18:
            return int(float(word))
        raise self.error(f"expected an integer, found {quoted(word)}")

    def integers(self) -> list[int]:
        if _PLAIN_INTEGERS.fullmatch(self.text):
            return list(map(int, self.words))
        return [self.integer(word) for word in self.words]


def quoted(word: str) -> str:
    """`word` as an error message shows it: escaped, and cut if it is long."""
    return repr(word if len(word) <= 24 else word[:24] + "...")


def is_title(line: Line) -> bool:
    """Whether the line is words, such as column names, and not numbers with a slip among them."""
    if _RULER.fullmatch(line.text):
        return True
    first = _WORD.search(line.text)
    if not first or not (first[0][0].isalpha() or _PROSE.search(line.text)):
        return False
    numbers = sum(bool(NUMBER.fullmatch(word)) for word in line.words)
    if not first[0][0].isalpha() or NUMBER.fullmatch(first[0]):  # as in "15 checks, one a line"
        prose = {word for word in line.words if _PROSE.match(word) and not NUMBER.fullmatch(word)}
        return len(prose) > max(1, numbers)
    return 2 * numbers <= len(line.words) or line.words[1:] == [*map(str, range(numbers))]


def decoded(content: bytes) -> str:
    return _as_text(io.BufferedReader(io.BytesIO(content))).read()


def _as_text(raw: io.BufferedReader) -> io.TextIOWrapper:
    # Data is ASCII, so a legacy code page can only spoil comments.
    return io.TextIOWrapper(raw, json.detect_encoding(raw.peek(4)[:4]), errors="replace")


def without_typography(text: str) -> str:
    return text if text.isascii() and "\x1a" not in text else text.translate(_TYPOGRAPHY)


def text_lines(path: Path, source: bytes | io.BufferedReader | None = None) -> Iterator[Line]:
    """Yields all but the blank ones. `source` is the content of `path`, if it is open or read."""
    if isinstance(source, bytes):
        source = io.BufferedReader(io.BytesIO(source))
    try:
        with source or path.open("rb") as raw, _as_text(raw) as stream:
            yield from (line for line in _lines(path, stream) if line.text or line.comment)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error


def _lines(path: Path, stream: io.TextIOWrapper) -> Iterator[Line]:
    """A comment may have the marks of any language."""
    opened = None
    for number, whole in enumerate(iter(lambda: stream.readline(MAX_LINE_LENGTH), ""), 1):
        text, comment, is_open = without_typography(whole).strip(" \n"), "", False
        has_outer_tab = "\t" in text[:1] + text[-1:]
        if opened or "#" in text or "%" in text or "/" in text:
            text, comment, is_open = _split_comment("/*" * bool(opened) + text)
        line = Line(path, number, text.strip(), comment.strip(), has_outer_tab)
        if len(whole) == MAX_LINE_LENGTH:
            raise line.error(f"longer than the limit of {MAX_LINE_LENGTH} characters")
        if "\0" in whole:
            raise line.error("binary data; expected a text file")
        opened = (opened or line) if is_open else None
        yield line
    if opened:
        raise opened.error("this comment is never closed")


def _split_comment(text: str) -> tuple[str, str, bool]:
    """The data, the comment, and whether that is one of C's that goes on in the next line."""
    data, at, comment = [], 0, ""
    while found := _COMMENT.search(text, at):
        data.append(text[at : found.start()])
        end = text.find("*/", found.end()) if found[0] == "/*" else -1
        if end < 0:
            return " ".join(data), text[found.start() :], found[0] == "/*"
        at, comment = end + 2, text[found.start() : end + 2]
    return " ".join([*data, text[at:]]), comment, False
