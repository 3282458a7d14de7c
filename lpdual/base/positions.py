"""Sets of bit positions as people write them: 0-31,40."""

import re

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.errors import InputError


def as_ranges(positions: Integers) -> str:
    runs = np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1)
    return ",".join(f"{r[0]}-{r[-1]}" if len(r) > 1 else f"{r[0]}" for r in runs if len(r))


def as_index(positions: Integers) -> Integers | slice:
    """A slice if they follow each other, since that copies ten times as fast."""
    if len(positions) and (np.diff(positions) == 1).all():
        return slice(positions[0], positions[-1] + 1)
    return positions


def from_ranges(text: str, n: int) -> Integers:
    """Both ends of a range belong to it."""
    chosen = np.zeros(n, dtype=bool)
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,9})(?:-([0-9]{1,9}))?\s*", part)
        if not found or not int(found[1]) <= int(found[2] or found[1]) < n:
            raise InputError(f"{part!r} is not a bit or a range FIRST-LAST within 0 to {n - 1}")
        chosen[int(found[1]) : int(found[2] or found[1]) + 1] = True
    return np.flatnonzero(chosen)
