"""A Beneš network of any size: where its switches are, and how to set them."""

from collections.abc import Sequence
from functools import cache

Switch = tuple[int, int]


@cache
def switch_levels(size: int) -> list[list[Switch]]:
    """The pairs of lanes that each level can swap: 1, 2, 4, ... apart, and back to 1."""
    powers = [1 << bit for bit in range((size - 1).bit_length())]
    return [
        [(lane, lane + distance) for lane in range(size - distance) if not lane & distance]
        for distance in powers + powers[-2::-1]
    ]


def settings(sources: Sequence[int]) -> int:
    """A bit for each switch in turn, such that lane t gets what entered at `sources[t]`."""
    levels = switch_levels(len(sources))
    swapped: list[set[int]] = [set() for _ in levels]
    if levels:
        _route(list(sources), range(len(sources)), swapped)
    bits = [low in its for level, its in zip(levels, swapped, strict=True) for low, _ in level]
    return sum(bit << place for place, bit in enumerate(bits))


def _route(sources: list[int], lanes: range, swapped: list[set[int]]) -> None:
    """The outer levels send each value through the even lanes or the odd ones, each a network."""
    size = len(sources)
    if size < 2:
        return
    if len(swapped) == 1:
        swapped[0].update(lanes[:1] if sources[0] else ())
        return
    targets = sorted(range(size), key=sources.__getitem__)
    half_of: dict[int, int] = {}
    # A pair of neighbours must part, going in and coming out. An odd last lane has no switch.
    for source in reversed(range(0, size, 2)):
        while source < size and source not in half_of:
            half_of[source] = 0
            if (neighbour := targets[source] ^ 1) == size:
                break
            half_of[sources[neighbour]] = 1
            source = sources[neighbour] ^ 1
    swapped[0].update(lanes[at] for at in range(0, size, 2) if half_of[at])
    swapped[-1].update(lanes[at] for at in range(0, size, 2) if half_of[sources[at]])
    for half in (0, 1):
        inner = [source // 2 for source in sources if half_of[source] == half]
        _route(inner, lanes[half::2], swapped[1:-1])
