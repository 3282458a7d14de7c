"""The constants of the branch and bound, which every model of it shares."""

MAX_SEARCH_SWEEPS = 1_000_000
ROOT_SWEEPS, NODE_SWEEPS = 12, 4
MAX_PINS = 64
"""The depth of the stack."""

DEEPENING = 2.5
"""The LLR by which each round of the search looks further than the last."""

RESIDUAL_WEIGHT_BITS = 3
"""The bit to pin has the greatest Σ|u| − (|R| << RESIDUAL_WEIGHT_BITS)."""

EXTRA_DUAL_BITS = 2
"""A search's u are wider than the other stages'. Narrow ones cannot lift the bound far enough."""
