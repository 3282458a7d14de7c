import hashlib
from fractions import Fraction

import numpy as np
import pytest

from lpdual import Code, InputError, catalogue_names, load_code
from support import reference

STANDARD = [name for name in catalogue_names() if name.startswith(("wifi", "wimax"))]


def fingerprint(code):
    ones = "".join(f"{r} {c}\n" for r, c in zip(code.edge_checks, code.edge_variables, strict=True))
    return hashlib.sha256(ones.encode()).hexdigest()


def test_standard_codes_have_their_length_and_rate_and_encode():
    assert len(STANDARD) == 12 + 19 * 6
    rng = np.random.default_rng(0)
    for name in STANDARD:
        _, length, rate = name.split("-")
        code = load_code(name)
        assert (code.n, Fraction(code.k, code.n)) == (
            int(length),
            Fraction(int(rate[1]), int(rate[2])),
        )
        assert code.encoder.information_positions[-1] == code.k - 1
        assert code.is_codeword(code.encoder.random_codewords(1, rng)[0])


def test_tanner_is_built_from_powers_modulo_31():
    shifts = [[2**column * 5**row % 31 for column in range(5)] for row in range(3)]
    code = load_code("tanner-155")
    assert fingerprint(code) == fingerprint(Code.from_shifts(shifts, 31))
    assert code.k == 64


def test_regular_1000_is_regular_has_no_4_cycle_and_never_changes():
    code = load_code("regular-1000")
    assert (set(code.variable_degrees), set(code.check_degrees), code.n) == ({3}, {6}, 1000)
    assert np.triu((code.matrix @ code.matrix.T).toarray(), 1).max() == 1
    assert fingerprint(code).startswith("9694da03a19243d0")


def test_standard_codes_equal_the_reference_tables():
    for name in STANDARD:
        family, length, rate = name.split("-")
        size = int(length) // 24
        source = f"standards/{family}_{2304 if family == 'wimax' else length}_{rate}.txt"
        table = np.loadtxt(reference(source), skiprows=1, dtype=int)
        if family == "wimax":
            table = np.where(table < 0, -1, table % size if rate == "r23a" else table * size // 96)
        assert (load_code(name).matrix != Code.from_shifts(table, size).matrix).nnz == 0


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("wifi-648-r56", "aff3ct_WIFI_540_648.alist"),
        ("wimax-576-r56", "aff3ct_WIMAX_480_576.alist"),
        ("tanner-155", "lcrypto_tanner.qc"),
    ],
)
def test_expansions_equal_other_peoples_files(name, file):
    assert fingerprint(load_code(name)) == fingerprint(load_code(reference(f"matrices/{file}")))


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean tanner-155"):
        load_code("tanner155")
