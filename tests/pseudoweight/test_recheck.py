import json

import pytest

from lpdual import Code, InputError, ToolError, analyze, recheck_analysis
from support import ROOT, SMALL, run

# The second order proves no more on a single check, so that file keeps its first-order witnesses.
CODES = {1: Code.from_matrix([[1, 1, 1]]), 2: SMALL}


@pytest.fixture(scope="module", params=CODES)
def saved(request, tmp_path_factory):
    directory = tmp_path_factory.mktemp("analysis")
    analysis = analyze(CODES[request.param], directory, time_limit=5)
    assert analysis.order == request.param
    return analysis, directory / "analysis.json"


def test_one_call_proves_the_same_bounds_again(saved):
    analysis, path = saved
    assert recheck_analysis(path).to_json() == analysis.to_json()
    assert run("recheck", path.parent).stdout.startswith("PASS")


def first_witness(document):
    return document["witnesses"]["0"]


@pytest.mark.parametrize(
    ("forge", "error", "message"),
    [
        (lambda d: d.update(pseudoweight_lower=d["pseudoweight_lower"] + 1e-3), ToolError, "lower"),
        (lambda d: d.update(pseudoweight_lower=None), ToolError, "lower as None"),
        (lambda d: d.update(pseudoweight_lower=float("nan")), ToolError, "lower as nan"),
        (lambda d: d.update(pseudoweight_upper=d["pseudoweight_upper"] - 1e-3), ToolError, "upper"),
        (lambda d: d.update(girth=10), ToolError, "girth as 10"),
        (lambda d: d.update(pseudocodeword=[1] + [0] * (d["n"] - 1)), ToolError, "not in the cone"),
        (lambda d: first_witness(d).clear(), ToolError, "lower"),
        (lambda d: first_witness(d).update({"0": -1}), InputError, "negative"),
        (lambda d: first_witness(d).update({"-2": 1}), InputError, "no such row"),
        (lambda d: first_witness(d).update({"0": 0.5}), InputError, "not an integer"),
        (lambda d: d.pop("witnesses"), InputError, "'witnesses' is missing"),
        (lambda d: d.update(n=7), InputError, "another code"),
    ],
)
def test_a_forged_claim_is_named(saved, tmp_path, forge, error, message):
    document = json.loads(saved[1].read_text())
    forge(document)
    (path := tmp_path / "forged.json").write_text(json.dumps(document))
    with pytest.raises(error, match=message):
        recheck_analysis(path)
    assert run("recheck", path).exit_code == (1 if error is ToolError else 2)


def test_a_file_without_its_matrix_is_checked_against_a_given_code():
    path = ROOT / "tests/stored/analysis-1.json"
    with pytest.raises(InputError, match=r"give its code, 'small.qc'"):
        recheck_analysis(path)
    assert recheck_analysis(path, SMALL).upper == 5
    other = Code.from_shifts([[0, 0, 0, 0, -1, 0], [0, 0, 0, -1, 0, 0], [0, 0, -1, 0, 0, 0]], 5)
    with pytest.raises(ToolError, match="does not hold"):
        recheck_analysis(path, other)
