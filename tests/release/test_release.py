"""The two promises: what worked with a release keeps working, and what it stored opens whole.

The expected values were recorded from the release itself. They never change.
"""

import importlib
import json
import re
import shutil
import tarfile
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from amaranth import Fragment

import lpdual
from release import observations
from support import run

RELEASE = Path(__file__).with_name("c7333cd")
LLRS = dict(np.load(RELEASE / "llrs.npz"))


def read(path):
    return json.loads(Path(path).read_text())


def recorded(name):
    return read(RELEASE / f"{name}.json")


def succeed(command):
    result = run(*command.split())
    assert result.exit_code == 0, result.stderr
    return result.stdout


def holds_all_of(new, old):
    """Whether every field of `old` is in `new`, with its value."""
    if isinstance(old, dict):
        return all(name in new and holds_all_of(new[name], old[name]) for name in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == (pytest.approx(old, rel=1e-6, abs=1e-9) if isinstance(old, float) else old)


@pytest.fixture
def files(tmp_path, monkeypatch):
    """The working directory as the release's commands left it."""
    shutil.copytree(RELEASE / "files", tmp_path, dirs_exist_ok=True)
    with tarfile.open(RELEASE / "bulky.tar.xz") as archive:
        for member in archive:
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("case", recorded("outcomes"))
def test_bits_status_and_iterations(case):
    name, decoder = case.split(": ")
    outcomes = observations.outcomes(observations.load(name), LLRS[name], decoder)
    assert outcomes == recorded("outcomes")[case]


@pytest.mark.parametrize("name", observations.CODES)
@pytest.mark.parametrize("mode", observations.MODES)
def test_the_batch_model_gives_them_too(name, mode):
    decoder = lpdual.FrameDecoder(observations.load(name), lpdual.DecoderOptions(mode=mode))
    batch = decoder.decode_batch(LLRS[name])
    statuses = np.array(["failed", "codeword", "certified"])[batch.status]
    assert [
        f"{status} {count}" for status, count in zip(statuses, batch.iterations, strict=True)
    ] == [outcome.rpartition(" ")[0] for outcome in recorded("outcomes")[f"{name}: fixed {mode}"]]


@pytest.mark.parametrize("decoder", ["fixed auto", "fixed lp", "fixed minsum", "fixed edge"])
def test_the_verilog_gives_them_too(decoder):
    name = "ccsds-128"
    outcomes = observations.outcomes(observations.load(name), LLRS[name], decoder, engine="rtl")
    assert outcomes == recorded("outcomes")[f"{name}: {decoder}"]


@pytest.mark.parametrize("case", observations.CORES)
def test_ports(tmp_path, case):
    assert observations.ports(case, tmp_path) == recorded("ports")[case]


def test_the_amaranth_component_keeps_its_flat_ports():
    core = lpdual.decoder_component("tanner-155")
    Fragment.get(core, None)
    members = core.signature.members
    flat = {n: f"{m.flow.name.lower()}put {m.shape}" for n, m in members.items()}
    assert flat | {"clk": "input 1", "rst": "input 1"} == recorded("ports")["tanner"]


def test_catalogue_names_keep_their_matrices():
    assert recorded("catalogue").items() <= observations.catalogue().items()


def test_commands_keep_their_flags():
    today = observations.flags()
    for command, flags in recorded("flags").items():
        assert set(flags) <= set(today[command])


def test_exported_names_take_the_calls_that_they_took():
    for name, old in recorded("signatures").items():
        value = reduce(getattr, name.split("."), lpdual)
        if old:
            new = observations.parameters(value)
            by_place = [word.rstrip("=") for word in old if not word.startswith("*")]
            assert [word.rstrip("=") for word in new[: len(by_place)]] == by_place, name
            needed = [{w.strip("*") for w in words if not w.endswith("=")} for words in (new, old)]
            assert needed[0] <= needed[1], name
            assert {word.strip("*=") for word in old} <= {word.strip("*=") for word in new}, name


# The blocks inside the core and the parsers inside the reader are free to be redesigned.
INNER = re.compile(
    r"lpdual\.(hdl\.(?!decoder|sideband|verilog)|codes\.formats\.|llrs\.(text|binary))"
)


@pytest.mark.parametrize("path", [path for path in recorded("modules") if not INNER.match(path)])
def test_module_paths_keep_their_functions_and_classes(path):
    module = importlib.import_module(path)
    assert [name for name in recorded("modules")[path] if not hasattr(module, name)] == []


def test_parameters_open_whole_and_give_the_same_vectors(files):
    old = {path.name: path.read_text() for path in Path("core").iterdir()}
    succeed("generate core/parameters.json -o again")
    assert holds_all_of(read("again/parameters.json"), json.loads(old["parameters.json"]))
    for name in ("rx_input.hex", "rx_expected.hex"):
        beats = [
            [line for line in text.splitlines() if not line.startswith("//")]
            for text in (Path("again", name).read_text(), old[name])
        ]
        assert beats[0] == beats[1]


def test_verify_and_synth_write_over_its_files_and_keep_their_fields(files):
    report, synthesis = read("core/report.json"), read("core/synth.json")
    del report["run"]
    succeed("verify core/parameters.json -o core --frames 3")
    for trace in report["traces"] + report["results"]:
        del trace["kind"]  # a description for people
    assert holds_all_of(read("core/report.json"), report)
    succeed("synth core/parameters.json -o core")
    assert synthesis.keys() <= read("core/synth.json").keys()


@pytest.mark.parametrize("name", observations.CAMPAIGNS)
def test_a_checkpoint_opens_and_goes_on_to_the_counts_of_an_unbroken_run(files, name):
    command = f"{observations.SIMULATE} {observations.CAMPAIGNS[name]} --json"
    path = f"runs/{name}/results.json"
    stored, table = read(path), Path(f"runs/{name}/results.csv")
    header = table.read_text().splitlines()[0]
    assert len(lpdual.read_curve(path).points) == len(lpdual.read_curve(table).points) == 2
    succeed(f"{command} -o runs/{name}")
    assert holds_all_of(read(path), stored)  # to the very seconds, so nothing was run again
    assert table.read_text().startswith(header)

    longer, fresh = (
        [point | {"seconds": 0} for point in json.loads(succeed(f"{command} {more}"))["points"]]
        for more in (f"--max-frames 90 -o runs/{name}", "--max-frames 90")
    )
    assert longer == fresh


def test_word_lengths_finds_its_kept_measurements(files):
    stored, kept = read("words/wordlengths.json"), sorted(Path("words/measurements").iterdir())
    succeed(observations.WORD_LENGTHS)
    assert holds_all_of(read("words/wordlengths.json"), stored)
    assert sorted(Path("words/measurements").iterdir()) == kept


def test_an_analysis_is_written_over_and_keeps_its_fields(files):
    stored = read("analysis/analysis.json")
    succeed("analyze small.qc --time-limit 0 -o analysis")
    assert stored.keys() <= read("analysis/analysis.json").keys()
