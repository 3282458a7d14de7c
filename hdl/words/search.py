"""The words that pass between the search's control and its blocks in the datapath."""

from amaranth import signed
from amaranth.lib import data, enum

from lpdual.design.search import LEAP, PIN_CHANGES, PULL_BITS
from lpdual.hdl.lib.pipeline import index_bits
from lpdual.hdl.words.plan import CorePlan


class PinChange(enum.Enum, shape=2):  # type: ignore[call-arg]
    """What an iteration does to a bit before it reads it. A pinned bit's value is its X."""

    NONE = 0
    FREE = 1
    ZERO = 2
    ONE = 3


class SearchLayouts:
    def __init__(self, core: CorePlan) -> None:
        design, sizes = core.design, core.design.search_sizes
        self.fraction_bits = max(0, -sizes.move_shift)
        """Of a `total`, below the last bit of R."""
        of_a_step = design.stored_dual_cap + (1 << max(0, sizes.move_shift))
        of_a_lane = (core.columns << design.residual_bits - 1) + core.steps * of_a_step
        most = core.lanes * of_a_lane + LEAP * sizes.deepening
        self.total = signed(most.bit_length() + 1 + self.fraction_bits)
        """Holds any D with its moves, and any cost, with room for the first threshold."""
        self.worker = index_bits(core.workers)
        self.bit = data.StructLayout(
            {"column": index_bits(core.columns), "place": index_bits(core.lanes)}
        )
        """Where it lies in the memory of R at the end of an iteration."""
        self.change = data.StructLayout({"bit": self.bit, "kind": PinChange})
        self.errand = data.StructLayout(
            {"changes": data.ArrayLayout(self.change, PIN_CHANGES), "source": self.worker}
        )
        """An iteration starts from the R and u of the worker `source`, with these pins changed."""
        self.choice = data.StructLayout({"contest": PULL_BITS + 2, "value": 1, "bit": self.bit})
        """The bit to pin, with its X. A `contest` of 0 stands for none."""
        self.finding = data.StructLayout(
            {"total": self.total, "choice": self.choice, "is_restless": 1}
        )
        """Of some layers: their part of D, their best bit, and whether any was not calm."""
        self.report = data.StructLayout(
            {"valid": 1, "ends_iteration": 1, "finding": self.finding, "next_worker": self.worker}
        )
        """On one layer. `next_worker` is that of the next clock's report."""


def errand_field(core: CorePlan) -> dict[str, data.Layout]:
    return {"errand": core.layouts(SearchLayouts).errand} if core.searches else {}
