import numpy as np
import pytest

from floor_truths import with_light_codeword
from lpdual import DecoderOptions, FloorOptions, estimate_floor, load_code
from lpdual.sim.floor import runs


@pytest.mark.thorough
def test_the_hunt_finds_each_of_three_weak_spots_that_share_no_check(monkeypatch):
    """Noise on one of them never makes another fail, so each must come from a candidate."""
    rng, planted = np.random.default_rng(0), []
    code = load_code("tanner-155")
    for _ in range(3):
        code, _ = with_light_codeword(code, 4, rng)
    for first in range(code.m - 18, code.m, 6):
        planted.append(set(code.matrix[first : first + 6].indices.tolist()))
    assert [len(word) for word in planted] == [4, 4, 4]

    hunt, found = runs.hunt, []
    monkeypatch.setattr(runs, "hunt", lambda *given: found.append(hunt(*given)) or found[-1])
    options = FloorOptions(runs=2, population=16, moves=1)
    estimate_floor(code, 7, decoder=DecoderOptions(mode="minsum"), options=options, workers=1)
    (spots,) = found
    bits_of_spots = np.split(spots.directions.indices, spots.directions.indptr[1:-1])
    hunted = [set(bits.tolist()) for bits in bits_of_spots]
    assert [word in hunted for word in planted] == [True] * 3
