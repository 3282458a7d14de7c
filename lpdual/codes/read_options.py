"""What a matrix file cannot always say for itself."""

from dataclasses import dataclass
from enum import StrEnum

from lpdual.base.errors import choose, require_integer
from lpdual.codes.code import MAX_LENGTH, MAX_LIFTING_SIZE


class Format(StrEnum):
    """The kinds that can look alike. The others announce themselves."""

    ALIST = "alist"
    ABRIDGED = "abridged"
    QC = "qc"
    SHIFTS = "shifts"
    NR = "nr"
    DENSE = "dense"
    LISTS = "lists"
    PAIRS = "pairs"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves the matter to the file's content."""

    format: str | None = None
    lifting_size: int | None = None
    """Z of a shift table, or the structure to take from an expanded matrix: 1 for none."""
    transpose: bool | None = None
    """Whether the file holds the transpose of H, as an alist that starts with the rows does."""
    index_base: int | None = None
    length: int | None = None
    """n, where the last columns of an index list are empty."""
    variable: str | None = None
    """The array to take from a .mat or .npz file."""

    def __post_init__(self) -> None:
        if self.format is not None:
            choose(Format, self.format)
        limits = {"lifting_size": (1, MAX_LIFTING_SIZE), "index_base": (0, 1)}
        for name, (least, most) in (limits | {"length": (1, MAX_LENGTH)}).items():
            if (value := getattr(self, name)) is not None:
                require_integer(name, value, least, most)
