"""Decoding frames with any engine."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lpdual.arrays import Reals
from lpdual.codes.catalogue import CodeSource, load_code
from lpdual.codes.code import Code
from lpdual.errors import InputError
from lpdual.frames import DecodedFrame, Engine, FrameSettings, Mode, Rule, choose
from lpdual.golden_model.saturation import decode_saturated
from lpdual.parameters import CoreOptions, Design
from lpdual.progress import Progress, quiet
from lpdual.rule_options import Choice, Order, RuleOptions


def decode(
    code: CodeSource,
    llrs: ArrayLike,
    *,
    engine: str = Engine.FIXED,
    rule: str | None = None,
    mode: str = Mode.AUTO,
    max_iterations: int | None = None,
    lp_iterations: int | None = None,
    kappa: float | None = None,
    choice: str = Choice.MIDPOINT,
    order: str = Order.CYCLIC,
    seed: int = 0,
    core: CoreOptions | None = None,
    quantized: bool = False,
    trace: bool = False,
    simulator: str | None = None,
    progress: Progress = quiet,
) -> list[DecodedFrame]:
    """Decodes one frame of LLRs, or one frame a row. A positive LLR means bit 0.

    With `quantized` the values are the core's integer inputs. With `trace`, the `fixed` and
    `float` engines keep R and u after every sweep. `rule` is by default that of `core`; `kappa`,
    `choice`, `order` and `seed` are the `float` engine's, as in docs/paper.md.
    """
    code, core = load_code(code), core or CoreOptions()
    engine = choose(Engine, engine)
    options = RuleOptions(
        rule=choose(Rule, rule or core.rule),
        kappa=kappa,
        choice=choose(Choice, choice),
        order=choose(Order, order),
        seed=seed,
    )
    if engine is not Engine.FLOAT and options != RuleOptions(rule=options.rule, seed=seed):
        raise InputError("kappa, choice and order are options of the float engine")
    settings = FrameSettings(
        mode=choose(Mode, mode), max_iterations=max_iterations, lp_iterations=lp_iterations
    )
    frames = _checked_frames(code, llrs, core.input_range if quantized else None)
    if len(frames) == 0:
        return []

    # The engines load numba, HiGHS or Amaranth, so only the chosen one is imported.
    decoder: Callable[..., DecodedFrame]
    if engine in (Engine.FIXED, Engine.RTL):
        design = Design(code, replace(core, rule=options.rule))
        inputs = frames.astype(np.int64) if quantized else core.quantize(frames)
        if engine is Engine.RTL:
            from lpdual.sim.rtl import SimulatedCore

            simulated = SimulatedCore(design, simulator=simulator, progress=progress)
            return simulated.decode(inputs, settings)
        from lpdual.golden_model.fixed import decode_fixed

        decoder, rows = partial(decode_fixed, design, settings=settings, trace=trace), list(inputs)
    else:
        if engine is Engine.EXACT:
            from lpdual.golden_model.exact import decode_exact

            decoder = partial(decode_exact, code)
        else:
            from lpdual.golden_model.floating import decode_float

            decoder = partial(decode_float, code, settings=settings, options=options, trace=trace)
        decoder = partial(decode_saturated, decoder)
        rows = list(frames * core.llr_step if quantized else frames)

    results = []
    for number, row in enumerate(rows, 1):
        progress(f"Decoding: frame {number} of {len(rows)}")
        results.append(decoder(row))
    return results


def _checked_frames(code: Code, llrs: ArrayLike, integers: range | None) -> Reals:
    try:
        frames = np.atleast_2d(np.asarray(llrs, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise InputError(f"LLRs must be real numbers, one frame a row: {error}") from error
    if frames.ndim != 2 or frames.shape[1] != code.n:
        raise InputError(f"a frame of {code.name} has {code.n} LLRs; got the shape {frames.shape}")
    bad, wanted = np.isnan(frames), "an LLR"
    if integers:
        bad = ~np.isin(frames, integers)
        wanted = f"an integer from {integers[0]} to {integers[-1]}"
    for frame, place in np.argwhere(bad)[:1]:
        raise InputError(f"frame {frame}, value {place}: {frames[frame, place]} is not {wanted}")
    return frames
