"""Frame error rates of the bit-exact model, as a Markdown table."""

import argparse

import numpy as np

import lpdual

POINTS = [
    ("tanner-155", 3.0, 40_000),
    ("regular-1000", 2.5, 10_000),
    ("wifi-1944-r56", 4.0, 10_000),
    ("wifi-648-r12", 2.5, 10_000),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--point", nargs=3, metavar=("CODE", "EBN0", "FRAMES"), action="append")
    points = parser.parse_args().point or POINTS
    print("| Code | Eb/N0 | Mode | Frame errors | FER | Certified | Mean sweeps |")
    print("|---|---|---|---|---|---|---|")
    for source, ebn0_db, count in points:
        code = lpdual.load_code(source)
        words, llrs = lpdual.awgn_frames(code, float(ebn0_db), int(count), np.random.default_rng(0))
        for mode in ("lp", "minsum", "auto"):
            wrong, certified, sweeps = np.transpose(
                [
                    ((frame.bits != word).any(), frame.status == "certified", frame.iterations)
                    for word, frame in zip(words, lpdual.decode(code, llrs, mode=mode), strict=True)
                ]
            )
            print(
                f"| `{code.name}` | {ebn0_db} dB | `{mode}` | {wrong.sum()} in {count} "
                f"| {wrong.mean():.2g} | {certified.mean():.1%} | {sweeps.mean():.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
