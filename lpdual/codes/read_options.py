"""What a matrix file cannot always say for itself."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

from lpdual.base.errors import InputError, warn
from lpdual.base.options import check_options, declared, option
from lpdual.codes.limits import MAX_LENGTH, MAX_LIFTING_SIZE

if TYPE_CHECKING:
    from lpdual.codes.code import Code


class Format(StrEnum):
    """The kinds that can look alike. The others announce themselves."""

    ALIST = "alist"
    ABRIDGED = "abridged"
    QC = "qc"
    SHIFTS = "shifts"
    NR = "nr"
    DVB = "dvb"
    DENSE = "dense"
    LISTS = "lists"
    PAIRS = "pairs"
    COLUMNS = "columns"
    PEG = "peg"


LIFTING_SIZE_NAMES = "z", "zc", "lifting_size"
"""Of a variable beside a table of shifts."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves the matter to the file's content."""

    lifting_size: int | None = option(
        None,
        "The size of the circulant blocks of a quasi-cyclic code. A table of shifts needs it. In a "
        "whole matrix lpdual finds it, and 1 turns that off.",
        limits=(1, MAX_LIFTING_SIZE),
    )
    transpose: bool | None = option(None, "Whether the file holds the transpose of the matrix.")
    format: str | None = option(
        None, "The format of the file.", shown_default="told from its content", choices=Format
    )
    index_base: int | None = option(
        None, "0 or 1: the number that the file gives to the first row and column.", limits=(0, 1)
    )
    length: int | None = option(
        None,
        "The length of the code in bits, for a table or a list that leaves it open.",
        limits=(1, MAX_LENGTH),
    )
    variable: str | None = option(
        None,
        "If the file holds several tables: the name of the matrix, or its place from 1.",
        metavar="NAME",
    )
    header: bool | None = option(
        None, "Whether a first line of numbers is a header, and not a row of the matrix."
    )

    def __post_init__(self) -> None:
        check_options(self)

    def require_none(self, codes: Iterable["Code"], reason: str) -> None:
        """For finished codes. An option that only says what they are is let pass."""
        for code in codes:
            agreeing = {"lifting_size": code.lifting_size, "length": code.n, "transpose": False}
            for name, each in declared(self).items():
                if getattr(self, name) not in (None, agreeing.get(name)):
                    raise InputError(f"{reason}, so it takes no {each.flag}")

    def warn_of_unused(self, path: Path, read_as: str, *, used: Collection[str]) -> None:
        """`used` are those that this format asks for, beyond the Z and the orientation of any."""
        for name, each in declared(self).items():
            if getattr(self, name) is not None and name not in (*used, "lifting_size", "transpose"):
                warn(f"{path} is read as {read_as}, so {each.flag} has no effect")
