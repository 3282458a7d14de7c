"""The words that pass between the controller and the datapath."""

from typing import Any

from amaranth.lib import data, enum

from lpdual.design.retries import RETRY_BITS
from lpdual.design.schedule.benes import switch_levels
from lpdual.design.schedule.meetings import DRAW_BITS
from lpdual.hdl.lib.pipeline import index_bits
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import errand_field

NOTICE_LEAD = 1
"""The controller hears of a step so many clocks before its commit."""


class StageCode(enum.Enum, shape=1):  # type: ignore[call-arg]
    """A `StageKind` in hardware."""

    LP = 0
    MINSUM = 1


class Task(enum.Enum, shape=2):  # type: ignore[call-arg]
    """What a pass over the schedule is for. A core without a search has only the first."""

    STAGE = 0
    """An iteration of one of the mode's stages."""
    ASCEND = 1
    """An iteration of the search: the check rule, with pins and wider duals."""
    PRICE = 2
    """One with every bit pinned to the word of the stages, so that D is the cost of that word."""
    ADOPT = 3
    """Copies X to the decision memory. It takes every u as 0 and writes none, so nothing moves."""


def has_task(step: Any, *tasks: Any) -> Any:
    """Also of a cursor or an issue."""
    return step.stage.task.as_value().matches(*tasks)


def is_doing(step: Any, *tasks: Any) -> Any:
    return step.valid & has_task(step, *tasks)


class StepLayouts:
    """The controller issues a `read` for each step, and the datapath answers with a `commit`.

    In a core that alternates, a step that `meets` another may have to wait for its turn. One that
    `waits` writes no R and no X. It `keeps_duals`, except in a first iteration, which clears them.

    Where a search forks, a step writes R and u in its `home`. It reads u in the `dual_home`, and
    each bank's R in its one of the `homes`.
    """

    def __init__(self, core: CorePlan) -> None:
        self._searches, self._alternates = core.searches, core.alternates
        self.slot, self.column = index_bits(core.slots), index_bits(core.columns)
        self.amount, self.rotation = _network_setting(core)
        """What sets the network between the banks and the lanes: the amount, and the whole word."""
        self.stage = self._stage(core)
        self.home = index_bits(core.homes)
        visits = dict.fromkeys(("last_visit", "heavy") if core.searches else (), core.banks)
        flags = {
            "repeats": int(core.merges),
            "idle": core.idle_lanes,
            "written": core.banks if core.banks > 1 else 0,
        }
        self.flags = {name: width for name, width in flags.items() if width}
        self.step = data.StructLayout(
            {
                "valid": 1,
                "slot": self.slot,
                **({"home": self.home} if core.forks else {}),
                "stage": self.stage,
                "index": index_bits(core.steps),
                **layer_field(core),
                "column": self.column * core.banks,
                "rotation": self.rotation,
                "ends_layer": 1,
                "ends_iteration": 1,
                **self.flags,
                **visits,
                **dict.fromkeys(("waits", "keeps_duals") if core.alternates else (), 1),
            }
        )
        sources = {"dual_home": self.home, "homes": data.ArrayLayout(self.home, core.banks)}
        self.read = data.StructLayout(
            {
                "step": self.step,
                "shift": self.rotation,
                "first_iteration": 1,
                "from_channel": core.banks,
                **({"first_visit": core.banks} if core.searches else {}),
                **errand_field(core),
                **(sources if core.forks else {}),
                **retry_field(core),
                **({"meets": 1} if core.alternates else {}),
            }
        )
        self.commit = data.StructLayout(
            {"step": self.step, "decisions": core.lanes, "calm": 1, "steady": 1}
        )

    def _stage(self, core: CorePlan) -> data.Layout:
        """`epoch` flips whenever a stage ends, which marks the steps still in flight as stale."""
        task = {"task": Task, "worker": index_bits(core.workers)} if core.searches else {}
        dither = DRAW_BITS if core.alternates else 1
        return data.StructLayout({"epoch": 1, "kind": StageCode, "dither": dither, **task})

    def writes_duals(self, step: Any) -> Any:
        if self._alternates:
            return step.valid & ~step.keeps_duals
        return step.valid & ~has_task(step, Task.ADOPT) if self._searches else step.valid


def retry_field(core: CorePlan) -> dict[str, int]:
    return {"retry": RETRY_BITS} if core.design.retry_iterations else {}


def layer_field(core: CorePlan) -> dict[str, int]:
    """The layer's place in its iteration, by which its checks' duals are found."""
    return {"layer_index": index_bits(core.layers)} if core.duals_by_check else {}


def _network_setting(core: CorePlan) -> tuple[int, Any]:
    choices = len(core.geometry.lane_choices)
    if core.banks > 1:
        switches = sum(map(len, switch_levels(core.lanes)))
        return switches, switches
    if choices > 1:
        amount = core.lanes.bit_length()
        return amount, data.StructLayout({"amount": amount, "lane_choice": index_bits(choices)})
    return index_bits(core.lanes), index_bits(core.lanes)
