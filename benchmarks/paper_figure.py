"""The paper's experiment: frame error rates on a (3,6) code of length 1000, as a figure.

Every decoder sees the same random codewords and noise, and may take 256 sweeps.
"""

import argparse
import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binomtest

import lpdual
from lpdual.outputs import write_atomically

EBN0_DB = (1.75, 2.0, 2.25, 2.5, 2.75)
BATCH = 20
FLOAT = {"engine": "float"}
DECODERS = {
    "Algorithm 1, random choice": (FLOAT | {"rule": "edge", "choice": "random"}, "C0", "v--"),
    "Algorithm 1, midpoint": (FLOAT | {"rule": "edge"}, "C0", "o-"),
    "fixed-point core, lp": ({"mode": "lp"}, "C2", "s-"),
    "exact LP": ({"engine": "exact"}, "k", "x:"),
    "plain min-sum": (FLOAT | {"rule": "flooding-minsum"}, "C1", "^-"),
    "normalized min-sum": (FLOAT | {"mode": "minsum"}, "C3", "D-"),
}


def count_errors(
    options: dict[str, str], ebn0_db: float, frames: int, enough: int
) -> tuple[int, int]:
    code, rng = lpdual.load_code("regular-1000"), np.random.default_rng(0)
    errors = sent = 0
    while sent < frames and errors < enough:
        words, llrs = lpdual.awgn_frames(code, ebn0_db, BATCH, rng)
        for word, frame in zip(
            words, lpdual.decode(code, llrs, max_iterations=256, **options), strict=True
        ):
            # A fractional optimum is a failure even if it rounds to the right word.
            errors += frame.status == "failed" or bool((frame.bits != word).any())
        sent += BATCH
    return errors, sent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("docs/paper_figure.png"))
    parser.add_argument("--max-frames", type=int, default=4000)
    parser.add_argument("--min-errors", type=int, default=40)
    arguments = parser.parse_args()

    figure = Figure(figsize=(7, 4.8), layout="constrained")
    axes = figure.subplots()
    print("| Decoder |", " | ".join(f"{ebn0} dB" for ebn0 in EBN0_DB), "|")
    print("|---" * (len(EBN0_DB) + 1) + "|")
    for label, (options, colour, style) in DECODERS.items():
        counts = [
            count_errors(options, ebn0, arguments.max_frames, arguments.min_errors)
            for ebn0 in EBN0_DB
        ]
        print(
            f"| {label} |", " | ".join(f"{bad} in {sent}" for bad, sent in counts), "|", flush=True
        )
        points = [
            (ebn0, bad / sent, *binomtest(bad, sent).proportion_ci())
            for ebn0, (bad, sent) in zip(EBN0_DB, counts, strict=True)
            if bad
        ]
        x, rate, low, high = np.reshape(points, (-1, 4)).T
        axes.errorbar(
            x, rate, [rate - low, high - rate], fmt=style, color=colour, label=label, elinewidth=0.6
        )
    axes.set(xlabel="Eb/N0 (dB)", ylabel="frame error rate", yscale="log", xticks=EBN0_DB)
    axes.set_title("regular-1000, 256 sweeps, with 95% intervals")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    image = io.BytesIO()
    figure.savefig(image, format=arguments.output.suffix[1:], dpi=110)
    write_atomically(arguments.output, image.getvalue())


if __name__ == "__main__":
    main()
