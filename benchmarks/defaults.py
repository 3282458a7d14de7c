"""The decoder that each code gets with no option given, as Markdown tables.

`waterfall` holds it against plain sum-product in floating point, and counts its proofs.
`weak-noise` shows that the error rate never rises as the noise gets weaker.
"""

import argparse
import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numba import njit
from scipy.stats import binomtest

import lpdual
from lpdual import Code, CoreOptions, DecoderOptions
from lpdual.base.arrays import Bits, Integers, Reals

# Each family at its lowest, a middle and its highest rate. A number is the block rows.
SAMPLE: list[str | tuple[str, int]] = [
    *("tanner-155", "regular-1000", "ft8-174", "ccsds-128", "ccsds-512", "ccsds-c2"),
    *("ccsds-ar4ja-1024-r12", "ccsds-ar4ja-1024-r23", "ccsds-ar4ja-4096-r45"),
    *("wifi-648-r12", "wifi-1944-r12", "wifi-1296-r23", "wifi-1944-r34", "wifi-1944-r56"),
    *("wimax-2304-r12", "wimax-1440-r23a", "wimax-576-r56"),
    *("wigig-672-r12", "wigig-672-r58", "wigig-672-r1316"),
    *(
        "nr-bg2-z8",
        "nr-bg2-z64",
        "nr-bg2-z384",
        "nr-bg1-z96",
    ),
    *(("nr-bg1-z96", 24), ("nr-bg1-z96", 4)),
    *("dvbs2-16200-r14", "dvbs2-16200-r12", "dvbs2-16200-r34", "dvbs2-16200-r89"),
]
SHORT_5G: list[str | tuple[str, int]] = [
    *(f"nr-bg{graph}-z{size}" for graph in (1, 2) for size in range(2, 17)),
    ("nr-bg1-z16", 4),
]
CORES = {
    "default": CoreOptions(),
    "--lean": CoreOptions(lean=True),
    "--no-lean --correction soft": CoreOptions(lean=False, correction="soft"),
}
TARGET_FER, MOST_LOSS_DB, ITERATIONS = 1e-2, 0.3, 50
WEAK_DB, WEAK_P = (6, 8, 10, 12), (3e-3, 1e-3, 3e-4, 1e-4, 1e-5)
_CHUNK = 100


@njit(error_model="numpy")
def sum_product(starts: Integers, variables: Integers, llrs: Reals) -> Bits:
    """The textbook decoder in double precision, on likelihood ratios, which need no logarithms.

    It is layered, as the core is, so that an iteration does as much for it.
    """
    words = np.empty(llrs.shape, dtype=np.uint8)
    for frame in range(len(llrs)):
        beliefs, messages = np.exp(llrs[frame].clip(-50, 50)), np.ones(len(variables))
        tanhs = np.empty(len(variables))
        for _ in range(ITERATIONS):
            for check in range(len(starts) - 1):
                product = 1.0
                for edge in range(starts[check], starts[check + 1]):
                    beliefs[variables[edge]] /= messages[edge]
                    tanhs[edge] = 1 - 2 / (1 + beliefs[variables[edge]])
                    messages[edge], product = product, product * tanhs[edge]
                product = 1 - 1e-9  # so that a belief of 30 messages fits a double
                for edge in range(starts[check + 1] - 1, starts[check] - 1, -1):
                    others, product = messages[edge] * product, product * tanhs[edge]
                    messages[edge] = (1 + others) / (1 - others)
                    beliefs[variables[edge]] *= messages[edge]
            if _satisfies(starts, variables, beliefs):
                break
        words[frame] = beliefs < 1
    return words


@njit
def _satisfies(starts: Integers, variables: Integers, beliefs: Reals) -> bool:
    for check in range(len(starts) - 1):
        odd = False
        for edge in range(starts[check], starts[check + 1]):
            odd ^= beliefs[variables[edge]] < 1
        if odd:
            return False
    return True


def loaded(entry: str | tuple[str, int]) -> tuple[str, Code]:
    if isinstance(entry, str):
        return f"`{entry}`", lpdual.load_code(entry)
    return f"`{entry[0]}`, {entry[1]} rows", lpdual.load_code(entry[0], block_rows=entry[1])


