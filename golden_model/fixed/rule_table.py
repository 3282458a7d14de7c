"""Which rule each kind of core runs in a stage, for one frame and for many."""

from functools import lru_cache

from lpdual.design.frames import Correction, StageKind
from lpdual.design.kinds import EDGE, LEAN, PROVING, Kind
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed import fixed_rules as one
from lpdual.golden_model.fixed import vector_rules as many

# An LP stage has no correction.
_RULES: dict[
    tuple[Kind, Correction | None], tuple[type[one.CheckRule], type[many.VectorCheckRule]]
] = {
    (PROVING, None): (one.CheckRule, many.VectorCheckRule),
    (PROVING, Correction.NORMALIZED): (one.MinSum, many.VectorMinSum),
    (PROVING, Correction.SOFT): (one.SoftMinSum, many.VectorSoftMinSum),
    (EDGE, None): (one.EdgeRule, many.VectorEdgeRule),
    (LEAN, Correction.SOFT): (one.LeanMinSum, many.VectorLeanMinSum),
}


@lru_cache(maxsize=8)
def rules_of(
    design: Design, stage: StageKind, cap: int
) -> tuple[one.CheckRule, many.VectorCheckRule]:
    correction = None if stage is StageKind.LP else design.options.correction
    scalar, vector = _RULES[design.kind, correction]
    limits = cap, (1 << design.residual_bits - 1) - 1, design.soft_minimum
    return scalar(*limits), vector(*limits)
