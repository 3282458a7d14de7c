"""The checks that `verify` makes on a set of decoded frames."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from lpdual.design.frames import DecodedFrame, Snapshot, Status
from lpdual.design.parameters import Design
from lpdual.golden_model.dual import audit
from lpdual.sim.rtl.beats import CoreOutput
from lpdual.sim.verify.comparison import Difference
from lpdual.sim.verify.stimulus import Stimulus

# A share says little about a handful of frames.
_ALWAYS_TOLERATED = 2
_OF_CERTIFICATES = "float_cost", "float_share", "exact_lp"


@dataclass(frozen=True, kw_only=True, eq=False)
class FrameRecord:
    """One frame as each decoder saw it. All but `fixed` take the core's integers as LLRs."""

    stimulus: Stimulus
    rtl: CoreOutput | None
    rtl_trace: list[Snapshot]
    fixed: DecodedFrame
    floating: DecodedFrame
    exact: DecodedFrame | None
    difference: Difference | None

    @property
    def rtl_certified(self) -> bool:
        return self.rtl is not None and self.rtl.status is Status.CERTIFIED

    @property
    def rtl_cost(self) -> int | None:
        return None if self.rtl is None else int(self.stimulus.inputs @ self.rtl.bits)

    def cost(self, frame: DecodedFrame) -> int:
        return int(self.stimulus.inputs @ frame.bits)


@dataclass(frozen=True, kw_only=True)
class Check:
    name: str
    title: str
    tested: int
    failures: list[str]
    allowed: int = 0

    @property
    def passed(self) -> bool:
        return len(self.failures) <= self.allowed


def frame_checks(design: Design, records: list[FrameRecord], *, tolerance: float) -> list[Check]:
    def check(
        name: str, title: str, causes: Mapping[FrameRecord, object], *, allowed: int = 0
    ) -> Check:
        failures = [f"frame {r.stimulus.number}: {cause}" for r, cause in causes.items() if cause]
        return Check(name=name, title=title, tested=len(causes), failures=failures, allowed=allowed)

    certified = [record for record in records if record.rtl_certified]
    may_certify = [r for r in records if r.stimulus.settings.may_certify]
    both = [record for record in certified if record.floating.status is Status.CERTIFIED]
    searched = {record: record.difference for record in records if record.fixed.search}
    of_search = [check("search", _search_title([r.fixed for r in searched]), searched)]
    checks = [
        check(
            "outputs",
            "RTL equals the fixed-point model in bits, status and iterations",
            {r: r.difference for r in records if not r.stimulus.traced},
        ),
        check(
            "traces",
            "RTL equals it in those, and in R and u after every iteration",
            {r: r.difference for r in records if r.stimulus.traced},
        ),
        *(of_search if design.search else []),
        check(
            "float_cost",
            "Frames that RTL and floating point both certify have equal cost",
            {r: r.rtl_cost != r.cost(r.floating) and "the costs differ" for r in both},
        ),
        check(
            "float_share",
            f"At most {tolerance:.0%} of the lp and auto frames are certified by only one of them",
            {record: _sole_certifier(record) for record in may_certify},
            allowed=max(_ALWAYS_TOLERATED, math.floor(tolerance * len(may_certify))),
        ),
        check(
            "audit",
            "Every certificate passes the audit, and every claimed codeword satisfies H",
            {
                r: _false_claim(r.stimulus.design or design, r)
                for r in records
                if r.rtl and r.rtl.status != Status.FAILED
            },
        ),
        check(
            "exact_lp",
            "A sample of the certificates costs what the exact LP optimum does",
            {record: _lp_disagreement(record) for record in certified if record.exact},
        ),
    ]
    return [each for each in checks if design.kind.proves or each.name not in _OF_CERTIFICATES]


def _search_title(frames: list[DecodedFrame]) -> str:
    efforts = [frame.search for frame in frames if frame.search]
    branched, deepened = sum(e.branches > 0 for e in efforts), sum(e.rounds > 1 for e in efforts)
    proved = sum(frame.status is Status.CERTIFIED for frame in frames)
    return (
        f"Searched frames have the model's result: {branched} branched, {deepened} deepened, "
        f"{proved} gave a proof and {len(frames) - proved} ran out"
    )


def _sole_certifier(record: FrameRecord) -> str | None:
    """In the stages. A search is often cut off just where the RTL's ends."""
    by_rtl = record.rtl_certified and not record.fixed.search
    if by_rtl == (record.floating.status is Status.CERTIFIED and not record.floating.search):
        return None
    return "only the RTL certifies" if by_rtl else "only floating point certifies"


def _false_claim(design: Design, record: FrameRecord) -> str | None:
    assert record.rtl is not None and record.fixed.duals is not None
    if not design.code.is_codeword(record.rtl.bits):
        return f"{record.rtl.status}, but no codeword"
    # Any u that closes the gap proves the RTL's word, so the model's serve where none were read.
    duals = record.rtl_trace[-1].duals if record.rtl_trace else record.fixed.duals
    if record.rtl_certified and record.fixed.search:
        leaves = record.fixed.leaves
        if not audit(
            design.code, record.fixed.llr, duals, record.rtl.bits, leaves=leaves
        ).proves_ml:
            return "certified by a search, but the model's leaves do not prove that word"
    elif record.rtl_certified:
        verdict = audit(design.code, record.fixed.llr, duals, record.rtl.bits)
        if not verdict.is_tight:
            return f"certified at cost {verdict.cost}, but D is {verdict.bound}"
    return None


def _lp_disagreement(record: FrameRecord) -> str | None:
    assert record.exact and record.exact.objective is not None and record.rtl_cost is not None
    if math.isclose(record.rtl_cost, record.exact.objective, rel_tol=1e-9, abs_tol=1e-5):
        return None
    return f"cost {record.rtl_cost}, but the LP optimum is {record.exact.objective:g}"
