"""The README's plot: tanner-155 from maximum likelihood to the core. Takes about 20 minutes."""

from dataclasses import replace

import lpdual
from lpdual import Curve, DecoderOptions

# The Kaiserslautern database of channel codes and ML simulation results, Tanner_N155_K64_ML.txt.
ML_FER = {1: 6.887e-2, 1.5: 1.794e-2, 2: 4.747e-3, 2.5: 7.747e-4, 3: 6.369e-5, 3.5: 4.108e-6}
ML_FER[4] = 2.9e-7
DECODERS = {
    "exact LP": (DecoderOptions(engine="exact"), 4.0),
    "floating point, lp": (DecoderOptions(engine="float", mode="lp"), 4.5),
    "core, lp": (DecoderOptions(mode="lp"), 5.0),
    "core, minsum": (DecoderOptions(mode="minsum"), 5.0),
    "core, auto": (DecoderOptions(mode="auto"), 5.0),
}


def main() -> None:
    published = [{"ebn0_db": level, "fer": fer} for level, fer in ML_FER.items()]
    curves = [Curve.from_rows("ML (published: Kaiserslautern database)", published)]
    for label, (decoder, last) in DECODERS.items():
        results = lpdual.simulate(
            "tanner-155",
            [half / 2 for half in range(2, int(2 * last) + 1)],
            decoder=decoder,
            max_frames=10**8,
            min_errors=200 if decoder.engine == "fixed" else 60,
            output=f"build/tanner-curves/{decoder.engine}-{decoder.mode}.json",
        )
        curves.append(replace(Curve.from_results(results.to_json()), label=label))
    title = "tanner-155, BPSK over AWGN, with 95% intervals"
    lpdual.plot_curves(curves, "docs/tanner_curves.png", title=title)


if __name__ == "__main__":
    main()
