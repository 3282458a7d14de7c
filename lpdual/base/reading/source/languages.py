"""Which language a text is in, and its code without comments."""

import re
from pathlib import Path
from typing import NamedTuple

_OF_C = r"//.*|/\*[\s\S]*?(?:\*/|\Z)"
_STRING = r""""(?:\\.|[^"\\\n])*"?"""
_STRING_OR_CHARACTER = _STRING + r"|(?<!\w)'\\?.'"


class Language(NamedTuple):
    suffixes: str
    sign: str
    """What gives it away in a file with another suffix."""
    comment: str = _OF_C
    string: str = _STRING_OR_CHARACTER


JSON = Language(".json", r'\A\s*(\[\s*)?\{\s*"')
VERILOG = Language(
    ".v .vh .sv .svh", r"^[ \t]*(localparam|parameter)\b.{,200}=|=\s*'\{", string=_STRING
)
VHDL = Language(
    ".vhd .vhdl", r"(?i)^[ \t]*(constant|signal|variable)\s+\w+\s*:.{,200}:=", f"--.*|{_OF_C}"
)
RUST = Language(".rs", r"^[ \t]*(pub\S* )?(const|static|let)( mut)? \w+\s*:(?!:)|\bvec!")
C = Language(".c .h .cc .cpp .cxx .hh .hpp", r"^#include\b|\w[ \t]+[\w:]+\s*\[.{,80}\]\s*=\s*\{")
PYTHON = Language(
    ".py",
    r"^(import|from) \w|\b(np|numpy)\.\w",
    comment=r"""#.*|(?P<quotes>"{3}|'{3})[\s\S]*?(?:(?P=quotes)|\Z)""",
    string=_STRING + r"|'(?:\\.|[^'\\\n])*'?",
)
MATLAB = Language(
    ".m",
    r"(?!)",
    comment=r"[%#]\{[ \t]*\n[\s\S]*?(?:[%#]\}|\Z)|[%#].*",
    string=_STRING + r"|(?<![\w)\]}.'])'(?:''|[^'\n])*'?",  # after a value, ' transposes it
)
UNKNOWN = Language("", "", rf"{_OF_C}|%.*|#(?!if|el|endif|define|undef|include).*", r"(?!)")
_LANGUAGES = JSON, VERILOG, VHDL, RUST, C, PYTHON, MATLAB


def language_of(path: Path, text: str) -> Language:
    code = re.sub(r"^[ \t]*(%|//|# ).*", "", text[: 1 << 16], flags=re.M)
    by_suffix = [each for each in _LANGUAGES if path.suffix.lower() in each.suffixes.split()]
    by_content = (each for each in _LANGUAGES if re.search(each.sign, code, re.M))
    return by_suffix[0] if by_suffix else next(by_content, UNKNOWN)


def without_comments(text: str, language: Language) -> str:
    """Every line keeps its number. A string keeps no bracket and no assignment."""

    def harmless(found: re.Match[str]) -> str:
        if found["comment"]:
            return " " + "\n" * found[0].count("\n")
        return re.sub(r"[\[\]{}()=:;]", "_", found[0])

    remark = r"^[ \t]*(?://|%(?!\{)).*"  # people put one above a table in any language
    pattern = f"(?P<comment>{language.comment}|{remark})|{language.string}"
    return re.sub(pattern, harmless, text, flags=re.M)
