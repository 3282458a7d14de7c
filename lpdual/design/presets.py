"""What a command with mode 0 runs, for each code of a core.

The text is entries with ";" between them, each `[CODES:]option=value,...`. CODES are places, names
or patterns such as wifi-*-r12, with commas. A later entry overrides an earlier one.
"""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

from lpdual.base.errors import InputError
from lpdual.base.options import declared
from lpdual.design.frames import FrameOptions, FrameSettings

if TYPE_CHECKING:
    from lpdual.codes.code import Code

Entry = tuple[list[str], dict[str, Any]]


def preset_entry(values: Mapping[str, Any]) -> str:
    return ",".join(f"{name.replace('_', '-')}={value}" for name, value in values.items())


def preset_text(entries: list[Entry]) -> str:
    return ";".join(
        f"{','.join(patterns)}:" * (patterns != ["*"]) + preset_entry(values)
        for patterns, values in entries
        if values
    )


def parse_preset(text: str) -> list[Entry]:
    if not isinstance(text, str):
        raise InputError(f"preset must be text such as 'mode=minsum,retries=3', not {text!r}")
    return [_entry(part.strip()) for part in text.split(";") if part.strip()]


def presets_of(text: str, code: "Code") -> list[dict[str, Any]]:
    """The frame options of each code of the core that `code` belongs to."""
    chosen: list[dict[str, Any]] = [{} for _ in _names(code)]
    for patterns, values in parse_preset(text):
        for place in places_of(patterns, code):
            chosen[place] |= values
    return chosen


def places_of(patterns: list[str], code: "Code") -> list[int]:
    """The codes that an entry names, of the core that `code` belongs to."""
    places = []
    for pattern in patterns:
        named = [
            place
            for place, name in enumerate(_names(code))
            if pattern in (str(place), name) or fnmatchcase(name, pattern)
        ]
        if not named:
            raise InputError(f"preset: the core has no code {pattern!r}; `info` lists its codes")
        places += named
    return places


def _names(code: "Code") -> list[str]:
    return code.selection.codes.names if code.selection else [code.name]


def _entry(text: str) -> Entry:
    codes, _, pairs = text.rpartition(":")
    options, values = declared(FrameOptions), {}
    for pair in pairs.split(","):
        name, _, value = (word.strip() for word in pair.partition("="))
        if (name := name.replace("-", "_")) not in options or not value:
            known = ", ".join(option.flag[2:] for option in options.values())
            raise InputError(f"preset: {pair!r} is not OPTION=VALUE, with one of {known}")
        is_number = value.isascii() and value.isdecimal() and len(value) < 20
        values[name] = int(value) if is_number else value
    try:
        FrameSettings(**values)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"preset: in {text!r}, {error}") from error
    return [pattern.strip() for pattern in (codes or "*").split(",")], values
