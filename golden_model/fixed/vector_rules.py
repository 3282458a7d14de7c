"""The updates of fixed_rules.py for many frames at once, without branches.

A variable is stored as 2R − X, which is negative exactly where X is 1, and an edge as 2u. Their
sum 2s − X is then negative exactly where the rules take s as negative. Truth values that are
carried from edge to edge live in sign bits. `keep` is 0 for a frame in its first iteration, whose
duals are still those of the frame before, and −1 for the others.

*Folding* flips every bit of a value where s is negative. It makes 2s − X the key of the search for
the minimum, which is 2|s|, less 1 where s disagrees with X. It also unfolds the new 2R − X, so that
an update can be worked out as if every s were positive.

Each update returns two vectors, negative where the check was not steady and not calm.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from lpdual.design.parameters import DITHER_TAPS
from lpdual.golden_model.fixed.fixed_rules import Update
from lpdual.golden_model.fixed.simd import (
    Vector,
    larger,
    load,
    smaller,
    store,
    where,
)

LEAST_MINSUM_CAP = 3

Check = tuple[NDArray[Any], NDArray[Any], NDArray[Any], int, int, int]
"""The variables' rows, the edges' rows, each edge's variable, the check's range of edges, and n."""


@njit(inline="always")
def dithered(lfsr: Vector, like: Vector) -> tuple[Vector, Vector]:
    """A layer's dither, as wide as `like`, and the LFSR after it."""
    is_set = (lfsr & 1) == 1
    return where(is_set, 1, like & 0), where(is_set, (lfsr >> 1) ^ DITHER_TAPS, lfsr >> 1)


@njit(inline="always")
def update_layer(
    graph: Any,
    layer: int,
    variables: Any,
    duals: Any,
    keep: Vector,
    rule: Any,
    dither: Vector,
    cap: int,
) -> tuple[Vector, Vector]:
    """All the checks of that layer of a `LayeredGraph`, and then its merges."""
    variable_of, places, n = graph.variable_of, graph.check_places, graph.n
    by_edge, minsum, lean = rule[0] == Update.EDGE, rule[0] == Update.MINSUM, rule[0] == Update.LEAN
    unsteady = restless = keep & 0
    first_merge, merges = graph.layer_merges[layer], graph.merges
    for k in range(graph.layer_merges[layer + 1] - first_merge):
        store(variables, n + 2 * k, load(variables, merges[first_merge + k, 1]))
        store(variables, n + 2 * k + 1, load(duals, merges[first_merge + k, 0]) & keep)
    for at in range(graph.layer_checks[layer], graph.layer_checks[layer + 1]):
        check = variables, duals, variable_of, places[at], places[at + 1], n
        if by_edge:
            verdict = edge_update(check, keep, dither, cap)
        elif lean:
            verdict = lean_update(check, keep, rule[1], cap), keep
        elif minsum and cap >= LEAST_MINSUM_CAP:
            verdict = minsum_update(check, keep, cap), keep
        else:
            verdict = check_update(check, keep, rule, dither, cap)
        unsteady, restless = unsteady | verdict[0], restless | verdict[1]
    for k in range(graph.layer_merges[layer + 1] - first_merge):
        change = load(variables, n + 2 * k + 1) - load(duals, merges[first_merge + k, 0])
        if lean:
            moved = lean_merge(variables, merges[first_merge + k, 1], change, rule[1])
        else:
            moved = merge(variables, merges[first_merge + k, 1], change)
        unsteady, restless = unsteady | moved, restless | moved
    return unsteady, restless


