"""The order of updates, which the hardware and the bit-exact model both follow."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Integers
from lpdual.codes.code import Code

IDLE = -1
"""In place of a variable or an edge, where a lane has none."""
USUAL_TURNAROUND = 21
"""For choices that must not depend on a core's own pipeline, as the results must not."""


class _Visits(NamedTuple):
    """The layers that touch each part of the memory, part after part."""

    layer: Integers
    first_read: Integers
    """As a place among the steps of that layer."""
    last_read: Integers
    is_first: NDArray[np.bool_]
    """Of its part."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule(ABC):
    """One pass over H, as *steps* that update one edge in each lane, grouped in *layers*.

    Throughout a layer, a lane holds one check. A layer sees every write of the layers before it,
    and none of its own. So pipeline depth changes only the stalls. The variables lie in
    *columns*, the words of the memory, one in each of its `lanes` *banks*.
    """

    code: Code
    lanes: int
    step_rows: Integers
    """The steps of one layer have the same number here, and those of the next a higher one."""

    @property
    def steps(self) -> int:
        return len(self.step_rows)

    @property
    def columns(self) -> int:
        return -(-self.code.n // self.lanes)

    @cached_property
    def layer_starts(self) -> Integers:
        """Layer l is the steps from `layer_starts[l]` up to `layer_starts[l + 1]`."""
        return np.flatnonzero(np.diff(self.step_rows, prepend=-1, append=-1))

    @property
    def layers(self) -> int:
        return len(self.layer_starts) - 1

    @cached_property
    def degrees(self) -> list[int]:
        """The steps of each layer."""
        degrees: list[int] = np.diff(self.layer_starts).tolist()
        return degrees

    @property
    def fold(self) -> int:
        """The columns that share a run of consecutive bits, each taking every fold-th."""
        return 1

    @property
    def tail(self) -> int:
        """The same for the last run, which a staircase makes longer."""
        return self.fold

    @property
    def parts(self) -> int:
        """The layers that the controller makes of each row of its table."""
        return 1

    @property
    @abstractmethod
    def variables(self) -> Integers:
        """The variable that each [step, lane] updates."""

    @property
    @abstractmethod
    def edges(self) -> Integers:
        """The edge that each [step, lane] updates."""

    @property
    @abstractmethod
    def column_variables(self) -> Integers:
        """The variable in each [column, bank]."""

    @property
    @abstractmethod
    def bank_variables(self) -> Integers:
        """The variable that each [step, bank] writes."""

    @abstractmethod
    def _touched(self) -> Integers:
        """In a row for each step, the parts of the memory that it reads and writes, or IDLE."""

    def repeats(self, *, backwards: bool = False) -> Integers:
        """1 for a step whose column was also that of the step written just before it."""
        return np.zeros(self.steps, dtype=np.int64)

    def stalls(self, turnaround: int, *, backwards: bool = False) -> list[int]:
        """The idle clocks before each layer that keep a lone frame free of hazards.

        A layer is written one step a clock, in the order it was read or `backwards`. The first
        can be read again `turnaround` clocks after the last read. More delay makes no hazard.
        """
        hazards, degrees = self._hazards(turnaround, backwards), self.degrees
        stalls, ends = [0] * self.layers, [0]
        for layer in 2 * list(range(self.layers)):  # twice, for hazards that wrap around
            for back, clocks in hazards.get(layer, ()):
                if back < len(ends):
                    stalls[layer] = max(stalls[layer], ends[-back] + clocks - ends[-1])
            ends.append(ends[-1] + stalls[layer] + degrees[layer])
        return stalls

    def stalls_if_last(self, turnaround: int, *, backwards: bool = False) -> list[int]:
        """The idle clocks after each layer, for a frame that starts again from there."""
        stalls, visits = self.stalls(turnaround, backwards=backwards), self._visits
        ends = np.cumsum(np.add(stalls, self.degrees))
        read_at = (ends - self.degrees - stalls[0])[visits.layer] + visits.first_read
        first_read_at = read_at[visits.is_first][np.cumsum(visits.is_first) - 1]
        readable_at = ends[visits.layer] - stalls[0] - 1 + turnaround + self._written(backwards)
        may_start_at = np.zeros(self.layers, dtype=np.int64)
        np.maximum.at(may_start_at, visits.layer, readable_at - first_read_at)
        idle = np.maximum.accumulate(may_start_at) - (ends - stalls[0])
        if_last: list[int] = idle.clip(0).tolist()
        return if_last

    def _hazards(self, turnaround: int, backwards: bool) -> dict[int, list[tuple[int, int]]]:
        """For a layer that may have to wait: how many layers back, and how many clocks after the
        end of that one it can start.
        """
        visits, starts = self._visits, self.layer_starts
        before = np.arange(len(visits.layer)) - 1
        before[visits.is_first] = np.flatnonzero(np.roll(visits.is_first, -1))
        clocks = turnaround - 1 + self._written(backwards)[before] - visits.first_read
        layer, earlier = visits.layer, visits.layer[before]
        is_near = clocks > starts[layer] - starts[earlier + 1] + self.steps * visits.is_first
        back = layer - earlier + self.layers * visits.is_first
        hazards: dict[int, list[tuple[int, int]]] = {}
        for at, far, late in np.column_stack([layer, back, clocks])[is_near].tolist():
            hazards.setdefault(at, []).append((far, late))
        return hazards

    def _written(self, backwards: bool) -> Integers:
        """The place of each visit's last write among those of its layer."""
        visits = self._visits
        if backwards:
            return np.diff(self.layer_starts)[visits.layer] - 1 - visits.first_read
        return visits.last_read

    @cached_property
    def _visits(self) -> _Visits:
        touched = self._touched()
        steps, parts = np.nonzero(touched != IDLE)[0], touched[touched != IDLE]
        order = np.argsort(parts, kind="stable")
        steps, parts = steps[order], parts[order]
        layers = np.searchsorted(self.layer_starts, steps, side="right") - 1
        places = steps - self.layer_starts[layers]
        is_first = np.diff(parts, prepend=-1) != 0
        is_new = is_first | (np.diff(layers, prepend=-1) != 0)
        return _Visits(
            layers[is_new], places[is_new], places[np.roll(is_new, -1)], is_first[is_new]
        )
