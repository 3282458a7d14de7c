"""The rules of fixed_rules.py on vectors, without branches.

A lane of a vector is a frame in across_frames.py, and a check in along_lanes.py. Only the graph
knows which.

A variable is stored as 2R − X, which is negative exactly where X is 1, and an edge as 2u. Their
sum 2s − X is then negative exactly where the rules take s as negative. The lean rule needs no such
spare bit. Truth values that are carried from edge to edge live in sign bits. `keep` is 0 for a
frame whose duals are still those of the frame before, and −1 for the others.

*Folding* flips every bit of a value where s is negative. It makes 2s − X the key of the search for
the minimum, which is 2|s|, less 1 where s disagrees with X. It also unfolds the new 2R − X, so that
an update can be worked out as if every s were positive.

A rule has `check_update` and `merged`, and `rule_table.py` says when it runs.
"""

from typing import Any

from lpdual.design.soft_minimum import SoftMinimum
from lpdual.golden_model.fixed.fixed_rules import Limits
from lpdual.golden_model.fixed.simd import (
    TABLE,
    Rows,
    Vector,
    exceeds,
    excess,
    has_tables,
    larger,
    load,
    looked_up,
    smaller,
    store,
    table_indices,
    where,
)
from lpdual.golden_model.kernels import inlined, with_methods

Check = tuple[Rows, Rows, Any, int, int]
"""The variables, the duals, a `LayeredGraph` or a `LaneGraph`, and the check's range of places."""

Pair = tuple[Vector, Vector]

Verdict = tuple[Vector, Vector, Vector]
"""Negative where a check was not steady, negative where it was not calm, and the X that moved."""


@with_methods
class VectorCheckRule(Limits):
    def check_update(self, check: Check, keep: Vector, dither: Vector) -> Verdict:
        """The compiler drops whatever a rule has no use for, such as `rest` or `dissent`."""
        variables, duals, graph, start, end = check
        odd = unsatisfied = moved = moves = dissent = keep & 0
        least = second = odd + (self.cap << self.spare_bits())
        rest = odd + self.cap
        for number in range(end - start):
            edge = start + number
            stored = graph.get_variable(variables, graph.read_by(edge))
            s = stored + (load(duals, edge) & keep)
            store(duals, edge, s)
            graph.hold(variables, number, stored)
            key = self.key(s)
            loser = larger(least, key)
            least, second = smaller(least, key), smaller(second, loser)
            if number > 1:  # until then `rest` is the cap, which is near to nothing
                rest = _box_plus(self.soft, rest, self.magnitude(loser))
            else:
                rest = smaller(rest, self.magnitude(loser))
            odd ^= s
            unsatisfied ^= stored
        a, b, odd = self.magnitude(least), self.magnitude(second), _mask(odd)
        for_weakest, for_others = self.answers(a, b, rest, odd, dither)

        for edge in range(start, end):
            variable = graph.written_by(edge)
            stored, s = graph.held(variables, edge - start, edge), load(duals, edge)
            graph.fetch_ahead(variables, edge)
            is_weakest = self.key(s) == least
            if graph.has_gaps() and self.spare_bits():  # a capped key ties with an absent one
                is_weakest &= s < self.absent()
            # Only the first of equal keys. LLVM would make a −1 anew from the last edge's result,
            # which the processor then waits for.
            least = where(is_weakest, -2, least)
            u, written = self.sent(where(is_weakest, for_weakest, for_others), s, odd, is_weakest)
            store(duals, edge, u)
            if not graph.is_copy(variable):
                graph.set_variable(variables, variable, written)
                moved, moves = moved | written ^ stored, moves - _mask(written ^ stored)
            dissent |= s ^ where(is_weakest, odd, 0) ^ stored
        return moved | unsatisfied, moved | dissent if self.may_be_calm() else keep | -1, moves

    def known(self) -> Any:
        """The same rule, with whatever the compiler can know of its limits."""
        return self

    def may_be_calm(self) -> bool:
        return True

    def spare_bits(self) -> int:
        """Those below R and u."""
        return 1

    def absent(self) -> int:
        """What stands in for a variable that a check lacks. It is a 0, and surer than any."""
        return 4 * (self.most_residual + 1)

    def magnitude(self, key: Vector) -> Vector:
        return (key + 1) >> 1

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
    """X is the sign of R, so R and u are stored as they are. The usual ones then fit bytes."""

    def spare_bits(self) -> int:
        return 0

    def absent(self) -> int:
        return self.most_residual

    def magnitude(self, key: Vector) -> Vector:
        return key

    def key(self, s: Vector) -> Vector:
        """A check that is all at the cap answers all alike, and needs no weakest edge."""
        return _size(s)

    def answers(self, a: Vector, b: Vector, rest: Vector, odd: Vector, dither: Vector) -> Pair:
        most = where(odd < 0, self.cap, (odd & 0) + (self.cap >> 1))
        of_all = _box_plus(self.soft, rest, a)
        return _by_parity(smaller(rest, most), smaller(of_all, most), odd)

    def sent(self, answer: Vector, s: Vector, odd: Vector, is_weakest: Vector) -> Pair:
        is_silent = exceeds(s + self.cap + 1, odd | 2 * self.cap + 1)
        u = where(is_silent, 0, where(s < 0, (s & 0) - answer, answer))
        return u, self.merged(s, (s & 0) - u)

    def merged(self, stored: Vector, change: Vector) -> Vector:
        return larger(smaller(stored + change, self.most_residual), -self.most_residual - 1)


