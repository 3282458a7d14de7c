import csv
import json
import math
import shutil
from pathlib import Path

import pytest

import lpdual
from lpdual.reports.curves import curves_figure
from lpdual.sim.campaign.workers import LocalWorkers
from support import ROOT, reference, run, unreadable

pytestmark = pytest.mark.usefixtures("workplace")
FADING = "--modulation", "16qam", "--channel", "rayleigh", "--esn0", "6.1"


def simulate(*options):
    return run("simulate", "small.qc", "--workers", 1, "--min-errors", 20, *options)


def points(*options):
    result = simulate("--json", *options)
    assert result.exit_code == 0, result.stderr
    return [point | {"seconds": 0} for point in json.loads(result.stdout)["points"]]


def test_the_table_the_json_and_the_csv_agree():
    options = "--ebn0", "0.1:0.3:0.1,30", "--max-frames", "1e3"
    measured = points(*options)
    assert [point["ebn0_db"] for point in measured] == [0.1, 0.2, 0.3, 30]
    assert (measured[-1]["fer"], measured[-1]["fer_high"]) == (0, pytest.approx(0.003, rel=0.01))
    table = simulate(*options, "-o", "out").stdout.replace("||", "|").splitlines()
    names, *rows = ([cell.strip(" #") for cell in line.split("|")] for line in table[2:])
    assert names[:9] == ["Es/N0", "Eb/N0", "FRA", "BE", "FE", "BER", "FER", "SIM_THR", "ET/RT"]
    frames = [str(point["frames"]) for point in measured]
    assert [row[2] for row in rows[1:]] == frames
    assert names[-2:] == ["MSG_FER", "CLOCKS"]
    with Path("out/results.csv").open() as file:
        for point, row, line in zip(measured, rows[1:], csv.DictReader(file), strict=True):
            assert int(line["frames"]) == point["frames"]
            for name, cell in zip(["message_fer", "clocks_per_frame"], row[-2:], strict=True):
                assert float(line[name]) == point[name] == pytest.approx(float(cell), rel=0.01)
    assert lpdual.read_curve("out").points == lpdual.read_curve("out/results.csv").points


@pytest.fixture
def first_frames(monkeypatch):
    """For each Eb/N0, the number of the first frame that is decoded from now on."""
    first, submit = {}, LocalWorkers.submit

    def watched(workers, batch):
        first.setdefault(batch.noise.level, batch.first)
        return submit(workers, batch)

    monkeypatch.setattr(LocalWorkers, "submit", watched)
    return first


def test_a_version_1_checkpoint_goes_on_to_the_counts_of_an_unbroken_run(first_frames):
    stored = json.loads(
        Path(shutil.copy(ROOT / "tests/stored/results-1.json", "run.json")).read_text()
    )
    resumed = points("--ebn0", "2,3", "-o", "run.json")
    assert first_frames == {
        point["ebn0_db"]: point["frames"]
        for point in stored["points"]
        if point["frame_errors"] < 20
    }
    assert max(first_frames.values()) > 0
    uncounted = dict.fromkeys(["message_errors", "message_fer", "clocks_per_frame"])
    assert resumed == [point | uncounted for point in points("--ebn0", "2,3")]
    assert points("--ebn0", "2,3", "-o", "run.json") == resumed


