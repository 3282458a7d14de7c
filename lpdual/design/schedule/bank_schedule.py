"""The schedule of any H: each bank reads a column of its own, and any lane can get any bank."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.codes.code import Code
from lpdual.design.schedule.packing import pack_layers
from lpdual.design.schedule.schedule import IDLE, Schedule


@dataclass(frozen=True, eq=False, kw_only=True)
class BankSchedule(Schedule):
    """Bit i is in column i div lanes of bank i mod lanes. No two checks of a layer share a bit."""

    step_edges: Integers

    @property
    def edges(self) -> Integers:
        return self.step_edges

    @cached_property
    def variables(self) -> Integers:
        return np.where(self.edges == IDLE, IDLE, self.code.edge_variables[self.edges])

    @cached_property
    def column_variables(self) -> Integers:
        variables = np.arange(self.columns * self.lanes).reshape(-1, self.lanes)
        return np.where(variables < self.code.n, variables, IDLE)

    @cached_property
    def bank_variables(self) -> Integers:
        steps, lanes = np.nonzero(self.edges != IDLE)
        variables = self.variables[steps, lanes]
        in_banks = np.full_like(self.edges, IDLE)
        in_banks[steps, variables % self.lanes] = variables
        return in_banks

    @cached_property
    def lane_banks(self) -> Integers:
        """The bank of each [step, lane]. Idle lanes get the idle banks, to make a permutation."""
        banks = self.variables % self.lanes
        banks[self.edges == IDLE] = np.nonzero(self.bank_variables == IDLE)[1]
        return banks

    def _touched(self) -> Integers:
        return self.variables


def bank_schedule(code: Code, lanes: int) -> BankSchedule:
    layers = [_steps_of(code, checks, lanes) for checks in pack_layers(code, lanes)]
    return BankSchedule(
        code=code,
        lanes=lanes,
        step_rows=np.repeat(np.arange(len(layers)), [len(steps) for steps in layers]),
        step_edges=np.concatenate(layers),
    )


def _steps_of(code: Code, checks: list[int], lanes: int) -> Integers:
    """The edge of each [step, lane], so that no step needs a bank twice.

    This is König's edge colouring of the graph between lanes and banks, with a step as a colour.
    """
    at_lane: list[dict[int, int]] = [{} for _ in range(lanes)]
    at_bank: list[dict[int, int]] = [{} for _ in range(lanes)]
    ends: dict[int, tuple[dict[int, int], dict[int, int]]] = {}
    for lane, check in enumerate(checks):
        for edge in range(code.check_starts[check], code.check_starts[check + 1]):
            ends[edge] = at_lane[lane], at_bank[code.edge_variables[edge] % lanes]
            step, other = (min(set(range(len(end) + 1)) - end.keys()) for end in ends[edge])
            # Exchange the two steps along the path from the bank, which frees `step` there.
            path, end, colours = [], ends[edge][1], (step, other)
            while (following := end.get(colours[0])) is not None:
                path.append((following, colours))
                end, colours = ends[following][len(path) % 2 == 0], colours[::-1]
            for moved, (old, _) in path:
                for end in ends[moved]:
                    del end[old]
            for moved, (_, new) in [*path, (edge, (other, step))]:
                for end in ends[moved]:
                    end[new] = moved
    steps = sorted({step for taken in at_lane for step in taken})
    return np.array([[taken.get(step, IDLE) for taken in at_lane] for step in steps])
