import pytest

import faults
from lpdual.synth.proofs import arithmetic, top_level
from lpdual.synth.proofs.prover import holds

PROOFS = {
    "handshakes": (top_level.HANDSHAKES_FOLLOW_AXI, faults.ignored_back_pressure),
    "gearbox": (top_level.GEARBOX_HANDSHAKES_FOLLOW_AXI, faults.overrun_gearbox),
    "order": (top_level.FRAMES_STAY_IN_ORDER, faults.overwritten_slot),
    "certificate": (top_level.CERTIFICATES_ARE_TRUE, faults.early_certificate),
    "variable unit": (arithmetic.VARIABLE_UNIT_IS_EXACT, faults.narrow_residual),
    "check unit": (arithmetic.CHECK_UNIT_IS_EXACT, faults.wrapping_magnitude),
    "ascent": (arithmetic.CHECK_UNIT_ASCENDS, faults.wrapping_magnitude),
}


@pytest.mark.parametrize("name", PROOFS)
def test_it_holds(name):
    assert holds(PROOFS[name][0])


@pytest.mark.parametrize("name", PROOFS)
def test_it_fails_on_a_planted_fault(name, monkeypatch):
    proof, plant = PROOFS[name]
    plant(monkeypatch)
    assert not holds(proof)
