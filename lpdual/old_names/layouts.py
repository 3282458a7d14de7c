"""`lpdual.hdl.layouts`, for benches that build a block of the core from `Layouts(design)`."""

from typing import Any

from amaranth.lib import data

from lpdual.design.parameters import Design
from lpdual.hdl.control.layouts import ControlLayouts
from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.words import frames
from lpdual.hdl.words.frames import ColumnLayouts, FrameLayouts
from lpdual.hdl.words.frames import beat_stream as beat_stream
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StageCode as StageCode
from lpdual.hdl.words.steps import StepLayouts


def _with_old_name(layout: data.Layout, name: str, old_name: str) -> data.Layout:
    """In release c7333cd a stage had no kind, only a bit that said min-sum."""
    old = {old_name: data.Field(1, layout[name].offset)}
    return data.FlexibleLayout(layout.size, dict(iter(layout)) | old)


PLAN = _with_old_name(frames.PLAN, "first_stage", "starts_in_minsum")


class _OldStepLayouts(StepLayouts):
    def _stage(self, core: CorePlan) -> data.Layout:
        return _with_old_name(super()._stage(core), "kind", "minsum")


class Layouts(CorePlan):
    """A plan that also has the words of every subsystem as attributes."""

    def __init__(self, design: Design) -> None:
        vars(self).update(vars(CorePlan.of(design)))
        self._layouts[StepLayouts] = _OldStepLayouts(self)
        words = self.layouts(FrameLayouts)
        words.plan = _with_old_name(words.plan, "first_stage", "starts_in_minsum")
        kinds: Any = StepLayouts, FrameLayouts, ColumnLayouts, LaneLayouts, ControlLayouts
        for kind in kinds:
            vars(self).update(vars(self.layouts(kind)))
