"""`decode_batch` side by side with release c7333cd, on the same frames. Needs the git history."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

RELEASE = "c7333cd"
ROUNDS = 3
CASES = [
    ("wifi-1944-r56", 4, "fixed", "minsum", 4000),
    ("wifi-1944-r56", 4, "fixed", "lp", 4000),
    ("tanner-155", 3, "fixed", "minsum", 40_000),
    *(("tanner-155", 3, "float", mode, 1000) for mode in ("auto", "lp", "minsum")),
]


def measure() -> list[tuple[float, int]]:
    """For each case, frames a second at best, and a checksum of the results."""
    import numpy as np

    import lpdual

    measured = []
    for name, ebn0_db, engine, mode, count in CASES:
        code = lpdual.load_code(name)
        llrs = lpdual.awgn_frames(code, ebn0_db, count, np.random.default_rng(0))[1].astype("f4")
        decoder = lpdual.FrameDecoder(code, lpdual.DecoderOptions(engine=engine, mode=mode))
        times = []
        for _ in range(4):
            started = time.perf_counter()
            batch = decoder.decode_batch(llrs)
            times.append(time.perf_counter() - started)
        results = b"".join(part.tobytes() for part in (batch.bits, batch.status, batch.iterations))
        measured.append((count / min(times), zlib.crc32(results)))
    return measured


def install_release(directory: Path) -> None:
    root = Path(__file__).parent.parent
    archive = subprocess.run(["git", "archive", RELEASE], cwd=root, check=True, capture_output=True)
    subprocess.run(["tar", "-x", "-C", directory], input=archive.stdout, check=True)
    for folder in ("golden_model", "hdl", "sim", "synth"):
        shutil.move(directory / folder, directory / "lpdual")


def main() -> None:
    command = [sys.executable, "-P", __file__, "measure"]
    with tempfile.TemporaryDirectory() as directory:
        install_release(Path(directory))
        sides = os.environ | {"PYTHONPATH": directory}, os.environ
        runs = [json.loads(subprocess.check_output(command, env=env)) for env in sides * ROUNDS]
    for (name, ebn0_db, engine, mode, _), *each in zip(CASES, *runs, strict=True):
        old, new = (max(speed for speed, _ in each[side::2]) for side in (0, 1))
        same = "the same" if len({checksum for _, checksum in each}) == 1 else "OTHER"
        print(
            f"{name}, {ebn0_db} dB, {engine} {mode}: {new:,.0f}/s against {old:,.0f}/s, "
            f"{new / old:.1f} times, with {same} results"
        )


if __name__ == "__main__":
    print(json.dumps(measure())) if sys.argv[1:] == ["measure"] else main()
