"""What the soft minimum and the retries gain, as Markdown tables. Takes about ten minutes."""

import argparse
from dataclasses import replace

import numpy as np

import lpdual
from lpdual import CoreOptions, DecoderOptions
from lpdual.sim.campaign.crossing import find_crossing
from lpdual.sim.campaign.frame_source import FrameSource
from lpdual.sim.channel import Channel, Noise

NORMALIZED, SOFT = CoreOptions(correction="normalized"), CoreOptions(lean=False, correction="soft")
LEAN = CoreOptions(lean=True)
NR_CODES = {
    "5G (1024,512)": ("nr-bg2-z64", {"block_rows": 10, "shorten": "512-639"}),
    "5G (12288,6144)": (
        "nr-bg1-z288",
        {"block_rows": 24, "shorten": "6144-6335", "puncture": "0-575,13056-13247"},
    ),
}
# AFF3CT's reference curves: layered, 10 iterations, on the information bits.
# Sum-product, and offset 0.5.
PUBLISHED = {
    "5G (1024,512)": {1.75: (2.02e-2, 5.56e-2), 2.25: (6.28e-4, 1.14e-3)},
    "5G (12288,6144)": {
        1.2: (6.64e-2, 6.61e-1),
        1.3: (1.01e-2, 2.57e-1),
        1.4: (9.06e-4, 6.17e-2),
        1.5: (5.34e-5, 7.98e-3),
        1.6: (6.68e-6, 4.11e-4),
    },
}
GAINS = {
    "tanner-155": 3.5,
    "ccsds-128": 4.0,
    "wifi-648-r12": 2.0,
    "wifi-648-r56": 4.0,
    "nr-bg2-z64": 1.0,
}
SETTINGS = {
    "soft": DecoderOptions(mode="minsum", core=SOFT),
    "63 retries": DecoderOptions(mode="minsum", core=NORMALIZED, retries=63),
    "both": DecoderOptions(mode="minsum", core=SOFT, retries=63),
}
ERRORS, MOST_BITS = 100, 4 * 10**9


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)).replace("e-0", "e-"), "|", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|" + "---|" * len(names))


def nr_code(name: str) -> lpdual.Code:
    code = lpdual.load_code(NR_CODES[name][0], **NR_CODES[name][1])
    assert name == f"5G ({len(code.transmitted)},{code.k})"
    return code


def ten_iterations(
    code: lpdual.Code, ebn0_db: float, core: CoreOptions, scale: float = 1
) -> list[str]:
    """The FER on the information bits and on all, with the LLRs multiplied by `scale`."""
    decoder = lpdual.FrameDecoder(code, DecoderOptions(mode="minsum", max_iterations=10, core=core))
    quantizer = replace(decoder.options.core, llr_step=decoder.options.core.llr_step / scale)
    source = FrameSource(code, Noise(Channel.AWGN, ebn0_db), 0, quantizer)
    errors, frames, count = np.zeros(2, dtype=int), 0, (1 << 23) // code.n
    while errors[0] < ERRORS and frames * code.n < MOST_BITS:
        words = source.codewords(frames, count)
        wrong = decoder.run(source.inputs(frames, words)).bits != words
        last = code.encoder.information_positions[-1]
        errors += wrong[:, : last + 1].any(axis=1).sum(), wrong.any(axis=1).sum()
        frames += count
    return [f"{each / frames:.1e}" + f" ({each})" * bool(each < ERRORS) for each in errors]


def curves() -> None:
    heading("Code", "Eb/N0", "normalized", "Offset", "soft", "Sum-product", "soft, all bits")
    for name, points in PUBLISHED.items():
        code = nr_code(name)
        for ebn0_db, (sum_product, offset) in points.items():
            plain, soft = (ten_iterations(code, ebn0_db, core) for core in (NORMALIZED, SOFT))
            cells = plain[0], f"{offset:.1e}", soft[0], f"{sum_product:.1e}", soft[1]
            row(name, f"{ebn0_db} dB", *cells)


def scales() -> None:
    code, factors = nr_code("5G (1024,512)"), (0.5, 0.7, 0.85, 1, 1.2, 1.4, 2)
    heading("LLRs times", *map(str, factors))
    for name, core in {"normalized": NORMALIZED, "soft": SOFT, "lean": LEAN}.items():
        row(name, *(ten_iterations(code, 1.75, core, scale)[1] for scale in factors))


def gains() -> None:
    def needs(code: str, decoder: DecoderOptions, start_db: float) -> float:
        def measure(ebn0_db: float):
            results = lpdual.simulate(code, ebn0_db, decoder=decoder, workers=1)
            return results.points[0].counts

        return find_crossing(measure, 1e-3, start_db, 3).ebn0_db

    heading("Code", "normalized needs", *SETTINGS)
    for code, start_db in GAINS.items():
        plain = needs(code, DecoderOptions(mode="minsum", core=NORMALIZED), start_db)
        less = [plain - needs(code, decoder, plain - 0.25) for decoder in SETTINGS.values()]
        row(f"`{code}`", *(f"{value:.2f} dB" for value in (plain, *less)))


def retries() -> None:
    heading("Correction", "Retries", "FER", "Undetected in a million", "Mean iterations")
    for core, count in [(NORMALIZED, n) for n in (0, 3, 15, 63, 255, 1023)] + [(SOFT, 1023)]:
        decoder = DecoderOptions(core=core, retries=count)
        point = lpdual.simulate("tanner-155", 3, decoder=decoder, min_errors=0).points[0].to_json()
        cells = f"{point['fer']:.1e}", point["undetected_errors"], f"{point['mean_iterations']:.1f}"
        row(core.correction, count, *cells)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (curves, scales, gains, retries)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", action="append", choices=tables, help="default: all")
    for name in parser.parse_args().table or tables:
        tables[name]()
