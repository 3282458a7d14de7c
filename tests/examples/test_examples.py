import amaranth_design
import numpy_model


def test_the_numpy_example(capsys):
    numpy_model.main()
    right, proved, audit = capsys.readouterr().out.splitlines()
    assert 1900 < int(proved.split()[0]) <= int(right.split()[0]) <= 2000
    assert audit.endswith("True")


def test_the_amaranth_example(capsys):
    amaranth_design.main()
    assert capsys.readouterr().out == "right and proved\n" * 3
