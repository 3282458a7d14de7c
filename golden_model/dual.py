"""The dual objective D, and the audit of a certificate.

    D(u) = Σ_i min(0, R_i) + Σ_j min over even words b of ⟨u_j, b⟩,    R_i = λ_i − Σ_j u_ij

For any u at all, D(u) ≤ λ·x for every codeword x. If bit i is pinned to v, its term becomes v·R_i,
and D bounds the codewords that have that value. Nothing here trusts a decoder: R is recomputed.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import index
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdual.base.errors import InputError
from lpdual.codes.code import Code
from lpdual.design.frames import Leaf

Pins = Sequence[tuple[int, int]]


def dual_objective(code: Code, llr: ArrayLike, duals: ArrayLike) -> float:
    """D in floating point. `duals` has one value per edge."""
    return float(_objective(code, np.asarray(llr, dtype=float), np.asarray(duals, dtype=float), {}))


@dataclass(frozen=True)
class Audit:
    """What λ and u prove about a word, in exact arithmetic."""

    is_codeword: bool
    cost: Fraction
    bound: Fraction
    granule: Fraction
    """The greatest common divisor of the LLRs: every cost is a multiple of it."""
    is_covered: bool = True
    """Whether the leaves of a search leave out no word. If they do, they prove nothing."""

    @property
    def is_tight(self) -> bool:
        """The word is a codeword and D equals its cost: the certificate that the core claims."""
        return self.is_codeword and self.is_covered and self.cost == self.bound

    @property
    def proves_ml(self) -> bool:
        """No codeword is cheaper. Short of tight, there is no room for a cost above D."""
        has_no_room = _leaves_no_room(self.bound, self.cost, self.granule)
        return self.is_codeword and self.is_covered and has_no_room


def audit(
    code: Code,
    llr: ArrayLike,
    duals: ArrayLike | None,
    bits: ArrayLike,
    *,
    leaves: Iterable[Leaf | Mapping[str, Any]] | None = None,
) -> Audit:
    """Recomputes D from `llr` and `duals` without rounding, and holds `bits` against it.

    With the `leaves` of a search, as a frame or its JSON has them, `duals` are not needed: the
    bound is then the least of the leaves' own.
    """
    listed = [_as_leaf(code, number, leaf) for number, leaf in enumerate(leaves or ())]
    parts, llr, bits = listed or [Leaf((), np.asarray(duals))], np.asarray(llr), np.asarray(bits)
    for _, values in parts:
        if (llr.shape, values.shape, bits.shape) != ((code.n,), (code.edges,), (code.n,)):
            raise InputError(
                f"{code.name} needs {code.n} LLRs, {code.edges} duals and {code.n} bits; "
                f"got the shapes {llr.shape}, {values.shape} and {bits.shape}"
            )
        is_finite = all(np.isfinite(each).all() for each in (llr, values))
        if not (is_finite and np.isin(bits, (0, 1)).all()):
            raise InputError("LLRs and duals must be finite, and bits 0 or 1")
    exact = ExactBounds(code, llr, pins_shortened=bool(listed))
    return Audit(
        is_codeword=code.is_codeword(bits),
        cost=exact.cost(bits),
        bound=min(map(exact.bound, parts)),
        granule=exact.granule,
        is_covered=_is_a_whole_tree([leaf.pins for leaf in parts]),
    )


class ExactBounds:
    """Costs and bounds for one frame of LLRs, as fractions."""

    def __init__(self, code: Code, llr: NDArray[Any], *, pins_shortened: bool = True) -> None:
        """A shortened bit is 0 in every codeword, so it may count as pinned."""
        self._code, self._llr = code, llr
        self._known = code.shortened if pins_shortened else code.shortened[:0]
        self._whole, self._scale = _over_one_scale(llr)
        self.granule = Fraction(math.gcd(*np.delete(self._whole, self._known)), self._scale)

    def cost(self, bits: NDArray[Any]) -> Fraction:
        return Fraction(self._whole[bits == 1].sum(), self._scale)

    def bound(self, leaf: Leaf) -> Fraction:
        whole, scale = _over_one_scale(self._llr, leaf.duals)
        pins = [*((bit, 0) for bit in self._known.tolist()), *leaf.pins]
        n = self._code.n
        return Fraction(_objective(self._code, whole[:n], whole[n:], dict(pins)), scale)

    def excludes_cheaper(self, leaf: Leaf, bits: NDArray[Any]) -> bool:
        return _leaves_no_room(self.bound(leaf), self.cost(bits), self.granule)


def _leaves_no_room(bound: Fraction, cost: Fraction, granule: Fraction) -> bool:
    return bound >= cost or cost - bound < granule


def _over_one_scale(*arrays: NDArray[Any]) -> tuple[NDArray[Any], int]:
    """A float is an integer over a power of two, so the largest denominator serves for all."""
    if all(values.dtype.kind in "iu" for values in arrays):
        return np.concatenate([values.astype(object) for values in arrays]), 1
    ratios = [value.as_integer_ratio() for values in arrays for value in values.tolist()]
    scale = max(denominator for _, denominator in ratios)
    return np.array([above * (scale // below) for above, below in ratios], dtype=object), scale


def _as_leaf(code: Code, number: int, given: Any) -> Leaf:
    try:
        pins, duals = (given["pins"], given["duals"]) if isinstance(given, Mapping) else given
        leaf = Leaf(tuple((index(bit), index(value)) for bit, value in pins), np.asarray(duals))
    except (KeyError, TypeError, ValueError):
        raise InputError(f"leaf {number} must have pins, as pairs of integers, and duals") from None
    is_in_range = all(0 <= bit < code.n and value in (0, 1) for bit, value in leaf.pins)
    if not is_in_range or len(dict(leaf.pins)) < len(leaf.pins):
        raise InputError(f"leaf {number} must pin different bits from 0 to {code.n - 1}, to 0 or 1")
    return leaf


def _is_a_whole_tree(paths: Sequence[Pins]) -> bool:
    """Whether each node is a leaf, or has both values of one bit below it."""
    nodes = [(0, paths)]
    while nodes:
        depth, below = nodes.pop()
        if any(len(path) == depth for path in below):
            continue
        if not below:
            return False
        bit = below[0][depth][0]
        nodes += [(depth + 1, [p for p in below if p[depth] == (bit, value)]) for value in (0, 1)]
    return True


def residuals_of(code: Code, llr: NDArray[Any], duals: NDArray[Any]) -> NDArray[Any]:
    residuals = llr.copy()
    np.subtract.at(residuals, code.edge_variables, duals)
    return residuals


def _objective(code: Code, llr: NDArray[Any], duals: NDArray[Any], pins: Mapping[int, int]) -> Any:
    residuals = residuals_of(code, llr, duals)
    word = residuals < 0
    word[list(pins)] = list(pins.values())
    # The cheapest even word takes every negative u, and if they are odd, flips the least |u|.
    starts = code.check_starts[:-1][code.check_degrees > 0]
    odd = np.logical_xor.reduceat(duals < 0, starts)
    least = np.minimum.reduceat(abs(duals), starts)
    return residuals[word].sum() + duals[duals < 0].sum() + least[odd].sum()
