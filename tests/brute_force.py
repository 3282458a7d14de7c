"""Hard frames for a small code, and the check of their proofs against every codeword."""

import numpy as np
import pytest

from lpdual import Status, audit


def codewords(code):
    messages = np.arange(1 << code.k)[:, None] >> np.arange(code.k) & 1
    return code.encoder.encode(messages).astype(np.int64) if code.k else np.zeros((1, code.n), int)


def hard_inputs(code, count, rng):
    """Noise, ties and full scale, on random codewords."""
    signs = 1 - 2 * codewords(code)[rng.integers(1 << code.k, size=count)]
    noisy = np.rint(3 * signs + rng.normal(0, 5, signs.shape)).clip(-32, 31)
    kinds = noisy, rng.integers(-1, 2, signs.shape), rng.choice([-32, 31], signs.shape)
    inputs = np.choose(np.arange(count)[:, None] % len(kinds), kinds).astype(np.int64)
    inputs[:, code.punctured] = 0
    return inputs


def assert_honest(code, inputs, frames):
    """Returns how many the search proved."""
    words = codewords(code)
    for row, frame in zip(inputs, frames, strict=True):
        assert frame.status is Status.FAILED or code.is_codeword(frame.bits)
        if frame.status is Status.CERTIFIED:
            assert row @ frame.bits == pytest.approx((words @ row).min(), abs=1e-12)
        if frame.leaves:
            assert audit(code, frame.llr, None, frame.bits, leaves=frame.leaves).proves_ml
    return sum(bool(frame.leaves) for frame in frames)
