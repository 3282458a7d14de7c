"""Where the block RAMs of a large core go on an ECP5.

nextpnr's static placer fixes the blocks while the logic is still one lump, so they land in any
order, and each pulls its lanes apart. With their sites given, the logic forms around them.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple


class Site(NamedTuple):
    x: int
    y: int
    block: int
    """Among the four blocks that share nine columns."""

    def __str__(self) -> str:
        return f"X{self.x}/Y{self.y}/EBR{self.block}"


DEVICE = "ecp5-85k"
SITES = tuple(
    Site(first + 2 * block, y, block)
    for y in (22, 46, 70, 82)
    for first in (*range(4, 59, 9), *range(69, 115, 9))
    for block in range(4)
)
_CENTRE, _WIDEST = 63, 116
_LUTS_PER_COLUMN = 370  # over the 72 rows around the blocks, two thirds full
# R lies with the shifter, in the middle. The lanes lie in a ring around them, each by its u.
_ROWS = {"residual_memory": (46,), "edge_memory": (22, 70), "replay.ram": (22, 70)}
_BLOCK = re.compile(rf"({'|'.join(map(re.escape, _ROWS))}).*\.block_\d+$")


def write_with_sites(netlist: Path, copy: Path, luts: int) -> None:
    """Both are Yosys's JSON, of a core with so many LUTs."""
    document = json.loads(netlist.read_text())
    for module in document["modules"].values():
        for name, site in block_sites(module["cells"], luts).items():
            module["cells"][name]["attributes"]["BEL"] = str(site)
    copy.write_text(json.dumps(document))


def block_sites(cells: Iterable[str], luts: int) -> dict[str, Site]:
    """For those of the `cells` that are the datapath's own blocks. The placer does the others."""
    memories = defaultdict(list)
    for cell in cells:
        if found := _BLOCK.search(cell):
            memories[_ROWS[found[1]], re.sub(r"\d", "", cell)].append(cell)
    width = min(_WIDEST, luts / _LUTS_PER_COLUMN)
    wanted = []
    for (rows, _), blocks in memories.items():
        for number, block in enumerate(sorted(blocks, key=_numbers)):
            turn, along = divmod((number + 0.5) / len(blocks) * len(rows), 1)
            x = _CENTRE + width * (along - 0.5) * (-1) ** int(turn)
            wanted.append((x, rows[int(turn)], block))
    free, sites = list(SITES), {}
    # From the centre outwards, so that a crowded row keeps its order.
    for x, y, block in sorted(wanted, key=lambda each: (abs(each[0] - _CENTRE), each)):
        if free:  # otherwise nextpnr will say that the core does not fit
            sites[block] = min(free, key=lambda site: abs(site.x - x) + abs(site.y - y))
            free.remove(sites[block])
    return sites


def _numbers(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", name)]
