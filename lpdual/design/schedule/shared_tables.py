"""Codes that can read each other's tables, as 5G's 102 do those of 16 sets of shifts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.schedule.rotations import RotationSchedule
from lpdual.design.schedule.schedule import Schedule

_LEAST_SAVED_STEPS = 512
"""A block RAM's worth, for the logic that reduces the shifts."""


class Circulants(NamedTuple):
    """Of a code, in the order of its steps."""

    rows: Integers
    columns: Integers
    shifts: Integers

    @classmethod
    def of(cls, schedule: RotationSchedule) -> "Circulants":
        fold, first_parts = schedule.fold, schedule.step_rows % schedule.fold == 0
        columns, parts = np.divmod(schedule.step_columns[first_parts], fold)
        shifts = schedule.step_rotations[first_parts] * fold + parts
        return cls(schedule.step_rows[first_parts] // fold, columns, shifts)


class Owners(NamedTuple):
    """For each code, the place of the one whose table it reads."""

    steps: list[int]
    """Its shifts are those of that code, modulo its own lifting size."""
    layers: list[int]


def table_owners(schedules: Sequence[Schedule], *, may_share: bool) -> Owners:
    """Each code is its own, unless sharing saves enough."""
    places = list(range(len(schedules)))
    plain = [each for each in schedules if isinstance(each, RotationSchedule) and _is_plain(each)]
    if not may_share or len(plain) < len(schedules):
        return Owners(places, places)
    tables, steps = [Circulants.of(each) for each in plain], places.copy()
    owners: list[int] = []
    for place in sorted(places, key=lambda place: -plain[place].lifting.size):
        size, own = plain[place].lifting.size, tables[place]
        fitting = (each for each in owners if _reduces_to(tables[each], own, size))
        steps[place] = next(fitting, place)
        owners += [place] * (steps[place] == place)
    if sum(len(tables[at].shifts) for at in places if at not in owners) < _LEAST_SAVED_STEPS:
        return Owners(places, places)
    # The stalls depend only on the columns that the layers read.
    walks = [(each.step_rows.tobytes(), each.step_columns.tobytes()) for each in plain]
    return Owners(steps, [walks.index(walk) for walk in walks])


def _is_plain(schedule: RotationSchedule) -> bool:
    """Whether each block is one whole circulant or none."""
    blocks = schedule.lifting.circulants[:, :2]
    is_compact = schedule.compact is not None and not schedule.lifting.staircase
    return is_compact and len(np.unique(blocks, axis=0)) == len(blocks)


def _reduces_to(owner: Circulants, own: Circulants, size: int) -> bool:
    return all(map(np.array_equal, owner._replace(shifts=owner.shifts % size), own))
