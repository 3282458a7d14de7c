"""The update rules in floating point, each for one edge or one check.

A rule sees s = R + u, the residuals with the old duals put back, and picks the new u. The caller
then sets R = s − u. κ is the paper's inverse temperature, and κ = ∞ its hard minimum. `certain`
stands in for the infinite confidence of a check of degree 1.
"""

import math

import numpy as np

from lpdual.base.arrays import Bits, Reals
from lpdual.base.caches import compiled

MINSUM_SCALE = 13 / 16
_NEGLIGIBLE_EXPONENT = 40.0


# κ is never 0. With numba's test for that, the rules that call these would be a fifth slower.
@compiled(error_model="numpy")
def soft_min(a: float, b: float, kappa: float) -> float:
    """The paper's min^(κ): −log(exp(−κa) + exp(−κb))/κ, in a form that cannot overflow."""
    if kappa == np.inf or kappa * abs(a - b) > _NEGLIGIBLE_EXPONENT:
        return min(a, b)
    return min(a, b) - math.log1p(math.exp(-kappa * abs(a - b))) / kappa


@compiled(error_model="numpy", forceinline=True)
def box_plus(a: float, b: float, kappa: float) -> float:
    """How much more an odd pair of bits costs than an even one, if ones cost a and b."""
    if kappa < np.inf and kappa * min(abs(a), abs(b)) < 1:
        # The two soft minima below would cancel to noise.
        return 2 * math.atanh(math.tanh(kappa * a / 2) * math.tanh(kappa * b / 2)) / kappa
    small, large = min(abs(a), abs(b)), max(abs(a), abs(b))
    size: float = soft_min(small, large, kappa) - soft_min(0.0, small + large, kappa)
    return -size if (a < 0) != (b < 0) else size


@compiled(forceinline=True)
def others_verdict(values: Reals, i: int, kappa: float, certain: float) -> float:
    """The paper's T′₀ − T′₁: what the values other than the i-th say of it.

    At κ = ∞ that is the product of their signs × their least magnitude.
    """
    if len(values) == 1:
        return certain
    first = 1 if i == 0 else 0
    verdict: float = values[first]
    for other in range(first + 1, len(values)):
        if other != i:
            verdict = box_plus(verdict, values[other], kappa)
    return verdict


@compiled()
def edge_objective(u: float, s: float, t: float, kappa: float) -> float:
    """The paper's h′(u), less a constant: all of the dual objective that depends on one edge."""
    return float(soft_min(0.0, s - u, kappa) + soft_min(0.0, u + t, kappa))


@compiled()
def edge_rule(s: float, t: float, share: float) -> float:
    """Algorithm 1: the point `share` of the way from −t to s, where s is the paper's S′₀ − S′₁.

    The midpoint maximizes h′ at any κ (Lemma 3). At κ = ∞ the whole interval does (Lemma 5).
    """
    return share * s - (1 - share) * t


@compiled(inline="always")
def check_rule(s: Reals, u: Reals, w: Bits, certain: float) -> None:
    """Algorithm 1's objective at κ = ∞, maximized over all the edges of the check at once.

    `w` comes in as the current decisions, which settle ties, and leaves as the local word.
    """
    a, b = _two_least(s)
    k, k_agrees, odd = -1, True, False
    for i in range(len(s)):
        sign = w[i] == 1 if s[i] == 0 else s[i] < 0
        agrees = sign == (w[i] == 1)
        wins = (abs(s[i]) == a) & ((k < 0) | (agrees < k_agrees))
        k, k_agrees = i if wins else k, agrees if wins else k_agrees
        w[i] = sign
        odd ^= sign
    b = a + certain if len(s) == 1 else b
    w[k] ^= odd
    c = (b + a) / 2 if odd else (b - a) / 2
    for i in range(len(s)):
        u[i] = -c if w[i] else c
    u[k] = -u[k]


@compiled(inline="always")
def minsum_rule(s: Reals, u: Reals, kappa: float, certain: float) -> None:
    """`message_rule` with two magnitudes: b for the weakest edge k, and a for the others.

    At κ = ∞ they are the least two, normalized. Otherwise b is the box-plus of all edges but k,
    and a that of all.
    """
    (a, b), k, odd = _two_least(s), 0, False
    for i in range(len(s) - 1, -1, -1):
        k = i if abs(s[i]) == a else k
        odd ^= s[i] < 0
    if kappa == np.inf:
        a, b = MINSUM_SCALE * min(a, certain), MINSUM_SCALE * min(b, certain)
    else:
        b = min(abs(others_verdict(s, k, kappa, certain)), certain)
        a = box_plus(a, b, kappa)
    for i in range(len(s)):
        size = b if i == k else a
        u[i] = size * (2.0 * (odd != (s[i] < 0)) - 1)  # no branch, as the signs are random


@compiled(inline="always")
def _two_least(s: Reals) -> tuple[float, float]:
    a = b = np.inf
    for i in range(len(s)):
        a, b = min(a, abs(s[i])), min(b, max(a, abs(s[i])))
    return a, b


@compiled()
def cheapest_even_word(costs: Reals) -> Bits:
    """Algorithm 2's subgradient of a check: every negative cost, and an even number of them."""
    word = (costs < 0).astype(np.uint8)
    if word.sum() % 2:
        word[np.abs(costs).argmin()] ^= 1
    return word


@compiled()
def message_rule(s: Reals, u: Reals, kappa: float, certain: float) -> None:
    """Sum-product at κ = 1, min-sum at κ = ∞. Neither is an ascent, so neither proves anything."""
    for i in range(len(s)):
        # The bound keeps messages that reinforce each other for many iterations finite.
        u[i] = -max(-certain, min(certain, others_verdict(s, i, kappa, certain)))
