"""Upper bounds from a search for light pseudo-codewords.

On the cone cut at Σx = 1 the lightest points are those farthest from 0. So from a random start, go
to the vertex that lies farthest along the current x, until that gains nothing.
"""

import math
import time
from fractions import Fraction

import highspy
import numpy as np

from lpdual.base.arrays import Reals
from lpdual.base.progress import Progress
from lpdual.codes.code import Code
from lpdual.pseudoweight.cone import cone_rows, is_pseudocodeword, pseudoweight

_STARTS_WITHOUT_GAIN = 300


def light_pseudocodeword(
    code: Code, deadline: float, *, floor: Fraction, seed: int, progress: Progress
) -> list[int] | None:
    """The lightest found, in integers and checked. The search ends early if it meets `floor`."""
    n, cone = code.n, cone_rows(code)
    highs, columns = highspy.Highs(), np.arange(n, dtype=np.int32)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", max(0.01, deadline - time.monotonic()))  # over all its runs
    highs.addVars(n, np.zeros(n), np.full(n, highspy.kHighsInf))
    limits = np.zeros(code.edges), np.full(code.edges, highspy.kHighsInf)
    highs.addRows(code.edges, *limits, cone.nnz, cone.indptr[:-1], cone.indices, cone.data)
    highs.addRow(1, 1, n, columns, np.ones(n))

    rng = np.random.default_rng(seed)
    best = [1] * n if is_pseudocodeword(code, [1] * n) else None
    weight = float(n) if best else math.inf
    fruitless = 0
    while fruitless < _STARTS_WITHOUT_GAIN and weight > floor * (1 + 1e-7):
        progress(f"Searching for light pseudo-codewords: {weight:.4f}")
        fruitless += 1
        x, squares = rng.exponential(size=n) ** 2, 0.0
        while True:
            highs.changeColsCost(n, columns, -x / x.max())
            highs.run()
            if (
                highs.getModelStatus() != highspy.HighsModelStatus.kOptimal
                or time.monotonic() > deadline
            ):
                return best  # out of time, or the cone is only its tip
            x = np.maximum(highs.getSolution().col_value, 0)
            if x @ x < squares * (1 + 1e-9):
                break
            squares = x @ x
            if (
                1 / squares < weight - 1e-6
                and (whole := _in_integers(code, x))
                and pseudoweight(whole) < weight
            ):
                best, weight, fruitless = whole, float(pseudoweight(whole)), 0
    return best


def _in_integers(code: Code, x: Reals) -> list[int] | None:
    """The vertex itself if its denominators are small; else a near point, pushed inside."""
    x = x / x.max()
    fractions = [Fraction(value).limit_denominator(10_000) for value in x.tolist()]
    common = math.lcm(*(fraction.denominator for fraction in fractions))
    exact = [int(fraction * common) for fraction in fractions]
    if common < 1 << 40 and is_pseudocodeword(code, exact):
        return exact
    pushed = [round(value * 2**30) + 64 * (value > 1e-9) for value in x.tolist()]
    return pushed if is_pseudocodeword(code, pushed) else None
