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
from lpdual.design.core import Core
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.decoding import Decoding
from lpdual.design.frames import Correction, Engine, Status
from lpdual.design.parameters import Design
from lpdual.design.schedule.meetings import writing_draws
from lpdual.design.schedule.rotations import RotationSchedule
from lpdual.sim.campaign.frame_source import FrameSource
from lpdual.sim.campaign.plan import Experiment
from lpdual.sim.campaign.symbol_source import SymbolSource
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.frame_decoder import FrameDecoder

UNNAMED = {
    "fixed": "fixed-71f075377f07",
    "float": "float-6f43c27f858e",
    "exact": "exact-78e95040f126",
}
"""The identities of release c7333cd, whose checkpoints name none."""

_RENAMED = {
    ("bcbe4956", Correction.NORMALIZED): "02f98b1a",
    ("b3baafac", Correction.NORMALIZED): "5d7eb1b6",
    ("b3baafac", Correction.SOFT): "45b585a7",
}
"""Stored checkpoints have one name for both corrections. These still have the same arithmetic."""

# These cases are part of the identity. A new option gets its own: old checkpoints do not use it.
_NOISE = Noise(Channel.AWGN, 2)
_OTHER_NOISES = Noise(Channel.BSC, p=0.06), Noise(Channel.BEC, p=0.4), Noise(Channel.AWGN, 9)
_SHIFTS = [
    [0, 5, -1, 7, 3, 0, -1, -1],
    [4, -1, 9, 2, 8, 0, 0, -1],
    [11, 6, 1, -1, 10, -1, 0, 0],
    [2, 3, 8, 5, -1, 1, -1, 0],
]
_PROVING = CoreOptions(lean=False, correction=Correction.NORMALIZED)
_CORES = _PROVING, replace(_PROVING, llr_bits=4, llr_step=1, guard_bits=1, dual_bits=4)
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


def decoder_identity(decoding: Decoding, code: Code) -> str:
    """That of the engine, and of the search, lean words, the soft minimum and retries if used. Also
    that of the order of updates, if the engine's own cases have none of its kind.
    """
    engine, core, settings = decoding.engine, decoding.core, decoding.settings
    parts = [model_identity(engine)]
    if (design := decoding.design(code)) and _has_own_order(design):
        parts.append(_order_identity(design))
    if decoding.search_iterations and engine != Engine.EXACT:
        parts.append(_search_identity(engine))
    if engine != Engine.EXACT and settings.runs_minsum and (core.is_soft or settings.retries):
        is_lean = core.lean and engine.has_core
        parts.append(_fallback_identity(not engine.has_core, is_lean, core.correction))
    return "+".join(parts)


def experiment_identity(plan: Experiment) -> str:
    """That of the decoder, and of the symbols if its own cases have no such frames."""
    noise, identity = plan.noises[0], decoder_identity(plan.decoder, plan.code)
    if noise.is_bit_by_bit:
        return identity
    return f"{identity}+{_symbol_identity(noise.channel, noise.modulation)}"


def renamed(identity: str, configuration: dict[str, Any]) -> str:
    """Today's name for the arithmetic of a checkpoint, if that is still the same."""
    first, plus, last = identity.rpartition("+")
    return first + plus + _RENAMED.get((last, configuration.get("correction", "")), last)


def _has_own_order(design: Design) -> bool:
    schedule = design.schedule
    rows = schedule.lifting.row_order if isinstance(schedule, RotationSchedule) else None
    return design.alternates or (rows is not None and bool((np.diff(rows) < 0).any()))


def _order_identity(design: Design) -> str:
    draws = writing_draws(design.schedule) * design.alternates
    order = np.column_stack([design.schedule.edges[:, -1], draws])
    return hashlib.sha256(order.astype("<i8").tobytes()).hexdigest()[:8]


