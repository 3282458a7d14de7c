"""The words that pass between the search's control and its blocks in the datapath."""

from amaranth import signed
from amaranth.lib import data, enum

from lpdual.hdl.lib.pipeline import index_bits
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


class PinChange(enum.Enum, shape=2):  # type: ignore[call-arg]
    """What the next iteration does to a bit. A pinned bit's value is its X."""

    NONE = 0
    FREE = 1
    HOLD = 2
    """Pins it to the X that it has."""
    FLIP = 3


class SearchLayouts:
    def __init__(self, core: CorePlan) -> None:
        design = core.design
        of_a_lane = (core.columns << design.residual_bits - 1) + core.steps * design.stored_dual_cap
        self.total = signed((core.lanes * of_a_lane).bit_length() + 1)
        """Holds any D and any cost, with an LLR to spare."""
        self.bit = data.StructLayout(
            {"column": core.layouts(StepLayouts).column, "place": index_bits(core.lanes)}
        )
        """Where it lies in the memory of R at the end of an iteration."""
        self.change = data.StructLayout({"valid": 1, "bit": self.bit, "kind": PinChange})
        self.sum = data.StructLayout({"valid": 1, "total": self.total, "is_codeword": 1})
        """The answer to a SURVEY or a PRICE."""
        self.choice = data.StructLayout({"valid": 1, "is_found": 1, "bit": self.bit})
        """The answer to a PULL."""
