import json
from pathlib import Path

import pytest

import lpdual
from lpdual.design.parameters import Design
from support import run

pytestmark = pytest.mark.usefixtures("workplace")


def configuration(*options):
    command = "simulate", "core/parameters.json", "--ebn0", 3, "--max-frames", 9, "--json"
    return json.loads(run(*command, *options).stdout)["configuration"]


def test_generate_sets_what_zeros_mean_and_the_models_follow():
    result = run("generate", "small.qc", "-o", "core", "--mode", "minsum", "--retries", 3)
    assert result.exit_code == 0, result.stderr
    assert "mode minsum, max_iterations 50, retries 3" in Path("core/datasheet.html").read_text()
    assert {
        "mode": "minsum",
        "retries": 3,
        "retry_iterations": 15,
    }.items() <= configuration().items()
    assert configuration("--retries", 1)["retries"] == 1
    assert "retries" not in configuration("--mode", "auto")
    assert lpdual.FrameDecoder("core/parameters.json").options.settings.retries == 3

    before = Path("core/lpdual_decoder.v").read_text()
    run("generate", "core/parameters.json", "-o", "core")
    assert Path("core/lpdual_decoder.v").read_text() == before
    run("generate", "core/parameters.json", "-o", "core", "--mode", "auto")
    assert {"mode": "auto", "retries": 3}.items() <= configuration().items()


def test_a_preset_names_codes_by_place_name_or_pattern():
    text = " max-iterations = 9; wifi-*-r12, 3 : mode=minsum ;wifi-648-r12:retries=63,mode=auto;"
    core = lpdual.CoreOptions(rule="check", preset=text)  # so that every code starts from auto
    design = Design(lpdual.load_code("wifi", select=0), core)
    modes = {c.name: p.mode for c, p in zip(design.codes, design.presets, strict=True)}
    skipping = {name for name, mode in modes.items() if mode == "minsum"}
    assert skipping == {"wifi-1296-r12", "wifi-1944-r12", design.codes[3].name}
    assert {preset.max_iterations for preset in design.presets} == {9}
    assert design.retry_iterations == 15


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--preset", "minsum"], "'minsum' is not OPTION=VALUE, with one of mode, max-iterations"),
        (["--preset", "mode=fast"], "in 'mode=fast', mode must be one of"),
        (["--preset", "retries=²"], "retries must be"),
        (["--preset", "wifi*:mode=lp"], "the core has no code 'wifi*'"),
        (["--retries", 50], "the nearest to 50 are 47 and 63"),
        (["--retries", 1024], "retries must be"),
        (["--retry-iterations", 0], "retry_iterations must be"),
        (["--rule", "edge", "--correction", "soft"], "no min-sum stage"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(options, message):
    result = run("generate", "small.qc", "-o", "core", *options)
    assert result.exit_code == 2 and message in result.stderr
    assert not Path("core").exists()
