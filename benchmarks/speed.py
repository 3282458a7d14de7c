"""The software's speed on one core: its targets, and every feature at two sizes.

Each ratio is of processor times from one run. Some compare with a release, which comes from git.
It needs `iverilog`.
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import batch_time
import numpy as np
from batch_time import best_time
from features import FEATURES, Job
from harness import Benchmark, Figures, processor
from scaling import cost

import lpdual
from lpdual.base.arrays import Reals
from lpdual.cli import main as command_line

RELEASE = "cb6e9a5"
LEAN_ITERATIONS = {"dvbs2-64800-r12": 25, "nr-bg1-z384": 10}
POINTS = {"tanner-155": 3, "wifi-1944-r56": 4, "nr-bg1-z384": 1.5, "dvbs2-64800-r12": 1.5}
"""The Eb/N0 at which each code's default core is timed."""
DESCRIBED = (
    *("tanner-155", "ccsds-c2", "ccsds-ar4ja-4096-r12", "ccsds-ar4ja-16384-r12", "nr-bg1-z384"),
    *("dvbs2-16200-r35", "dvbs2-64800-r35", "nr", "dvbs2-64800"),
)
"""Among them are the built-in codes and families on which `info` is slowest."""
BITS, RANDOM_BITS = 1 << 25, 120_000

Times = dict[str, tuple[float, float]]
"""The seconds of each case, and those that they are held against."""


class Target(NamedTuple):
    times: Callable[[], Times]
    against: str
    most: float
    """Of the ratio of the two times."""


@cache
def scratch() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory()


@cache
def in_the_release() -> dict[str, str]:
    """The environment that runs it, laid out as if it were installed."""
    (root := Path(scratch().name, RELEASE)).mkdir()
    archive = ["git", "archive", "--format=tar", "-o", root / "all.tar", RELEASE]
    subprocess.run(archive, cwd=Path(__file__).parent.parent, check=True)
    shutil.unpack_archive(root / "all.tar", root)
    for folder in ("golden_model", "hdl", "sim", "synth"):
        shutil.move(root / folder, root / "lpdual")
    return {"PYTHONPATH": str(root)}


def lean_times(name: str, environment: dict[str, str]) -> dict[str, float]:
    script = [sys.executable, batch_time.__file__, name, str(LEAN_ITERATIONS[name])]
    times: dict[str, float] = json.loads(
        subprocess.check_output(script, env=os.environ | environment)
    )
    return times


def lean_model(name: str) -> Times:
    before, now = (lean_times(name, each)["in_batch"] for each in (in_the_release(), {}))
    return {f"`{name}`, {LEAN_ITERATIONS[name]} iterations": (now, before)}


def single_frames() -> Times:
    times = {name: lean_times(name, {}) for name in LEAN_ITERATIONS}
    return {f"`{name}`": (each["alone"], each["in_batch"]) for name, each in times.items()}


