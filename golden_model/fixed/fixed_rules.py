"""One check's update in the core's integer arithmetic.

Each update returns whether the check was steady and whether it was calm. *Steady*: X satisfies
it and stays as it was. *Calm*: X is also a cheapest even word of its new u. Variables from `n`
on are the copies that `LayeredGraph` describes, and are only read.
"""

from enum import IntEnum
from typing import Any, NamedTuple

from lpdual.base.arrays import Bits, Integers
from lpdual.base.caches import compiled
from lpdual.design.frames import Correction, StageKind
from lpdual.design.kinds import EDGE, LEAN, PROVING
from lpdual.design.parameters import Design

State = tuple[Integers, Integers, Bits]
"""R, u and X."""


class Update(IntEnum):
    """The arithmetic of a stage, as a kernel can take it."""

    CHECK = 0
    EDGE = 1
    MINSUM = 2
    SOFT = 3
    LEAN = 4


_LP_UPDATES = {PROVING: Update.CHECK, EDGE: Update.EDGE}
_MINSUM_UPDATES = {
    (PROVING, Correction.NORMALIZED): Update.MINSUM,
    (PROVING, Correction.SOFT): Update.SOFT,
    (LEAN, Correction.SOFT): Update.LEAN,
}


class Soft(NamedTuple):
    """`SoftMinimum`, and the R at which a lean core saturates."""

    shift: int
    reach: int
    small_reach: int
    limit: int
    most_residual: int


def arithmetic_of(design: Design, stage: StageKind) -> tuple[Update, Soft]:
    soft = Soft(*design.soft_minimum, (1 << design.residual_bits - 1) - 1)
    if stage is StageKind.LP:
        return _LP_UPDATES[design.kind], soft
    return _MINSUM_UPDATES[design.kind, design.options.correction], soft


