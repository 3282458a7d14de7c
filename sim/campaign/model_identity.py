"""A name for an engine's arithmetic, so that counts from different arithmetic are never added up.

It is a digest of what the engine makes of a fixed set of frames, the frames included. So it
changes with the results, and not with the source or the version.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from lpdual.codes.catalogue import load_code
from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import Correction, Engine, Status
from lpdual.sim.campaign.frame_source import FrameSource
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.frame_decoder import FrameDecoder

UNNAMED = {
    "fixed": "fixed-71f075377f07",
    "float": "float-6f43c27f858e",
    "exact": "exact-78e95040f126",
}
"""The identities of release c7333cd, whose checkpoints name none."""

# These cases are part of the identity. A new option gets its own: old checkpoints do not use it.
_NOISE = Noise(Channel.AWGN, 2)
_OTHER_NOISES = Noise(Channel.BSC, p=0.06), Noise(Channel.BEC, p=0.4), Noise(Channel.AWGN, 9)
_SHIFTS = [
    [0, 5, -1, 7, 3, 0, -1, -1],
    [4, -1, 9, 2, 8, 0, 0, -1],
    [11, 6, 1, -1, 10, -1, 0, 0],
    [2, 3, 8, 5, -1, 1, -1, 0],
]
_CORES = CoreOptions(), CoreOptions(llr_bits=4, llr_step=1, guard_bits=1, dual_bits=4)
_MODES = [{"mode": "auto"}, {"mode": "lp"}, {"mode": "minsum"}]
_FIXED_CASES: list[dict[str, Any]] = [*_MODES, {"rule": "edge"}]
_FLOAT_CASES: list[dict[str, Any]] = [
    *_MODES,
    *({"rule": rule} for rule in ("edge", "soft", "subgradient", "flooding-minsum", "sum-product")),
    {"rule": "edge", "choice": "random", "order": "random"},
]
_FIXED_FRAMES, _REAL_FRAMES = 128, 6


def model_identity(engine: str) -> str:
    """`rtl` has the identity of `fixed`, which it must equal."""
    return _identity(Engine.FIXED if engine == Engine.RTL else Engine(engine))


def decoder_identity(options: DecoderOptions) -> str:
    """That of the engine, and of lean words, the soft minimum, retries and the search if used."""
    identity = model_identity(options.engine)
    if options.search_sweeps and options.engine != Engine.EXACT:
        identity += f"+{_search_identity(options.engine)}"
    if options.core.lean and options.engine in (Engine.FIXED, Engine.RTL):
        identity += f"+{_lean_identity()}"
    is_used = options.core.correction == Correction.SOFT or options.retries
    if options.engine == Engine.EXACT or not (is_used and options.settings.runs_minsum):
        return identity
    return f"{identity}+{_fallback_identity(options.engine == Engine.FLOAT)}"


@cache
def _fallback_identity(is_float: bool) -> str:
    digest, code = hashlib.sha256(), load_code("tanner-155")
    source = FrameSource(code, _NOISE, 1, CoreOptions())
    inputs = source.inputs(0, source.codewords(0, _FIXED_FRAMES))
    for core, correction in product(_CORES[: 1 if is_float else None], Correction):
        options = DecoderOptions(
            engine=Engine.FLOAT if is_float else Engine.FIXED,
            core=replace(core, correction=correction, retry_iterations=4),
            mode="minsum",
            max_iterations=4,
            retries=3,
        )
        # Reals must not tie, as their last bits differ between machines.
        rows = inputs / 2 + np.sqrt(np.arange(code.n)) / 99 if is_float else inputs.clip(-7, 7)
        digest.update(
            FrameDecoder.settled(code, options).run(rows).iterations.astype("<i8").tobytes()
        )
    return digest.hexdigest()[:8]


@cache
def _lean_identity() -> str:
    code, core = load_code("tanner-155"), CoreOptions(lean=True, retry_iterations=4)
    source = FrameSource(code, _NOISE, 1, core)
    inputs = source.inputs(0, source.codewords(0, _FIXED_FRAMES))
    options = DecoderOptions(core=core, max_iterations=20, retries=3)
    batch = FrameDecoder.settled(code, options).run(inputs)
    return hashlib.sha256(
        batch.iterations.astype("<i8").tobytes() + batch.bits.tobytes()
    ).hexdigest()[:8]


@cache
def _search_identity(engine: str) -> str:
    code = load_code("tanner-155")
    source = FrameSource(code, _NOISE, 1, CoreOptions())
    is_float = engine == Engine.FLOAT
    inputs = source.inputs(0, source.codewords(0, 4 * _REAL_FRAMES if is_float else _FIXED_FRAMES))
    # The float search turns on ties that differ between machines, so only its first nodes count.
    options = DecoderOptions(engine=engine, lp_iterations=2, search=30 if is_float else 300)
    rows = inputs / 2 + np.sqrt(np.arange(code.n)) / 99 if is_float else inputs
    sweeps = FrameDecoder.settled(code, options).run(rows).iterations
    return hashlib.sha256(sweeps.astype("<i8").tobytes()).hexdigest()[:8]


@cache
def _identity(engine: Engine) -> str:
    digest = hashlib.sha256()
    tanner, irregular = load_code("tanner-155"), Code.from_shifts(_SHIFTS, 12)
    for code, lanes in ((tanner, None), (load_code(irregular, puncture=[0, 1], shorten=[20]), 4)):
        results = _fixed(code, lanes) if engine is Engine.FIXED else _real(code, engine)
        for values in results:
            digest.update(np.asarray(values).astype("<i8").tobytes())
    return f"{engine}-{digest.hexdigest()[:12]}"


def _fixed(code: Code, lanes: int | None) -> Iterator[Any]:
    for core in _CORES:
        for noise in (*_OTHER_NOISES, _NOISE):
            source = FrameSource(code, noise, 1, core)
            words = source.codewords(0, _FIXED_FRAMES)
            yield (inputs := source.inputs(0, words))
        for case in _FIXED_CASES:
            options = DecoderOptions(core=replace(core, lanes=lanes), **case)
            batch = FrameDecoder.settled(code, options).run(inputs)
            yield from (batch.bits, batch.status, batch.iterations)


def _real(code: Code, engine: Engine) -> Iterator[Any]:
    """Reals are rounded, as their last bits differ between machines."""
    for noise in (*_OTHER_NOISES, _NOISE):
        source = FrameSource(code, noise, 1, CoreOptions())
        llrs = np.rint(source.llrs(0, source.codewords(0, _REAL_FRAMES)).clip(-99, 99) * 4096)
        yield llrs
    llrs /= 4096
    if engine is Engine.EXACT:
        # Of a fractional optimum only the cost is the same with every solver.
        for frame in FrameDecoder.settled(code, DecoderOptions(engine=engine)).decode(llrs):
            yield from (
                np.rint(1001 * (frame.objective or 0)),
                frame.bits * (frame.status is Status.CERTIFIED),
            )
        return
    for case in _FLOAT_CASES:
        options = DecoderOptions(engine=engine, max_iterations=8, lp_iterations=4, **case)
        for frame in FrameDecoder.settled(code, options).decode(llrs):
            assert frame.duals is not None
            yield from (
                np.rint(1001 * frame.duals),
                frame.iterations,
                frame.status is Status.CERTIFIED,
            )
