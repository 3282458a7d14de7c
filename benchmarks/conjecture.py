"""Tests the paper's Conjecture 6: that the hard edge rule cannot get stuck below the LP optimum.

A frame is *short* if D ends more than 1e-6 × Σ|λ| below the optimum. It is *stuck* if the second
half of the iterations also closed less than a thousandth of the gap that was left.
"""

import argparse

import numpy as np

import lpdual

POINTS = [("tanner-155", 2.0, 300), ("regular-1000", 2.25, 60)]
RULES = {
    "midpoint": {"rule": "edge"},
    "random": {"rule": "edge", "choice": "random"},
}


def gaps(
    code: lpdual.Code, llr: np.ndarray, optimum: float, iterations: int, options: dict[str, str]
) -> list[float]:
    """The relative gap after half of the iterations, and after all. The seed makes them one run."""
    frames = [
        lpdual.decode(code, llr, engine="float", max_iterations=limit, **options)[0]
        for limit in (iterations // 2, iterations)
    ]
    return [(optimum - lpdual.dual_objective(code, llr, f.duals)) / abs(llr).sum() for f in frames]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=10_000)
    iterations = parser.parse_args().iterations
    print("| Code | LP optimum | Choice | Frames | Short | Stuck | Median gap | Largest gap |")
    print("|---" * 8 + "|")
    for name, ebn0_db, count in POINTS:
        code = lpdual.load_code(name)
        _, llrs = lpdual.awgn_frames(code, ebn0_db, count, np.random.default_rng(0))
        exact = lpdual.decode(code, llrs, engine="exact")
        for kind, fractional in (("integral", False), ("fractional", True)):
            frames = [frame for frame in exact if (frame.status == "failed") == fractional]
            for choice, options in RULES.items():
                halfway, final = np.transpose(
                    [gaps(code, f.llr, f.objective, iterations, options) for f in frames]
                )
                short = final > 1e-6
                stuck = short & (halfway - final < 1e-3 * halfway)
                sizes = f"{np.median(final[short]):.1e} | {final.max():.1e}" if short.any() else "|"
                print(
                    f"| `{name}`, {ebn0_db} dB | {kind} | {choice} | {len(frames)} "
                    f"| {short.sum()} | {stuck.sum()} | {sizes} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
