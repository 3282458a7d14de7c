import numpy as np
import pytest

import amaranth_design
import lpdual
import numpy_model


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
    code = lpdual.load_code("tanner-155")
    words, llrs = lpdual.awgn_frames(code, 2, 20, np.random.default_rng(0))
    model = lpdual.FrameDecoder(code).decode_batch(llrs)
    right, proved = (model.bits == words).all(axis=1).sum(), (model.status == 2).sum()
    corrected = (model.bits != (lpdual.pack_frames(code, llrs) < 0))[model.status > 0].sum()
    assert 10 < proved < right < 20
    printed = capfd.readouterr()
    assert printed.out == f"{right} of 20 messages are right, and {proved} are proved\n"
    assert printed.err == f"the counters say {proved} certified and {corrected} bits corrected\n"
