"""The two promises, for what release 3a779af added. test_release.py has those of c7333cd.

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

import lpdual
from release import observations as first
from release import observations_3a779af as observations
from release.test_release import holds_all_of, read, succeed

RELEASE = observations.RELEASE
LLRS = dict(np.load(RELEASE / "llrs.npz"))


def recorded(name):
    return read(RELEASE / f"{name}.json")


def points(command):
    return [point | {"seconds": 0} for point in json.loads(succeed(f"{command} --json"))["points"]]


@pytest.fixture
def files(tmp_path, monkeypatch):
    """The working directory as the release's commands left it."""
    shutil.copytree(RELEASE / "files", tmp_path, dirs_exist_ok=True)
    with tarfile.open(RELEASE / "bulky.tar.xz") as archive:
        for member in archive:
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", observations.CODES)
def test_bits_status_and_iterations(name):
    for decoder in observations.DECODERS:
        outcomes = observations.outcomes(name, LLRS[name], decoder)
        assert outcomes == recorded("outcomes")[f"{name}: {decoder}"], decoder


@pytest.mark.parametrize("name", ["5G list", "banks", "lanes that meet", "staircase"])
def test_the_batch_model_gives_them_too(name):
    for decoder in observations.DECODERS:
        options = lpdual.DecoderOptions(**observations.decoder_options(name, decoder))
        batch = lpdual.FrameDecoder(observations.load(name), options).decode_batch(LLRS[name])
        statuses = np.array(["failed", "codeword", "certified"])[batch.status]
        assert [
            f"{status} {count}" for status, count in zip(statuses, batch.iterations, strict=True)
        ] == [outcome.rpartition(" ")[0] for outcome in recorded("outcomes")[f"{name}: {decoder}"]]


@pytest.mark.parametrize(
    "case", ["5G list: soft retries", "banks for two: auto", "lanes that meet: retries"]
)
def test_the_verilog_gives_them_too(case):
    name, decoder = case.split(": ")
    outcomes = observations.outcomes(name, LLRS[name], decoder, engine="rtl")
    assert outcomes == recorded("outcomes")[case]


@pytest.mark.filterwarnings("ignore::lpdual.InputWarning")
@pytest.mark.parametrize("case", observations.CORES)
def test_ports(tmp_path, case):
    assert observations.ports(case, tmp_path) == recorded("ports")[case]


def test_the_wrapper_keeps_its_registers_and_packets():
    assert observations.wrapper_traffic(LLRS["5G list"]) == recorded("wrapper")


def test_catalogue_names_keep_their_matrices():
    assert recorded("catalogue").items() <= first.catalogue().items()


def test_commands_keep_their_flags():
    today = first.flags()
    for command, flags in recorded("flags").items():
        assert set(flags) <= set(today[command])


@pytest.mark.parametrize("name", sorted({name.split(".")[0] for name in recorded("signatures")}))
def test_exported_names_take_the_calls_that_they_took(name):
    for member, old in recorded("signatures").items():
        if member.split(".")[0] == name:
            value = reduce(getattr, member.split("."), lpdual)
            new = first.parameters(value) if old else []
            by_place = [word.rstrip("=") for word in old if not word.startswith("*")]
            assert [word.rstrip("=") for word in new[: len(by_place)]] == by_place, member
            needed = [{w.strip("*") for w in words if not w.endswith("=")} for words in (new, old)]
            assert needed[0] <= needed[1], member
            assert {word.strip("*=") for word in old} <= {word.strip("*=") for word in new}, member


# The blocks inside the core and the parsers inside the readers are free to be redesigned.
INNER = re.compile(
    r"lpdual\.(hdl\.(?!decoder|sideband|verilog|ports|timing|throughput|dma\.register_map)"
    r"|codes\.formats\.|llrs\.(text|binary)|base\.(tables|text_tables|text_literals))"
)


def test_module_paths_keep_their_functions_and_classes():
    lost = [
        f"{path}.{name}"
        for path, names in recorded("modules").items()
        if not INNER.match(path)
        for name in ("__name__", *names)
        if not hasattr(importlib.import_module(path), name)
    ]
    assert lost == []


def lines_without_comments(path):
    lines = (line.partition("//")[0].strip() for line in Path(path).read_text().splitlines())
    return [line for line in lines if line]


@pytest.mark.parametrize(("core", "name"), [("several", "rx"), ("single", "lpdual_decoder")])
def test_parameters_open_whole_and_give_the_same_vectors(files, core, name):
    succeed(f"generate {core}/parameters.json -o again")
    today, stored = read("again/parameters.json"), read(f"{core}/parameters.json")
    # These are digests of the generated text, which a release is free to change.
    assert stored.pop("files").keys() <= today["files"].keys()
    assert holds_all_of(today, stored)
    for vectors in (f"{name}_input.hex", f"{name}_expected.hex"):
        assert lines_without_comments(f"again/{vectors}") == lines_without_comments(
            f"{core}/{vectors}"
        )


def test_the_c_header_keeps_its_constants(files):
    succeed("generate several/parameters.json -o again")
    new, old = (
        {
            line
            for line in lines_without_comments(f"{folder}/rx_dma.h")
            if re.match(r"#define \S+ |\{\d", line) and "BUILD_VALUE" not in line
        }
        for folder in ("again", "several")
    )
    assert len(old) > 30 and old <= new


def test_verify_writes_over_its_files_and_keeps_their_fields(files):
    report = read("several/report.json")
    succeed("verify several/parameters.json -o several --frames 4")
    today = read("several/report.json")
    assert report.keys() <= today.keys() and today["passed"]
    assert holds_all_of(today["results"], report["results"])
    assert {check["name"] for check in report["checks"]} <= {c["name"] for c in today["checks"]}


def test_synth_writes_over_its_files_and_keeps_their_fields(files):
    synthesis = read("single/synth.json")
    succeed("synth single/parameters.json -o single --no-place-and-route")
    assert synthesis.keys() <= read("single/synth.json").keys()


@pytest.mark.parametrize("name", observations.CAMPAIGNS)
def test_a_checkpoint_opens_and_goes_on_to_the_counts_of_an_unbroken_run(files, name):
    command = f"{observations.SIMULATE} {observations.CAMPAIGNS[name]}"
    stored = read(f"runs/{name}/results.json")
    succeed(f"{command} -o runs/{name}")
    assert holds_all_of(read(f"runs/{name}/results.json"), stored)  # to the very seconds
    longer = f"{command} --max-frames 90"
    assert points(f"{longer} -o runs/{name}") == points(longer)


def test_a_floor_opens_and_takes_another_point(files):
    stored = read("floor/floor.json")
    assert lpdual.read_curve("floor").points == lpdual.read_curve("floor/floor.csv").points
    succeed(f"{observations.FLOOR} --ebn0 8 -o floor")
    assert holds_all_of(read("floor/floor.json"), stored)  # to the very seconds
    succeed(f"{observations.FLOOR} --ebn0 8,9 -o floor")
    kept, added = read("floor/floor.json")["points"]
    assert holds_all_of(kept, stored["points"][0]) and 0 < added["fer"] < kept["fer"]
