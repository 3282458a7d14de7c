"""What a check unit has, whatever its rule."""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


def range_port(core: CorePlan) -> dict[str, wiring.Member]:
    return {"ranges": In(core.layouts(LaneLayouts).ranges)} if core.searches else {}


def check_ports(core: CorePlan) -> dict[str, wiring.Member]:
    """`out_step` comes the unit's `latency` after a layer's last `step`, and `coming_step` its
    `coming_lead` sooner. `local_word` settles X where R becomes 0. Where u is stored by the check,
    `sizes` has that of the weakest edge and then that of the others, from a clock after a layer's
    last `sizing_step`.
    """
    step, lanes = core.layouts(StepLayouts).step, core.layouts(LaneLayouts)
    by_check = {"weakest": Out(core.lanes), "sizing_step": Out(step), "sizes": Out(lanes.sizes)}
    return {
        "step": In(step),
        "variables": In(lanes.sums),
        "old_duals": In(lanes.duals),
        **range_port(core),
        "coming_step": Out(step),
        "out_step": Out(step),
        "out_variables": Out(lanes.sums),
        "duals": Out(lanes.duals),
        "local_word": Out(core.lanes),
        "dissent": Out(core.lanes),
        **(by_check if core.duals_by_check else {}),
    }
