import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lpdual
from lpdual import Code
from lpdual.design.encoding.program import program_of
from lpdual.design.encoding.recipe import recipe_for

DISTANCE = 5


def encoded(code, recipe, message):
    """As the gateware runs it: a write shows only `DISTANCE` steps later."""
    start = np.zeros(code.n, dtype=np.uint8)
    start[code.encoder.information_positions] = message
    memory = dict(enumerate(start.reshape(-1, recipe.size)[: recipe.loaded]))
    steps, writes, total = program_of(recipe, DISTANCE), {}, None
    is_first = np.arange(recipe.size) == 0
    for clock, step in enumerate(steps):
        memory |= writes.pop(clock, {})
        total = total if step.keeps else np.zeros(recipe.size, dtype=np.uint8)
        if step.adds_first_lane:
            total = total ^ np.roll(memory[step.source], -step.shift) & (
                is_first | step.adds_other_lanes
            )
        writes[clock + DISTANCE] = {step.target: total} if step.writes else {}
    columns = []
    for column in range(recipe.columns):
        memory |= writes.pop(len(steps) + column, {})
        columns.append(memory[column])
    if recipe.accumulates:
        parity = np.transpose(columns[recipe.loaded :]).ravel().cumsum() % 2
        return np.concatenate([*columns[: recipe.loaded], parity])
    return np.concatenate(columns)


def assert_encodes(code):
    recipe = recipe_for(code)
    for message in np.random.default_rng(0).integers(2, size=(3, code.k)):
        assert np.array_equal(encoded(code, recipe, message), code.encoder.encode(message))
    return recipe


@pytest.mark.parametrize(
    ("name", "size", "most_steps"),
    [
        ("wifi-1944-r56", 81, 90),
        ("nr-bg1-z384", 384, 290),
        ("dvbs2-16200-r34", 360, 110),
        ("tanner-155", 31, 180),
        ("ccsds-c2-8160", 511, 3200),
        ("ccsds-ar4ja-1024-r12", 128, 700),
        ("ft8-174", 1, 800),
    ],
)
def test_a_standard_code_is_encoded_by_its_structure(name, size, most_steps):
    recipe = assert_encodes(lpdual.load_code(name))
    assert recipe.size == size and len(program_of(recipe, DISTANCE)) <= most_steps


@settings(max_examples=300)
@given(st.integers(1, 7), st.integers(1, 4), st.integers(1, 3), st.integers(0, 1 << 30))
def test_any_code_is_encoded(size, rows, more_columns, seed):
    """With sums of circulants, empty rows and columns, any rank, and a shortened bit anywhere."""
    rng, columns = np.random.default_rng(seed), rows + more_columns
    code = Code(
        name="drawn",
        block_rows=rows,
        block_columns=columns,
        lifting_size=size,
        circulants=np.argwhere(rng.random((rows, columns, size)) < rng.uniform(0.3, 1.5) / size),
        shortened=rng.integers(columns * size, size=rng.integers(2)),
    )
    assume(code.k)
    assert_encodes(code)
