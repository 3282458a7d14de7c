"""Seconds and peak memory of `info` and `generate`, on long codes and on wide cores."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import Benchmark, Figures, processor

import lpdual

MOST_CPU_SECONDS, MOST_MEGABYTES = 90, 4000
"""For generating `nr` on up to 384 lanes."""


class Case(NamedTuple):
    code: str | Callable[[], lpdual.Code]
    lanes: int | None = None


def quasi_cyclic(n: int) -> lpdual.Code:
    """Rate 1/2 with Z = 90, three ones in each message column and a staircase of parity bits."""
    rng, rows = np.random.default_rng(0), n // 180
    table = np.full((rows, 2 * rows), -1)
    for column in range(rows):
        table[rng.choice(rows, 3, replace=False), column] = rng.integers(90, size=3)
        table[column : column + 2, rows + column] = 0
    return lpdual.Code.from_shifts(table, 90)


def unstructured(n: int) -> lpdual.Code:
    """A random (3,6) code: three stacked permutations, so H also has redundant rows."""
    rng = np.random.default_rng(0)
    return lpdual.Code.from_rows(
        np.concatenate([rng.permutation(n) for _ in range(3)]).reshape(-1, 6).tolist(), n
    )


def cost(*arguments: object, environment: dict[str, str] | None = None) -> Figures:
    started = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    without_native_yosys = os.environ | {"PATH": os.devnull} | (environment or {})
    process = subprocess.Popen(
        command, env=without_native_yosys, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return {
        "seconds": time.perf_counter() - started,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "megabytes": usage.ru_maxrss // 1024,
    }


def measure(case: Case) -> Figures:
    source, options = case.code, ["--lanes", case.lanes] if case.lanes else []
    with tempfile.TemporaryDirectory() as scratch:
        code = lpdual.convert(source(), Path(scratch, "h.alist")) if callable(source) else source
        return {
            "info": cost("-m", "lpdual", "info", code),
            "generate": cost("-m", "lpdual", "generate", code, *options, "-o", scratch),
            "lanes": case.lanes,
            "processor": processor(),
        }


def meets_target(figures: Figures) -> bool:
    used = figures["generate"]
    return not figures.get("lanes") or (
        used["cpu_seconds"] <= MOST_CPU_SECONDS and used["megabytes"] <= MOST_MEGABYTES
    )


SCALING = Benchmark(
    name="scaling",
    cases={
        "A quasi-cyclic alist file of 64,800 bits": Case(lambda: quasi_cyclic(64_800)),
        "A random alist file of 64,800 bits": Case(lambda: unstructured(64_800)),
        **{f"`nr` on {lanes} lanes": Case("nr", lanes) for lanes in (96, 192, 384)},
        "The family `dvbs2-64800`": Case("dvbs2-64800"),
    },
    measure=measure,
    meets_target=meets_target,
)

if __name__ == "__main__":
    SCALING.main(__doc__)
