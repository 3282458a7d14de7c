"""Seconds and peak memory of reading, `info` and `generate`, on long codes and on families."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import lpdual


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


def measure(*arguments: object) -> str:
    started = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return f"{time.perf_counter() - started:.1f} s, {usage.ru_maxrss // 1024} MB"


def main() -> None:
    print("| H, as an alist | n | Reading | `info` | `generate` |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for build in (quasi_cyclic, unstructured):
            for n in (6_480, 64_800):
                path = lpdual.convert(build(n), Path(scratch, "h.alist"))
                jobs = [
                    ["-c", "import sys, lpdual; lpdual.load_code(sys.argv[1])", path],
                    ["-m", "lpdual", "info", path],
                    ["-m", "lpdual", "generate", path, "-o", scratch],
                ]
                figures = " | ".join(measure(*job) for job in jobs)
                print(f"| {build.__name__.replace('_', '-')} | {n:,} | {figures} |", flush=True)
        print("\n| Family | `generate` |\n|---|---|")
        for family in ("wifi", "dvbs2-16200", "nr", "dvbs2-64800"):
            figures = measure("-m", "lpdual", "generate", family, "-o", scratch)
            print(f"| `{family}` | {figures} |", flush=True)


if __name__ == "__main__":
    main()
