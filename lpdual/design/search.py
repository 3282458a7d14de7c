"""The constants of the branch and bound, which its models and the core share.

On tanner-155 and ccsds-128, small changes to them hardly change the errors or the iterations.
"""

from typing import NamedTuple, Self

MAX_SEARCH_ITERATIONS = 1_000_000
SEARCH_HELP = (
    "Search for the maximum-likelihood codeword of a frame that has no proof yet, by branch and "
    "bound, for at most this many more iterations."
)
ROOT_ITERATIONS, NODE_ITERATIONS = 2, 8
FAR_NODE_ITERATIONS = 2
"""Those of a node whose bound is far from its goal."""

MAX_PINS = 64
"""The depth of each worker's stack."""
PIN_CHANGES = 2
"""The most pins that one iteration sets, turns or lifts."""

DEEPENING = 2.5
"""The LLR by which each round looks further than the last. The other sizes follow from it."""
LEAP = 3
"""The first round looks so many deepenings further than the root, whose bound is still weak."""
CAREFUL_ROUNDS, FEW_BRANCHES = 3, 64
"""After so many rounds, one with fewer branches is followed by a leap too. Large LLRs would
otherwise take many small rounds.
"""

PULL_BITS = 3
"""Of the |u| by which a bit is chosen."""

EXTRA_DUAL_BITS = 2
"""A search's u are wider than the other stages'. Narrow ones cannot lift the bound far enough."""

MAX_WORKERS = 8

SPARE_LAPS = 32
"""For the start of a search, where few workers have a node."""
BUSY_WORKERS = 3, 4
"""The share of the workers that the limit of laps counts on, as a fraction."""


def most_laps(iterations: int, workers: int) -> int:
    """A lap is an iteration of each worker that has a node, and takes about as long however many
    have one. So this limit, which a search rarely meets, is what bounds its clocks.
    """
    busy, of = BUSY_WORKERS
    return SPARE_LAPS + -(-of * iterations // (busy * workers))


class SearchLoad(NamedTuple):
    """What the mean frame asks of the search."""

    iterations: float = 0
    frames: float = 0
    """The share of the frames that are searched."""


NO_SEARCH = SearchLoad()


class SearchSizes(NamedTuple):
    """In units of the last bit of R."""

    deepening: int
    far: int
    """A bound that lies more than this below its goal will not get there soon."""
    move_shift: int
    """A decision that moves counts as 2 to this power, which may be negative."""
    tie_shift: int
    """A bit is *undecided* if its R, shifted down by this, is 0 or −1."""
    pull_shift: int

    @classmethod
    def of(cls, deepening: int) -> Self:
        eighth = deepening.bit_length() - 5  # of an LLR, as a power of two
        return cls(deepening, 2 * deepening // 3, eighth, max(0, eighth), max(0, eighth + 2))
