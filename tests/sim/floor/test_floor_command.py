import csv
import json
import shutil
from pathlib import Path

import pytest

import lpdual
from lpdual.reports.curves import curves_figure
from lpdual.sim.campaign.workers import LocalWorkers
from support import ROOT, SMALL, run

pytestmark = pytest.mark.usefixtures("workplace")


def floor(*options):
    effort = "--runs", 3, "--population", 64, "--moves", 8
    return run("floor", "small.qc", "--workers", 1, "--ebn0", 9, *effort, *options)


def points(*options):
    result = floor("--json", *options)
    assert result.exit_code == 0, result.stderr
    return [point | {"seconds": 0} for point in json.loads(result.stdout)["points"]]


def test_the_table_the_json_and_the_csv_agree_and_say_estimate():
    estimates = points("--ebn0", "6,9")
    assert all(p["fer_low"] < p["fer"] < p["fer_high"] and p["estimated"] for p in estimates)
    names, *rows = floor("--ebn0", "6,9", "-o", "out").stdout.splitlines()[2:]
    assert "FER estimate" in names
    for row, point in zip(rows, estimates, strict=True):
        assert f"{point['fer']:.2e}" in row
        assert "({a},{b})".format(**point["trapping_sets"][0]) in row
    with Path("out/floor.csv").open() as file:
        assert [float(row["fer"]) for row in csv.DictReader(file)] == [p["fer"] for p in estimates]
    stored, table = lpdual.read_curve("out"), lpdual.read_curve("out/floor.csv")
    assert stored.estimated and table.estimated and stored.points == table.points
    assert points("--seed", 1) != estimates[1:]


def test_the_examples_are_the_trapping_sets_that_they_are_called():
    (point,) = points()
    assert 0.5 < sum(each["share"] for each in point["trapping_sets"]) <= 1 + 1e-9
    for each in point["trapping_sets"]:
        syndrome = SMALL.matrix.toarray()[:, each["example"]].sum(axis=1) % 2
        assert (len(each["example"]), syndrome.sum()) == (each["a"], each["b"])


@pytest.mark.parametrize(
    "options", [["--engine", "fixed"], ["--engine", "rtl"], ["--puncture", 0, "--shorten", 3]]
)
def test_saved_failures_fail_again_in_decode(options):
    variant = options * ("--engine" not in options)
    points("-o", "out", *variant)
    points("-o", "out", "--save-failures", "wrong.txt", *variant)  # from the checkpoint
    sent = [line.split()[-1] for line in Path("wrong.txt").read_text().splitlines()[::2]]
    lines = run("decode", "small.qc", "wrong.txt", *options).stdout.splitlines()
    assert len(set(sent)) > 10
    assert all(line.split()[0] != word for line, word in zip(lines, sent, strict=True))


def test_a_version_1_checkpoint_takes_more_runs_and_points(monkeypatch):
    shutil.copy(ROOT / "tests/stored/floor-1.json", "run.json")
    (stored,) = json.loads(Path("run.json").read_text())["points"]
    tasks, submit = [], LocalWorkers.submit
    monkeypatch.setattr(LocalWorkers, "submit", lambda w, t: tasks.append(t) or submit(w, t))
    old, _ = points("-o", "run.json", "--ebn0", "9,8")
    assert [(task.noise.level, task.number) for task in tasks] == [(9, 2), (8, 0), (8, 1), (8, 2)]
    findings = json.loads(Path("run.json").read_text())["points"][0]["findings"]
    assert (old["runs"], findings[:2]) == (3, stored["findings"])


@pytest.mark.parametrize(
    ("options", "change", "message"),
    [
        (["--population", 65], None, "population is 64 there and 65 here"),
        (["--mode", "lp"], None, "mode is auto there and lp here"),
        (["--ebn0", 8], None, "a point at 9 dB, which --ebn0 leaves out"),
        ([], ('"version": 1', '"version": 2'), "format version is 2"),
        ([], ("lpdual-floor", "lpdual-results"), "not a file of lpdual"),
        ([], ('"model": "fixed-', '"model": "fixed-0'), "other arithmetic"),
        ([], ('"rate": ', '"rate": -'), "out of range"),
        ([], ('"llrs": "', '"llrs": "AAAA'), "a frame has the wrong length"),
        ([], ('"spots"', '"dots"'), "'spots' is missing"),
    ],
)
def test_another_or_a_damaged_checkpoint_is_refused_and_kept(options, change, message):
    text = (ROOT / "tests/stored/floor-1.json").read_text().replace(*change or ("", ""))
    Path("run.json").write_text(text)
    result = floor("-o", "run.json", *options)
    assert result.exit_code == 2 and message in result.stderr
    assert Path("run.json").read_text() == text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--runs", 1], "runs must be"),
        (["--population", 15], "population must be"),
        (["--ebn0", 999], "from -100 to 100"),
        (["--plot", "a.txt"], "a .png or an .svg"),
        (["--csv", "small.qc"], "is an input"),
        (["-o", "theirs"], "is not the file that lpdual writes"),
    ],
)
def test_bad_options_are_refused_before_the_first_run(options, message):
    Path("theirs").mkdir()
    Path("theirs/floor.csv").write_text("room,area\n")
    result = floor(*options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_population_that_would_not_fit_is_refused():
    with pytest.raises(lpdual.InputError, match="population can be at most 16416"):
        lpdual.estimate_floor("ccsds-c2", 5, options=lpdual.FloorOptions(population=20_000))


def test_too_few_moves_get_a_warning_that_names_the_option():
    assert "stopped mixing" not in floor().stderr
    warning = floor("--moves", 1).stderr
    assert "stopped mixing" in warning and "raise --moves" in warning


def test_estimates_are_drawn_apart_from_counts_of_the_same_colour():
    run("simulate", "small.qc", "--ebn0", "2,3", "--workers", 1, "-o", "out")
    points("--ebn0", "3,9", "-o", "out", "--plot", "both.png", "--overlay", "out/results.json")
    curves = [lpdual.read_curve(path) for path in ("out/floor.json", "out")]
    axes = curves_figure(curves).axes[0]
    estimated, counted = axes.lines
    assert (estimated.get_ls(), counted.get_ls()) == ("--", "-")
    assert estimated.get_color() == counted.get_color()
    for figure in (axes, curves_figure(curves[:1]).axes[0]):
        assert "estimate" in figure.get_legend().get_texts()[-1].get_text()


@pytest.mark.slow
def test_word_lengths_sees_the_cap_on_u_only_in_the_floor():
    command = "wordlengths", "small.qc", "--json", "--no-synth", "--workers", 1, "--mode", "minsum"
    command += "--llr-bits", 8, "--llr-step", 0.5, "--guard-bits", 1, "--dual-bits", "6,12"
    command += "--max-iterations", 8, "--max-loss", 0.3, "-o", "out"
    shallow = json.loads(run(*command, "--target-fer", 0.05).stdout)
    effort = "--runs", 4, "--population", 64, "--moves", 8
    deep = json.loads(run(*command, "--target-fer", 1e-9, *effort).stdout)
    assert (shallow["estimated"], shallow["recommended"]["dual_bits"]) == (False, 6)
    assert (deep["estimated"], deep["recommended"]["dual_bits"]) == (True, 12)
    assert "estimates" in Path("out/wordlengths.html").read_text()
