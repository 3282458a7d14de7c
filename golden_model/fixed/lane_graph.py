"""How one frame lies in memory, when the lanes of a core are side by side in vectors.

Each column has a *slot*, in which it stays as its last step rotated it, and is repeated to the
slot's end. So a step reads from anywhere in a slot, and writes from its start. The lanes that a
vector has left over do the work of others again, so none needs a mask.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Integers
from lpdual.golden_model.fixed.simd import (
    PARTS,
    TAIL,
    Rows,
    Vector,
    by_part,
    load,
    load_parts,
    load_tails,
    part_bits,
    prefetch_parts,
    store,
    store_parts,
    store_tails,
    with_tails,
)
from lpdual.golden_model.kernels import with_methods

AHEAD = 8
"""By so many places, a frame's variables are fetched into the nearest cache."""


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
    """The word at which each piece of each variable begins. A *piece* is a part, or all the tails.

    A place has two variables: what it reads, and what it writes. After those, each merge has
    three: what it writes, and its `merge_sources`.
    """
    first_copy: int
    """From this word on, each piece of a merge's copy has a slot."""
    first_held: int
    """The last rows of the variables hold those of one check, from this one on."""
    lanes: int

    def checks_of(self, layer: int) -> range:
        return range(self.layer_checks[np.uint64(layer)], self.layer_checks[np.uint64(layer + 1)])

    def read_by(self, place: int) -> int:
        return 2 * place

    def written_by(self, place: int) -> int:
        return 2 * place + 1

    def merge_sources(self, merge: int) -> tuple[int, int]:
        return self.merges[merge, 1] + 1, self.merges[merge, 1] + 2

    def first_piece(self, variable: int) -> int:
        return self.most_layers() * variable

    def is_copy(self, variable: int) -> bool:
        return bool(self.words[np.uint64(self.first_piece(variable))] >= self.first_copy)

    def get_variable(self, variables: Rows, variable: int) -> Vector:
        return load_parts(variables, self.words, self.first_piece(variable))

    def set_variable(self, variables: Rows, variable: int, vector: Vector) -> None:
        store_parts(variables, self.words, self.first_piece(variable), vector, self.lanes)

    def hold(self, variables: Rows, number: int, vector: Vector) -> None:
        """A whole row is quicker to read again than parts that straddle cache lines."""
        store(variables, self.first_held + number, vector)

    def held(self, variables: Rows, number: int, place: int) -> Vector:
        return load(variables, self.first_held + number)

    def fetch_ahead(self, variables: Rows, place: int) -> None:
        prefetch_parts(variables, self.words, self.first_piece(self.read_by(place + AHEAD)))

    def has_gaps(self) -> bool:
        return True

    def most_layers(self) -> int:
        """Of a group. Its last layer takes the room of any that it lacks."""
        return PARTS

    def by_layer(self, number: int, like: Vector) -> Vector:
        """Byte k of the number in the lanes of a group's k-th layer."""
        return by_part(number, like)

    def layer_bits(self, vector: Vector) -> int:
        """Bit k is whether any lane of a group's k-th layer is negative."""
        return int(part_bits(vector < 0, -1))


class TailedGraph(LaneGraph):
    """For layers that leave the tail of a part free. The tails together take one more layer."""

    def checks_of(self, layer: int) -> range:
        return range(layer, layer + 1)

    def get_variable(self, variables: Rows, variable: int) -> Vector:
        at = self.first_piece(variable)
        heads = load_parts(variables, self.words, at)
        return with_tails(heads, load_tails(variables, self.words, at + PARTS))

    def set_variable(self, variables: Rows, variable: int, vector: Vector) -> None:
        """A tail goes with its head too. The repeat covers it, and the repeat's is never read."""
        store_parts(variables, self.words, self.first_piece(variable), vector, self.lanes)
        store_tails(variables, self.words, self.first_piece(variable) + PARTS, vector, self.lanes)

    def most_layers(self) -> int:
        return PARTS + 1

    def by_layer(self, number: int, like: Vector) -> Vector:
        return with_tails(by_part(number, like), like & 0 | number >> 8 * PARTS)

    def layer_bits(self, vector: Vector) -> int:
        tail = -1 << PARTS * TAIL
        return int(part_bits(vector < 0, ~tail) | (part_bits(vector < 0, tail) != 0) << PARTS)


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
