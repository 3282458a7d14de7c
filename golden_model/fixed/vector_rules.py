"""The rules of fixed_rules.py for many frames at once, without branches.

A variable is stored as 2R − X, which is negative exactly where X is 1, and an edge as 2u. Their
sum 2s − X is then negative exactly where the rules take s as negative. Truth values that are
carried from edge to edge live in sign bits. `keep` is 0 for a frame in its first iteration, whose
duals are still those of the frame before, and −1 for the others.

*Folding* flips every bit of a value where s is negative. It makes 2s − X the key of the search for
the minimum, which is 2|s|, less 1 where s disagrees with X. It also unfolds the new 2R − X, so that
an update can be worked out as if every s were positive.

A rule has `check_update` and `merged`, and `rule_table.py` says when it runs.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdual.design.soft_minimum import SoftMinimum
from lpdual.golden_model.fixed.fixed_rules import Limits
from lpdual.golden_model.fixed.simd import Vector, larger, load, smaller, store, where
from lpdual.golden_model.kernels import inlined, with_methods

Check = tuple[NDArray[Any], NDArray[Any], NDArray[Any], int, int, int]
"""The variables' rows, the edges' rows, each edge's variable, the check's range of edges, and n."""

Pair = tuple[Vector, Vector]

Verdict = tuple[Vector, Vector, Vector]
"""Negative where a check was not steady, negative where it was not calm, and the X that moved."""


@with_methods
class VectorCheckRule(Limits):
    def check_update(self, check: Check, keep: Vector, dither: Vector) -> Verdict:
        """The compiler drops whatever a rule has no use for, such as `rest` or `dissent`."""
        variables, duals, variable_of, start, end, n = check
        odd = unsatisfied = moved = moves = dissent = keep & 0
        least = second = odd + 2 * self.cap
        rest = odd + self.cap
        for edge in range(start, end):
            stored = load(variables, variable_of[np.uint64(edge)])
            s = self.seen(stored) + (load(duals, edge) & keep)
            store(duals, edge, s)
            key = self.key(s)
            loser = larger(least, key)
            least, second = smaller(least, key), smaller(second, loser)
            rest = _box_plus(self.soft, rest, (loser + 1) >> 1)
            odd ^= s
            unsatisfied ^= stored
        a, b, odd = (least + 1) >> 1, (second + 1) >> 1, _mask(odd)
        for_weakest, for_others = self.answers(a, b, rest, odd, dither)

        for edge in range(start, end):
            variable = variable_of[np.uint64(edge)]
            stored, s = load(variables, variable), load(duals, edge)
            is_weakest = self.key(s) == least
            least = where(is_weakest, -1, least)  # only the first of equal keys
            u, written = self.sent(where(is_weakest, for_weakest, for_others), s, odd, is_weakest)
            store(duals, edge, u)
            if variable < n:
                store(variables, variable, written)
                moved, moves = moved | written ^ stored, moves - _mask(written ^ stored)
            dissent |= s ^ where(is_weakest, odd, 0) ^ stored
        return moved | unsatisfied, moved | dissent if self.may_be_calm() else keep | -1, moves

    def may_be_calm(self) -> bool:
        return True

    def seen(self, stored: Vector) -> Vector:
        """A variable's part of 2s − X."""
        return stored

    def key(self, s: Vector) -> Vector:
        return _capped(s ^ _mask(s), self.cap)

    def answers(self, a: Vector, b: Vector, rest: Vector, odd: Vector, dither: Vector) -> Pair:
        """The 2u of the weakest edge and of the others, where their s is positive."""
        for_others = (b - _negated(a, odd) + dither) & -2
        return _negated(for_others, odd ^ -1), for_others

    def sent(self, answer: Vector, s: Vector, odd: Vector, is_weakest: Vector) -> Pair:
        """The edge's 2u, and its variable's 2R − X.

        X leaves the sign of s only at the weakest edge of an odd check, if R comes down to 0.
        """
        sign = _mask(s)
        residual = _twice(s ^ sign) - answer
        folded = where(is_weakest & (residual < 1), residual + odd, residual)
        return _negated(answer, sign), folded ^ sign

    def merged(self, stored: Vector, change: Vector) -> Vector:
        """A variable with `change` added to 2R. X stays where R becomes 0."""
        residual = _twice(stored) + change
        return residual + _mask(residual + _mask(stored))


class _AnyMinSum(VectorCheckRule):
    def may_be_calm(self) -> bool:
        return False


class VectorMinSum(_AnyMinSum):
    def key(self, s: Vector) -> Vector:
        """A check that is all at the cap answers all alike. It needs a weakest edge only if an R
        can become 0 there, and 13/16 of any cap but 1 is too little for that.
        """
        return _capped(s ^ _mask(s), 1) if self.cap == 1 else s ^ _mask(s)

    def answers(self, a: Vector, b: Vector, rest: Vector, odd: Vector, dither: Vector) -> Pair:
        return _by_parity(_scaled(b), _scaled(a), odd)


