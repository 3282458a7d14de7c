"""A text of source code, ready to be searched."""

import re
from bisect import bisect_right
from itertools import accumulate
from pathlib import Path

from lpdual.base.reading.source.directives import preprocess
from lpdual.base.reading.source.languages import Language, code_lines, language_of
from lpdual.base.reading.text_files import Line

_WITH_DIRECTIVES = Language.C, Language.VERILOG, Language.UNKNOWN


class Source:
    """`text` has no comments, and no lines that are switched off. Places count its characters."""

    def __init__(self, path: Path, original: str) -> None:
        self.path, self.language = path, language_of(path, original)
        lines = code_lines(path, original, self.language)
        if self.language is Language.UNKNOWN:  # there, "# if" may well start a remark
            lines = ["" if re.match(r"#\s", line) else line for line in lines]
        done = preprocess(lines, has_directives=self.language in _WITH_DIRECTIVES)
        self.lines, self.text, self._doubtful = done.lines, "\n".join(done.lines), done.doubtful
        self._starts = [0, *accumulate(len(line) + 1 for line in self.lines)]
        changes = (sum(map(line.count, "[{(")) - sum(map(line.count, "]})")) for line in self.lines)
        self.depths = [0, *accumulate(changes)]
        """The brackets that are open as each line starts."""

    def number_at(self, place: int) -> int:
        return bisect_right(self._starts, place)

    def line_at(self, place: int, text: str = "") -> Line:
        return Line(self.path, self.number_at(place), text)

    def is_doubtful(self, place: int) -> bool:
        return self.number_at(place) in self._doubtful