def needs(code: Code, decode: Callable[[Reals], Bits], start_db: float, errors: int) -> float:
    """The Eb/N0 at which the FER passes the target. Every decoder gets the same frames."""

    def log_fer(ebn0_db: float) -> float:
        rng, frames, wrong = np.random.default_rng(0), 0, 0
        while wrong < errors and frames < errors / TARGET_FER:
            sent, llrs = lpdual.awgn_frames(code, ebn0_db, _CHUNK, rng)
            frames, wrong = frames + _CHUNK, wrong + int((decode(llrs) != sent).any(axis=1).sum())
        return math.log(max(wrong, 0.5) / frames / TARGET_FER)

    level, here = start_db, log_fer(start_db)
    step = math.copysign(0.1 if code.n > 4000 else 0.2, here)
    while (there := log_fer(level + step)) * here > 0:
        level, here = level + step, there
    return level + step * here / (here - there)


def waterfall(entry: str | tuple[str, int], errors: int) -> tuple[list[str], bool]:
    title, code = loaded(entry)
    decoder, core = lpdual.FrameDecoder(code), lpdual.resolved_core(code)
    ours = needs(code, lambda llrs: decoder.decode_batch(llrs).bits, 0, errors)
    graph = code.check_starts, code.edge_variables
    best = needs(code, lambda llrs: sum_product(*graph, llrs), ours - 0.2, errors)
    _, llrs = lpdual.awgn_frames(code, ours + 0.5, 200, np.random.default_rng(1))
    proved = lpdual.FrameDecoder(code, DecoderOptions(mode="auto")).decode_batch(llrs).status == 2
    figures = (f"{each:.2f} dB".replace("-", "−") for each in (best, ours, ours - best))
    row = [title, "Lean" if core.lean else "Proving", *figures, f"{proved.mean():.0%}"]
    return row, ours - best <= MOST_LOSS_DB


def weak_noise(
    entry: str | tuple[str, int], edge_updates: float
) -> Iterator[tuple[list[str], bool]]:
    title, code = loaded(entry)
    frames = int(np.clip(edge_updates / code.edges, 1000, 200_000))
    tried = []
    for name, core in CORES.items():
        if (resolved := lpdual.resolved_core(code, core)) in tried:
            continue
        tried.append(resolved)
        # In the mode auto, LP decoding would hide the soft minimum.
        decoder = DecoderOptions(core=core, mode="minsum" if core.correction else None)
        how = {"decoder": decoder, "max_frames": frames, "min_errors": 0, "workers": 1}
        curves = (
            lpdual.simulate(code, WEAK_DB, **how),
            lpdual.simulate(code, channel="bsc", p=WEAK_P, **how),
        )
        counts = [[point.counts.frame_errors for point in each.points] for each in curves]
        cells = (", ".join(map(str, each)) for each in counts)
        yield [title, name, f"{frames:,}", *cells], not any(map(rises, counts))


def rises(errors: list[int]) -> bool:
    """By more than chance."""
    return any(
        after > before and binomtest(after, before + after, alternative="greater").pvalue < 0.01
        for before, after in pairwise(errors)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["waterfall", "weak-noise"])
    parser.add_argument("--code", action="append", help="in place of the sample")
    parser.add_argument("--errors", type=int, default=50, help="at each point of a waterfall")
    parser.add_argument("--effort", type=float, default=3e8, help="frames times edges at a point")
    arguments = parser.parse_args()
    if arguments.table == "waterfall":
        heading = ["Code", "Core", "Sum-product needs", "lpdual needs", "Loss", "Proofs in `auto`"]
        rows = (waterfall(entry, arguments.errors) for entry in arguments.code or SAMPLE)
    else:
        heading = ["Code", "Core", "Frames", f"Wrong at {WEAK_DB} dB", f"Wrong at p = {WEAK_P}"]
        entries = arguments.code or dict.fromkeys([*SHORT_5G, *SAMPLE])
        rows = (row for entry in entries for row in weak_noise(entry, arguments.effort))
    print(f"| {' | '.join(heading)} |\n{'|---' * len(heading)}|")
    missed = []
    for row, is_met in rows:
        print(f"| {' | '.join(row)} |", flush=True)
        missed += [" ".join(row[:2])] * (not is_met)
    if missed:
        raise SystemExit(f"Missed the target: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