class VectorSoftMinSum(_AnyMinSum):
    def answers(self, a: Vector, b: Vector, rest: Vector, odd: Vector, dither: Vector) -> Pair:
        return _by_parity(rest << 1, _box_plus(self.soft, rest, a) << 1, odd)


class VectorLeanMinSum(_AnyMinSum):
    """X settles no tie here, so s is plain 2s."""

    def seen(self, stored: Vector) -> Vector:
        return _twice(stored)

    def key(self, s: Vector) -> Vector:
        return smaller(_size(s), 2 * self.cap)

    def answers(self, a: Vector, b: Vector, rest: Vector, odd: Vector, dither: Vector) -> Pair:
        most = where(odd < 0, self.cap, (odd & 0) + (self.cap >> 1))
        of_all = _box_plus(self.soft, rest, a)
        return _by_parity(smaller(rest, most) << 1, smaller(of_all, most) << 1, odd)

    def sent(self, answer: Vector, s: Vector, odd: Vector, is_weakest: Vector) -> Pair:
        speaks = (s ^ _mask(s) | odd) < 2 * self.cap + 2
        u = _negated(where(speaks, answer, 0), _mask(s))
        return u, _saturated(s - u, self.most_residual)

    def merged(self, stored: Vector, change: Vector) -> Vector:
        return _saturated(_twice(stored) + change, self.most_residual)


class VectorEdgeRule(VectorCheckRule):
    def check_update(self, check: Check, keep: Vector, dither: Vector) -> Verdict:
        variables, duals, variable_of, start, end, n = check
        zero, cap = keep & 0, self.cap
        for edge in range(start, end):
            store(duals, edge, load(duals, edge) & keep)
        moved = moves = unsatisfied = zero
        for edge in range(end - 1, start - 1, -1):
            sign, least = zero, zero + 2 * cap
            for other in range(start, end):
                if other != edge:
                    u = load(duals, other)
                    sign, least = sign ^ u, smaller(least, _size(u))
            variable = variable_of[np.uint64(edge)]
            stored, old = load(variables, variable), load(duals, edge)
            u = (((_twice(stored) + old - _negated(least, _mask(sign))) >> 1) + dither) & -2
            u = larger(smaller(u, 2 * cap), -2 * cap)
            store(duals, edge, u)
            if variable < n:
                written = self.merged(stored, old - u)
                store(variables, variable, written)
                moved, moves = moved | written ^ stored, moves - _mask(written ^ stored)
            unsatisfied ^= stored

        # X is a cheapest even word if its excess over the signs of u is the least for its parity.
        excess, odd, least = zero, zero, zero + 2 * cap
        for edge in range(start, end):
            u = load(duals, edge)
            against = _mask(u ^ load(variables, variable_of[np.uint64(edge)]))
            excess = smaller(excess + (_size(u) & against), 2 * cap + 1)
            odd, least = odd ^ u, smaller(least, _size(u))
        unsteady = moved | unsatisfied
        return unsteady, where(excess == (least & _mask(odd)), unsteady, -1), moves


@inlined
def _capped(key: Vector, cap: int) -> Vector:
    return smaller(key, (key & 0) + 2 * cap - (key & 1))


@inlined
def _saturated(twice: Vector, most: int) -> Vector:
    """2R − X for a 2R that may be too large, with X as its sign."""
    return larger(smaller(twice, 2 * most), -2 * most - 2) + _mask(twice)


@inlined
def _by_parity(for_weakest: Vector, for_others: Vector, odd: Vector) -> Pair:
    # Written alike, the two would be merged by LLVM, and worked out anew for every edge.
    return _negated(for_weakest, odd ^ -1), where(odd < 0, for_others, (odd & 0) - for_others)


@inlined
def _scaled(size: Vector) -> Vector:
    """Twice min-sum's 13/16 of `size`."""
    return (size + (size >> 1) + (size >> 3) + 1) & -2


@inlined
def _box_plus(soft: SoftMinimum, a: Vector, b: Vector) -> Vector:
    small, large = smaller(a, b), larger(a, b)
    grains = small >> soft.shift
    reach = where(grains < 2, (small & 0) + soft.small_reach, soft.reach)
    is_near = ((large >> soft.shift) - grains < reach) & (large < soft.limit)
    return where(is_near, larger(small - (1 << soft.shift), small >> 1), small)


@inlined
def _twice(stored: Vector) -> Vector:
    """2R of 2R − X."""
    return (stored + 1) & -2


@inlined
def _mask(value: Vector) -> Vector:
    """−1 where `value` is negative, else 0."""
    return where(value < 0, -1, value & 0)


@inlined
def _negated(value: Vector, mask: Vector) -> Vector:
    return (value ^ mask) - mask


@inlined
def _size(value: Vector) -> Vector:
    return larger(value, (value & 0) - value)
