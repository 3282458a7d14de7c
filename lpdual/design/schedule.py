"""The order of updates, which the hardware and the bit-exact model both follow."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.errors import InputError
from lpdual.codes.code import Code


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """One sweep over H, as *steps* that update one edge in each lane, grouped in *layers*.

    With as many lanes as the lifting size Z, a step is a circulant, a layer is a block row and a
    *column*, one word of memory, is a block column. With Z / fold lanes, each of them splits into
    `fold` parts, and part p takes every fold-th row or variable from the p-th.

    The checks of a layer share no variable, and a layer sees every write of the layers before it.
    So the result is that of updating one check at a time. Pipeline depth changes only the stalls.
    """

    code: Code
    lanes: int
    step_rows: Integers
    step_columns: Integers
    step_rotations: Integers
    """Lane t of a step updates entry (t + rotation) mod lanes of its column."""

    @property
    def fold(self) -> int:
        return self.code.lifting_size // self.lanes

    @property
    def columns(self) -> int:
        return self.code.n // self.lanes

    @property
    def steps(self) -> int:
        return len(self.step_columns)

    @cached_property
    def layer_starts(self) -> Integers:
        """Layer l is the steps from `layer_starts[l]` up to `layer_starts[l + 1]`."""
        return np.flatnonzero(np.diff(self.step_rows, prepend=-1, append=-1))

    @property
    def layers(self) -> int:
        return len(self.layer_starts) - 1

    @cached_property
    def degrees(self) -> list[int]:
        return [int(degree) for degree in np.diff(self.layer_starts)]

    @cached_property
    def variables(self) -> Integers:
        """The variable that each [step, lane] updates."""
        return self._unfold(self.step_columns, self.step_rotations)

    @cached_property
    def edges(self) -> Integers:
        """The edge that each [step, lane] updates."""
        code = self.code
        checks = self._unfold(self.step_rows, 0 * self.step_rows)
        every_edge = code.edge_checks * code.n + code.edge_variables
        return np.searchsorted(every_edge, checks * code.n + self.variables)

    @cached_property
    def shortened_masks(self) -> list[int]:
        """For each column, a one at each entry that is a shortened bit."""
        masks = [0] * self.columns
        for bit in self.code.shortened.tolist():
            block, place = divmod(bit, self.code.lifting_size)
            entry, part = divmod(place, self.fold)
            masks[block * self.fold + part] |= 1 << entry
        return masks

    def stalls(self, turnaround: int, *, backwards: bool = False) -> list[int]:
        """The idle clocks before each layer that keep a lone frame free of hazards.

        A layer is written one column a clock, in the order it was read or `backwards`. The first
        can be read again `turnaround` clocks after the last read. More delay makes no hazard.
        """
        columns = self.step_columns.tolist()
        layers = [columns[start:end] for start, end in pairwise(self.layer_starts)]
        stalls = [0] * len(layers)
        readable_at = [0] * self.columns
        clock = 0
        for index, layer in 2 * list(enumerate(layers)):  # twice, for hazards that wrap around
            start = max(readable_at[column] - place for place, column in enumerate(layer))
            stalls[index] = max(stalls[index], start - clock)
            clock += stalls[index] + len(layer)
            for place, column in enumerate(layer[::-1] if backwards else layer):
                readable_at[column] = clock - 1 + turnaround + place
        return stalls

    def _unfold(self, parts: Integers, rotations: Integers) -> Integers:
        block, part = np.divmod(parts[:, None], self.fold)
        entries = (np.arange(self.lanes) + rotations[:, None]) % self.lanes
        return np.asarray(block * self.code.lifting_size + part + self.fold * entries)


def build_schedule(code: Code, lanes: int | None = None) -> Schedule:
    """Schedules `code` on `lanes` lanes, by default its lifting size.

    In a sum of circulants two lanes could update one variable at once, which is no ascent. Such a
    code gets the largest divisor of `lanes` at which none do.
    """
    if code.edges == 0:
        raise InputError(f"{code.name}: H has no ones, so there is nothing for a core to do")
    size = code.lifting_size
    lanes = lanes or size
    if size % lanes:
        allowed = ", ".join(map(str, _divisors(size)))
        raise InputError(
            f"lanes must divide the lifting size of {code.name} ({allowed}), not {lanes}"
        )
    for usable in reversed(_divisors(lanes)):
        steps = _fold(code, usable)
        if np.diff(steps[:, :2], axis=0).any(axis=1).all():
            break
    rows, columns, rotations = np.ascontiguousarray(_order_for_few_stalls(steps).T)
    return Schedule(
        code=code, lanes=usable, step_rows=rows, step_columns=columns, step_rotations=rotations
    )


def _divisors(number: int) -> list[int]:
    return [divisor for divisor in range(1, number + 1) if number % divisor == 0]


def _fold(code: Code, lanes: int) -> Integers:
    """The steps as sorted rows of (row, column, rotation)."""
    fold = code.lifting_size // lanes
    block_row, block_column, shift = code.circulants.T[:, :, None]
    parts = np.arange(fold)
    turns, column_part = np.divmod(parts + shift, fold)
    fields = block_row * fold + parts, block_column * fold + column_part, turns % lanes
    steps: Integers = np.stack(fields, axis=-1).reshape(-1, 3)
    return steps[np.lexsort(steps.T[::-1])]


def _order_for_few_stalls(steps: Integers) -> Integers:
    """Within a layer, a column that is needed soon goes first and one just written goes last."""
    layer = np.unique(steps[:, 0], return_inverse=True)[1]
    layers, column = layer[-1] + 1, steps[:, 1]
    # Each column's visits in a cycle: `following` is the step that reads it next.
    visits = np.argsort(column, kind="stable")
    starts = np.flatnonzero(np.diff(column[visits], prepend=-1))
    successors = np.roll(visits, -1)
    successors[np.roll(starts, -1) - 1] = visits[starts]
    following = np.empty_like(visits)
    following[visits] = successors
    until_next = (layer[following] - layer - 1) % layers + 1
    since_last = np.empty_like(until_next)
    since_last[following] = until_next
    return steps[np.lexsort((column, 1 / since_last - 1 / until_next, layer))]
