"""The constants of the branch and bound, which its models and the core share.

On tanner-155 and ccsds-128, small changes to them hardly change the errors or the iterations.
"""

MAX_SEARCH_ITERATIONS = 1_000_000
SEARCH_HELP = (
    "Search for the maximum-likelihood codeword of a frame that has no proof yet, by branch and "
    "bound, for at most this many more iterations."
)
ROOT_ITERATIONS, NODE_ITERATIONS = 12, 4
MAX_PINS = 64
"""The depth of the stack."""

DEEPENING = 2.5
"""The LLR by which each round of the search looks further than the last."""

PULL_SHIFT, CONTEST_SHIFT = 2, 1
"""The bit to pin has the greatest *contest*: (Σ(|u| >> PULL_SHIFT) − |R|) >> CONTEST_SHIFT, or 0
if that is negative.
"""

EXTRA_DUAL_BITS = 2
"""A search's u are wider than the other stages'. Narrow ones cannot lift the bound far enough."""
