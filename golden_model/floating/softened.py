"""The softened dual: every minimum of D becomes the soft minimum at inverse temperature κ."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from lpdual.base.arrays import Reals
from lpdual.codes.code import Code
from lpdual.golden_model.dual import residuals_of
from lpdual.golden_model.floating.rules import soft_min


def soft_dual_objective(code: Code, llr: ArrayLike, duals: ArrayLike, kappa: float) -> float:
    """The objective of the paper's SDLPD2. It lies below D, and rises to it with κ."""
    llr, duals = np.asarray(llr, dtype=float), np.asarray(duals, dtype=float)
    total = sum(soft_min(0.0, residual, kappa) for residual in residuals_of(code, llr, duals))
    for u in np.split(duals, code.check_starts[1:-1]):
        even, odd = 0.0, np.inf  # the soft least cost of the words so far, by parity
        for cost in u:
            even, odd = soft_min(even, odd + cost, kappa), soft_min(odd, even + cost, kappa)
        total += even
    return float(total)


def soft_primal_point(code: Code, llr: ArrayLike, duals: ArrayLike, kappa: float) -> Reals:
    """The x that u implies. At the optimum it minimizes λ·x less an entropy over κ."""
    residuals = residuals_of(code, np.asarray(llr, dtype=float), np.asarray(duals, dtype=float))
    with np.errstate(over="ignore"):
        return np.asarray(expit(-kappa * residuals))
