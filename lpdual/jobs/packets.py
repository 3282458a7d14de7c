"""What a program needs to drive the DMA wrapper."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdual.base.errors import InputError, require_integer, warn
from lpdual.base.positions import as_index
from lpdual.codes.catalogue import CodeSource, CodeSources, load_code
from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.frames import FrameOptions, FrameSettings
from lpdual.design.idle_options import Use, idle_options
from lpdual.design.packets import output_bytes
from lpdual.design.parameters import Design
from lpdual.hdl.dma.register_map import IN_HEADER, REGISTERS
from lpdual.hdl.export.worst_case import frame_search
from lpdual.hdl.words.sideband import TAG_BITS
from lpdual.llrs.engine_inputs import engine_inputs
from lpdual.resolution import design_of
from lpdual.sim.rtl.packets import (
    PacketResult,
    echo_of,
    packet_header,
    packet_result,
    setting_words,
)

_ANY_WIDTH = 32
"""Of the wrapper's streams. A packet is the same at every width."""


def pack_frames(
    code: CodeSource,
    llrs: ArrayLike,
    *,
    core: CoreOptions | None = None,
    quantized: bool = False,
    tag: int = 0,
    **options: Any,
) -> NDArray[np.int8]:
    """One packet a row. A frame has n LLRs, or only those of the transmitted bits.

    For a core with `in_band`, each starts with the `tag` and the `options` of `pack_settings`.
    """
    code = load_code(code)
    design = design_of(code, core)
    if (tag or options) and not design.in_band:
        name = next(iter(options), "tag")
        raise InputError(f"without --in-band, a packet has no {name}: give it to pack_settings")
    CoreOptions(llr_bits=design.options.llr_bits, dma=_ANY_WIDTH)  # refuses what no byte holds
    inputs = engine_inputs(code, design.options, llrs, quantized=quantized, fixed_point=True)
    header = packet_header(_words(design, tag, options)) if design.in_band else b""
    headers = np.broadcast_to(np.frombuffer(header, np.int8), (len(inputs), len(header)))
    sent = inputs[:, as_index(code.transmitted)]
    return np.ascontiguousarray(np.hstack([headers, sent], dtype=np.int8))


def unpack_results(
    code: CodeSources, packets: Any, *, core: CoreOptions | None = None
) -> list[PacketResult]:
    """`packets` is bytes, or any other buffer, with whole packets of `code` end to end.

    From a core with `in_band`, they may be of any of its codes.
    """
    first = load_code(code, select=0)
    in_band = design_of(first, core).in_band
    if not in_band and first.selection and not isinstance(code, Code):
        load_code(code)  # which says how to choose one
    try:
        raw = memoryview(packets).tobytes()
    except TypeError:
        raise InputError(
            f"packets must be bytes or an array, not {type(packets).__name__}"
        ) from None
    places = _named_packets(first.siblings, raw) if in_band else _equal_packets(first, raw)
    results = []
    for number, (start, its_code) in enumerate(places):
        try:
            results.append(packet_result(its_code, raw[start : start + output_bytes(its_code)]))
        except InputError as error:
            raise InputError(f"packet {number}, from byte {start}: {error}") from None
    return results


def _equal_packets(code: Code, raw: bytes) -> list[tuple[int, Code]]:
    if len(raw) % (size := output_bytes(code)):
        raise InputError(f"a packet of {code.name} has {size} bytes; got {len(raw)} bytes")
    return [(start, code) for start in range(0, len(raw), size)]


def _named_packets(codes: Sequence[Code], raw: bytes) -> list[tuple[int, Code]]:
    """Where each starts, and its code. A packet names that at its end, so the last comes first."""
    places, end = [], len(raw)
    while end:
        number = echo_of(memoryview(raw)[:end])["code"]
        code = codes[number if number < len(codes) else 0]
        if (size := output_bytes(code)) > end:
            raise InputError(
                f"the packet that ends at byte {end} is of {code.name}, which has {size} bytes"
            )
        end -= size
        places.append((end, code))
    return places[::-1]


def pack_settings(
    code: CodeSource,
    *,
    core: CoreOptions | None = None,
    tag: int = 0,
    search: int = 0,
    search_clocks: int | None = None,
    **options: Any,
) -> dict[int, int]:
    """The words to write, by their offsets, for frames of `code` with these `options`.

    They are the mode, the limits and the retries. Without a mode, the preset fills in the rest.
    `search` is a lower limit for the core's search, and 0 leaves its own. `search_clocks` gives the
    largest with which such a frame fits. With `in_band`, only that is left to write.
    """
    design = design_of(load_code(code), core)
    if (tag or options) and design.in_band:
        name = next(iter(options), "tag")
        raise InputError(f"with --in-band, each packet has its own {name}: give it to pack_frames")
    unused = [REGISTERS[name].offset for name in IN_HEADER] * design.in_band
    words = _words(design, tag, options, search, search_clocks)
    return {offset: word for offset, word in words.items() if offset not in unused}


def _words(
    design: Design, tag: int, options: dict[str, Any], search: int = 0, clocks: int | None = None
) -> dict[int, int]:
    require_integer("tag", tag, 0, (1 << TAG_BITS) - 1)
    asked = FrameOptions(**options)
    if (search or clocks) and not design.search:
        raise InputError("this core cannot search: generate it with --search")
    require_integer("search", search, 0, design.search)
    CoreOptions(search=search or None, search_clocks=clocks)  # refuses both, and bad clocks
    settings = FrameSettings.of(design.options.filled(asked, design.code), search=search)
    if settings.retries and not design.retry_iterations:
        raise InputError("this core cannot retry: generate it with --retry-iterations")
    for message in idle_options(asked, Use.of_core(design).with_values(mode=settings.mode)):
        warn(message)
    if clocks:
        settings = replace(settings, search=frame_search(design, settings, clocks))
    return setting_words(design, settings, tag=tag)
