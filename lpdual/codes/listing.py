"""The sizes of the built-in codes. To build them all, and to find their ranks and their layers,
would take seconds. So the sizes are in a table, which a test holds against the codes.
"""

import csv
from functools import cache
from pathlib import Path
from typing import Any

_SIZES = Path(__file__).with_name("tables") / "sizes.csv"


@cache
def _rows() -> dict[str, list[int]]:
    _, *rows = csv.reader(_SIZES.read_text().splitlines())
    return {name: list(map(int, sizes)) for name, *sizes in rows}


def listed_most_lanes(name: str) -> int:
    return _rows()[name][-1]


@cache
def catalogue_entries() -> dict[str, dict[str, Any]]:
    """What `lpdual codes` lists, by name."""
    entries = {}
    for name, (n, m, k, transmitted, edges, lifting_size, _) in _rows().items():
        entry = {"name": name, "n": n, "m": m, "k": k, "rate": k / transmitted}
        entries[name] = entry | {"edges": edges, "lifting_size": lifting_size}
    return entries
