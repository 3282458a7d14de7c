import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpdual import CoreOptions, FrameDecoder, InputError
from lpdual.design.core import Core
from lpdual.llrs.engine_inputs import engine_inputs
from support import SMALL


@given(
    st.sampled_from([2, 6, 16]),
    st.sampled_from([0.5, 0.1, 1 / 3, 7, 1e-9, 1e9]),
    st.sampled_from([np.float16, np.float32, np.float64, ">f4"]),
)
def test_the_compiled_quantizer_rounds_as_the_plain_one(bits, step, kind):
    core = CoreOptions(llr_bits=bits, llr_step=step)
    halves = np.r_[-88:88, -1e6, 1e6, -np.inf, np.inf] / 2
    with np.errstate(over="ignore"):
        llrs = (halves * step).astype(kind).reshape(SMALL.n, -1).T
    inputs = engine_inputs(SMALL, Core.of(SMALL, core), llrs, quantized=False, fixed_point=True)
    assert inputs.tolist() == core.quantize(llrs).tolist()


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_nan_is_found_and_placed(kind):
    llrs = np.ones((40, SMALL.n), dtype=kind)
    llrs[37, 11] = np.nan
    with pytest.raises(InputError, match="frame 37, value 11: NaN"):
        FrameDecoder(SMALL).decode_batch(llrs)


def test_a_frame_keeps_its_llrs_in_wide_integers():
    (frame,) = FrameDecoder(SMALL).stream([np.ones(SMALL.n)])
    assert frame.llr.dtype == np.int64


@pytest.mark.parametrize("kind", [np.int8, np.int16, np.int64])
@pytest.mark.parametrize("value", [-33, 32])
def test_an_integer_outside_the_inputs_is_found_and_placed(kind, value):
    inputs = np.full((3, SMALL.n), -32, dtype=kind)
    inputs[2, 4] = value
    with pytest.raises(InputError, match=f"frame 2, value 4: {value} is not an integer from -32"):
        FrameDecoder(SMALL).decode_batch(inputs, quantized=True)
