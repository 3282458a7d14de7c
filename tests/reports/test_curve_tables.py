import contextlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpdual import InputError, read_curve
from support import run

AFF3CT = """[metadata]
command=aff3ct -C LDPC -m 2 -M 3

[trace]
# * Simulation ---------------
#  Signal Noise Ratio  ||  Bit Error Rate (BER) and Frame Error Rate (FER)  ||  Global throughput
# ---------|-----------||----------|----------|----------|----------|----------||---------|------
#  Es/N0 |  Eb/N0 ||  FRA |  BE |  FE |  BER |  FER || SIM_THR | ET/RT
#  (dB) |  (dB) ||  |  |  |  |  ||  (Mb/s) | (hhmmss)
  -1.01 |  2.00 ||  400 |  900 |  100 | 3.50e-02 | 2.50e-01 ||  0.100 | 00h00'00
  -0.01 |  3.00 ||  2000 |  700 |  100 | 5.50e-03 | 5.00e-02 ||  0.100 | 00h00'01  x
# End of the simulation.
"""
TABLES = [
    AFF3CT,
    "Eb/N0 (dB),BER,BLER\n2,0.1,0.25\n3,0.01,0.05\n",
    "FER over Eb/N0\nEbNo [dB]  FER\n2  0.25\n3  0.05\n",
    "decoder;Eb_N0_dB;Frame error rate\nmy own one;2;0,25\nmy own one;3;0,05\n",
    "# ebno_db\twer\n2\t0.25\n3\t0.05\n",
]


def read(text):
    Path("curve.txt").write_text(text)
    return [point[:2] for point in read_curve("curve.txt").points]


@pytest.mark.parametrize("text", TABLES)
def test_the_usual_spellings(workplace, text):
    assert read(text) == [(2, 0.25), (3, 0.05)]


def test_what_simulate_prints_is_a_curve(workplace):
    printed = run("simulate", "small.qc", "--ebn0", "1,2", "--workers", 1, "-o", "run").stdout
    stored = [point[:2] for point in read_curve("run").points]
    assert read(printed) == [(level, pytest.approx(rate, rel=0.01)) for level, rate in stored]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLES[1] * 2, "line 5: a second table"),
        ("SNR,FER\n2,0.25\n", "line 1: .* does not give the Eb/N0"),
        ("EbN0,FER,FER\n2,0.25,0.5\n", "line 1: two columns are called fer"),
    ],
)
def test_what_is_not_one_curve_is_refused(workplace, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@settings(max_examples=300)
@given(st.sampled_from(TABLES), st.integers(0, 800), st.text('01|,;"-.e \n[#=', max_size=5))
def test_any_text_gives_a_curve_or_a_clean_error(workplace, text, at, noise):
    at %= len(text)
    with contextlib.suppress(InputError):
        assert all(0 <= rate <= 1 for _, rate in read(text[:at] + noise + text[at + len(noise) :]))
