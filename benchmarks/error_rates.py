"""Frame error rates of the bit-exact model, as a Markdown table."""

import argparse

import lpdual

POINTS = [
    ("tanner-155", 3.0),
    ("regular-1000", 2.5),
    ("wifi-1944-r56", 4.0),
    ("wifi-648-r12", 2.5),
]
SATELLITE_POINTS = [
    ("dvbs2-16200-r14", 3.0),
    ("dvbs2-16200-r12", 2.0),
    ("dvbs2-16200-r34", 3.0),
    ("dvbs2-16200-r89", 4.25),
    ("dvbs2-64800-r12", 1.75),
    ("dvbs2-64800-r910", 4.25),
    ("ccsds-c2", 4.0),
    ("ccsds-c2", 4.25),
    ("ccsds-ar4ja-1024-r12", 2.5),
    ("ccsds-ar4ja-1024-r45", 4.0),
    ("ft8-174", 3.0),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--point", nargs=2, metavar=("CODE", "EBN0"), action="append")
    parser.add_argument("--satellite", action="store_true", help="those codes, in auto alone")
    arguments = parser.parse_args()
    points, modes, frames = POINTS, ("lp", "minsum", "auto"), 200_000
    if arguments.satellite:
        points, modes, frames = SATELLITE_POINTS, ("auto",), 2000
    print(f"| Code | Eb/N0 | Mode | Errors in {frames:,} | FER | Certified | Mean sweeps |")
    print("|---|---|---|---|---|---|---|")
    for code, ebn0_db in arguments.point or points:
        for mode in modes:
            decoder = lpdual.DecoderOptions(mode=mode, core=lpdual.CoreOptions(lean=False))
            results = lpdual.simulate(
                code, float(ebn0_db), decoder=decoder, max_frames=frames, min_errors=0
            )
            row = "{frame_errors} | {fer:.2g} | {certified:.1%} | {mean_iterations:.1f}"
            facts = row.format(**results.points[0].to_json())
            print(f"| `{code}` | {ebn0_db} dB | `{mode}` | {facts} |", flush=True)


if __name__ == "__main__":
    main()
