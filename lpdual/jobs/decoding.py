"""Decoding frames with any engine, in one call."""

from collections import deque
from typing import Any

from numpy.typing import ArrayLike

from lpdual.base.progress import Progress, quiet
from lpdual.codes.catalogue import CodeSource, load_code
from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import DecodedFrame, Engine
from lpdual.sim.frame_decoder import FrameDecoder

_RECENT: deque[tuple[object, FrameDecoder]] = deque(maxlen=4)


def decode(
    code: CodeSource,
    llrs: ArrayLike,
    *,
    core: CoreOptions | None = None,
    quantized: bool = False,
    trace: bool = False,
    progress: Progress = quiet,
    **options: Any,
) -> list[DecodedFrame]:
    """`FrameDecoder.decode`, with the fields of `DecoderOptions` as keywords."""
    decoder = _decoder(load_code(code), core, progress, options)
    return decoder.decode(llrs, quantized=quantized, trace=trace)


def _decoder(
    code: Code, core: CoreOptions | None, progress: Progress, options: dict[str, Any]
) -> FrameDecoder:
    """To set one up takes longer than to decode a frame, so a loop of calls gets the same again."""
    # With their types, as 1.0 equals 1 and yet is refused.
    call = code, core, progress, [(name, type(value), value) for name, value in options.items()]
    for earlier_call, decoder in tuple(_RECENT):
        if earlier_call == call:
            return decoder
    chosen = DecoderOptions(core=core or CoreOptions(), **options)
    decoder = FrameDecoder(code, chosen, progress=progress)
    if chosen.engine == Engine.FIXED and not decoder.has_idle_options:  # each call must warn
        _RECENT.appendleft((call, decoder))
    return decoder
