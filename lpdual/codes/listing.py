"""The sizes of the built-in codes. To build them all and find their ranks would take seconds, so
the sizes are in a table, which a test holds against the codes.
"""

import csv
from functools import cache
from pathlib import Path
from typing import Any

_SIZES = Path(__file__).with_name("tables") / "sizes.csv"


@cache
def catalogue_entries() -> dict[str, dict[str, Any]]:
    """What `lpdual codes` lists, by name."""
    entries = {}
    for name, *sizes in list(csv.reader(_SIZES.read_text().splitlines()))[1:]:
        n, m, k, transmitted, edges, lifting_size = map(int, sizes)
        entry = {"name": name, "n": n, "m": m, "k": k, "rate": k / transmitted}
        entries[name] = entry | {"edges": edges, "lifting_size": lifting_size}
    return entries
