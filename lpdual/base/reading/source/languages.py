"""Which language a text is in, and its code without comments."""

import re
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path

from lpdual.base.errors import InputError
from lpdual.base.reading.text_files import Line, split_comments

MAX_LEXED_CHARACTERS = 1 << 22


class Language(StrEnum):
    """By the name of its lexer in Pygments."""

    C = "cpp"
    VERILOG = "systemverilog"
    VHDL = "vhdl"
    RUST = "rust"
    PYTHON = "python"
    JSON = "json"
    MATLAB = "octave"
    UNKNOWN = ""

    @property
    def ends_rows_with_lines(self) -> bool:
        """In MATLAB, a line break inside [ ] is as good as a semicolon."""
        return self in (Language.MATLAB, Language.UNKNOWN)


_SIGNS = {
    Language.JSON: ("json", r'\A\s*(\[\s*)?\{\s*"'),
    Language.VERILOG: ("v vh sv svh", r"^\s*(localparam|parameter)\b.{,200}=|=\s*'\{"),
    Language.VHDL: ("vhd vhdl", r"(?i)^\s*(constant|signal|variable)\s+\w+\s*:.{,200}:="),
    Language.RUST: ("rs", r"^\s*(pub\S* )?(const|static|let)( mut)? \w+\s*:(?!:)|\bvec!"),
    Language.C: ("c h cc cpp cxx hh hpp", r"^#include\b|\w[ \t]+[\w:]+\s*\[.{,80}\]\s*=\s*\{"),
    Language.PYTHON: ("py", r"^(import|from) \w|\b(np|numpy)\.\w"),
    Language.MATLAB: ("m", r"(?!)"),
}
"""The suffixes of each, and what gives it away in a file with another."""
# Lexers are slow, and most of a large file is plain numbers. They see this mark in their place.
_MARK = "\ue000"
_PLAIN = re.compile(r"^(?:[-+0-9.eEf,; \t\[\]{}]*\n)+|[-+0-9.eEf,; \t\[\]{}]{200,}", re.M)
_FOREIGN_COMMENT = re.compile(r"^[ \t]*(%(?![{}])|//).*", re.M)


def language_of(path: Path, text: str) -> Language:
    for language, (suffixes, _) in _SIGNS.items():
        if path.suffix.lower()[1:] in suffixes.split():
            return language
    code = re.sub(r"^[ \t]*(%|//|# ).*", "", text[: 1 << 16], flags=re.M)
    found = (each for each, (_, sign) in _SIGNS.items() if re.search(sign, code, re.M))
    return next(found, Language.UNKNOWN)


def code_lines(path: Path, text: str, language: Language) -> list[str]:
    """Every line, without its comments. Directives stay, and a string keeps no bracket."""
    if language is Language.UNKNOWN:
        lines = split_comments(Line(path, at, each) for at, each in enumerate(text.split("\n"), 1))
        return [line.text or line.comment * line.comment.startswith("#") for line in lines]
    plain: list[str] = []

    def marked(found: re.Match[str]) -> str:
        plain.append(found[0].removesuffix("\n"))
        return _MARK + found[0][len(plain[-1]) :]

    short = _PLAIN.sub(marked, text.replace(_MARK, "?"))
    if len(short) > MAX_LEXED_CHARACTERS:
        raise InputError(
            f"{path}: more than the limit of {MAX_LEXED_CHARACTERS} characters of source code, "
            "not counting lines of plain numbers"
        )
    code = "".join(_without_comments(short, language, iter(plain)))
    return _FOREIGN_COMMENT.sub("", code).split("\n")


def _without_comments(text: str, language: Language, plain: Iterator[str]) -> Iterator[str]:
    from pygments.lexers import get_lexer_by_name
    from pygments.token import Comment, Name, String

    for _, kind, marked in get_lexer_by_name(language).get_tokens_unprocessed(text + "\n"):
        token = re.sub(_MARK, lambda _: next(plain), marked) if _MARK in marked else marked
        is_directive = kind in Comment.Preproc or kind in Comment.PreprocFile
        if kind in String.Doc or (kind in Comment and not is_directive):
            yield " " + "\n" * token.count("\n")
        elif kind in String.Char and language is Language.VERILOG:  # as in '{'{1, 2}}
            yield token
        elif kind in String or kind in Name.Tag:
            yield re.sub(r"[\[\]{}()=:;]", "_", token)
        else:
            yield token
