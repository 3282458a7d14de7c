"""The preprocessors of C and Verilog, as far as the file itself decides them."""

import re
from dataclasses import dataclass, field

from lpdual.base.reading.source.arithmetic import evaluate

UNDECIDED = "\ue001"
"""Stands for a directive whose effect the file does not settle."""
_DIRECTIVE = re.compile(
    r"\s*(?:#\s*|`)(if|ifdef|ifndef|elif|elsif|else|endif|define|undef|include)\b(.*)"
)
_COMMENT = re.compile(r"\s*#(?!!?\[|\s*\()")  # but for Rust's attributes and Verilog's parameters


@dataclass
class _Branching:
    """One #if. None is for what cannot be decided."""

    is_active: bool | None = False
    earlier: set[bool | None] = field(default_factory=set)
    """Whether the conditions before this branch held."""

    def enter(self, holds: bool | None) -> bool | None:
        if True in self.earlier or holds is False:
            self.is_active = False
        else:
            self.is_active = None if None in self.earlier else holds
        self.earlier.add(holds)
        return self.is_active


@dataclass
class Preprocessed:
    lines: list[str] = field(default_factory=list)
    """Without those that are switched off. A #define has become an assignment."""
    doubtful: set[int] = field(default_factory=set)
    """The numbers of the lines in a branch that may or may not be taken."""


def preprocess(lines: list[str], *, has_directives: bool) -> Preprocessed:
    result, branches = Preprocessed(), list[_Branching]()
    macros: dict[str, str | None] = {}
    """The text of each. None after #undef; a name that is not here may come from anywhere."""
    for number, line in enumerate(lines, 1):
        found = _DIRECTIVE.match(line) if has_directives else None
        word, rest = (found[1], found[2].strip()) if found else ("", "")
        text = "" if found or _COMMENT.match(line) else line.removesuffix("\\")
        if word.startswith("if"):
            branches.append(_Branching())
        if branches and word.startswith(("if", "el")):
            holds = _holds(word, rest, macros, following=lines[number : number + 2])
            text = UNDECIDED * (branches[-1].enter(holds) is None)
        elif branches and word == "endif":
            text = UNDECIDED * (branches.pop().is_active is None)
        states = {branch.is_active for branch in branches}
        if None in states:
            result.doubtful.add(number)
        if False in states:
            text = ""
        elif word == "include":
            text = UNDECIDED
        elif word in ("define", "undef") and (parts := re.match(r"(\w+)(?:\s+|$)(.*)", rest)):
            name, value = parts[1], parts[2].removesuffix("\\")
            text = f"{name} = {value}" if word == "define" and parts[2] else ""
            macros[name] = value if word == "define" else None
            if None in states:
                del macros[name]
        result.lines.append(text)
    return result


def _holds(
    word: str, rest: str, macros: dict[str, str | None], following: list[str]
) -> bool | None:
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
