"""Frames a second of `decode_batch`, on float32 LLRs and one core, as a Markdown table."""

import timeit

import numpy as np
from hardware import print_table, row

import lpdual

CASES = [
    ("wifi-1944-r56", 4, "fixed", "minsum", 4000),
    ("wifi-1944-r56", 4, "fixed", "lp", 4000),
    ("tanner-155", 3, "fixed", "minsum", 40_000),
    *(("tanner-155", 3, "float", mode, 1000) for mode in ("auto", "lp", "minsum")),
]


def measure(name: str, ebn0_db: float, engine: str, mode: str, count: int) -> str:
    """The best of twelve runs."""
    code = lpdual.load_code(name)
    llrs = lpdual.awgn_frames(code, ebn0_db, count, np.random.default_rng(0))[1].astype("f4")
    decoder = lpdual.FrameDecoder(code, lpdual.DecoderOptions(engine=engine, mode=mode))
    seconds = min(timeit.repeat(lambda: decoder.decode_batch(llrs), number=1, repeat=12))
    speed = float(f"{count / seconds:.3g}")
    return row(f"`{name}`", f"{ebn0_db} dB", f"`{engine}`", f"`{mode}`", f"{speed:,.0f}")


if __name__ == "__main__":
    headings = ["Code", "Eb/N0", "Engine", "Mode", "Frames per second"]
    print_table(headings, [measure(*case) for case in CASES])
