"""A search that misses no set of a given size with at most `slack` odd checks.

A set with an odd check either takes another of that check's bits, or leaves it odd for good.
Trying each in turn reaches every set that has no smaller such set inside it.
"""

from typing import Any

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.caches import compiled

_NO_BIT = -1


@compiled(nogil=True)
def full_search(
    graph: Any, usable: Any, roots: Integers, block: int, slack: int, room: Integers, steps: int
) -> tuple[int, int]:
    """Fills rows of `room`, and returns their number and the steps that are left.

    A root stands for its `block` of cyclic shifts. They come by falling degree, and later searches
    leave their bits out, so a root's degree is the most that one bit can mend.
    """
    check_starts, variables, variable_starts, checks = graph
    size, found, barred = room.shape[1], 0, (~usable).astype(np.int32)
    odd, left_odd = np.zeros(len(check_starts), np.int8), np.zeros(len(check_starts), np.int8)
    members = np.empty(size, dtype=np.int64)
    # A level has a check, the next of its edges to try, and the bit that it has added.
    check_at, edge_at, bit_at = np.empty((3, size + slack + 1), dtype=np.int64)

    def toggle(bit: int) -> int:
        """Adds or removes a bit, and returns the change of b."""
        change = 0
        for at in range(variable_starts[bit], variable_starts[bit + 1]):
            change += 1 - 2 * odd[checks[at]]
            odd[checks[at]] ^= 1
        return change

    def open_check(a: int) -> int:
        for place in range(a):
            for at in range(variable_starts[members[place]], variable_starts[members[place] + 1]):
                if odd[checks[at]] > left_odd[checks[at]]:
                    return int(checks[at])
        return -1

    for root in roots:
        most_mended = variable_starts[root + 1] - variable_starts[root]
        members[0], a, b, kept_odd = root, 1, toggle(root), 0
        barred[root] += 1
        level, is_new = 0, True
        while level >= 0:
            if is_new:
                is_new, is_closed = False, b == kept_odd
                if is_closed and a == size:
                    for place in range(size):
                        room[found, place] = members[place]
                    found += 1
                if found == len(room) or steps <= 0:
                    return found, steps
                if is_closed:
                    level -= 1
                    continue
                check = open_check(a)
                check_at[level], edge_at[level], bit_at[level] = check, check_starts[check], _NO_BIT
            check, edge = check_at[level], edge_at[level]
            if bit_at[level] != _NO_BIT:
                a, b, bit_at[level] = a - 1, b + toggle(bit_at[level]), _NO_BIT
            while edge < check_starts[check + 1] and not is_new:
                bit, edge, steps = variables[edge], edge + 1, steps - 1
                barred[bit] += 1  # the later branches need not find its sets again
                if barred[bit] == 1 and a < size:
                    change = 0
                    for at in range(variable_starts[bit], variable_starts[bit + 1]):
                        change += 1 - 2 * odd[checks[at]]
                    if b + change - slack <= most_mended * (size - a - 1):
                        members[a], bit_at[level], is_new = bit, bit, True
                        a, b = a + 1, b + toggle(bit)
            edge_at[level] = edge
            if not is_new and not left_odd[check] and kept_odd < slack:
                left_odd[check], kept_odd, is_new = 1, kept_odd + 1, True
            if not is_new:
                left_odd[check], kept_odd = 0, kept_odd - left_odd[check]
                for edge in range(check_starts[check], check_starts[check + 1]):
                    barred[variables[edge]] -= 1
            level += 1 if is_new else -1
        toggle(root)
        barred[root - root % block : root - root % block + block] += 1
    return found, steps
