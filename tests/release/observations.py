"""What a release shows to its users, seen through its public names alone.

Run as a script with a release installed, it records that release into a folder:
`python observations.py COMMIT`. test_release.py holds today's lpdual against each such folder.
"""

import contextlib
import dataclasses
import hashlib
import importlib
import inspect
import json
import pkgutil
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

import lpdual
from lpdual.cli import main

SMALL_QC = "6 3 5\n0 1 2 4 -1 3\n0 2 4 -1 1 1\n0 3 -1 2 4 0\n"
# Each code with its options, and an Eb/N0 at which some frames fail.
CODES = {
    "tanner-155": ({}, 2),
    "regular-1000": ({}, 2),
    "wifi-648-r56": ({}, 3.5),
    "wimax-576-r56": ({}, 3.5),
    "ccsds-128": ({}, 3),
    "nr-bg2-z8": ({"block_rows": 12, "shorten": "70-79"}, 2.5),
}
FRAMES = 24
MODES = "auto", "lp", "minsum"
_FLOAT_RULES = "edge", "soft", "subgradient", "flooding-minsum", "sum-product"
DECODERS = {
    **{f"fixed {mode}": {"mode": mode} for mode in MODES},
    "fixed edge": {"rule": "edge"},
    "fixed short": {"lp_iterations": 3, "max_iterations": 4},
    "fixed narrow": {"core": {"llr_bits": 4, "llr_step": 1.5, "guard_bits": 1, "dual_bits": 5}},
    "fixed one lane": {"core": {"lanes": 1}},
    **{f"float {mode}": {"engine": "float", "mode": mode} for mode in MODES},
    **{f"float {r}": {"engine": "float", "rule": r, "max_iterations": 20} for r in _FLOAT_RULES},
    "exact": {"engine": "exact"},
}
CORES = {
    "tanner": ("tanner-155", {}),
    "edge": ("tanner-155", {"rule": "edge", "lanes": 1}),
    "sums": ("ccsds-128", {"module_name": "tc"}),
    "folded": ("wifi-648-r56", {"lanes": 3, "llrs_per_beat": 5, "bits_per_beat": 17}),
}
SIMULATE = "simulate small.qc --workers 1 --ebn0 2,3 --max-frames 40"
CAMPAIGNS = {
    "fixed": "",
    "edge": "--rule edge --llr-bits 5",
    "float": "--engine float --mode lp",
    "exact": "--engine exact",
}
WORD_LENGTHS = (
    "wordlengths small.qc -o words --no-synth --workers 1 --llr-bits 5 --llr-step 0.5 "
    "--guard-bits 2 --target-fer 0.1 --frames 300"
)
CORE = "small.qc --shorten 0 --llr-bits 5 --frames-in-flight 1 --module-name rx -o core"
COMMANDS = [
    f"verify {CORE} --frames 3",
    f"synth {CORE}",
    *(f"{SIMULATE} {options} -o runs/{name}" for name, options in CAMPAIGNS.items()),
    "analyze small.qc --time-limit 2 -o analysis",
    WORD_LENGTHS,
]


def load(name):
    return lpdual.load_code(name, **CODES[name][0])


def outcomes(code, llrs, decoder, **more):
    """For each frame: its status, its iterations and a digest of its bits."""
    options = DECODERS[decoder] | more
    core = lpdual.CoreOptions(**options.pop("core", {}))
    return [
        f"{frame.status} {frame.iterations} {hashlib.sha256(frame.bits.tobytes()).hexdigest()[:6]}"
        for frame in lpdual.decode(code, llrs.astype(float), core=core, **options)
    ]


def ports(case, directory):
    """Each port of the top module, as its direction and width."""
    name, options = CORES[case]
    core = lpdual.CoreOptions(**options)
    verilog = lpdual.generate(name, directory, core=core).read_text()
    top = re.search(rf"^module {core.module_name}\(.*?^endmodule", verilog, re.M | re.S)[0]
    declared = re.findall(r"^ *(input|output) (?:\[(\d+):0\] )?(\w+);", top, re.M)
    return {port: f"{way} {int(high or 0) + 1}" for way, high, port in declared}


def catalogue():
    return {name: lpdual.load_code(name).digest[:8] for name in lpdual.catalogue_names()}


def flags():
    return {
        name: sorted(flag for p in command.params for flag in p.opts + p.secondary_opts)
        for name, command in main.commands.items()
    }


def parameters(function):
    """The names in order, with `=` after those that have a default and `*` before keywords."""
    return [
        f"{'*' * (p.kind is p.KEYWORD_ONLY)}{p.name}{'=' * (p.default is not p.empty)}"
        for p in inspect.signature(function).parameters.values()
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    ]


def signatures():
    """Of every exported name, and of the public members of its classes."""
    found = {}
    for name in lpdual.__all__:
        value = getattr(lpdual, name)
        is_plain = inspect.isfunction(value) or dataclasses.is_dataclass(value)
        found[name] = parameters(value) if is_plain or name == "FrameDecoder" else []
        for member in vars(value) if inspect.isclass(value) else ():
            if not member.startswith("_"):
                method = getattr(value, member)
                is_ours = getattr(method, "__module__", "").startswith("lpdual")
                found[f"{name}.{member}"] = (
                    parameters(method) if inspect.isroutine(method) and is_ours else []
                )
    return found


def modules():
    """Every module path, with the public functions and classes that it defines."""
    found = {}
    for entry in pkgutil.walk_packages(lpdual.__path__, "lpdual."):
        if not entry.name.endswith("__main__"):
            found[entry.name] = [
                name
                for name, value in vars(importlib.import_module(entry.name)).items()
                if getattr(value, "__module__", None) == entry.name
                and callable(value)
                and not name.startswith("_")
            ]
    return found


def _write(path, rows):
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(row)}" for key, row in rows.items())
    path.write_text(f"{{\n{lines}\n}}\n")


def _record_files(folder):
    """The JSON stays readable. Pages, logs and Verilog are bulky, and go into an archive."""
    folder.mkdir()
    with contextlib.chdir(folder):
        Path("small.qc").write_text(SMALL_QC)
        for command in COMMANDS:
            subprocess.run([sys.executable, "-m", "lpdual", *command.split()], check=True)
        with tarfile.open("../bulky.tar.xz", "w:xz") as archive:
            for path in sorted(Path().rglob("*.*")):
                if path.suffix not in (".json", ".qc", ".csv"):
                    archive.add(path)
                    path.unlink()


def record(folder):
    folder.mkdir()
    rng = np.random.default_rng(0)
    llrs = {
        name: lpdual.awgn_frames(load(name), level, FRAMES, rng)[1].astype(np.float16)
        for name, (_, level) in CODES.items()
    }
    np.savez_compressed(folder / "llrs.npz", **llrs)
    cases = [(name, decoder) for name in CODES for decoder in DECODERS]
    cases.remove(("regular-1000", "exact"))  # it would take most of the time
    _write(folder / "outcomes.json", {f"{c}: {d}": outcomes(load(c), llrs[c], d) for c, d in cases})
    with tempfile.TemporaryDirectory() as scratch:
        _write(folder / "ports.json", {case: ports(case, Path(scratch, case)) for case in CORES})
    for observe in (catalogue, flags, signatures, modules):
        _write(folder / f"{observe.__name__}.json", observe())
    _record_files(folder / "files")


if __name__ == "__main__":
    record(Path(__file__).parent / sys.argv[1])
