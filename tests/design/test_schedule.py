from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from layouts import any_design

from lpdual import Code, InputError
from lpdual.design.parameters import Design
from lpdual.design.schedule.rotations import flat_schedule
from lpdual.design.schedule.schedule import IDLE

tables = arrays(int, st.tuples(st.integers(1, 5), st.integers(1, 7)), elements=st.integers(-8, 11))
plain_schedules = st.builds(
    lambda table, lanes: flat_schedule(Code.from_shifts(table, 12), lanes),
    tables.filter(lambda table: (table >= 0).any()),
    st.sampled_from([1, 2, 3, 4, 6, 12]),
)
schedules = plain_schedules | any_design().map(lambda design: design.schedule)


@settings(max_examples=300)
@given(schedules)
def test_an_iteration_updates_each_edge_once_and_a_lane_holds_one_check(schedule):
    code, busy = schedule.code, schedule.edges != IDLE
    assert sorted(schedule.edges[busy]) == list(range(code.edges))
    assert (code.edge_variables[schedule.edges] == schedule.variables)[busy].all()
    assert sorted(schedule.column_variables[schedule.column_variables != IDLE]) == [*range(code.n)]
    checks = np.where(busy, code.edge_checks[schedule.edges], IDLE)
    for start, end in pairwise(schedule.layer_starts):
        assert all(len(set(lane) - {IDLE}) <= 1 for lane in checks[start:end].T.tolist())
        # Where lanes meet in a variable, all but one are known to repeat its column.
        first_visits = busy[start:end] & (schedule.repeats()[start:end, None] == 0)
        assert len(set(schedule.variables[start:end][first_visits])) == first_visits.sum()


@settings(max_examples=150)
@given(schedules, st.integers(1, 20), st.booleans())
def test_no_variable_is_read_before_its_write_has_landed(schedule, turnaround, backwards):
    stalls = schedule.stalls(turnaround, backwards=backwards)
    clock, ready = 0, {}
    for layer in 4 * list(range(schedule.layers)):
        steps = schedule.bank_variables[slice(*schedule.layer_starts[layer : layer + 2])].tolist()
        reads = clock + stalls[layer] + np.arange(len(steps))
        for step, read in zip(steps, reads, strict=True):
            assert all(ready.get(variable, 0) <= read for variable in set(step) - {IDLE})
        ready |= {
            variable: reads[-1] + turnaround + place
            for place, step in enumerate(steps[::-1] if backwards else steps)
            for variable in step
        }
        clock = reads[-1] + 1


def test_a_sum_of_circulants_gets_lanes_that_never_collide():
    circulants = np.array([[0, 0, 0], [0, 0, 6], [0, 1, 2]])
    code = Code(name="sum", block_rows=1, block_columns=2, lifting_size=16, circulants=circulants)
    assert Design(code).schedule.lanes == 4


def test_a_matrix_without_ones_is_refused():
    with pytest.raises(InputError, match="no ones"):
        Design(Code.from_matrix([[0, 0]])).summary()
