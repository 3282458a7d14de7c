"""Decoding frames with any engine, in one call."""

from typing import Any

from numpy.typing import ArrayLike

from lpdual.base.progress import Progress, quiet
from lpdual.codes.catalogue import CodeSource
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import DecodedFrame
from lpdual.sim.frame_decoder import FrameDecoder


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
    chosen = DecoderOptions(core=core or CoreOptions(), **options)
    decoder = FrameDecoder(code, chosen, progress=progress)
    return decoder.decode(llrs, quantized=quantized, trace=trace)
