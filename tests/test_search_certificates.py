"""Thousands of the search's certificates on random small codes, each against every codeword."""

import numpy as np
import pytest
from brute_force import codewords, hard_inputs
from layouts import circulant_code, staircase_code

from lpdual import Code, CoreOptions, DecoderOptions, FrameDecoder, Status, load_code
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.golden_model.stages import CERTIFIED, FAILED
from lpdual.sim.rtl.beats import core_output, input_frame
from lpdual.sim.rtl.bench_job import Burst, ResetPoint
from lpdual.sim.rtl.simulated_core import SimulatedCore

LIMITS = 1, 2, 3, 7, 12, 30, 100, 400
HURRIED = {"lp_iterations": 1, "max_iterations": 3}


def random_design(seed, **options):
    """Of each kind in turn, and every other one with punctured bits."""
    rng = np.random.default_rng(seed)
    size, rows = int(rng.integers(3, 6)), int(rng.integers(2, 4))
    if seed % 3 == 0:
        code = circulant_code(size, rows, rows + 2, seed=seed, sums=int(rng.integers(0, 4)))
    elif seed % 3 == 1:
        code = staircase_code(size, rows, 2, seed=seed)
    else:
        code = Code.from_matrix(rng.random((size * rows, size * rows + 8)) < 0.25)
    punctured = rng.choice(code.n, 2 * (seed % 2), replace=False).tolist()
    words = {"guard_bits": int(rng.integers(0, 4)), "lanes": int(rng.choice([size, size, 1, 2]))}
    return Design(load_code(code, puncture=punctured), CoreOptions(**words, **options))


def assert_none_is_false(code, inputs, bits, is_certified):
    assert not (code.matrix @ bits[is_certified].T.astype(int) % 2).any()
    least = (inputs @ codewords(code).T).min(axis=1)
    assert ((inputs * bits).sum(axis=1) == least)[is_certified].all()


@pytest.mark.thorough
def test_none_of_50000_from_the_model_is_false():
    certificates = seed = 0
    while certificates < 50_000:
        design, seed = random_design(seed), seed + 1
        code, core = design.code, CoreOptions(lanes=design.lanes, guard_bits=design.guard_bits)
        inputs = hard_inputs(code, 300, np.random.default_rng(seed))
        plain, *searched = (
            FrameDecoder(
                code, DecoderOptions(core=core, mode="auto", search=limit, **HURRIED)
            ).decode_batch(inputs, quantized=True)
            for limit in (0, *LIMITS)
        )
        for batch in searched:
            assert_none_is_false(code, inputs, batch.bits, batch.status == CERTIFIED)
            assert all(map(code.is_codeword, batch.bits[batch.status != FAILED][:10]))
        is_proved = np.any([batch.status == CERTIFIED for batch in searched], axis=0)
        certificates += np.count_nonzero(is_proved & (plain.status != CERTIFIED))
        assert seed < 400


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_nor_any_of_1000_from_the_verilog_under_back_pressure_and_resets(seed):
    target = ("generic", "ecp5")[seed // 3]
    design, rng = (
        random_design(seed, search=max(LIMITS), target=target),
        np.random.default_rng(seed),
    )
    inputs = hard_inputs(design.code, 600, rng)
    asked = [
        FrameSettings(mode="auto", search=int(limit), **HURRIED)
        for limit in rng.choice([*LIMITS, *[0] * 6], len(inputs))
    ]
    models = [decode_fixed(design, *case) for case in zip(inputs, asked, strict=True)]
    sent = [input_frame(design, *case, tag=0) for case in zip(inputs, asked, strict=True)]
    branching = [at for at, model in enumerate(models) if model.search and model.search.branches]
    bursts = []
    for first in range(0, len(sent), 20):
        cut_short = rng.choice(branching)
        branch = int(rng.integers(models[cut_short].search.branches)) + 1
        bursts += [
            Burst(frames=[sent[cut_short]], reset=ResetPoint.SEARCH, reset_at_branch=branch),
            Burst(frames=sent[first : first + 20], jitter_seed=first),
        ]
    logs = SimulatedCore(design).run(bursts)
    assert not any(log.hung or log.stray_output for log in logs)
    outputs = [core_output(design, frame) for log in logs for frame in log.frames]
    for output, model in zip(outputs, models, strict=True):
        assert (output.status, output.iterations) == (model.status, model.iterations)
        assert (output.bits == model.bits).all()
    is_certified = np.array([output.status is Status.CERTIFIED for output in outputs])
    assert_none_is_false(design.code, inputs, np.array([o.bits for o in outputs]), is_certified)
    assert sum(bool(model.leaves) for model in models) > 1000 / 6