@njit(inline="always")
def check_update(
    check: Check, keep: Vector, rule: Any, dither: Vector, cap: int
) -> tuple[Vector, Vector]:
    variables, duals, variable_of, start, end, n = check
    update, soft = rule
    zero = keep & 0
    least = second = zero + 2 * cap
    weakest = odd = unsatisfied = place = zero
    rest = zero + cap
    for edge in range(start, end):
        stored = load(variables, variable_of[np.uint64(edge)])
        s = stored + (load(duals, edge) & keep)
        store(duals, edge, s)
        key = s ^ _mask(s)
        key = smaller(key, zero + 2 * cap - (key & 1))
        weakest = where(key < least, place, weakest)
        loser = larger(least, key)
        least, second = smaller(least, key), smaller(second, loser)
        if update == Update.SOFT:
            rest = _box_plus(soft, rest, (loser + 1) >> 1)
        odd ^= s
        unsatisfied ^= stored
        place += 1
    a, b, odd = (least + 1) >> 1, (second + 1) >> 1, _mask(odd)
    if update == Update.SOFT:
        for_weakest = _negated(rest << 1, odd ^ -1)
        for_others = _negated(_box_plus(soft, rest, a) << 1, odd ^ -1)
    elif update == Update.MINSUM:
        for_weakest, for_others = _negated(_scaled(b), odd ^ -1), _negated(_scaled(a), odd ^ -1)
    else:
        for_others = (b - _negated(a, odd) + dither) & -2
        for_weakest = _negated(for_others, odd ^ -1)

    moved = dissent = place = zero
    for edge in range(start, end):
        variable = variable_of[np.uint64(edge)]
        stored, s = load(variables, variable), load(duals, edge)
        is_weakest, sign = weakest == place, _mask(s)
        u, flip = where(is_weakest, for_weakest, for_others), where(is_weakest, odd, 0)
        residual = (((s ^ sign) + 1) & -2) - u
        written = (residual + _mask(residual + flip)) ^ sign
        store(duals, edge, _negated(u, sign))
        if variable < n:
            store(variables, variable, written)
            moved |= written ^ stored
        dissent |= s ^ flip ^ stored
        place += 1
    return moved | unsatisfied, moved | dissent


@njit(inline="always")
def minsum_update(check: Check, keep: Vector, cap: int) -> Vector:
    """The first vector of `check_update` in min-sum, with fewer operations.

    Only the weakest edge's R can cross 0, so that is worked out once. From a cap of
    `LEAST_MINSUM_CAP` on, no R becomes 0 in a check that is all at the cap, so it needs no weakest.
    """
    variables, duals, variable_of, start, end, n = check
    moved = odd = unsatisfied = keep & 0
    least = second = moved + 2 * cap
    for edge in range(start, end):
        stored = load(variables, variable_of[np.uint64(edge)])
        s = stored + (load(duals, edge) & keep)
        store(duals, edge, s)
        key = s ^ _mask(s)
        least, second = smaller(least, key), smaller(second, larger(least, key))
        odd ^= s
        unsatisfied ^= stored
    a, b, odd = (least + 1) >> 1, (second + 1) >> 1, _mask(odd)
    for_weakest, for_others = _negated(_scaled(b), odd ^ -1), _negated(_scaled(a), odd ^ -1)
    weakest_residual = a + a - for_weakest
    weakest_residual += _mask(weakest_residual + odd)

    for edge in range(start, end):
        variable, s = variable_of[np.uint64(edge)], load(duals, edge)
        sign = _mask(s)
        is_weakest = s ^ sign == least
        least = where(is_weakest, -1, least)
        store(duals, edge, _negated(where(is_weakest, for_weakest, for_others), sign))
        if variable < n:
            residual = (((s ^ sign) + 1) & -2) - for_others
            written = where(is_weakest, weakest_residual, residual) ^ sign
            moved |= written ^ load(variables, variable)
            store(variables, variable, written)
    return moved | unsatisfied


@njit(inline="always")
def lean_update(check: Check, keep: Vector, soft: Any, cap: int) -> Vector:
    """Negative where the check was not steady."""
    variables, duals, variable_of, start, end, n = check
    moved = odd = unsatisfied = keep & 0
    least = rest = moved + cap
    for edge in range(start, end):
        stored = load(variables, variable_of[np.uint64(edge)])
        s = ((stored + 1) & -2) + (load(duals, edge) & keep)
        store(duals, edge, s)
        size = smaller(_size(s) >> 1, cap)
        least, rest = smaller(least, size), _box_plus(soft, rest, larger(least, size))
        odd ^= s
        unsatisfied ^= stored
    most = where(odd < 0, cap, (odd & 0) + (cap >> 1))
    for_weakest = smaller(rest, most) << 1
    for_others = smaller(_box_plus(soft, rest, least), most) << 1

    for edge in range(start, end):
        variable, s = variable_of[np.uint64(edge)], load(duals, edge)
        is_weakest = smaller(_size(s) >> 1, cap) == least
        least = where(is_weakest, -1, least)
        speaks = (s ^ _mask(s) | _mask(odd)) < 2 * cap + 2
        size = where(speaks, where(is_weakest, for_weakest, for_others), 0)
        u = _negated(size, _mask(s ^ odd) ^ -1)
        store(duals, edge, u)
        if variable < n:
            moved |= _write_lean(variables, variable, s - u, soft)
    return moved | unsatisfied


