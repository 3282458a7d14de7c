"""Frame error rates of the bit-exact model, as a Markdown table."""

import argparse

import lpdual

POINTS = [
    ("tanner-155", 3.0),
    ("regular-1000", 2.5),
    ("wifi-1944-r56", 4.0),
    ("wifi-648-r12", 2.5),
]
MODES, FRAMES = ("lp", "minsum", "auto"), 200_000
CORE = lpdual.CoreOptions(correction="normalized")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--point", nargs=2, metavar=("CODE", "EBN0"), action="append")
    arguments = parser.parse_args()
    print(f"| Code | Eb/N0 | Mode | Errors in {FRAMES:,} | FER | Certified | Mean iterations |")
    print("|---|---|---|---|---|---|---|")
    for code, ebn0_db in arguments.point or POINTS:
        for mode in MODES:
            decoder = lpdual.DecoderOptions(mode=mode, core=CORE)
            results = lpdual.simulate(
                code, float(ebn0_db), decoder=decoder, max_frames=FRAMES, min_errors=0
            )
            row = "{frame_errors} | {fer:.2g} | {certified:.1%} | {mean_iterations:.1f}"
            facts = row.format(**results.points[0].to_json())
            print(f"| `{code}` | {ebn0_db} dB | `{mode}` | {facts} |", flush=True)


if __name__ == "__main__":
    main()
