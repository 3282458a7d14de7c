"""The paper's experiment: frame error rates on a (3,6) code of length 1000, as a figure.

Every decoder sees the same random codewords and noise, and may take 256 iterations.
"""

import argparse
from dataclasses import replace

import lpdual

EBN0_DB = (1.75, 2.0, 2.25, 2.5, 2.75)
FLOAT = {"engine": "float"}
DECODERS = {
    "Algorithm 1, random choice": FLOAT | {"rule": "edge", "choice": "random"},
    "Algorithm 1, midpoint": FLOAT | {"rule": "edge"},
    "fixed-point core, lp": {"mode": "lp"},
    "exact LP": {"engine": "exact"},
    "plain min-sum": FLOAT | {"rule": "flooding-minsum"},
    "normalized min-sum": FLOAT | {"mode": "minsum"},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", default="docs/pictures/paper_figure.png")
    parser.add_argument("--max-frames", type=int, default=4000)
    parser.add_argument("--min-errors", type=int, default=40)
    arguments = parser.parse_args()

    print("| Decoder |", " | ".join(f"{ebn0} dB" for ebn0 in EBN0_DB), "|")
    print("|---" * (len(EBN0_DB) + 1) + "|")
    curves = []
    for label, options in DECODERS.items():
        limit = None if options.get("engine") == "exact" else 256
        document = lpdual.simulate(
            "regular-1000",
            EBN0_DB,
            decoder=lpdual.DecoderOptions(max_iterations=limit, **options),
            max_frames=arguments.max_frames,
            min_errors=arguments.min_errors,
        ).to_json()
        cells = ("{frame_errors} in {frames}".format(**point) for point in document["points"])
        print(f"| {label} |", " | ".join(cells), "|", flush=True)
        curves.append(replace(lpdual.Curve.from_results(document), label=label))
    title = "regular-1000, 256 iterations, with 95% intervals"
    lpdual.plot_curves(curves, arguments.output, title=title)


if __name__ == "__main__":
    main()
