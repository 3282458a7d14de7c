"""A frame's way into the slots of lane_graph.py, and out of them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Bits, Integers
from lpdual.golden_model.fixed.lane_graph import Columns
from lpdual.golden_model.fixed.simd import TILE, Rows, copy_part, transpose_tile
from lpdual.golden_model.kernels import kernel


class Staging(NamedTuple):
    """Room for a frame on its way."""

    in_order: NDArray[Any]
    """It has n words and one part of a vector more, as has `by_column`."""
    by_column: NDArray[Any]
    origins: Integers
    """One for each column."""


@kernel
def load_frame(
    columns: Columns, variables: Rows, staging: Staging, source: Any, frame: int, spare_bits: int
) -> None:
    inputs, scale, shortened, shortened_residual = source
    llrs, in_order, lanes = inputs[frame], staging.in_order, columns.lanes
    factor, sign = np.int32(scale << spare_bits), np.int32(spare_bits)
    for bit in range(len(llrs)):
        in_order[bit] = llrs[bit] * factor - (sign if llrs[bit] < 0 else 0)
    for bit in shortened:
        in_order[bit] = shortened_residual << spare_bits
    by_column = _transposed(columns, in_order, staging.by_column, True)
    # Each copy may go too far, and the next puts that right.
    for column in range(len(columns.turns)):
        entry, word = columns.turns[column], column * columns.slot_words
        while word < (column + 1) * columns.slot_words:
            copy_part(by_column, columns.ranks[column] * lanes + entry, variables, word)
            count = min(lanes - entry, variables.shape[2])
            entry, word = entry + count if entry + count < lanes else 0, word + count


@kernel
def unload_frame(
    columns: Columns, variables: Rows, staging: Staging, layers: int, bits: Bits
) -> None:
    """After so many `layers` of an iteration."""
    (in_order, by_column, origins), lanes = staging, columns.lanes
    for column in range(len(origins)):
        slot = column * columns.slot_words
        origins[columns.ranks[column]] = slot + lanes - columns.turns[column]
    for step in range(columns.layer_steps[layers]):
        origins[columns.moves[step, 0]] = columns.moves[step, 1]
    for rank in range(len(origins)):
        for entry in range(0, lanes, variables.shape[2]):
            copy_part(variables, origins[rank] + entry, by_column, rank * lanes + entry)
    in_order = _transposed(columns, by_column, in_order, False)
    for bit in range(len(bits)):
        bits[bit] = in_order[bit] < 0


@kernel
def _transposed(
    columns: Columns, source: NDArray[Any], target: NDArray[Any], to_columns: bool
) -> NDArray[Any]:
    """Deals each run out to its columns, or collects it from them."""
    if len(columns.runs) > len(columns.turns):
        return source
    for run in range(len(columns.runs) - 1):
        first, count = columns.runs[run] * columns.lanes, columns.runs[run + 1] - columns.runs[run]
        height, width = (columns.lanes, count) if to_columns else (count, columns.lanes)
        size = TILE if min(height, width) >= TILE else 1
        for top in range(0, height, size):
            for left in range(0, width, size):
                row, at = min(top, height - size), min(left, width - size)
                word, to = first + row * width + at, first + at * height + row
                if size == TILE:
                    transpose_tile(source, word, target, to, (height, width))
                else:
                    target[np.uint64(to)] = source[np.uint64(word)]
    return target
