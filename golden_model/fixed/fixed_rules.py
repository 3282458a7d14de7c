"""One check's update in the core's integer arithmetic.

Each update returns whether the check was steady and whether it was calm. *Steady*: X satisfies
it and stays as it was. *Calm*: X is also a cheapest even word of its new u. Variables from `n`
on are the copies that `LayeredGraph` describes, and are only read.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Bits, Integers
from lpdual.base.caches import compiled
from lpdual.design.frames import Rule, Stage, StageKind
from lpdual.design.parameters import Design
from lpdual.design.soft_tables import COARSE_SHIFT, FULL_SUM, HALF

State = tuple[Integers, Integers, Bits]
"""R, u and X."""


class Update(IntEnum):
    """The arithmetic of a stage, as a kernel can take it."""

    CHECK = 0
    EDGE = 1
    MINSUM = 2
    SOFT = 3
    LEAN = 4


class Soft(NamedTuple):
    """`SoftTables`, and the `Freezing` of a lean core, as a kernel can take them."""

    shift: int
    terms: NDArray[Any]
    magnitudes: NDArray[Any]
    headroom: int
    freezes_at: int
    frozen: int


def soft_of(design: Design, stage: Stage, word: Any = np.int64) -> Soft:
    tables = design.soft_tables
    terms, magnitudes = (np.array(table, dtype=word) for table in (tables.terms, tables.magnitudes))
    headroom = design.soft_headroom if stage.retry else 0
    return Soft(tables.shift, terms, magnitudes, headroom, *design.freezing)


def update_of(design: Design, kind: StageKind) -> Update:
    """An LP stage runs the core's rule, and the other one has its correction."""
    if kind is StageKind.LP:
        return Update[Rule(design.options.rule).name]
    if design.kind.saturates:
        return Update.LEAN
    return Update.SOFT if design.is_soft else Update.MINSUM


@compiled(inline="always")
def check_update(
    state: State, variables: Integers, edges: Integers, n: int, rule: Any, dither: int, cap: int
) -> tuple[bool, bool]:
    """The check rule, or min-sum. `rule` is an `Update` and a `Soft`."""
    update, soft = rule
    residuals, duals, decisions = state
    least = second = 2 * cap + 1
    weakest = total = 0
    odd = unsatisfied = False
    for i in range(len(edges)):
        s = residuals[variables[i]] + duals[edges[i]]
        x = decisions[variables[i]] == 1
        sign = x if s == 0 else s < 0
        # Of equal minima, one that disagrees with X wins.
        key = 2 * min(abs(s), cap) + (sign == x)
        if key < least:
            weakest = i
        least, second = min(least, key), min(second, max(least, key))
        if update == Update.SOFT:
            total += _term(soft, key >> 1)
        odd ^= sign
        unsatisfied ^= x
    a, b = least >> 1, second >> 1
    c = (b + a + dither if odd else b - a + dither) >> 1
    if update == Update.SOFT:
        a, b = _box_plus(soft, total, a, cap), _box_plus(soft, total - _term(soft, a), b, cap)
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
    """The soft minimum, on an R that freezes. X is the sign bit of R, and no check is calm.

    A check of even parity says at most half the cap, so one of odd parity can outvote two.
    """
    residuals, duals, _ = state
    least = second = cap
    weakest = total = 0
    odd = unsatisfied = moved = False
    for i in range(len(edges)):
        s = _unless_frozen(soft, residuals[variables[i]], duals[edges[i]])
        size = min(abs(s), cap)
        if size < least:
            weakest = i
        least, second = min(least, size), min(second, max(least, size))
        total += _term(soft, size)
        odd ^= s < 0
        unsatisfied ^= residuals[variables[i]] < 0
    most = cap if odd else cap >> 1
    a = _box_plus(soft, total, min(least, most), cap)
    b = _box_plus(soft, total - _term(soft, least), min(second, most), cap)

    for i in range(len(edges)):
        variable, edge = variables[i], edges[i]
        s = _unless_frozen(soft, residuals[variable], duals[edge])
        size = b if i == weakest else a
        duals[edge] = size if odd ^ (s < 0) else -size
        if variable < n:
            moved |= _write_lean(state, variable, s - duals[edge], soft)
    return not (moved or unsatisfied), False


@compiled(inline="always")
def lean_merge(state: State, variable: int, change: int, soft: Soft) -> bool:
    """Adds to R, and returns whether X moved."""
    return _write_lean(state, variable, _unless_frozen(soft, state[0][variable], change), soft)


@compiled(inline="always")
def _unless_frozen(soft: Soft, residual: int, addend: int) -> int:
    return residual if abs(residual) == soft.frozen else residual + addend


@compiled(inline="always")
def _write_lean(state: State, variable: int, residual: int, soft: Soft) -> bool:
    residuals, _, decisions = state
    moved = (residual < 0) != (residuals[variable] < 0)
    if not -soft.freezes_at <= residual < soft.freezes_at:
        residual = -soft.frozen if residual < 0 else soft.frozen
    residuals[variable], decisions[variable] = residual, residual < 0
    return bool(moved)


@compiled(inline="always")
def _term(soft: Soft, size: int) -> int:
    return int(soft.terms[min(size >> soft.shift, len(soft.terms) - 1)])


@compiled(inline="always")
def _box_plus(soft: Soft, total: int, least: int, cap: int) -> int:
    """Of magnitudes whose terms add up to `total`."""
    index = total if total < HALF else HALF + (min(total, FULL_SUM) >> COARSE_SHIFT)
    size = soft.magnitudes[index] if total else least
    return int(size - soft.headroom if size > cap - soft.headroom else size)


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
