"""The fundamental cone: x ≥ 0, and in each check no x exceeds the sum of the others."""

from fractions import Fraction

import numpy as np
import scipy.sparse

from lpdual.codes.code import Code


def cone_rows(code: Code) -> scipy.sparse.csr_array:
    """K, with one row for each edge: the cone is Kx ≥ 0, x ≥ 0."""
    own = scipy.sparse.eye_array(code.n, dtype=np.int64, format="csr")[code.edge_variables]
    return scipy.sparse.csr_array(code.matrix.astype(np.int64)[code.edge_checks] - 2 * own)


def is_pseudocodeword(code: Code, x: list[int]) -> bool:
    values = np.array(x, dtype=object)
    checks = np.split(values[code.edge_variables], code.check_starts[1:-1])
    return min(x) >= 0 and any(x) and all(2 * max(c, default=0) <= sum(c) for c in checks)


def pseudoweight(x: list[int]) -> Fraction:
    return Fraction(sum(x) ** 2, sum(value * value for value in x))
