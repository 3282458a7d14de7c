"""The binary .pchk of Radford Neal's LDPC programs."""

import numpy as np

from lpdual.base.errors import InputError
from lpdual.codes.code import Code, check_size
from lpdual.codes.limits import MAX_EDGES, MAX_LENGTH
from lpdual.codes.reading import Reading

MAGIC = b"\x80P\0\0"


def parse_pchk(content: bytes) -> Reading:
    """Words of 32 bits: the magic, m and n; for each row −row and its columns, from 1; then 0."""
    words = np.frombuffer(content, "<i4", len(content) // 4)
    if len(words) < 4 or words[-1] or len(content) % 4:
        raise InputError(f"byte {len(content)}: a .pchk file that is cut off before its closing 0")
    m, n = words[1:3].tolist()
    check_size(n=n, m=m)
    if len(words) > MAX_EDGES + MAX_LENGTH + 4:
        raise InputError(f"more than the limit of {MAX_EDGES} ones")
    body = words[3:-1].astype(np.int64)
    starts = body < 0
    is_wrong = (body == 0) | (body < -m) | (body > n) | (np.cumsum(starts) == 0)
    for at in np.flatnonzero(is_wrong)[:1]:
        raise InputError(f"byte {4 * (at + 3)}: {body[at]} has no place in a {m} × {n} matrix")
    rows = -body[starts][np.cumsum(starts) - 1]
    ones = np.stack([rows[~starts], body[~starts]], axis=1) - 1
    return Reading(Code.from_ones(ones, m, n), "pchk", index_base=1)