def noisy_frames(name: str) -> Reals:
    code, rng = lpdual.load_code(name), np.random.default_rng(0)
    llrs = lpdual.awgn_frames(code, POINTS[name], BITS // 4 // code.n, rng)[1]
    return np.tile(llrs.astype(np.float32), (4, 1))


def frame_lists() -> Times:
    times = {}
    for name in POINTS:
        decoder, llrs = lpdual.FrameDecoder(name), noisy_frames(name)
        ways = {"FrameDecoder.decode": decoder.decode, "decode": partial(lpdual.decode, name)}
        for size, rows in {"in a batch": llrs, "alone": llrs[:1]}.items():
            batch = best_time(partial(decoder.decode_batch, rows))
            for way, decode in ways.items():
                both = best_time(partial(decode, rows)) / len(rows), batch / len(rows)
                times[f"`{way}`, `{name}` {size}"] = both
    return times


def for_each_frame(job: Callable[[int], Callable[[], object]], few: int, many: int) -> float:
    """Without the time to set the job up."""
    short, long = (best_time(job(frames), 3) for frames in (few, many))
    return (long - short) / (many - few)


def simulating(name: str, frames: int) -> Callable[[], object]:
    return partial(lpdual.simulate, name, POINTS[name], max_frames=frames, min_errors=0, workers=1)


def decoding_a_file(name: str, llrs: Reals, frames: int) -> Callable[[], object]:
    np.save("llrs.npy", llrs[:frames])

    def decode() -> None:
        with Path("lines").open("w") as lines, contextlib.redirect_stdout(lines):
            command_line(["decode", name, "llrs.npy"], standalone_mode=False)

    return decode


def whole_jobs() -> Times:
    times = {}
    for name in POINTS:
        decoder, llrs = lpdual.FrameDecoder(name), noisy_frames(name)
        count = len(llrs)
        batch = best_time(partial(decoder.decode_batch, llrs)) / count
        simulated = for_each_frame(partial(simulating, name), count, 9 * count)
        decoded = for_each_frame(partial(decoding_a_file, name, llrs), count // 16, count)
        times[f"`simulate {name}`"] = simulated, batch
        times[f"`decode {name}`"] = decoded, batch
    return times


def command_time(words: str, environment: dict[str, str] | None = None) -> float:
    with_tools = {"PATH": os.environ["PATH"]} | (environment or {})
    return float(cost("-m", "lpdual", *words.split(), environment=with_tools)["cpu_seconds"])


def descriptions() -> Times:
    def with_cold_cache(words: str) -> float:
        caches = (tempfile.mkdtemp(dir=scratch().name) for _ in range(3))
        return min(command_time(words, {"NUMBA_CACHE_DIR": each}) for each in caches)

    commands = "codes", *(f"info {name}" for name in DESCRIBED)
    return {f"`{words}`": (with_cold_cache(words), with_cold_cache("--help")) for words in commands}


def random_matrix() -> Times:
    sockets = np.random.default_rng(0).permutation(np.arange(RANDOM_BITS).repeat(3))
    rows = [sorted(set(row)) for row in sockets.reshape(-1, 6).tolist()]
    lpdual.convert(lpdual.Code.from_rows(rows, RANDOM_BITS), "random.alist")
    before, now = (command_time("info random.alist", each) for each in (in_the_release(), {}))
    return {f"(3,6), {RANDOM_BITS:,} bits": (now, before)}


_BATCH = "`decode_batch`"
TARGETS = {
    "A lean frame of DVB-S2": Target(
        partial(lean_model, "dvbs2-64800-r12"), f"Release {RELEASE}", 1 / 12
    ),
    "A lean frame of 5G": Target(partial(lean_model, "nr-bg1-z384"), f"Release {RELEASE}", 1 / 3.2),
    "Such a frame alone": Target(single_frames, "A frame in a batch", 2),
    "A frame in Python": Target(frame_lists, _BATCH, 3),
    "A frame in `simulate`, or from a binary file": Target(whole_jobs, _BATCH, 2),
    "`info` and `codes`, the first time": Target(descriptions, "`--help`", 5),
    "`info` on a random matrix": Target(random_matrix, f"Release {RELEASE}", 1 / 4),
}


def job_time(job: Job) -> float:
    return command_time(job) if isinstance(job, str) else best_time(job, 2)


def at_two_sizes() -> Figures:
    """The seconds of each. A first run, which may have to compile, does not count."""
    times = {}
    for name, feature in FEATURES.items():
        first, usual, large = (job_time(feature(scale)) for scale in (1, 1, 10))
        times[name] = min(first, usual), large
    return {"seconds": times}


def measure(target: Target | None) -> Figures:
    with contextlib.chdir(scratch().name):
        if target is None:
            return at_two_sizes() | {"processor": processor()}
        return {"times": target.times(), "most": target.most, "processor": processor()}


SPEED = Benchmark(
    name="speed",
    cases={**TARGETS, "features": None},
    measure=measure,
    meets_target=lambda figures: all(
        time <= figures["most"] * other for time, other in figures.get("times", {}).values()
    ),
)

if __name__ == "__main__":
    from tables import software

    SPEED.main(__doc__, lambda: f"{software.software_speed()}\n\n{software.feature_speed()}")
