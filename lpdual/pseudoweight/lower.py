"""Lower bounds from dual-feasible points.

Both relaxations bound c·y / s·y over y ≥ 0 with Ay ≥ 0. For any weights w ≥ 0 that ratio is at most
the largest entry of (c + Aᵀw) / s. The solver only proposes w: the bound is recomputed in integers.
"""

import heapq
import time
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy.optimize
import scipy.sparse

from lpdual.base.arrays import Integers
from lpdual.base.progress import Progress
from lpdual.codes.code import Code
from lpdual.pseudoweight.cone import cone_rows

WEIGHT_SCALE = 1 << 40
_MOST_SECOND_ORDER_TERMS = 3_000_000

Witness = dict[int, int]
"""The nonzero weights by row of A, in units of 1 / WEIGHT_SCALE."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    rows: scipy.sparse.csr_array
    objective: Integers
    sizes: Integers

    def proved_ratio(self, witness: Witness) -> Fraction:
        totals = {
            int(at): int(self.objective[at]) * WEIGHT_SCALE for at in self.objective.nonzero()[0]
        }
        for row, weight in witness.items():
            if weight < 0:
                raise ValueError(f"row {row} of the witness has the negative weight {weight}")
            if not 0 <= row < self.rows.shape[0]:
                raise ValueError(
                    f"the witness has a weight for row {row}, and there is no such row"
                )
            span = slice(self.rows.indptr[row], self.rows.indptr[row + 1])
            for at, entry in zip(
                self.rows.indices[span].tolist(), self.rows.data[span].tolist(), strict=True
            ):
                totals[at] = totals.get(at, 0) + weight * entry
        ratios = (
            Fraction(total, int(self.sizes[at]) * WEIGHT_SCALE) for at, total in totals.items()
        )
        return max(Fraction(0), *ratios)

    def propose(self, rows: Integers, deadline: float) -> Witness | None:
        """The best weights on `rows`, or None if time ran out."""
        chosen = self.rows[rows]
        used = np.union1d(chosen.indices, self.objective.nonzero()[0])
        result = scipy.optimize.linprog(
            np.append(np.zeros(len(rows)), 1),
            scipy.sparse.hstack([chosen[:, used].T, -self.sizes[used, None]]),
            -self.objective[used],
            method="highs-ipm",
            options={"time_limit": max(0.01, deadline - time.monotonic())},
        )
        if not result.success:
            return None
        weights = (round(float(weight) * WEIGHT_SCALE) for weight in result.x[:-1])
        return {
            row: weight for row, weight in zip(rows.tolist(), weights, strict=True) if weight > 0
        }


def first_order(cone: scipy.sparse.csr_array, variable: int) -> Relaxation:
    """Bounds x_variable / Σx. The largest such share bounds Σx² / (Σx)²."""
    n = cone.shape[1]
    return Relaxation(cone, (np.arange(n) == variable).astype(np.int64), np.ones(n, dtype=np.int64))


def second_order(code: Code) -> Relaxation | None:
    """Bounds Σx² / (Σx)² itself, from products of two inequalities. None if that is too large.

    y holds the products x_k x_l, averaged over the cyclic shifts of x, one for each orbit of pairs.
    """
    size, n = code.lifting_size, code.n
    if (terms := int((code.check_degrees**2).sum())) // size * (
        terms + n
    ) + n * n > _MOST_SECOND_ORDER_TERMS:
        return None
    cone = cone_rows(code)
    one, other = np.divmod(np.arange(n * n), n)
    ordered = (one // size * n + other // size * size + (other - one) % size).reshape(n, n)
    orbit = np.unique(np.minimum(ordered, ordered.T).ravel(), return_inverse=True)[1]
    merge = scipy.sparse.csr_array((np.ones(n * n, dtype=np.int64), (np.arange(n * n), orbit)))
    factors = scipy.sparse.vstack([cone, scipy.sparse.eye_array(n, dtype=np.int64)])
    products = scipy.sparse.kron(cone[code.edge_checks % size == 0], factors, format="csr")
    sizes = np.bincount(orbit)
    squares = np.bincount(orbit[one == other], minlength=len(sizes))
    return Relaxation(scipy.sparse.csr_array(products @ merge, dtype=np.int64), squares, sizes)


def first_order_witnesses(
    code: Code, deadline: float, progress: Progress
) -> tuple[Fraction, dict[int, Witness]]:
    """The proved ratio, and a witness for the first variable of each block column.

    The variable with the weakest bound always gets the checks one step further out, so a large
    code has a useful bound early.
    """
    cone = cone_rows(code)
    witnesses: dict[int, Witness] = {
        variable: {} for variable in range(0, code.n, code.lifting_size)
    }
    queue = [(Fraction(-1), variable, np.array([variable]), 0) for variable in witnesses]
    while queue[0][0] and time.monotonic() < deadline:
        negated, variable, near, rows_before = queue[0]
        progress(f"First-order lower bound: {float(-1 / negated):.3f}")
        checks = code.edge_checks[np.isin(code.edge_variables, near)]
        rows = np.flatnonzero(np.isin(code.edge_checks, checks))
        relaxation = first_order(cone, variable)
        if len(rows) == rows_before or (witness := relaxation.propose(rows, deadline)) is None:
            break
        witnesses[variable] = witness
        ratio = relaxation.proved_ratio(witness)
        heapq.heapreplace(queue, (-ratio, variable, code.edge_variables[rows], len(rows)))
    return -queue[0][0], witnesses


def recomputed_ratio(code: Code, order: int, witnesses: dict[int, Witness]) -> Fraction:
    """What stored witnesses prove. A block column without one gets the ratio 1."""
    if order == 1:
        cone, variables = cone_rows(code), range(0, code.n, code.lifting_size)
        return max(first_order(cone, v).proved_ratio(witnesses.get(v, {})) for v in variables)
    if order != 2 or not (relaxation := second_order(code)):
        raise ValueError(f"this code has no bound of the order {order!r}")
    return relaxation.proved_ratio(witnesses[0])


def lower_bound(code: Code, ratio: Fraction) -> Fraction | None:
    """No pseudo-weight exceeds n, so a bound above it proves that there is no pseudo-codeword."""
    return 1 / ratio if ratio * code.n >= 1 else None
