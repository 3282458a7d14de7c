"""What a program needs to drive the DMA wrapper."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdual.base.errors import InputError, require_integer, warn
from lpdual.base.options import values_of
from lpdual.codes.catalogue import CodeSource, load_code
from lpdual.design.core_options import CoreOptions
from lpdual.design.frames import FrameOptions, FrameSettings
from lpdual.design.idle_options import Use, idle_options
from lpdual.design.packets import output_bytes
from lpdual.design.parameters import Design
from lpdual.design.stored_core import load_with_core, with_preset
from lpdual.design.surprises import warn_of_bytes
from lpdual.hdl.words.sideband import TAG_BITS
from lpdual.llrs.engine_inputs import engine_inputs
from lpdual.sim.rtl.packets import PacketResult, packet_result, setting_words

_ANY_WIDTH = 32
"""Of the wrapper's streams. A packet is the same at every width."""


def pack_frames(
    code: CodeSource, llrs: ArrayLike, *, core: CoreOptions | None = None, quantized: bool = False
) -> NDArray[np.int8]:
    """One packet a row. A frame has n LLRs, or only those of the transmitted bits."""
    code, core = load_with_core(code, core)
    wrapped = replace(core, dma=core.dma or _ANY_WIDTH)
    warn_of_bytes(wrapped)
    inputs = engine_inputs(code, wrapped, llrs, quantized=quantized, fixed_point=True)
    return np.ascontiguousarray(inputs[:, code.transmitted], dtype=np.int8)


def unpack_results(code: CodeSource, packets: Any) -> list[PacketResult]:
    """`packets` is bytes, or any other buffer, with whole packets of `code` end to end."""
    code = load_code(code)
    try:
        raw, size = memoryview(packets).tobytes(), output_bytes(code)
    except TypeError:
        raise InputError(
            f"packets must be bytes or an array, not {type(packets).__name__}"
        ) from None
    if len(raw) % size:
        raise InputError(f"a packet of {code.name} has {size} bytes; got {len(raw)} bytes")
    results = []
    for start in range(0, len(raw), size):
        try:
            results.append(packet_result(code, raw[start : start + size]))
        except InputError as error:
            raise InputError(f"packet {start // size}, from byte {start}: {error}") from None
    return results


def pack_settings(
    code: CodeSource,
    *,
    core: CoreOptions | None = None,
    tag: int = 0,
    search: int = 0,
    **options: Any,
) -> dict[int, int]:
    """The words to write, by their offsets, for frames of `code` with these `options`.

    They are the mode, the limits and the retries. Without a mode, the preset fills in the rest.
    `search` is a lower limit for the core's search, and 0 leaves its own.
    """
    require_integer("tag", tag, 0, (1 << TAG_BITS) - 1)
    design = Design(*load_with_core(code, core))
    asked = FrameOptions(**options)
    values = values_of(FrameOptions, with_preset(asked, design.code, design.options))
    if search and not design.search:
        raise InputError("this core cannot search: generate it with --search")
    require_integer("search", search, 0, design.search)
    settings = FrameSettings(**values, search=search)
    if settings.retries and not design.retry_iterations:
        raise InputError("this core cannot retry: generate it with --retry-iterations")
    for message in idle_options(asked, Use.of_core(design.options).with_values(**values)):
        warn(message)
    return setting_words(design, settings, tag=tag)
