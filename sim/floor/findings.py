"""What one run has found out, as it travels from a worker and lies in a checkpoint."""

import base64
import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from lpdual.base.arrays import Bits, Reals
from lpdual.codes.code import Code
from lpdual.sim.floor.link import Frames, Link, Singles
from lpdual.sim.floor.trapping_sets import LARGEST_SET

PATHS = "waterfall", "spots"
KINDS = "elsewhere", "at_spots"
"""Failures that no weak spot claims, and the others. Each is at home on the path in its place."""

_LISTED_SETS = 12
_KEPT_FRAMES, _KEPT_BITS = 8, 4096


class WrongSets(NamedTuple):
    """The failures with `a` wrong bits, which leave `b` checks odd."""

    a: int
    b: int
    rate: float
    example: list[int]
    """Empty for a large set."""


class FailingFrame(NamedTuple):
    sent: Bits
    llrs: Singles
    """Of the transmitted bits."""


class Finding(NamedTuple):
    """One path's estimate for one kind of failure."""

    rate: float = 0.0
    codeword_rate: float = 0.0
    sets: tuple[WrongSets, ...] = ()
    frames: tuple[FailingFrame, ...] = ()


class RivalFinding(NamedTuple):
    """The failures near listed codewords. The paths' findings then leave those out."""

    finding: Finding
    late_rate: float
    """Its part near words that were listed late."""


class Run(NamedTuple):
    findings: dict[str, dict[str, Finding]]
    """By path, then by kind."""
    mixing: dict[str, float]
    """By path."""
    seconds: float
    rivals: RivalFinding | None = None


def examine(link: Link, frames: Frames, rates: Reals, rng: np.random.Generator) -> Finding:
    """`rates` is 0 for the frames that do not count."""
    if not len(places := np.flatnonzero(rates)):
        return Finding()
    frames, rates = frames.take(places), rates[places]
    wrong = link.decode(frames)[1]
    sizes = np.count_nonzero(wrong, axis=1)
    odd_checks = np.count_nonzero(link.code.matrix @ wrong.T % 2, axis=0)
    totals: Counter[tuple[int, int]] = Counter()
    examples = {}
    for a, b, rate, bits in zip(sizes.tolist(), odd_checks.tolist(), rates, wrong, strict=True):
        totals[a, b] += rate
        examples[a, b] = np.flatnonzero(bits).tolist() if a <= LARGEST_SET else []
    count = min(len(rates), _KEPT_FRAMES, -(-_KEPT_BITS // link.code.n))
    kept = frames.take(np.argsort(rng.exponential(size=len(rates)) * (rates.max() / rates))[:count])
    return Finding(
        rate=float(rates.sum()),
        codeword_rate=float(rates[(odd_checks == 0) & (sizes > 0)].sum()),
        sets=tuple(
            WrongSets(*pair, float(rate), examples[pair])
            for pair, rate in totals.most_common(_LISTED_SETS)
        ),
        frames=tuple(map(FailingFrame, kept.words, link.llrs(kept))),
    )


def run_to_json(run: Run) -> dict[str, Any]:
    def text(values: Any) -> str:
        return base64.b64encode(values.tobytes()).decode()

    def plain(finding: Finding) -> dict[str, Any]:
        return finding._asdict() | {
            "sets": [[a, b, rate, *example] for a, b, rate, example in finding.sets],
            "frames": [
                {"sent": text(np.packbits(sent)), "llrs": text(llrs.astype("<f4"))}
                for sent, llrs in finding.frames
            ],
        }

    findings = {path: {kind: plain(run.findings[path][kind]) for kind in KINDS} for path in PATHS}
    entry = {"findings": findings, "mixing": run.mixing, "seconds": run.seconds}
    if run.rivals:
        entry["rivals"] = plain(run.rivals.finding) | {"late_rate": run.rivals.late_rate}
    return entry


def run_from_json(entry: dict[str, Any], code: Code) -> Run:
    """Raises what `fields_of` turns into a message."""

    def frame(stored: dict[str, str]) -> FailingFrame:
        sent, llrs = (base64.b64decode(stored[name], validate=True) for name in ("sent", "llrs"))
        if (len(sent), len(llrs)) != (-(-code.n // 8), 4 * len(code.transmitted)):
            raise ValueError("a frame has the wrong length")
        bits = np.unpackbits(np.frombuffer(sent, dtype=np.uint8), count=code.n)
        return FailingFrame(bits, np.frombuffer(llrs, dtype="<f4"))

    def finding(stored: dict[str, Any]) -> Finding:
        return Finding(
            rate=_amount(stored["rate"]),
            codeword_rate=_amount(stored["codeword_rate"]),
            sets=tuple(
                WrongSets(int(a), int(b), _amount(rate), [*map(int, example)])
                for a, b, rate, *example in stored["sets"]
            ),
            frames=tuple(map(frame, stored["frames"])),
        )

    def rivals(stored: dict[str, Any]) -> RivalFinding:
        return RivalFinding(finding(stored), _amount(stored["late_rate"]))

    return Run(
        {path: {kind: finding(entry["findings"][path][kind]) for kind in KINDS} for path in PATHS},
        {path: _amount(entry["mixing"][path]) for path in PATHS},
        _amount(entry["seconds"]),
        rivals(entry["rivals"]) if "rivals" in entry else None,
    )


def _amount(value: Any) -> float:
    if not (math.isfinite(value) and 0 <= value < 1e15):
        raise ValueError(f"{value} is out of range")
    return float(value)
