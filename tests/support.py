"""Small codes, independent references and drivers that the tests share."""

import hashlib
import importlib
import io
import itertools
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
from amaranth.sim import Simulator
from click.testing import CliRunner
from hypothesis import strategies as st

import lpdual
from lpdual import Code
from lpdual.cli import main

ROOT = Path(__file__).parent.parent
INPUTS = ROOT / "tests" / "inputs"
SMALL_QC = "6 3 5\n0 1 2 4 -1 3\n0 2 4 -1 1 1\n0 3 -1 2 4 0\n"
SMALL = Code.from_shifts(np.loadtxt(SMALL_QC.splitlines()[1:], dtype=int), 5, name="small.qc")
# An empty and a repeated row, checks of degree 1 and 2, and a bit in no check.
AWKWARD = Code.from_rows(
    [[0, 1, 2, 3, 9], [], [3, 4], [5], [3, 4], [0, 4, 5, 6, 8, 10], [1, 6, 9], [2, 8]], 11
)
# Turns vector_rules.py into a model whose min-sum rounds down.
OTHER_ROUNDING = "(size >> 3) + 1) & -2", "(size >> 3)) & -2"


def thorough(*values):
    """A case that CI runs, but `make test` does not."""
    return pytest.param(*values, marks=pytest.mark.thorough)


def thorough_unless(quick, *values):
    return pytest.param(*values) if quick else thorough(*values)


def slow(*values):
    """A case that only `make test-slow` runs."""
    return pytest.param(*values, marks=pytest.mark.slow)


def reference(path):
    """A file of other people's reference material, which is kept beside the checkout."""
    full = ROOT.parent / "shared" / path
    if not full.exists():
        pytest.skip(f"the reference file {path} is not beside this checkout")
    return full


def run(*arguments, stdin=None):
    return CliRunner().invoke(
        main, [str(word) for word in arguments], input=stdin, catch_exceptions=False
    )


def package_copy(directory):
    """Lays lpdual out as installed in `directory`, and returns the environment that runs it."""
    package = Path(lpdual.__file__).parent
    no_caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(package, directory / "lpdual", ignore=no_caches)
    for name in ("golden_model", "hdl", "sim", "synth"):
        folder = Path(importlib.import_module(f"lpdual.{name}").__file__).parent
        shutil.copytree(folder, directory / "lpdual" / name, ignore=no_caches, dirs_exist_ok=True)
    return os.environ | {"PYTHONPATH": str(directory), "PYTHONSAFEPATH": "1"}


def run_process(*arguments, **options):
    command = [sys.executable, "-m", "lpdual", *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.run(command, **(streams | options))


def run_in_shell(lines, directory):
    """As a user who has activated this environment."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell, environment = ["bash", "-e", "-c", lines], os.environ | {"PATH": path}
    return subprocess.run(shell, cwd=directory, env=environment, capture_output=True, text=True)


def contents(directory):
    files = (path for path in Path(directory).rglob("*") if path.is_file())
    return {str(path.relative_to(directory)): path.read_bytes() for path in files}


def unreadable(page):
    """What no page may show: a value as Python prints it, an empty cell, or glued sentences."""
    html = re.sub(r'src="data:[^"]*"', "", Path(page).read_text())
    return re.findall(r"\b(?:None|True|False|nan)\b|<(?:td|th|dd)[^>]*>\s*</|\w\.[A-Z]\w* ", html)


def fingerprint(code):
    ones = "".join(f"{r} {c}\n" for r, c in zip(code.edge_checks, code.edge_variables, strict=True))
    return hashlib.sha256(ones.encode()).hexdigest()


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def all_words(n):
    return np.array(list(itertools.product((0, 1), repeat=n)), dtype=np.int64)


def all_codewords(code):
    words = all_words(code.n)
    return words[~(words @ code.matrix.toarray().T % 2).any(axis=1)]


def full_lp(code, llr):
    """The LP with every inequality written out: (optimum, x)."""
    rows, bounds = [np.zeros(code.n)], [0]
    for check in code.matrix.toarray():
        variables = np.flatnonzero(check)
        for word in all_words(len(variables)):
            if word.sum() % 2:
                rows.append(np.zeros(code.n))
                rows[-1][variables] = 2 * word - 1
                bounds.append(word.sum() - 1)
    result = scipy.optimize.linprog(llr, np.array(rows), bounds, bounds=(0, 1))
    return result.fun, result.x


@st.composite
def small_codes(draw, max_n=10):
    n = draw(st.integers(2, max_n))
    row = st.lists(st.integers(0, n - 1), unique=True, max_size=6)
    rows = draw(st.lists(row, min_size=1, max_size=7).filter(any))
    return Code.from_rows(rows, n)


@st.composite
def codes_with_inputs(draw):
    """Narrow ranges make ties, and the widest holds the most negative input."""
    code = draw(small_codes())
    low, high = draw(st.sampled_from([(-1, 1), (-4, 4), (-32, 31)]))
    inputs = draw(st.lists(st.integers(low, high), min_size=code.n, max_size=code.n))
    return code, np.array(inputs)


def alist_text(matrix, *, padded=True):
    def lists(rows):
        width = max(map(np.count_nonzero, rows))
        ones = [list(np.flatnonzero(row) + 1) for row in rows]
        return [row + [0] * (width - len(row)) * padded for row in ones]

    columns, rows = matrix.sum(axis=0), matrix.sum(axis=1)
    lines = [matrix.shape[::-1], (columns.max(), rows.max()), columns, rows]
    lines += lists(matrix.T) + lists(matrix)
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def simulate(component, testbench):
    """Runs an Amaranth testbench and returns what it returns."""
    result = []

    async def keep_result(ctx):
        result.append(await testbench(ctx))

    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    simulator.add_testbench(keep_result)
    simulator.run()
    return result[0]


def stream_through(source, sink, component, beats, count, *, rng):
    """Offers `beats` with random gaps and takes `count` beats with random back-pressure."""

    async def testbench(ctx):
        waiting, received, offered = list(beats), [], False
        for _ in range(30 * (len(beats) + count) + 50):
            offered = bool(waiting) and (offered or rng.random() < 0.7)
            ctx.set(source.valid, offered)
            if offered:
                ctx.set(source.payload, waiting[0])
            ctx.set(sink.ready, rng.random() < 0.7)
            if ctx.get(sink.valid & sink.ready):
                received.append(ctx.get(sink.payload))
            if offered and ctx.get(source.ready):
                waiting.pop(0)
                offered = False
            await ctx.tick()
        assert len(received) == count
        return received

    return simulate(component, testbench)