USUAL_LEAN = VectorLeanMinSum(31, 63, SoftMinimum(shift=0, reach=3, small_reach=1, limit=16))
"""The rule of a lean core with the default word lengths and step."""


class VectorUsualLean(VectorLeanMinSum):
    """Has a kernel of its own, in which the limits are constants."""

    def known(self) -> Any:
        return USUAL_LEAN


class VectorEdgeRule(VectorCheckRule):
    def check_update(self, check: Check, keep: Vector, dither: Vector) -> Verdict:
        variables, duals, graph, start, end = check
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
            variable = graph.written_by(edge)
            stored, old = graph.get_variable(variables, graph.read_by(edge)), load(duals, edge)
            u = (((_twice(stored) + old - _negated(least, _mask(sign))) >> 1) + dither) & -2
            u = larger(smaller(u, 2 * cap), -2 * cap)
            store(duals, edge, u)
            if not graph.is_copy(variable):
                written = self.merged(stored, old - u)
                graph.set_variable(variables, variable, written)
                moved, moves = moved | written ^ stored, moves - _mask(written ^ stored)
            unsatisfied ^= stored

        # X is a cheapest even word if its surplus over the signs of u is the least for its parity.
        surplus, odd, least = zero, zero, zero + 2 * cap
        for edge in range(start, end):
            u = load(duals, edge)
            against = _mask(u ^ graph.get_variable(variables, graph.written_by(edge)))
            surplus = smaller(surplus + (_size(u) & against), 2 * cap + 1)
            odd, least = odd ^ u, smaller(least, _size(u))
        unsteady = moved | unsatisfied
        return unsteady, where(surplus == (least & _mask(odd)), unsteady, -1), moves


@inlined
def _capped(key: Vector, cap: int) -> Vector:
    return smaller(key, (key & 0) + 2 * cap - (key & 1))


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
    small, large, grain = smaller(a, b), larger(a, b), 1 << soft.shift
    if not soft.shift and soft.reach <= 3:  # as is usual in a lean core: `small | 1` caps the reach
        # From the limit on, no entry of a table is more than `large`, so a wrong one does no harm.
        by_table = has_tables(small) and soft.limit <= TABLE
        size = table_indices(small) if by_table else small
        bound = smaller(size + smaller(size | 1, soft.reach), soft.limit)
        bound = looked_up(bound, small) if by_table else bound
        return excess(small, smaller(excess(bound, large), grain))
    small_reach = min(soft.small_reach * grain, soft.limit)
    reach = where(small < 2 * grain, (small & 0) + small_reach, min(soft.reach * grain, soft.limit))
    is_near = large < smaller((small & -grain) + reach, soft.limit)
    return where(is_near, larger(small - grain, small >> 1), small)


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
