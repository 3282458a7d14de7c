"""The address tables of the DVB standards: one line for each group of 360 information bits."""

import numpy as np

from lpdual.base.reading.text_files import Line
from lpdual.codes.code import Code, check_size
from lpdual.codes.formats.plain import naturals
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

GROUP = 360
_LANES = 45
"""The most with which all the short codes of DVB-S2 share an ECP5."""


def _stated_sizes(first: Line) -> tuple[int, int] | None:
    """`n k` in whole groups. A first line of addresses has more numbers."""
    match naturals([first]):
        case [[n, k]] if n > k > 0 and n % GROUP == k % GROUP == 0:
            return n, k
    return None


def looks_like_dvb(lines: list[Line]) -> bool:
    sizes = _stated_sizes(lines[0])
    return sizes is not None and sizes[1] == GROUP * (len(lines) - 1) and len(lines[1].words) > 2


def could_be_addresses(lines: list[Line]) -> bool:
    """Without `n k`: few numbers, spread over whole groups of checks, none twice in a line."""
    rows = naturals(lines) or [[0]]
    used = {address for row in rows for address in row}
    is_spread = max(used) >= max(GROUP // 2, 2 * len(used))
    return is_spread and all(1 < len(set(row)) == len(row) for row in rows)


def parse_dvb(lines: list[Line], options: ReadOptions) -> Reading:
    """Address a on line g joins bit 360 g + j to check (a + j m / 360) mod m, for each j below 360.

    The parity bits follow as a staircase. Rows and bits stay in the standard's order.
    """
    first, sizes = lines[0], _stated_sizes(lines[0])
    lines = lines[1:] if sizes else lines
    n, k = sizes or (options.length, GROUP * len(lines))
    if n is None:
        raise first.error("expected `n k` above the addresses; or else give n with --length")
    if k != GROUP * len(lines):
        raise first.error(f"k = {k} takes {k // GROUP} lines of addresses, and {len(lines)} follow")
    if options.length not in (None, n):
        raise first.error(f"the table gives n as {n}, and --length as {options.length}")
    if (m := n - k) <= 0 or m % GROUP:
        raise first.error(
            f"{len(lines)} lines make k = {k}, so n must be a larger multiple of {GROUP}, not {n}"
        )
    with first.blamed():
        check_size(n=n, m=m, edges=GROUP * sum(len(line.words) for line in lines) + 2 * m - 1)

    addresses, groups = [], []
    for group, line in enumerate(lines):
        row = line.integers()
        for address in (address for address in row if not 0 <= address < m):
            raise line.error(f"the address {address} is not one of the {m} checks")
        if len(set(row)) < len(row):
            raise line.error("an address is listed twice")
        addresses += row
        groups += [group] * len(row)
    places, parity = np.arange(GROUP), np.arange(m)
    rows = (np.array(addresses)[:, None] + places * (m // GROUP)) % m
    columns = GROUP * np.array(groups)[:, None] + places
    ones = [
        np.concatenate([rows.ravel(), parity, parity[1:]]),
        np.concatenate([columns.ravel(), k + parity, k + parity[:-1]]),
    ]
    code = Code.from_ones(np.stack(ones, axis=1), m, n).relabelled(default_lanes=_LANES)
    return Reading(code, Format.DVB, index_base=0)