@njit(inline="always")
def lean_merge(variables: NDArray[Any], variable: int, change: Vector, soft: Any) -> Vector:
    """Negative where X moved."""
    return _write_lean(variables, variable, ((load(variables, variable) + 1) & -2) + change, soft)


@njit(inline="always")
def _write_lean(variables: NDArray[Any], variable: int, twice: Vector, soft: Any) -> Vector:
    before, most = load(variables, variable), 2 * soft.most_residual
    store(variables, variable, larger(smaller(twice, most), -most - 2) + _mask(twice))
    return twice ^ before


@njit(inline="always")
def edge_update(check: Check, keep: Vector, dither: Vector, cap: int) -> tuple[Vector, Vector]:
    variables, duals, variable_of, start, end, n = check
    zero = keep & 0
    for edge in range(start, end):
        store(duals, edge, load(duals, edge) & keep)
    moved = unsatisfied = zero
    for edge in range(end - 1, start - 1, -1):
        sign, least = zero, zero + 2 * cap
        for other in range(start, end):
            if other != edge:
                u = load(duals, other)
                sign, least = sign ^ u, smaller(least, _size(u))
        stored = load(variables, variable_of[np.uint64(edge)])
        s = (stored + load(duals, edge) + 1) & -2
        u = (((s - _negated(least, _mask(sign))) >> 1) + dither) & -2
        u = larger(smaller(u, 2 * cap), -2 * cap)
        written = s - u + _mask(s - u + _mask(stored))
        store(duals, edge, u)
        if variable_of[np.uint64(edge)] < n:
            store(variables, variable_of[np.uint64(edge)], written)
            moved |= written ^ stored
        unsatisfied ^= stored

    # X is a cheapest even word if its excess over the signs of u is the least that parity allows.
    excess, odd, least = zero, zero, zero + 2 * cap
    for edge in range(start, end):
        u = load(duals, edge)
        against = _mask(u ^ load(variables, variable_of[np.uint64(edge)]))
        excess = smaller(excess + (_size(u) & against), 2 * cap + 1)
        odd, least = odd ^ u, smaller(least, _size(u))
    unsteady = moved | unsatisfied
    return unsteady, where(excess == (least & _mask(odd)), unsteady, -1)


@njit(inline="always")
def merge(variables: NDArray[Any], variable: int, change: Vector) -> Vector:
    """Negative where X moved."""
    stored = load(variables, variable)
    residual = ((stored + 1) & -2) + change
    written = residual + _mask(residual + _mask(stored))
    store(variables, variable, written)
    return written ^ stored


@njit(inline="always")
def _box_plus(soft: Any, a: Vector, b: Vector) -> Vector:
    small, large = smaller(a, b), larger(a, b)
    grains = small >> soft.shift
    reach = where(grains < 2, (small & 0) + soft.small_reach, soft.reach)
    is_near = ((large >> soft.shift) - grains < reach) & (large < soft.limit)
    return where(is_near, larger(small - (1 << soft.shift), small >> 1), small)


@njit(inline="always")
def _mask(value: Vector) -> Vector:
    """−1 where `value` is negative, else 0."""
    return where(value < 0, -1, value & 0)


@njit(inline="always")
def _negated(value: Vector, mask: Vector) -> Vector:
    return (value ^ mask) - mask


@njit(inline="always")
def _size(value: Vector) -> Vector:
    return larger(value, (value & 0) - value)


@njit(inline="always")
def _scaled(size: Vector) -> Vector:
    """Twice min-sum's 13/16 of `size`."""
    return (size + (size >> 1) + (size >> 3) + 1) & -2
