"""How a matrix file was read."""

from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from lpdual.codes.code import Code


@dataclass(frozen=True)
class Reading:
    code: Code
    format: str
    index_base: int | None = None
    """None where the file has no indices."""
    variable: str | None = None
    transposed: bool = False
    skipped: tuple[tuple[int, str], ...] = ()
    """Lines that are no part of H, and what each is."""
    doubt: str | None = None
    """A warning, for when this reading is the one that counts."""

    def skipping(self, *lines: tuple[int, str]) -> "Reading":
        return replace(self, skipped=tuple(sorted({*self.skipped, *lines})))

    def summary(self) -> dict[str, Any]:
        runs = groupby(enumerate(self.skipped), lambda each: (each[1][0] - each[0], each[1][1]))
        skipped = []
        for (_, what), run in runs:
            numbers = [number for _, (number, _) in run]
            skipped.append({"first_line": numbers[0], "last_line": numbers[-1], "what": what})
        return {
            "format": str(self.format),
            "variable": self.variable,
            "index_base": self.index_base,
            "orientation": "transposed" if self.transposed else "as written",
            "skipped": skipped,
        }
