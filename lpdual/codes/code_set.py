"""The codes of a core that changes its code from frame to frame."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lpdual.base.errors import InputError, require_integer
from lpdual.codes.builders import standard_code
from lpdual.codes.code import Code, Origin, Selection, pickled_fields
from lpdual.codes.limits import MAX_CODES
from lpdual.codes.variants import first_block_rows, selectable_rows


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CodeSet:
    """Codes in a fixed order. A frame's command names one by its place, from 0."""

    name: str
    members: tuple[Code | str, ...]
    """A catalogue code stays a name, which keeps pickles and parameters.json small."""
    origin: Origin | None = None

    def __post_init__(self) -> None:
        require_integer("the number of codes in a core", len(self.members), 1, MAX_CODES)

    def __getstate__(self) -> dict[str, Any]:
        return pickled_fields(self)

    def __repr__(self) -> str:
        return f"CodeSet({self.name!r}, {len(self.members)} codes)"

    @cached_property
    def codes(self) -> tuple[Code, ...]:
        return tuple(
            standard_code(each) if isinstance(each, str) else each for each in self.members
        )

    @cached_property
    def names(self) -> list[str]:
        return [each if isinstance(each, str) else each.name for each in self.members]

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256("".join(code.digest for code in self.codes).encode()).hexdigest()

    def number_of(self, choice: int | str) -> int:
        """The place of the code with that place or name."""
        if choice in self.names:
            return self.names.index(str(choice))
        if isinstance(choice, str) and not (choice.isdecimal() and len(choice) < 9):
            raise InputError(f"{self.name} has no code {choice!r}; `lpdual info` lists its codes")
        number = int(choice) if isinstance(choice, str) else choice
        require_integer(f"select, for {self.name},", number, 0, len(self.members) - 1)
        return int(number)

    def select(self, choice: int | str, block_rows: int | None = None) -> Code:
        """One code, to be decoded as the core of them all does. `block_rows` is for a 5G code."""
        number = self.number_of(choice)
        code = self.codes[number]
        if len(self.members) == 1:
            return code if block_rows is None else first_block_rows(code, block_rows)
        if block_rows is not None:
            if not selectable_rows(code):
                raise InputError(f"{code.name}: only a frame of a 5G code can choose block rows")
            code = first_block_rows(code, block_rows)
        selection = Selection(self, number, block_rows or 0)
        return code.relabelled(origin=self.origin, selection=selection)