@cache
def _symbol_identity(channel: Channel, modulation: str) -> str:
    code, noise = load_code("tanner-155"), Noise(channel, 2, modulation=modulation)
    source = SymbolSource(code, noise, 1, Core.of(code, _PROVING))
    inputs = source.inputs(0, source.codewords(0, _REAL_FRAMES))
    return hashlib.sha256(inputs.astype("<i8").tobytes()).hexdigest()[:8]


@cache
def _fallback_identity(is_float: bool, is_lean: bool, correction: Correction) -> str:
    digest, code = hashlib.sha256(), load_code("tanner-155")
    cores = [CoreOptions(lean=True)] if is_lean else _CORES[: 1 if is_float else None]
    for core, noise in product(cores, [_NOISE] if is_float else [_NOISE, *_OTHER_NOISES]):
        decoder = _decoder(
            code,
            engine=Engine.FLOAT if is_float else Engine.FIXED,
            core=replace(core, correction=correction, retry_iterations=4),
            mode="minsum",
            max_iterations=4 if is_float else 12,
            retries=3,
        )
        source = FrameSource(code, noise, 1, decoder.options.core)
        inputs = source.inputs(0, source.codewords(0, _FIXED_FRAMES))
        # Reals must not tie, as their last bits differ between machines.
        batch = decoder.run(inputs / 2 + np.sqrt(np.arange(code.n)) / 99 if is_float else inputs)
        digest.update(batch.iterations.astype("<i8").tobytes())
        digest.update(b"" if is_float else batch.bits.tobytes())
    return digest.hexdigest()[:8]


def _decoder(code: Code, **options: Any) -> FrameDecoder:
    """The codes' own defaults are no part of the arithmetic."""
    asked = replace(DecoderOptions(core=_PROVING, mode="auto"), **options)
    return FrameDecoder.settled(code, Decoding.of(code, asked))


@cache
def _search_identity(engine: str) -> str:
    code = load_code("tanner-155")
    source = FrameSource(code, _NOISE, 1, Core.of(code, _PROVING))
    is_float = engine == Engine.FLOAT
    inputs = source.inputs(0, source.codewords(0, 4 * _REAL_FRAMES if is_float else _FIXED_FRAMES))
    # The float search turns on ties that differ between machines, so only its first nodes count.
    decoder = _decoder(code, engine=engine, lp_iterations=2, search=30 if is_float else 300)
    rows = inputs / 2 + np.sqrt(np.arange(code.n)) / 99 if is_float else inputs
    iterations = decoder.run(rows).iterations
    return hashlib.sha256(iterations.astype("<i8").tobytes()).hexdigest()[:8]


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
            source = FrameSource(code, noise, 1, Core.of(code, core))
            words = source.codewords(0, _FIXED_FRAMES)
            yield (inputs := source.inputs(0, words))
        for case in _FIXED_CASES:
            batch = _decoder(code, core=replace(core, lanes=lanes), **case).run(inputs)
            yield from (batch.bits, batch.status, batch.iterations)


def _real(code: Code, engine: Engine) -> Iterator[Any]:
    """Reals are rounded, as their last bits differ between machines."""
    for noise in (*_OTHER_NOISES, _NOISE):
        source = FrameSource(code, noise, 1, Core.of(code, _PROVING))
        llrs = np.rint(source.llrs(0, source.codewords(0, _REAL_FRAMES)).clip(-99, 99) * 4096)
        yield llrs
    llrs /= 4096
    if engine is Engine.EXACT:
        # Of a fractional optimum only the cost is the same with every solver.
        for frame in _decoder(code, engine=engine).decode(llrs):
            yield from (
                np.rint(1001 * (frame.objective or 0)),
                frame.bits * (frame.status is Status.CERTIFIED),
            )
        return
    for case in _FLOAT_CASES:
        decoder = _decoder(code, engine=engine, max_iterations=8, lp_iterations=4, **case)
        for frame in decoder.decode(llrs):
            assert frame.duals is not None
            yield from (
                np.rint(1001 * frame.duals),
                frame.iterations,
                frame.status is Status.CERTIFIED,
            )
