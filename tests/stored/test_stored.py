"""What users stored with a release opens whole in every later one.

Earlier versions of lpdual wrote the files beside this one, so never write them anew. In `core-1`,
each file other than JSON is cut down to its heading.
"""

import json
import re
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import lpdual
from support import SMALL, run

STORED = Path(__file__).parent

pytestmark = pytest.mark.usefixtures("workplace")


def read(path):
    return json.loads(Path(path).read_text())


def succeed(*command):
    result = run(*command)
    assert result.exit_code == 0, result.stderr


def fields(document):
    """The path of every field, with lists taken as their first item."""
    if isinstance(document, list):
        return fields(document[0]) if document else set()
    if not isinstance(document, dict):
        return set()
    return {(name, *rest) for name, value in document.items() for rest in {(), *fields(value)}}


def parameters(path, *, kind, ports):
    """`ports` are the widths of `s_axis_tdata`, `s_axis_tuser` and `m_axis_tdata`."""
    succeed("generate", path, "-o", "again")
    old, new = read(path), read("again/parameters.json")
    del old["core"]["residual_bits"]  # no option: it follows from the arithmetic
    assert old["core"].items() <= new["core"].items()
    assert (new.get("code"), new.get("codes")) == (old.get("code"), old.get("codes"))
    core = lpdual.stored_core("again/parameters.json")
    assert ("lean" if core.lean else core.rule) == kind
    assert new["core"]["correction"] == old["core"].get("correction", "normalized")
    verilog = Path("again", f"{core.module_name}.v").read_text()
    top = re.search(rf"^module {core.module_name}\(.*?^endmodule", verilog, re.M | re.S)[0]
    widths = {name: int(high) + 1 for high, name in re.findall(r"put \[(\d+):0\] (\w+);", top)}
    assert (widths["s_axis_tdata"], widths["s_axis_tuser"], widths["m_axis_tdata"]) == ports
    assert widths["m_axis_tuser"] == 40


def curve(path, *, rates):
    points = lpdual.read_curve(path).points
    assert {level: fer for level, fer, _, _ in points} == pytest.approx(rates, rel=1e-3)
    succeed("plot", path, "-o", "curve.svg")
    assert "<svg" in Path("curve.svg").read_text()


def analysis(path):
    proved = lpdual.recheck_analysis(path, SMALL)
    assert (proved.girth, proved.lower, proved.upper) == (4, pytest.approx(4.3103, abs=1e-4), 5)


def report(path):
    """Only users' programs read it, so `verify` must go on writing each of its fields."""
    shutil.copytree(path.parent, "core")
    succeed("verify", "core/parameters.json", "-o", "core", "--frames", 3)
    assert read("core/earlier-1/report.json") == read(path)
    assert fields(read(path)) <= fields(read("core/report.json"))


def synthesis(path):
    """The datasheet shows the figures, once the file names the Verilog that they are of."""
    succeed("generate", path.with_name("parameters.json"), "-o", "core")
    digest = read("core/parameters.json")["files"]["rx.v"]
    Path("core/synth.json").write_text(json.dumps(read(path) | {"verilog_sha256": digest}))
    succeed("generate", "core/parameters.json", "-o", "core")
    page = Path("core/datasheet.html").read_text()
    assert all(re.search(figure, page) for figure in (r"\b1,?176\b", r"\b1,?554\b", r"\b166\b"))


def word_lengths(path):
    """Only users' programs read it, so `wordlengths` must go on writing each of its fields."""
    Path("words").mkdir()
    shutil.copy(path, "words/wordlengths.json")
    options = "--llr-bits 5 --llr-step 0.5 --guard-bits 2 --target-fer 0.1 --frames 300"
    succeed(*f"wordlengths small.qc -o words --no-synth --workers 1 {options}".split())
    assert fields(read(path)) <= fields(read("words/wordlengths.json"))


def catalogue(path):
    """A parameters.json of several codes holds only the names of the built-in ones."""
    assert {name: lpdual.load_code(name).digest[:8] for name in read(path)} == read(path)


def registers(path):
    def constants(header):
        lines = (line.partition("//")[0].strip() for line in Path(header).read_text().splitlines())
        return {line for line in lines if re.match(r"#define (?!\w+BUILD_VALUE)\S+ |\{\d", line)}

    succeed("generate", STORED / "parameters-2-dma.json", "-o", "again")
    assert len(constants(path)) > 30 and constants(path) <= constants("again/rx_dma.h")


def packets(path):
    """What a wrapper was sent, and what it answered. Nothing is decoded here."""
    code = lpdual.load_code(STORED / "parameters-2-5g.json", select=1, block_rows=6)
    core = lpdual.stored_core(code)
    for frame in read(path):
        assert lpdual.pack_settings(code, core=core, **frame["settings"]) == dict(frame["writes"])
        llrs = np.frombuffer(bytes.fromhex(frame["in"]), np.int8) / 2
        assert lpdual.pack_frames(code, [llrs], core=core).tobytes().hex() == frame["in"]
        (result,) = lpdual.unpack_results(code, bytes.fromhex(frame["out"]), core=core)
        message = "".join(map(str, result.message))
        assert [message, result.status, result.iterations, result.tag] == frame["result"]


OPENERS = {
    "core-1/parameters.json": partial(parameters, kind="check", ports=(32, 48, 8)),
    "parameters-1.json": partial(parameters, kind="check", ports=(8, 48, 8)),
    "parameters-1-ecp5.json": partial(parameters, kind="check", ports=(32, 48, 8)),
    "parameters-1-edge.json": partial(parameters, kind="edge", ports=(8, 48, 8)),
    "parameters-1-lanes.json": partial(parameters, kind="check", ports=(24, 48, 8)),
    "parameters-1-weak.json": partial(parameters, kind="check", ports=(24, 48, 8)),
    "parameters-2.json": partial(parameters, kind="check", ports=(32, 64, 8)),
    "parameters-2-5g.json": partial(parameters, kind="check", ports=(24, 64, 8)),
    "parameters-2-dma.json": partial(parameters, kind="check", ports=(32, 64, 8)),
    "parameters-2-lean.json": partial(parameters, kind="lean", ports=(24, 64, 8)),
    "results-1.json": partial(curve, rates={2: 18 / 90, 3: 8 / 90}),
    "results-1-exact.json": partial(curve, rates={2: 0.2, 3: 0.125}),
    "results-1-soft.json": partial(curve, rates={2: 0.175, 3: 0.125}),
    "results-1.csv": partial(curve, rates={2: 0.2, 3: 0.125}),
    "floor-1.json": partial(curve, rates={9: 1.0508e-8}),
    "floor-1.csv": partial(curve, rates={8: 4.776e-7}),
    "analysis-1.json": analysis,
    "core-1/report.json": report,
    "core-1/synth.json": synthesis,
    "wordlengths-1.json": word_lengths,
    "catalogue.json": catalogue,
    "wrapper-1.h": registers,
    "wrapper-1.json": packets,
}


@pytest.mark.parametrize("name", OPENERS)
def test_a_stored_file_opens_whole(name):
    OPENERS[name](STORED / name)
