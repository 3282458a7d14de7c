"""The two plots of tanner-155, counted and then estimated down to 1e-15. Takes 20 minutes."""

import time
from dataclasses import replace

import lpdual
from lpdual import CoreOptions, Curve, DecoderOptions

# The Kaiserslautern database of channel codes and ML simulation results, Tanner_N155_K64_ML.txt.
ML_FER = {1: 6.887e-2, 1.5: 1.794e-2, 2: 4.747e-3, 2.5: 7.747e-4, 3: 6.369e-5, 3.5: 4.108e-6}
ML_FER[4] = 2.9e-7
SOFT = CoreOptions(correction="soft")
# The last Eb/N0 that is counted, and the last that is estimated.
DECODERS = {
    "exact LP": (DecoderOptions(engine="exact"), 3.5, None),
    "core, lp": (DecoderOptions(mode="lp"), 5.0, 8.5),
    "core, minsum": (DecoderOptions(mode="minsum"), 5.5, 10.0),
    "core, auto": (DecoderOptions(mode="auto"), 5.0, 8.5),
    "core, auto, soft, 255 retries": (DecoderOptions(core=SOFT, retries=255), 4.5, None),
    "core, auto, search of 30,000": (DecoderOptions(search=30_000), 3.5, None),
    "core, auto, search of 1,000,000": (DecoderOptions(search=1_000_000), 3.5, None),
}
FIRST_ESTIMATE_DB = 4.0
PUBLISHED = "ML (published: Kaiserslautern database)"
# The curves that the README shows, with the names that they have there.
HEADLINES = {
    "core, minsum": "min-sum (--mode minsum)",
    "core, auto": "LP decoding, then min-sum (the default)",
    "core, auto, search of 30,000": "the same, then a search (--search 30000)",
    PUBLISHED: "maximum likelihood (Kaiserslautern database)",
}


def half_steps(first: float, last: float) -> list[float]:
    return [half / 2 for half in range(int(2 * first), int(2 * last) + 1)]


def main() -> None:
    published = [{"ebn0_db": level, "fer": fer} for level, fer in ML_FER.items()]
    curves = [Curve.from_rows(PUBLISHED, published)]
    for label, (decoder, last_count, last_estimate) in DECODERS.items():
        kept = f"build/tanner-curves/{label.replace(',', '').replace(' ', '-')}"
        counted = lpdual.simulate(
            "tanner-155",
            half_steps(1, last_count),
            decoder=decoder,
            max_frames=10**8,
            min_errors=100 if decoder.engine == "fixed" else 60,
            output=kept,
        )
        curves.append(replace(Curve.from_results(counted.to_json()), label=label))
        if last_estimate:
            started, levels = time.perf_counter(), half_steps(FIRST_ESTIMATE_DB, last_estimate)
            floor = lpdual.estimate_floor("tanner-155", levels, decoder=decoder, output=kept)
            curves.append(replace(Curve.from_results(floor.to_json()), label=label))
            print(f"{label}: {len(levels)} estimates in {time.perf_counter() - started:.0f} s")
    title = "tanner-155, BPSK over AWGN, with 95% intervals"
    lpdual.plot_curves(curves, "docs/pictures/tanner_curves.png", title=title)
    headlines = [
        replace(curve, label=name)
        for label, name in HEADLINES.items()
        for curve in curves
        if curve.label == label
    ]
    title = "Tanner's (155,64) code, with BPSK and Gaussian noise"
    lpdual.plot_curves(headlines, "docs/pictures/headline.png", title=title)


if __name__ == "__main__":
    main()
