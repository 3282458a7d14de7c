"""What a command with mode 0 runs, for each code of a core.

The text is entries with ";" between them, each `[CODES:]option=value,...`. CODES are places, names
or patterns such as wifi-*-r12, with commas. A later entry overrides an earlier one.
"""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from lpdual.base.errors import InputError
from lpdual.base.options import declared, given, overridden, values_of
from lpdual.design.frames import FrameOptions

if TYPE_CHECKING:
    from lpdual.codes.code import Code

EVERY_CODE = ("*",)


class Entry(NamedTuple):
    patterns: tuple[str, ...]
    frame: FrameOptions

    def __str__(self) -> str:
        values = given(values_of(FrameOptions, self.frame))
        pairs = ",".join(f"{name.replace('_', '-')}={value}" for name, value in values.items())
        return pairs and f"{','.join(self.patterns)}:" * (self.patterns != EVERY_CODE) + pairs

    def places(self, code: "Code") -> list[int]:
        """The codes that it names, of the core that `code` belongs to."""
        places = []
        for pattern in self.patterns:
            named = [
                place
                for place, each in enumerate(code.siblings)
                if pattern in (str(place), each.name) or fnmatchcase(each.name, pattern)
            ]
            if not named:
                raise InputError(
                    f"preset: the core has no code {pattern!r}; `info` lists its codes"
                )
            places += named
        return places


def preset_text(entries: Iterable[Entry]) -> str:
    return ";".join(filter(None, map(str, entries)))


@lru_cache(maxsize=16)
def parse_preset(text: str) -> tuple[Entry, ...]:
    return tuple(_entry(part.strip()) for part in text.split(";") if part.strip())


def frames_by_code(entries: Iterable[Entry], code: "Code") -> tuple[FrameOptions, ...]:
    """For each code of the core that `code` belongs to."""
    frames = [FrameOptions()] * len(code.siblings)
    for entry in entries:
        for place in entry.places(code):
            frames[place] = overridden(frames[place], entry.frame)
    return tuple(frames)


def entries_of(frames: Iterable[FrameOptions]) -> list[Entry]:
    """Those that give each code of a core the options at its place in `frames`."""
    places: dict[FrameOptions, tuple[str, ...]] = {}
    for place, frame in enumerate(frames):
        places[frame] = (*places.get(frame, ()), str(place))
    return [
        Entry(EVERY_CODE if len(places) == 1 else codes, frame)
        for frame, codes in places.items()
        if frame != FrameOptions()
    ]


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
        frame = FrameOptions(**values)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"preset: in {text!r}, {error}") from error
    return Entry(tuple(pattern.strip() for pattern in (codes or "*").split(",")), frame)
