"""The job of `lpdual analyze`."""

import math
import time
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from lpdual.base.errors import InputError, require_integer
from lpdual.base.options import MAX_SEED
from lpdual.base.progress import Progress, quiet
from lpdual.base.writing import own_files
from lpdual.base.writing.claims import claim_outputs
from lpdual.base.writing.outputs import write_json
from lpdual.codes.catalogue import CodeSource, load_code
from lpdual.codes.code import Code
from lpdual.codes.formats.parameters import code_fields
from lpdual.pseudoweight.cone import pseudoweight
from lpdual.pseudoweight.girth import girth
from lpdual.pseudoweight.lower import (
    WEIGHT_SCALE,
    Witness,
    first_order_witnesses,
    lower_bound,
    second_order,
)
from lpdual.pseudoweight.upper import light_pseudocodeword

ANALYSIS_VERSION = 1
_DECIMALS = 10_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Analysis:
    code: Code
    girth: int | None
    lower: Fraction | None
    """None if there is no pseudo-codeword at all."""
    order: int
    witnesses: dict[int, Witness]
    """For the first order, by variable. The second order has one, under 0."""
    pseudocodeword: list[int] | None

    @property
    def upper(self) -> Fraction | None:
        return pseudoweight(self.pseudocodeword) if self.pseudocodeword else None

    def to_json(self) -> dict[str, Any]:
        """The bounds are rounded outwards, so they still hold."""
        return {
            "version": ANALYSIS_VERSION,
            **self.code.summary(),
            "girth": self.girth,
            "pseudoweight_lower": self.lower and math.floor(self.lower * _DECIMALS) / _DECIMALS,
            "lower_bound_order": self.order,
            "pseudoweight_upper": self.upper and math.ceil(self.upper * _DECIMALS) / _DECIMALS,
            "pseudocodeword": self.pseudocodeword,
        }


def analyze(
    code: CodeSource,
    directory: str | Path | None = None,
    *,
    time_limit: float = 60,
    seed: int = 0,
    progress: Progress = quiet,
) -> Analysis:
    """Spends about `time_limit` seconds on the bounds. `directory` gets `analysis.json`."""
    if not isinstance(time_limit, Real) or not 0 <= time_limit <= 1e9:
        raise InputError(f"time_limit must be from 0 to 1e9 seconds, not {time_limit!r}")
    require_integer("seed", seed, 0, MAX_SEED)
    code = load_code(code)
    output = None if directory is None else Path(directory, "analysis.json")
    if output:
        claim_outputs(implied={output: own_files.ANALYSIS}, inputs=code.files)
    start = time.monotonic()

    ratio, witnesses = first_order_witnesses(code, start + 0.4 * time_limit, progress)
    order = 1
    if code.edges and (relaxation := second_order(code)):
        progress("Second-order lower bound")
        rows = np.arange(relaxation.rows.shape[0])
        witness = relaxation.propose(rows, start + 0.5 * time_limit)
        if witness is not None and (tighter := relaxation.proved_ratio(witness)) < ratio:
            ratio, witnesses, order = tighter, {0: witness}, 2
    lower = lower_bound(code, ratio)
    lightest = None
    if lower:
        lightest = light_pseudocodeword(
            code, start + time_limit, floor=lower, seed=seed, progress=progress
        )
    analysis = Analysis(
        code=code,
        girth=girth(code),
        lower=lower,
        order=order,
        witnesses=witnesses,
        pseudocodeword=lightest,
    )
    if output:
        proof = {"witness_scale": WEIGHT_SCALE, "witnesses": witnesses, "code": code_fields(code)}
        write_json(output, analysis.to_json() | proof)
    return analysis
