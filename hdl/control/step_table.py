"""The controller's table of steps. Those of all codes lie end to end."""

from typing import Any

import numpy as np
from amaranth.lib import data

from lpdual.base.arrays import Integers
from lpdual.design.schedule import benes
from lpdual.design.schedule.bank_schedule import BankSchedule
from lpdual.design.schedule.meetings import DRAWS, writing_draws
from lpdual.design.schedule.rotations import RotationSchedule
from lpdual.design.schedule.schedule import IDLE, Schedule
from lpdual.design.schedule.shared_tables import Circulants
from lpdual.design.schedule.visits import NEVER, heavy_bits, last_visits, next_visits
from lpdual.hdl.lib.pipeline import index_bits
from lpdual.hdl.words.geometry import as_mask
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


def step_entry(core: CorePlan) -> data.StructLayout:
    """The fields that this core needs."""
    steps, parts = core.layouts(StepLayouts), core.parts.bit_length()
    if core.geometry.shares_tables:
        tables = [_row_fields(core, each) for each in core.geometry.with_steps]
        most = {name: max(int(row[name].max()) for row in tables) for name in tables[0]}
        return data.StructLayout({name: index_bits(value + 1) for name, value in most.items()})
    is_fixed, rows = core.design.stores_rotated, index_bits(core.geometry.most("last_row") + 1)
    widths = {
        "column": steps.column * core.banks,
        "rotation": steps.amount,
        "shift": steps.amount * is_fixed,
        "first_visit": parts * core.banks,
        "last_visit": parts * core.banks * core.searches,
        "heavy": core.banks * core.searches,
        "rows_to_next_visit": rows * (core.searches and core.geometry.chooses_rows),
        "ends_layer": 1,
        "ends_iteration": not core.walks,
        "wraps_from": parts * (core.parts > 1),
        "writing_draws": DRAWS * core.alternates,
        **steps.flags,
    }
    return data.StructLayout({name: int(width) for name, width in widths.items() if width})


def step_table(core: CorePlan) -> list[dict[str, int]]:
    names = list(step_entry(core).members)
    table = []
    for schedule in core.geometry.with_steps:
        fields = _row_fields(core, schedule)
        rows = zip(*(list(map(int, fields[name])) for name in names), strict=True)
        table += [dict(zip(names, row, strict=True)) for row in rows]
    return table


def _row_fields(core: CorePlan, schedule: Schedule) -> dict[str, Any]:
    fields = _shared_fields(schedule) if core.geometry.shares_tables else _fields(core, schedule)
    return fields | _search_fields(core, schedule) if core.searches else fields


def _search_fields(core: CorePlan, schedule: Schedule) -> dict[str, Any]:
    """`last_visit` counts the parts, from the last one down, that leave their column for good. So
    does a step whose next visit lies beyond the rows of its frame.
    """
    is_last, is_heavy = last_visits(schedule), heavy_bits(schedule)[schedule.bank_variables]
    if isinstance(schedule, BankSchedule):
        return {"last_visit": map(as_mask, is_last), "heavy": map(as_mask, is_heavy)}
    rows = schedule.step_rows // schedule.parts
    steps = np.flatnonzero(schedule.step_rows % schedule.parts == 0)
    last_parts = is_last[_in_parts(schedule, steps), 0].sum(axis=1)
    fields = {
        "last_visit": last_parts > 0 if core.geometry.shares_tables else last_parts,
        "heavy": is_heavy[steps, 0],
    }
    if core.geometry.chooses_rows:
        following = next_visits(schedule)[steps, 0]
        fields["rows_to_next_visit"] = np.where(
            following == NEVER, 0, rows[following] - rows[steps]
        )
    return fields


def _in_parts(schedule: Schedule, steps: Integers) -> Integers:
    """The step of each [entry, part], from those of part 0."""
    degrees = np.repeat(schedule.degrees, schedule.degrees)
    return np.asarray(steps[:, None] + degrees[steps, None] * np.arange(schedule.parts))


def _shared_fields(schedule: Schedule) -> dict[str, Any]:
    """These hold for any lifting size. A `ShiftReducer` makes the rest from them."""
    assert isinstance(schedule, RotationSchedule)
    rows, columns, shifts = Circulants.of(schedule)
    return {
        "block_column": columns,
        "offset": shifts,
        "first_visit": np.isin(np.arange(len(rows)), np.unique(columns, return_index=True)[1]),
        "ends_layer": np.diff(rows, append=-1) != 0,
    }


def _fields(core: CorePlan, schedule: Schedule) -> dict[str, Any]:
    steps = np.flatnonzero(schedule.step_rows % schedule.parts == 0)
    common = {
        "ends_layer": np.isin(steps + 1, schedule.layer_starts),
        "ends_iteration": steps + 1 == schedule.steps,
        "repeats": schedule.repeats(backwards=core.design.writes_backwards)[steps],
        "writing_draws": writing_draws(schedule)[steps],
    }
    if isinstance(schedule, BankSchedule):
        return common | _bank_fields(schedule, core.layouts(StepLayouts).column)
    assert isinstance(schedule, RotationSchedule)
    return common | _cyclic_fields(schedule, steps)


def _cyclic_fields(schedule: RotationSchedule, steps: Integers) -> dict[str, Any]:
    """An entry stands for a step of each part. The one in the table is that of part 0.

    `shift` turns the column from the rotation of its last visit to this one's. The parts below
    `first_visit` are the first to read their column. Those from `wraps_from` on have passed the
    end of the block column: they go on from its start, turned by one more.
    """
    columns, rotations, parts = schedule.step_columns, schedule.step_rotations, schedule.parts
    stored_rotation = dict(zip(columns[steps].tolist(), rotations[steps].tolist(), strict=True))
    shifts = []
    for column, rotation in zip(columns[steps].tolist(), rotations[steps].tolist(), strict=True):
        shifts.append((rotation - stored_rotation[column]) % schedule.lanes)
        stored_rotation[column] = rotation
    in_parts = _in_parts(schedule, steps)
    lacks_edge = np.zeros(len(steps), dtype=bool)
    if schedule.lifting.staircase:
        lacks_edge = schedule.edges[steps, 0] == IDLE
    return {
        "column": columns[steps],
        "rotation": rotations[steps],
        "shift": shifts,
        "first_visit": _first_visits(schedule, columns[:, None])[in_parts, 0].sum(axis=1),
        "wraps_from": parts - columns[steps] % parts,
        "idle": lacks_edge,
    }


def _bank_fields(schedule: BankSchedule, column_bits: int) -> dict[str, Any]:
    variables = schedule.bank_variables
    columns = np.maximum(variables, 0) // schedule.lanes
    column_planes = columns[:, :, None] >> np.arange(column_bits) & 1
    return {
        "column": map(as_mask, column_planes),
        "rotation": map(benes.settings, schedule.lane_banks.tolist()),
        "first_visit": map(as_mask, _first_visits(schedule, variables)),
        "idle": map(as_mask, schedule.edges == IDLE),
        "written": map(as_mask, variables != IDLE),
    }


def _first_visits(schedule: Schedule, read: Integers) -> Any:
    """Whether no earlier layer has read what each [step, bank] does."""
    rows = np.broadcast_to(schedule.step_rows[:, None], read.shape)
    first_row = np.full(schedule.code.n + 1, rows.max())  # the last place takes the idle ones
    np.minimum.at(first_row, read, rows)
    return rows == first_row[read]