@compiled(inline="always")
def check_update(
    state: State, variables: Integers, edges: Integers, n: int, rule: Any, dither: int, cap: int
) -> tuple[bool, bool]:
    """The check rule, or min-sum. `rule` is an `Update` and a `Soft`."""
    update, soft = rule
    residuals, duals, decisions = state
    least = second = 2 * cap + 1
    weakest, rest = 0, cap
    odd = unsatisfied = False
    for i in range(len(edges)):
        s = residuals[variables[i]] + duals[edges[i]]
        x = decisions[variables[i]] == 1
        sign = x if s == 0 else s < 0
        # Of equal minima, one that disagrees with X wins.
        key = 2 * min(abs(s), cap) + (sign == x)
        if key < least:
            weakest = i
        if update == Update.SOFT:
            rest = _box_plus(soft, rest, max(least, key) >> 1)
        least, second = min(least, key), min(second, max(least, key))
        odd ^= sign
        unsatisfied ^= x
    a, b = least >> 1, second >> 1
    c = (b + a + dither if odd else b - a + dither) >> 1
    if update == Update.SOFT:
        a, b = _box_plus(soft, rest, a), rest
    else:
        a, b = (a + a // 2 + a // 8 + 1) // 2, (b + b // 2 + b // 8 + 1) // 2  # about 13/16

    moved = dissent = False
    for i in range(len(edges)):
        variable, edge = variables[i], edges[i]
        s = residuals[variable] + duals[edge]
        x = decisions[variable] == 1
        sign = x if s == 0 else s < 0
        w = sign ^ (odd and i == weakest)
        if update != Update.CHECK:
            size = b if i == weakest else a
            u = size if odd ^ sign else -size
        else:
            u = -c if w ^ (i == weakest) else c
        duals[edge] = u
        if variable < n:
            new_x = w if s == u else s < u
            residuals[variable], decisions[variable] = s - u, new_x
            moved |= new_x != x
        dissent |= w != x
    return not (moved or unsatisfied), not (moved or dissent)


@compiled()
def lean_update(
    state: State, variables: Integers, edges: Integers, n: int, soft: Soft, cap: int
) -> tuple[bool, bool]:
    """The soft minimum, on a narrow R. X is the sign bit of R, and no check is calm.

    A check of even parity says nothing to a bit that is sure without it, so R rarely saturates.
    To others it says at most half the cap, so that a sure R rests on several checks.
    """
    residuals, duals, _ = state
    least = rest = cap
    weakest = 0
    odd = unsatisfied = moved = False
    for i in range(len(edges)):
        s = residuals[variables[i]] + duals[edges[i]]
        size = min(abs(s), cap)
        if size < least:
            weakest = i
        least, rest = min(least, size), _box_plus(soft, rest, max(least, size))
        odd ^= s < 0
        unsatisfied ^= residuals[variables[i]] < 0
    of_all, most = _box_plus(soft, rest, least), cap if odd else cap >> 1

    for i in range(len(edges)):
        variable, edge = variables[i], edges[i]
        s = residuals[variable] + duals[edge]
        size = min(rest if i == weakest else of_all, most)
        if not (odd or -cap - 1 <= s <= cap):
            size = 0
        duals[edge] = size if odd ^ (s < 0) else -size
        if variable < n:
            moved |= _write_lean(state, variable, s - duals[edge], soft)
    return not (moved or unsatisfied), False


@compiled(inline="always")
def lean_merge(state: State, variable: int, change: int, soft: Soft) -> bool:
    """Adds to R, and returns whether X moved."""
    return _write_lean(state, variable, state[0][variable] + change, soft)


@compiled(inline="always")
def _write_lean(state: State, variable: int, residual: int, soft: Soft) -> bool:
    residuals, _, decisions = state
    moved = (residual < 0) != (residuals[variable] < 0)
    residuals[variable] = max(-soft.most_residual - 1, min(residual, soft.most_residual))
    decisions[variable] = residual < 0
    return bool(moved)


@compiled(inline="always")
def _box_plus(soft: Soft, a: int, b: int) -> int:
    small, large = min(a, b), max(a, b)
    grains = small >> soft.shift
    if large >= soft.limit:
        return small
    if grains < 2:
        return small >> 1 if (large >> soft.shift) - grains < soft.small_reach else small
    return small - (1 << soft.shift) if (large >> soft.shift) - grains < soft.reach else small


@compiled()
def edge_update(
    state: State, variables: Integers, edges: Integers, n: int, dither: int, cap: int
) -> tuple[bool, bool]:
    """The edge rule's midpoint, from the check's last edge to its first."""
    residuals, duals, decisions = state
    moved = unsatisfied = False
    for i in range(len(edges) - 1, -1, -1):
        variable, edge = variables[i], edges[i]
        sign, least = 1, cap
        for other in edges:
            if other != edge:
                sign, least = -sign if duals[other] < 0 else sign, min(least, abs(duals[other]))
        s = residuals[variable] + duals[edge]
        u = max(-cap, min(cap, (s - sign * least + dither) >> 1))
        x = decisions[variable] == 1
        duals[edge] = u
        if variable < n:
            new_x = x if s == u else s < u
            residuals[variable], decisions[variable] = s - u, new_x
            moved |= new_x != x
        unsatisfied ^= x

    cost = cheapest = 0
    odd, least = False, cap
    for i, edge in enumerate(edges):
        cost += duals[edge] * decisions[variables[i]]
        cheapest += min(0, duals[edge])
        odd, least = odd ^ (duals[edge] < 0), min(least, abs(duals[edge]))
    steady = not (moved or unsatisfied)
    return steady, steady and cost == cheapest + odd * least


@compiled(inline="always")
def merge(state: State, variable: int, change: int) -> bool:
    """Adds to R, and returns whether X moved. It stays where R becomes 0."""
    residuals, _, decisions = state
    residuals[variable] += change
    moved = residuals[variable] != 0 and (residuals[variable] < 0) != (decisions[variable] == 1)
    decisions[variable] ^= moved
    return bool(moved)
