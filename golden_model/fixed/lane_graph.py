"""How one frame lies in memory, when the lanes of a core are side by side in vectors.

Each column has a *slot*, in which it stays as its last step rotated it, and is repeated to the
slot's end. So a step reads from anywhere in a slot, and writes from its start. The lanes that a
vector has left over do the work of others again, so none needs a mask.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Integers
from lpdual.golden_model.fixed.simd import PARTS, Rows, Vector, load_parts, store_parts
from lpdual.golden_model.kernels import with_methods


@with_methods
class LaneGraph(NamedTuple):
    """A `LayeredGraph` whose checks are as many checks of the code as fill a vector.

    Its layers are *groups* of the schedule's layers. If a layer fills only one part of a vector,
    those after it take the other parts, as far as they are alike and share no column.
    """

    layer_checks: Integers
    check_places: Integers
    layer_merges: Integers
    merges: Integers
    n: int
    """The rows that hold the slots."""
    variables: int
    words: NDArray[np.uint32]
    """The word at which each [variable, part] begins. A place has two variables: what it reads, and
    what it writes. After those, each merge has three: what it writes, and its `merge_sources`.
    """
    first_copy: int
    """The first word after the slots."""
    lanes: int

    def read_by(self, place: int) -> int:
        return 2 * place

    def written_by(self, place: int) -> int:
        return 2 * place + 1

    def merge_sources(self, merge: int) -> tuple[int, int]:
        return self.merges[merge, 1] + 1, self.merges[merge, 1] + 2

    def is_copy(self, variable: int) -> bool:
        return bool(self.words.flat[np.uint64(PARTS * variable)] >= self.first_copy)

    def get_variable(self, variables: Rows, variable: int) -> Vector:
        return load_parts(variables, self.words, variable)

    def set_variable(self, variables: Rows, variable: int, vector: Vector) -> None:
        store_parts(variables, self.words, variable, vector, self.lanes)

    def has_gaps(self) -> bool:
        return True


class Columns(NamedTuple):
    """Where the bits of a frame are. Between iterations, column c is in slot c."""

    lanes: int
    slot_words: int
    turns: Integers
    """The entry with which each of those slots begins."""
    runs: Integers
    """The columns from one of these up to the next share a run of consecutive bits."""
    ranks: Integers
    """The place of each column once the runs are transposed."""
    layer_steps: Integers
    moves: Integers
    """For each step in the order of the writes: its column's rank, and where entry 0 then is."""


class Gap(NamedTuple):
    """The edge that the first check of a staircase lacks, as words of the variables and duals."""

    group: int
    """−1 if there is none."""
    sources: Integers
    targets: Integers
    duals: Integers
