"""The preprocessors of C and Verilog, as far as the file itself decides them."""

import re
from collections.abc import Iterator

from lpdual.base.reading.source.arithmetic import evaluate

UNDECIDED = "\ue001"
"""Stands for a directive whose effect the file does not settle."""
_DIRECTIVE = re.compile(
    r"\s*(?:#\s*|`)(if|ifdef|ifndef|elif|elsif|else|endif|define|undef|include)\b\s*(.*)"
)
_COMMENT = re.compile(r"\s*#(?!!?\[|\s*\()")  # but for Rust's attributes and Verilog's parameters

Macros = dict[str, str | None]
"""The text of each. None after #undef; a name that is not here may come from anywhere."""


def preprocess(lines: list[str]) -> Iterator[str]:
    """A line that is switched off becomes empty, and a #define becomes an assignment."""
    macros: Macros = {}
    conditions: list[list[bool | None]] = []  # of the branches so far, for each open #if
    for number, line in enumerate(lines, 1):
        found = _DIRECTIVE.match(line := line.removesuffix("\\"))
        word, rest = (found[1], found[2].strip()) if found else ("", "")
        text = "" if found or _COMMENT.match(line) else line
        if word.startswith("if"):
            conditions.append([])
        if conditions and word.startswith(("if", "el")):
            conditions[-1].append(_holds(word, rest, macros, lines[number : number + 2]))
        taken = list(map(_is_taken, conditions))
        if word == "include" or (word.startswith(("if", "el", "end")) and None in taken[-1:]):
            text = UNDECIDED
        if word == "endif":
            del conditions[-1:]
        parts = word in ("define", "undef") and re.match(r"(\w+)(?:\s+|$)(.*)", rest)
        if parts and False not in taken:
            text = f"{parts[1]} = {parts[2]}" if parts[2] else ""
            macros[parts[1]] = parts[2] if word == "define" else None
            if None in taken:
                del macros[parts[1]]
        yield "" if False in taken else text


def _is_taken(conditions: list[bool | None]) -> bool | None:
    """Of the last of these branches. None is for what cannot be decided."""
    *earlier, own = conditions
    if True in earlier or own is False:
        return False
    return None if None in earlier else own


def _holds(word: str, rest: str, macros: Macros, following: list[str]) -> bool | None:
    if word == "else":
        return True
    if word in ("ifdef", "ifndef", "elsif"):
        if rest in macros:
            return (macros[rest] is None) == (word == "ifndef")
        guard = re.compile(rf"\s*[#`]\s*define\s+{re.escape(rest)}\b")
        return True if word == "ifndef" and any(map(guard.match, following)) else None

    def is_defined(found: re.Match[str]) -> str:
        return str(int(macros[found[1]] is not None)) if found[1] in macros else "?"

    condition = re.sub(r"defined\s*\(?\s*(\w+)(?:\s*\))?", is_defined, rest)
    value = evaluate(condition, lambda name: evaluate(macros.get(name) or "", lambda _: None))
    return None if value is None else bool(value)
