"""The rules in the core's integer arithmetic, for one check of one frame.

A rule has `check_update` and `write`, and `rule_table.py` says when it runs. A check is *steady* if
X satisfies it and stays as it was. It is *calm* if X is also a cheapest even word of its new u.
"""

from typing import NamedTuple

from lpdual.base.arrays import Bits, Integers
from lpdual.design.soft_minimum import SoftMinimum
from lpdual.golden_model.kernels import inlined, with_methods

State = tuple[Integers, Integers, Bits]
"""R, u and X."""

Check = tuple[Integers, Integers, int]
"""Its variables, its edges, and n. Variables from n on are the copies that `LayeredGraph`
describes, and are only read.
"""

Verdict = tuple[bool, bool, int]
"""Whether the check was steady, whether it was calm, and how many X it moved."""


class Limits(NamedTuple):
    """What a rule knows of its core."""

    cap: int
    """The largest |u|."""
    most_residual: int
    soft: SoftMinimum


@with_methods
class CheckRule(Limits):
    """It reads all of a check, and then answers the weakest edge in one way and all others in
    another. So does every form of min-sum, and those differ only in the steps that they override.
    """

    def check_update(self, state: State, check: Check, dither: int) -> Verdict:
        (residuals, duals, decisions), (variables, edges, n) = state, check
        least = second = 2 * self.cap + 1
        weakest, rest = 0, self.cap
        odd = unsatisfied = False
        for i in range(len(edges)):
            s, x = residuals[variables[i]] + duals[edges[i]], decisions[variables[i]] == 1
            # Of equal minima, one that disagrees with X wins.
            favoured = self.favoured(s, x)
            sign = _sign(s, favoured)
            key = 2 * min(abs(s), self.cap) + (sign == favoured)
            if key < least:
                weakest = i
            loser = max(least, key)
            least, second = min(least, key), min(second, loser)
            rest = _box_plus(self.soft, rest, loser >> 1)
            odd ^= sign
            unsatisfied ^= x
        for_weakest, for_others = self.answers(least >> 1, second >> 1, rest, odd, dither)

        moves, dissent = 0, False
        for i in range(len(edges)):
            variable, edge = variables[i], edges[i]
            s, x = residuals[variable] + duals[edge], decisions[variable] == 1
            sign = _sign(s, self.favoured(s, x))
            w = sign ^ (odd and i == weakest)
            answer = self.gated(for_weakest if i == weakest else for_others, s, odd)
            duals[edge] = u = -answer if sign else answer
            if variable < n:
                moves += self.write(state, variable, s - u, w)
            dissent |= w != x
        return not (moves or unsatisfied), not (moves or dissent), moves

    def favoured(self, s: int, x: bool) -> bool:
        """The value that settles a tie."""
        return x

    def answers(self, a: int, b: int, rest: int, odd: bool, dither: int) -> tuple[int, int]:
        """The u of the weakest edge and of the others, where their s is positive.

        a ≤ b are the least two |s|, and `rest` is the box-plus of all but the least.
        """
        c = (b + a + dither if odd else b - a + dither) >> 1
        return c if odd else -c, c

    def gated(self, answer: int, s: int, odd: bool) -> int:
        """What the edge with that s gets of its answer."""
        return answer

    def write(self, state: State, variable: int, residual: int, tie: bool) -> bool:
        """Sets R and X, and returns whether X moved. Where R is 0, X becomes `tie`."""
        residuals, _, decisions = state
        before, x = decisions[variable] == 1, _sign(residual, tie)
        residuals[variable], decisions[variable] = residual, x
        return bool(x != before)


class MinSum(CheckRule):
    def answers(self, a: int, b: int, rest: int, odd: bool, dither: int) -> tuple[int, int]:
        return _by_parity(_scaled(b), _scaled(a), odd)


class SoftMinSum(CheckRule):
    def answers(self, a: int, b: int, rest: int, odd: bool, dither: int) -> tuple[int, int]:
        return _by_parity(rest, _box_plus(self.soft, rest, a), odd)


class LeanMinSum(CheckRule):
    """The soft minimum, on a narrow R. X is the sign bit of R.

    A check of even parity says nothing to a bit that is sure without it, so R rarely saturates.
    To others it says at most half the cap, so that a sure R rests on several checks.
    """

    def favoured(self, s: int, x: bool) -> bool:
        return s < 0

    def answers(self, a: int, b: int, rest: int, odd: bool, dither: int) -> tuple[int, int]:
        most = self.cap if odd else self.cap >> 1
        return _by_parity(min(rest, most), min(_box_plus(self.soft, rest, a), most), odd)

    def gated(self, answer: int, s: int, odd: bool) -> int:
        return answer if odd or -self.cap - 1 <= s <= self.cap else 0

    def write(self, state: State, variable: int, residual: int, tie: bool) -> bool:
        residuals, _, decisions = state
        moved = (residual < 0) != (residuals[variable] < 0)
        residuals[variable] = max(-self.most_residual - 1, min(residual, self.most_residual))
        decisions[variable] = residual < 0
        return bool(moved)


class EdgeRule(CheckRule):
    def check_update(self, state: State, check: Check, dither: int) -> Verdict:
        """The midpoint, from the check's last edge to its first."""
        (residuals, duals, decisions), (variables, edges, n) = state, check
        moves, unsatisfied = 0, False
        for i in range(len(edges) - 1, -1, -1):
            variable, edge = variables[i], edges[i]
            sign, least = 1, self.cap
            for other in edges:
                if other != edge:
                    sign, least = -sign if duals[other] < 0 else sign, min(least, abs(duals[other]))
            s, x = residuals[variable] + duals[edge], decisions[variable] == 1
            duals[edge] = u = max(-self.cap, min(self.cap, (s - sign * least + dither) >> 1))
            if variable < n:
                moves += self.write(state, variable, s - u, x)
            unsatisfied ^= x

        cost = cheapest = 0
        odd, least = False, self.cap
        for i, edge in enumerate(edges):
            cost += duals[edge] * decisions[variables[i]]
            cheapest += min(0, duals[edge])
            odd, least = odd ^ (duals[edge] < 0), min(least, abs(duals[edge]))
        steady = not (moves or unsatisfied)
        return steady, steady and cost == cheapest + odd * least, moves


@inlined
def _sign(value: int, tie: bool) -> bool:
    return tie if value == 0 else value < 0


@inlined
def _by_parity(for_weakest: int, for_others: int, odd: bool) -> tuple[int, int]:
    """Min-sum's answers take from |R| in a check of odd parity, and else add to it."""
    return (for_weakest, for_others) if odd else (-for_weakest, -for_others)


@inlined
def _scaled(size: int) -> int:
    """About 13/16 of it."""
    return (size + size // 2 + size // 8 + 1) // 2


@inlined
def _box_plus(soft: SoftMinimum, a: int, b: int) -> int:
    small, large = min(a, b), max(a, b)
    grains = small >> soft.shift
    if large >= soft.limit:
        return small
    if grains < 2:
        return small >> 1 if (large >> soft.shift) - grains < soft.small_reach else small
    return small - (1 << soft.shift) if (large >> soft.shift) - grains < soft.reach else small
