"""When an option applies, for the `applies` of its declaration.

A condition is about the `use` that a job makes of its options. That has the resolved value of each
option of the core and the decoder by name, and the facts of `Job` in idle_options.py.
"""

from lpdual.base.options import Condition

ITERATING = Condition(lambda use: use.engine != "exact", "on the exact engine, an LP solver")
FIXED_POINT = Condition(
    lambda use: use.engine in ("fixed", "rtl") or use.counts_clocks,
    "on the {engine} engine, which does not model a core's word lengths or lanes",
)
INTEGER_INPUTS = Condition(
    lambda use: use.integer_inputs or FIXED_POINT.holds(use),
    "on the {engine} engine, which takes the LLRs as they are",
)
FLOAT = Condition(lambda use: use.engine == "float", "on the {engine} engine")
VERILOG = Condition(
    lambda use: use.makes_verilog or use.counts_clocks,
    "on the {engine} engine: it changes the Verilog, and no result",
)
OUTSIDE_WORDLENGTHS = Condition(
    lambda use: not use.chooses_words, "in wordlengths, which chooses it for each core"
)

CHECK_RULE = Condition(
    lambda use: use.rule == "check", "with the {rule} rule, which always runs as lp"
)
SEARCHING = CHECK_RULE._replace(holds=lambda use: use.engine == "exact" or use.rule == "check")
NOT_LEAN = Condition(lambda use: use.kind.proves, "on a lean core, which runs only min-sum")
LP_STAGE = Condition(lambda use: use.settings.may_certify, "in mode {mode}, which has no LP stage")
MINSUM_STAGE = Condition(
    lambda use: use.settings.runs_minsum, "in mode {mode}, which has no min-sum stage"
)


def or_in_verilog(condition: Condition) -> Condition:
    """The logic that an option builds serves any frame, whatever the job's own frames run."""
    return condition._replace(holds=lambda use: use.makes_verilog or condition.holds(use))
