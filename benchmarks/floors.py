"""Estimates of `floor` as Markdown tables: beside counts, or far below them. Takes half an hour.

With --searching it takes minutes.
"""

import argparse
from itertools import product

import numpy as np
from scipy.special import ndtr

import lpdual
from lpdual import CoreOptions, DecoderOptions
from lpdual.sim.floor.light_words import light_words

KEPT = "build/floors"
COUNTABLE = [
    ("tanner-155", "lp", 5.25),
    ("tanner-155", "minsum", 5.5),
    ("wifi-648-r56", "lp", 5.5),
    ("wifi-648-r56", "minsum", 5.25),
    ("regular-1000", "lp", 3.4),
    ("regular-1000", "minsum", 3.5),
]
FLOORS = [
    ("tanner-155", 7.0),
    ("tanner-155", 8.0),
    ("regular-1000", 4.0),
    ("regular-1000", 5.5),
    ("wifi-648-r56", 6.0),
    ("wifi-648-r56", 8.0),
]
DECODERS = {
    "lp": DecoderOptions(mode="lp"),
    "auto": DecoderOptions(mode="auto"),
    "minsum": DecoderOptions(mode="minsum"),
    "minsum-12": DecoderOptions(mode="minsum", core=CoreOptions(dual_bits=12)),
    "minsum-soft": DecoderOptions(mode="minsum", core=CoreOptions(correction="soft")),
    "minsum-retries": DecoderOptions(mode="minsum", retries=15),
}
SEARCHED = [("tanner-155", 7.0), ("wifi-648-r56", 8.0)]
SEARCHING = {"search-500": DecoderOptions(search=500)}


def shown(point: dict) -> str:
    text = "{fer:.1e} ({fer_low:.1e} to {fer_high:.1e})".format(**point).replace("e-0", "e-")
    return text + " *" * bool(point.get("doubts"))


def estimated(code: str, name: str, ebn0_db: float) -> dict:
    kept = f"{KEPT}/{code}-{name}-{ebn0_db}"
    decoder = (DECODERS | SEARCHING)[name]
    floor = lpdual.estimate_floor(code, ebn0_db, decoder=decoder, output=kept)
    return floor.points[0].to_json()


def beside_counts() -> None:
    print("| Code | Mode | Eb/N0 | Counted | Estimate |\n|---|---|---|---|---|")
    for code, mode, ebn0_db in COUNTABLE:
        kept = f"{KEPT}/{code}-{mode}-{ebn0_db}"
        results = lpdual.simulate(
            code, ebn0_db, decoder=DECODERS[mode], max_frames=2 * 10**8, output=kept
        )
        cells = shown(results.points[0].to_json()), shown(estimated(code, mode, ebn0_db))
        print(f"| `{code}` | `{mode}` | {ebn0_db:g} dB | {' | '.join(cells)} |", flush=True)


def floors() -> None:
    print(f"| Code | Eb/N0 | {' | '.join(DECODERS)} |\n|---|---|{'---|' * len(DECODERS)}")
    for code, ebn0_db in FLOORS:
        cells = []
        for name in DECODERS:
            point = estimated(code, name, ebn0_db)
            commonest = "({a},{b})".format(**point["trapping_sets"][0])
            cells.append(f"{point['fer']:.0e}{' *' * bool(point['doubts'])}, {commonest}")
        print(
            f"| `{code}` | {ebn0_db:g} dB | {' | '.join(cells)} |".replace("e-0", "e-"), flush=True
        )


def union_bound(name: str, ebn0_db: float) -> float:
    """On ML's FER, from the codewords that `floor` lists."""
    code = lpdual.load_code(name)
    weights = light_words(code, np.random.default_rng(0)).ones.sum(axis=1)
    return float(ndtr(-np.sqrt(2 * code.rate * 10 ** (ebn0_db / 10) * weights)).sum())


def searching() -> None:
    print("| Code | Eb/N0 | Decoder | Estimate | Codewords | Commonest | Union bound | Seconds |")
    print("|---" * 8 + "|")
    for (code, ebn0_db), name in product(SEARCHED, SEARCHING):
        point = estimated(code, name, ebn0_db)
        cells = [
            shown(point),
            f"{point['codeword_share']:.0%}",
            ", ".join("({a},{b})".format(**each) for each in point["trapping_sets"][:2]),
            f"{union_bound(code, ebn0_db):.1e}",
            f"{point['seconds']:.0f}",
        ]
        print(f"| `{code}` | {ebn0_db:g} dB | {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counted", action="store_true", help="beside counts near 1e-6")
    parser.add_argument("--searching", action="store_true", help="with a search, beside ML")
    chosen = parser.parse_args()
    (beside_counts if chosen.counted else searching if chosen.searching else floors)()
