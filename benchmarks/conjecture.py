"""Tests the paper's Conjecture 6: that Algorithm 1 cannot get stuck if it chooses at random.

A frame is *stuck* if D ends more than 1e-6 × Σ|λ| below the LP's optimum, and the second half of
the iterations has closed less than a thousandth of the gap that was left.
"""

import numpy as np
from harness import Benchmark, Figures, arithmetic_of

import lpdual

CODE, EBN0_DB, FRAMES, ITERATIONS = "tanner-155", 2, 300, 10_000


def is_stuck(code: lpdual.Code, exact: lpdual.DecodedFrame, choice: str) -> bool:
    def gap(iterations: int) -> float:
        """The seed makes a short run the start of a long one."""
        options = {"engine": "float", "rule": "edge", "choice": choice}
        (frame,) = lpdual.decode(code, exact.llr, max_iterations=iterations, **options)
        return exact.objective - lpdual.dual_objective(code, exact.llr, frame.duals)

    halfway, final = gap(ITERATIONS // 2), gap(ITERATIONS)
    return bool(final > 1e-6 * abs(exact.llr).sum() and halfway - final < 1e-3 * halfway)


def measure(choice: str) -> Figures:
    code = lpdual.load_code(CODE)
    _, llrs = lpdual.awgn_frames(code, EBN0_DB, FRAMES, np.random.default_rng(0))
    figures = {optimum: {"frames": 0, "stuck": 0} for optimum in ("codeword", "fractional")}
    for exact in lpdual.decode(code, llrs, engine="exact"):
        counts = figures["fractional" if exact.status == "failed" else "codeword"]
        counts["frames"] += 1
        counts["stuck"] += is_stuck(code, exact, choice)
    return figures


CONJECTURE = Benchmark(
    name="conjecture",
    cases={choice: choice for choice in ("midpoint", "random")},
    measure=measure,
    fingerprint=lambda _: arithmetic_of(CODE, lpdual.DecoderOptions(engine="float")),
)

if __name__ == "__main__":
    CONJECTURE.main(__doc__)
