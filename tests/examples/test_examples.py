import ast

import numpy as np
import pytest

import amaranth_design
import lpdual
import numpy_model
from support import ROOT


def imported_names(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=names):
                yield from (each.name for each in names)
            case ast.ImportFrom(module=module, names=names):
                yield from (f"{module}.{each.name}" for each in names)
            case ast.Attribute(value=ast.Name(id="lpdual"), attr=name):
                yield f"lpdual.{name}"


def test_the_examples_use_only_the_documented_names():
    """tests/test_docs.py holds `lpdual.__all__` to docs/python.md."""
    sources = (path.read_text() for path in (ROOT / "examples").rglob("*.py"))
    used = {name for source in sources for name in imported_names(source)}
    inside = {name.removeprefix("lpdual.") for name in used if name.startswith("lpdual.")}
    assert "decoder_component" in inside and inside - set(lpdual.__all__) == set()


def test_the_numpy_example(capsys):
    numpy_model.main()
    right, proved, audit = capsys.readouterr().out.splitlines()
    assert 1900 < int(proved.split()[0]) <= int(right.split()[0]) <= 2000
    assert audit.endswith("True")


def test_the_amaranth_example(capsys):
    amaranth_design.main()
    assert capsys.readouterr().out == "right and proved\n" * 3


@pytest.mark.slow
def test_the_litex_system_decodes_and_counts_as_the_model_does(capfd):
    from litex_soc import simulate

    simulate.main(["--ebn0", "2"])
    codes, rng = lpdual.load_codes(simulate.CODES), np.random.default_rng(0)
    right = proved = corrected = 0
    for frame in range(20):
        code = codes.select(frame % 3)
        (word,), llrs = lpdual.awgn_frames(code, 2, 1, rng)
        (model,) = lpdual.decode(code, llrs)
        message = code.encoder.information_positions
        right += (model.bits == word)[message].all()
        proved += model.status == "certified"
        corrected += (model.bits != (model.llr < 0)).sum() * (model.status != "failed")
    assert 0 < proved < right < 20
    printed = capfd.readouterr()
    assert printed.out.splitlines() == [
        f"{right} of 20 messages are right, and {proved} are proved",
        f"they came back with the codes {'0 1 2 ' * 6}0 1",
    ]
    counters, pending = printed.err.splitlines()[-2:]
    assert counters == f"the counters say {proved} certified and {corrected} bits corrected"
    assert int(pending.split()[-2]) >= 3
