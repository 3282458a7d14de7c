"""The job that checks a saved analysis again, trusting none of its figures."""

from pathlib import Path
from typing import Any

from lpdual.base.errors import InputError, ToolError
from lpdual.base.reading.stored import fields_of, read_stored
from lpdual.codes.catalogue import CodeSource, catalogue_names, load_code
from lpdual.codes.code import Code
from lpdual.codes.formats.parameters import code_from_fields
from lpdual.jobs.analysis import ANALYSIS_VERSION, Analysis
from lpdual.pseudoweight.cone import is_pseudocodeword
from lpdual.pseudoweight.girth import girth
from lpdual.pseudoweight.lower import WEIGHT_SCALE, lower_bound, recomputed_ratio


def recheck_analysis(path: str | Path, code: CodeSource | None = None) -> Analysis:
    """Returns what the analysis.json at `path` proves, and raises `ToolError` if it claims more.

    `code` is by default the one in the file.
    """
    path = Path(path, "analysis.json") if Path(path).is_dir() else Path(path)
    document = read_stored(path, {None: ANALYSIS_VERSION})
    code = _stored_code(path, document) if code is None else load_code(code)
    with fields_of(path):
        sizes = {name: document[name] for name in ("n", "m", "edges", "lifting_size")}
    for name in (name for name in sizes if sizes[name] != getattr(code, name)):
        raise InputError(
            f"{path} is about another code: {name} is {sizes[name]} there and "
            f"{getattr(code, name)} in {code.name}"
        )
    with fields_of(path):
        analysis = _recomputed(code, document)
        failures = _overclaims(document, analysis)
    if failures:
        raise ToolError(f"{path} does not hold for {code.name}: {'; '.join(failures)}")
    return analysis


def _stored_code(path: Path, document: dict[str, Any]) -> Code:
    with fields_of(path):
        if "code" in document:
            return code_from_fields(document["code"])
        name = document["name"]
    if name not in catalogue_names():
        raise InputError(f"{path} is older and holds no H; give its code, {name!r}, after it")
    return load_code(name)


def _recomputed(code: Code, document: dict[str, Any]) -> Analysis:
    witnesses = {
        int(variable): {int(row): weight for row, weight in witness.items()}
        for variable, witness in document["witnesses"].items()
    }
    x, order = document["pseudocodeword"], document["lower_bound_order"]
    weights = [weight for witness in witnesses.values() for weight in witness.values()]
    if not all(type(number) is int for number in weights + (x or [])):
        raise ValueError("a weight or an entry of the pseudo-codeword is not an integer")
    if document["witness_scale"] != WEIGHT_SCALE:
        raise ValueError(f"witness_scale is not {WEIGHT_SCALE}")
    return Analysis(
        code=code,
        girth=girth(code),
        lower=lower_bound(code, recomputed_ratio(code, order, witnesses)),
        order=order,
        witnesses=witnesses,
        pseudocodeword=x if x and len(x) == code.n and is_pseudocodeword(code, x) else None,
    )


def _overclaims(document: dict[str, Any], analysis: Analysis) -> list[str]:
    """A bound of null stands for infinity."""
    proved = analysis.to_json()

    def bound(facts: dict[str, Any], side: str) -> float:
        value = facts[f"pseudoweight_{side}"]
        return float("inf") if value is None else value

    holds = {
        "girth": document["girth"] == proved["girth"],
        "pseudoweight_lower": bound(document, "lower") <= bound(proved, "lower"),
        "pseudoweight_upper": bound(document, "upper") >= bound(proved, "upper"),
    }
    failures = [
        f"it gives {name} as {document[name]}, but proves {proved[name] or 'none'}"
        for name in holds
        if not holds[name]
    ]
    if document["pseudocodeword"] != analysis.pseudocodeword:
        failures.append("its pseudo-codeword is not in the cone")
    return failures
