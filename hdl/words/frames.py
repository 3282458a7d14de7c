"""The words that go with a whole frame, between the streams and the rest of the core."""

from typing import Any

from amaranth import signed
from amaranth.lib import data, stream

from lpdual.design.frames import ITERATION_BITS
from lpdual.design.retries import RETRY_BITS
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.sideband import COMMAND, FRAMING, RESULT, SEARCH_BITS, TAG_BITS
from lpdual.hdl.words.steps import StageCode, StepLayouts

PLAN = data.StructLayout(
    {
        "first_stage": StageCode,
        "fall_back_after": ITERATION_BITS,
        "give_up_after": ITERATION_BITS + 1,
        "tag": TAG_BITS,
        "framing": FRAMING,
    }
)
"""A frame's command with its defaults filled in. One count of iterations runs through both stages,
from 1, so a frame that is to fall back after 0 never does.
"""


def beat_stream(bits: int, user: Any) -> stream.Signature:
    return stream.Signature(data.StructLayout({"data": bits, "last": 1, "user": user}))


class FrameLayouts:
    """Each starts with the fields of a core of one code, so that it can stand in for that word."""

    def __init__(self, core: CorePlan) -> None:
        sizes = {"geometry": core.geometry.layout} if core.design.code_set else {}
        selection = {"unknown_code": 1, **sizes} if core.design.code_set else {}
        retries = {"retries": RETRY_BITS} if core.design.retry_iterations else {}
        asked = {"search": SEARCH_BITS} if core.searches else {}
        granted = {"search": range(core.design.search + 1)} if core.searches else {}
        self.command = data.StructLayout(COMMAND.members | selection | asked)
        self.arrival = data.StructLayout({"command": self.command, "framing": FRAMING})
        """What is known of a frame once it has come in."""
        self.plan: data.Layout = data.StructLayout(PLAN.members | selection | retries | granted)
        self.result = data.StructLayout(RESULT.members | sizes)


class ColumnLayouts:
    """A column on its way into the memories, and its place there."""

    def __init__(self, core: CorePlan) -> None:
        steps = core.layouts(StepLayouts)
        self.llrs = data.ArrayLayout(signed(core.design.options.llr_bits), core.lanes)
        self.place = data.StructLayout({"slot": steps.slot, "column": steps.column})
        marks = dict.fromkeys(core.marks, core.lanes)
        self.load = data.StructLayout({"valid": 1, "place": self.place, "llrs": self.llrs, **marks})
