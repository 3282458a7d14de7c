"""Whether λ should lie in the RAM of R."""

from lpdual.design.parameters import Design

_TYPICAL_SWEEPS, _LUTS_PER_BIT_OF_R = 4, 22


def interleaved_depth(words: int, slots: int) -> int:
    """Of a memory with so many words for each frame, whose low address bits are the slot."""
    return words << (slots - 1).bit_length()


def sharing_pays(design: Design, *, banks: int, steps: int, columns: int) -> bool:
    """Sharing saves blocks. But loading then takes clocks from decoding, which wastes that share
    of the core's logic.

    Those clocks come in bursts, which the columns from a DMA wrapper are too slow to use.
    """
    cost, slots = design.technology.ram_cost, design.frames_in_flight
    if design.dma and slots > 1:
        return False
    lanes, depth = design.lanes // banks, interleaved_depth(columns, slots)
    of_r, of_llrs = lanes * (design.residual_bits + 1), lanes * design.options.llr_bits
    saved = cost(of_r, depth) + cost(of_llrs, depth) - cost(of_r, 2 * depth)
    lost = columns / (_TYPICAL_SWEEPS * steps) if slots > 1 else 0
    return saved > lost * lanes * _LUTS_PER_BIT_OF_R * design.residual_bits
