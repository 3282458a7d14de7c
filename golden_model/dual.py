"""The dual objective D, and the audit of a certificate.

    D(u) = Σ_i min(0, R_i) + Σ_j min over even words b of ⟨u_j, b⟩,    R_i = λ_i − Σ_j u_ij

For any u at all, D(u) ≤ λ·x for every codeword x. Nothing here trusts a decoder: R is recomputed.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdual.base.errors import InputError
from lpdual.codes.code import Code


def dual_objective(code: Code, llr: ArrayLike, duals: ArrayLike) -> float:
    """D in floating point. `duals` has one value per edge."""
    return float(_objective(code, np.asarray(llr, dtype=float), np.asarray(duals, dtype=float)))


@dataclass(frozen=True)
class Audit:
    """What λ and u prove about a word, in exact arithmetic."""

    is_codeword: bool
    cost: Fraction
    bound: Fraction
    granule: Fraction
    """The greatest common divisor of the LLRs: every cost is a multiple of it."""

    @property
    def is_tight(self) -> bool:
        """The word is a codeword and D equals its cost: the certificate that the core claims."""
        return self.is_codeword and self.cost == self.bound

    @property
    def proves_ml(self) -> bool:
        """No codeword is cheaper. Short of tight, there is no room for a cost above D."""
        return self.is_tight or (self.is_codeword and self.cost - self.bound < self.granule)


def audit(code: Code, llr: ArrayLike, duals: ArrayLike, bits: ArrayLike) -> Audit:
    """Recomputes D from `llr` and `duals` without rounding, and holds `bits` against it."""
    llr, duals, bits = np.asarray(llr), np.asarray(duals), np.asarray(bits)
    if (llr.shape, duals.shape, bits.shape) != ((code.n,), (code.edges,), (code.n,)):
        raise InputError(
            f"{code.name} needs {code.n} LLRs, {code.edges} duals and {code.n} bits; "
            f"got the shapes {llr.shape}, {duals.shape} and {bits.shape}"
        )
    if not (np.isfinite(llr).all() and np.isfinite(duals).all() and np.isin(bits, (0, 1)).all()):
        raise InputError("LLRs and duals must be finite, and bits 0 or 1")
    # A float is an integer over a power of two, so the largest denominator serves for all.
    ratios = [value.as_integer_ratio() for value in llr.tolist() + duals.tolist()]
    scale = max(denominator for _, denominator in ratios)
    whole = np.array([above * (scale // below) for above, below in ratios], dtype=object)
    whole_llr, whole_duals = whole[: code.n], whole[code.n :]
    return Audit(
        is_codeword=code.is_codeword(bits),
        cost=Fraction(whole_llr[bits == 1].sum(), scale),
        bound=Fraction(_objective(code, whole_llr, whole_duals), scale),
        granule=Fraction(math.gcd(*whole_llr), scale),
    )


def residuals_of(code: Code, llr: NDArray[Any], duals: NDArray[Any]) -> NDArray[Any]:
    residuals = llr.copy()
    np.subtract.at(residuals, code.edge_variables, duals)
    return residuals


def _objective(code: Code, llr: NDArray[Any], duals: NDArray[Any]) -> Any:
    residuals = residuals_of(code, llr, duals)
    # The cheapest even word takes every negative u, and if they are odd, flips the least |u|.
    starts = code.check_starts[:-1][code.check_degrees > 0]
    odd = np.logical_xor.reduceat(duals < 0, starts)
    least = np.minimum.reduceat(abs(duals), starts)
    return residuals[residuals < 0].sum() + duals[duals < 0].sum() + least[odd].sum()
