from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lpdual import Code, InputError, load_code
from lpdual.design.schedule import build_schedule

tables = arrays(int, st.tuples(st.integers(1, 5), st.integers(1, 7)), elements=st.integers(-8, 11))
schedules = st.builds(
    lambda table, lanes: build_schedule(Code.from_shifts(table, 12), lanes),
    tables.filter(lambda table: (table >= 0).any()),
    st.sampled_from([1, 2, 3, 4, 6, 12]),
)


@given(schedules)
def test_a_sweep_updates_each_edge_once_and_a_lane_holds_one_check(schedule):
    code = schedule.code
    assert sorted(schedule.edges.ravel()) == list(range(code.edges))
    assert (code.edge_variables[schedule.edges] == schedule.variables).all()
    for start, end in pairwise(schedule.layer_starts):
        checks = code.edge_checks[schedule.edges[start:end]]
        assert (checks == checks[0]).all()
        assert len(np.unique(schedule.variables[start:end])) == checks.size


@given(schedules, st.integers(1, 20), st.booleans())
def test_no_column_is_read_before_its_write_has_landed(schedule, turnaround, backwards):
    stalls = schedule.stalls(turnaround, backwards=backwards)
    clock, ready = 0, {}
    for layer in 4 * list(range(schedule.layers)):
        columns = schedule.step_columns[slice(*schedule.layer_starts[layer : layer + 2])]
        reads = clock + stalls[layer] + np.arange(len(columns))
        assert all(
            ready.get(column, 0) <= read for column, read in zip(columns, reads, strict=True)
        )
        ready |= {
            column: reads[-1] + turnaround + place
            for place, column in enumerate(columns[::-1] if backwards else columns)
        }
        clock = reads[-1] + 1


def test_a_sum_of_circulants_gets_lanes_that_never_collide():
    circulants = np.array([[0, 0, 0], [0, 0, 6], [0, 1, 2]])
    code = Code(name="sum", block_rows=1, block_columns=2, lifting_size=16, circulants=circulants)
    assert build_schedule(code).lanes == 4


def test_impossible_schedules_are_refused():
    with pytest.raises(InputError, match=r"\(1, 31\), not 4"):
        build_schedule(load_code("tanner-155"), 4)
    with pytest.raises(InputError, match="no ones"):
        build_schedule(Code.from_matrix([[0, 0]]))