def test_a_checkpoint_can_be_extended(first_frames):
    points("--ebn0", 2, "-o", "run.json", "--max-frames", 50)
    first_frames.clear()
    more = "--ebn0", "1,2", "--min-errors", 40
    extended = points(*more, "-o", "run.json")
    assert first_frames == {1: 0, 2: 50}
    assert extended == points(*more)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--seed", 1], "seed is 0 there and 1 here"),
        (["--mode", "lp"], "mode is auto there and lp here"),
        (["--engine", "float"], "engine is fixed there and float here"),
        (["--llr-step", 1], "llr_step is 0.5 there and 1.0 here"),
        (["--channel", "bsc"], "channel is awgn there and bsc here"),
        (["--modulation", "qpsk"], "modulation is bpsk there and qpsk here"),
        (["--ebn0", 3], "a point at 2 dB, which --ebn0 leaves out"),
        (["--min-errors", 19], "min_errors is 20 there and 19 here"),
        (["--max-frames", 19], "max_frames is 1000000 there and 19 here"),
    ],
)
def test_a_checkpoint_of_another_configuration_is_refused_and_kept(options, message):
    points("--ebn0", 2, "-o", "out")
    before = Path("out/results.json").read_bytes()
    result = simulate("--ebn0", 2, "-o", "out", *options)
    assert result.exit_code == 2 and message in result.stderr
    assert Path("out/results.json").read_bytes() == before


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("small.qc", "4 0\n", "4 1\n", "the code differs in H"),
        ("run.json", '"version": 1', '"version": 2', "format version is 2"),
        ("run.json", "lpdual-results", "theirs", "not a file of lpdual"),
        ("run.json", '"frames": ', '"frames": -', "a count is not a whole number"),
        ("run.json", '"bit_errors"', '"bits"', "'bit_errors' is missing"),
        ("run.json", '"message_errors": ', '"message_errors": 99', "exceeds frame_errors"),
        ("run.json", '"histogram": [', '"histogram": [[0, 1],', "does not add up"),
        ("run.json", "\n}", "", "not JSON"),
    ],
)
def test_a_changed_code_or_a_damaged_checkpoint_is_refused(file, old, new, message):
    points("--ebn0", 2, "-o", "run.json")
    Path(file).write_text(Path(file).read_text().replace(old, new))
    result = simulate("--ebn0", 2, "-o", "run.json")
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize("level", [("--ebn0", 2), ("--channel", "bec", "--p", 0.4), FADING])
def test_saved_failures_fail_again_in_decode(level):
    (point,) = points(*level, "--save-failures", "wrong.txt")
    sent = [line.split()[-1] for line in Path("wrong.txt").read_text().splitlines()[::2]]
    decided = [
        line.split()[0] for line in run("decode", "small.qc", "wrong.txt").stdout.splitlines()
    ]
    flips = [sum(map(str.__ne__, *pair)) for pair in zip(sent, decided, strict=True)]
    assert (len(flips), min(flips) > 0, sum(flips)) == (20, True, point["bit_errors"])
    assert (
        len(run("decode", "small.qc", "wrong.txt", "--engine", "exact").stdout.splitlines()) == 20
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "one of --ebn0, --esn0 and --p"),
        (["--ebn0", "3:1:1"], "FIRST:LAST:STEP"),
        (["--ebn0", "1:0.5:3"], "FIRST:LAST:STEP"),
        (["--ebn0", "0:9:1e-9"], "the limit is 1000"),
        (["--ebn0", "nan"], "not a usable number"),
        (["--ebn0", "999"], "from -100 to 100"),
        (["--p", 0.1], "belongs to the channels bsc and bec"),
        (["--p", 0.6, "--channel", "bsc"], "from 0 to 0.5"),
        (["--ebn0", 1, "--channel", "bec"], "takes p"),
        (["--esn0", 1, "--channel", "bec"], "takes p"),
        (["--esn0", 1, "--ebn0", 1], "one of --ebn0, --esn0 and --p"),
        (["--esn0", 999], "esn0_db must be a number from"),
        (["--p", 0.1, "--channel", "rayleigh"], "not to rayleigh"),
        (["--ebn0", 1, "--channel", "bsc", "--modulation", "qpsk"], "bsc carries bits"),
        (["--ebn0", 1, "--max-frames", 0], "max_frames must be"),
        (["--ebn0", 1, "--workers", 0], "workers must be"),
        (["--ebn0", 1, "--plot", "a.txt"], "a .png or an .svg"),
        (["--ebn0", 1, "--scheduler", "tcp://127.0.0.1:1"], "the cluster decides"),
        (["--ebn0", 1, "--csv", "."], "cannot write"),
        (
            ["--ebn0", 1, "--plot", "a.png", "--overlay", "small.qc"],
            "line 1: expected column names",
        ),
    ],
)
def test_bad_options_are_refused_before_the_first_frame(options, message):
    result = simulate(*options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    "text",
    [
        "# source: a book\nebn0_db,fer\n1.5,0.25\n",
        "\ufeffsep=;\r\nFER;note;Ebn0_dB\r\n0,25;;1,5\r\n",
        '"ebn0_db"\t"fer"\n1.5\t2.5e-1',
        "My curve\nebn0_db   fer\n 1.5  0.25",
    ],
)
def test_a_curve_reads_the_same_however_it_was_saved(text):
    Path("curve.csv").write_text(text)
    assert lpdual.read_curve("curve.csv").points == [(1.5, 0.25, 0.25, 0.25)]


def test_every_reference_curve_reads():
    files = sorted(reference("curves").glob("*.csv"))
    assert files and all(lpdual.read_curve(path).points for path in files)


def test_plots_lay_curves_over_each_other_and_names_stay_text():
    Path("_$a^$.csv").write_text("ebn0_db,fer,frames\n1,0.1,100\n2,0,100\n")
    points("--ebn0", "1,2", "-o", "out", "--plot", "one.png", "--overlay", "_$a^$.csv")
    assert Path("one.png").read_bytes().startswith(b"\x89PNG")
    assert run("plot", "out", "_$a^$.csv", "-o", "two.svg", "--label", "ours").exit_code == 0
    assert "ours" in Path("two.svg").read_text()
    line, bound = curves_figure([lpdual.read_curve("_$a^$.csv")]).axes[0].lines
    assert line.get_xydata().tolist() == [[1, 0.1]]
    assert bound.get_xydata().tolist() == [[2, pytest.approx(1 - 0.05**0.01)]]


