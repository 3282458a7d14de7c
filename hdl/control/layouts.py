"""The words that stay inside the controller."""

from amaranth.lib import data

from lpdual.hdl.lib.pipeline import index_bits
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import errand_field
from lpdual.hdl.words.sideband import StatusCode
from lpdual.hdl.words.steps import StepLayouts, Task, layer_field, retry_field


class ControlLayouts:
    def __init__(self, core: CorePlan) -> None:
        steps = core.layouts(StepLayouts)
        entries = sum(schedule.steps // schedule.parts for schedule in core.geometry.with_steps)
        rows = index_bits(core.geometry.most("last_row") + 1)
        walk = data.StructLayout(
            {
                "part": index_bits(core.parts),
                "parts": core.parts.bit_length(),
                "lane_choice": index_bits(len(core.geometry.lane_choices)),
                "starts_iteration": 1,
                "ends_row": 1,
                "ends_iteration": 1,
                **({"first_entry": index_bits(entries)} if core.geometry.shares_tables else {}),
                **({"rows_left": rows} if core.searches and core.geometry.chooses_rows else {}),
            }
        )
        self.cursor = data.StructLayout(
            {
                "running": 1,
                "layer": rows,
                "first_iteration": 1,
                "stage": steps.stage,
                **({"walk": walk} if core.walks else {}),
                **layer_field(core),
                **retry_field(core),
                **errand_field(core),
            }
        )
        """Where a frame's next layer is."""
        self.issue = data.StructLayout(
            {
                "valid": 1,
                "slot": steps.slot,
                "stage": steps.stage,
                "index": index_bits(core.steps),
                "first_iteration": 1,
                **layer_field(core),
                **retry_field(core),
                **errand_field(core),
                **({"entry": index_bits(entries), "walk": walk} if core.walks else {}),
            }
        )
        """A step before it is looked up in the table."""
        self.request = data.StructLayout(
            {
                "is_waiting": 1,
                "iterations": range(core.design.search + 1),
                "has_word": 1,
                "epoch": 1,
                **({"geometry": core.geometry.layout} if core.design.code_set else {}),
            }
        )
        """From a slot to the search. With `has_word`, the frame's stages ended at a codeword."""
        self.order = data.StructLayout(
            {
                "valid": 1,
                "worker": index_bits(core.workers),
                "task": Task,
                "is_fresh": 1,
                "hires": 1,
                **errand_field(core),
            }
        )
        """An iteration. It `is_fresh` if it starts from λ, and it `hires` an idle worker."""
        self.reply = data.StructLayout({"counts": 1, "ends": 1, "status": StatusCode})
        """The search `counts` each of its iterations, and `ends` with the frame's status."""
