"""The Eb/N0 for a frame error rate of 1e-3, with each option that lowers it. Takes five minutes."""

from dataclasses import replace

from harness import Benchmark, Figures, arithmetic_of

import lpdual
from lpdual import CoreOptions, DecoderOptions
from lpdual.sim.campaign.crossing import find_crossing
from lpdual.sim.campaign.results import Counts

TARGET_FER = 1e-3
PLAIN = DecoderOptions(mode="minsum", core=CoreOptions(correction="normalized"))
DECODERS = {
    "plain": PLAIN,
    "soft": replace(PLAIN, core=CoreOptions(lean=False, correction="soft")),
    "retries": replace(PLAIN, retries=63),
    "search": replace(PLAIN, search=30_000),
}
# Where the walk to the target starts, and whether the code is short enough for a search.
CODES = {
    "tanner-155": (3.5, True),
    "ccsds-128": (4, True),
    "wifi-648-r56": (4, True),
    "wifi-648-r12": (2.25, False),
    "nr-bg2-z64": (1.25, False),
}


def needs(code: str, decoder: DecoderOptions, start_db: float) -> float:
    def counts(ebn0_db: float) -> Counts:
        return lpdual.simulate(code, ebn0_db, decoder=decoder, min_errors=100).points[0].counts

    return find_crossing(counts, TARGET_FER, start_db, reach_db=3).ebn0_db


def measure(code: str) -> Figures:
    start_db, is_short = CODES[code]
    tried = [name for name in DECODERS if is_short or name != "search"]
    return {
        name: needs(code, DECODERS[name], start_db - 0.5 * (name == "search")) for name in tried
    }


GAINS = Benchmark(
    name="gains",
    cases={code: code for code in CODES},
    measure=measure,
    fingerprint=lambda code: arithmetic_of(code, *DECODERS.values()),
)

if __name__ == "__main__":
    GAINS.main(__doc__)