def test_a_run_by_esn0_goes_on_and_is_plotted_over_it():
    points(*FADING, "-o", "run.json", "--max-frames", 9)
    (point,) = points(*FADING, "-o", "run.json")
    assert [point] == points(*FADING)
    ebn0_db = 6.1 - 10 * math.log10(4 * lpdual.load_code("small.qc").rate)
    assert (point["esn0_db"], point["ebn0_db"]) == (6.1, pytest.approx(ebn0_db))
    refusal = simulate(*FADING[:-1], 7, "-o", "run.json").stderr
    assert "Es/N0 = 6.1 dB, which --esn0 leaves out" in refusal

    points("--ebn0", 2, "-o", "plain.json")
    curves = [lpdual.read_curve(name) for name in ("run.json", "plain.json")]
    for count, name, level in (1, "Es/N0 (dB)", 6.1), (2, "Eb/N0 (dB)", ebn0_db):
        (axes,) = curves_figure(curves[:count]).axes
        assert (axes.get_xlabel(), axes.lines[0].get_xdata()[0]) == (name, pytest.approx(level))


@pytest.mark.parametrize(
    ("options", "label"),
    [
        (["--ebn0", 2], "small.qc: auto"),
        (["--ebn0", 2, "--lean"], "small.qc: lean minsum"),
        (
            ["--ebn0", 2, "--engine", "float", "--rule", "sum-product"],
            "small.qc: float sum-product",
        ),
        ([*FADING, "--retries", 3], "small.qc, 16qam rayleigh: auto, retries 3"),
    ],
)
def test_a_curve_is_named_as_it_was_chosen(options, label):
    points(*options, "-o", "out", "--max-frames", 1)
    assert lpdual.read_curve("out").label == label


@pytest.mark.parametrize("command", ["floor", "wordlengths"])
@pytest.mark.parametrize("option", [FADING[:2], FADING[2:4], FADING[4:]])
def test_commands_for_bpsk_alone_refuse_other_links(command, option):
    result = run(command, "small.qc", "-o", "out", *option)
    assert result.exit_code == 2 and option[0] in result.stderr


def test_word_lengths_recommends_the_cheapest_within_the_loss():
    options = "wordlengths", "small.qc", "-o", "out", "--json", "--no-synth", "--workers", 1
    options += "--llr-bits", "2,5,8", "--llr-step", 0.5, "--guard-bits", 2, "--target-fer", 0.1
    report = json.loads(run(*options, "--max-loss", 0.2).stdout)
    two, five, eight = report["settings"]
    assert two["loss_db"] > 0.8 and abs(eight["loss_db"]) < 0.1
    assert report["recommended"] == five
    assert eight["certified"] == pytest.approx(report["floating_point"]["certified"], abs=0.03)
    assert five["options"] in Path("out/wordlengths.html").read_text()
    assert unreadable("out/wordlengths.html") == []
    # The measurements are kept, to their very seconds.
    again = json.loads(run(*options, "--max-loss", 3).stdout)
    assert (again["settings"], again["recommended"]) == (report["settings"], two)


def test_word_lengths_measures_again_with_other_arithmetic(monkeypatch):
    options = {"llr_bits": [5], "llr_steps": [0.5], "guard_bits": [2], "target_fer": 0.2}

    def kept_after_a_run():
        lpdual.sweep_word_lengths("small.qc", "out", synth=False, workers=1, **options)
        return len(list(Path("out/measurements").iterdir()))

    before = kept_after_a_run()
    for module in ("sim.campaign.model_identity", "jobs.word_length_search"):
        monkeypatch.setattr(f"lpdual.{module}.decoder_identity", lambda *_: "fixed-other")
    assert kept_after_a_run() == 2 * before > 0


def test_word_lengths_passes_over_a_setting_that_loses_its_proofs():
    options = {"llr_bits": [6], "llr_steps": [0.5], "guard_bits": [0, 2], "target_fer": 0.02}
    options |= {"synth": False, "workers": 1}
    report = lpdual.sweep_word_lengths("tanner-155", "out", **options)
    coarse, fine = report["settings"]
    assert coarse["loss_db"] < 0.1 and report["recommended"] == fine
    lenient = lpdual.sweep_word_lengths("tanner-155", "out", max_certified_loss=1, **options)
    assert lenient["recommended"] == coarse


@pytest.mark.thorough
def test_word_lengths_counts_luts():
    report = lpdual.sweep_word_lengths(
        lpdual.Code.from_rows([[0, 1, 2], [2, 3, 4]], 5),
        "out",
        llr_bits=[3, 8],
        llr_steps=[1],
        guard_bits=[1],
        target_fer=0.2,
        workers=1,
    )
    narrow, wide = report["settings"]
    assert 0 < narrow["luts"] < wide["luts"]
