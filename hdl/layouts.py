"""The words that pass between blocks."""

from typing import Any

from amaranth import Cat, Value, signed
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.frames import ITERATION_BITS
from lpdual.design.parameters import Design
from lpdual.hdl.pipeline import index_bits
from lpdual.hdl.sideband import FRAMING, TAG_BITS


class StageCode(enum.Enum, shape=1):  # type: ignore[call-arg]
    """A `StageKind` in hardware."""

    LP = 0
    MINSUM = 1


def _with_old_name(fields: dict[str, Any], name: str, old_name: str) -> data.Layout:
    """A struct in which benches written before stages had kinds still find their bit."""
    layout = data.StructLayout(fields)
    old = {old_name: data.Field(1, layout[name].offset)}
    return data.FlexibleLayout(layout.size, dict(iter(layout)) | old)


PLAN = _with_old_name(
    {
        "first_stage": StageCode,
        "falls_back": 1,
        "fall_back_after": ITERATION_BITS,
        "give_up_after": ITERATION_BITS + 1,
        "tag": TAG_BITS,
        "framing": FRAMING,
    },
    "first_stage",
    "starts_in_minsum",
)
"""A frame's command with its defaults filled in. Sweeps are counted on through both stages."""


def beat_stream(bits: int, user: Any) -> stream.Signature:
    return stream.Signature(data.StructLayout({"data": bits, "last": 1, "user": user}))


class Layouts:
    """The layouts of one design.

    A dual is in ones' complement: negating it costs no carry chain, and its sign bit is the carry
    into the adder that uses it.
    """

    def __init__(self, design: Design) -> None:
        schedule = design.schedule
        self.design = design
        self.lanes = design.lanes
        self.slots = design.frames_in_flight
        self.variable = data.StructLayout({"residual": signed(design.residual_bits), "decision": 1})
        self.variables = data.ArrayLayout(self.variable, self.lanes)
        self.duals = data.ArrayLayout(signed(design.dual_bits), self.lanes)
        self.llrs = data.ArrayLayout(signed(design.options.llr_bits), self.lanes)
        self.slot = index_bits(self.slots)
        self.column = index_bits(schedule.columns)
        self.rotation = index_bits(self.lanes)
        self.stage = _with_old_name({"epoch": 1, "kind": StageCode, "dither": 1}, "kind", "minsum")
        """`epoch` flips whenever a stage ends, which marks the steps still in flight as stale."""
        self.step = data.StructLayout(
            {
                "valid": 1,
                "slot": self.slot,
                "stage": self.stage,
                "index": index_bits(schedule.steps),
                "column": self.column,
                "rotation": self.rotation,
                "ends_layer": 1,
                "ends_sweep": 1,
            }
        )
        self.issue = data.StructLayout(
            {
                "valid": 1,
                "slot": self.slot,
                "stage": self.stage,
                "index": index_bits(schedule.steps),
                "first_sweep": 1,
            }
        )
        """A step before it is looked up in the table."""
        self.read = data.StructLayout(
            {"step": self.step, "shift": self.rotation, "first_sweep": 1, "from_channel": 1}
        )
        self.commit = data.StructLayout(
            {"step": self.step, "decisions": self.lanes, "calm": 1, "steady": 1}
        )
        self.cursor = data.StructLayout(
            {
                "running": 1,
                "layer": index_bits(schedule.layers),
                "first_sweep": 1,
                "stage": self.stage,
            }
        )
        """Where a frame's next layer is."""
        self.place = data.StructLayout({"slot": self.slot, "column": self.column})
        self.load = data.StructLayout({"valid": 1, "place": self.place, "llrs": self.llrs})

    @property
    def check_ports(self) -> dict[str, wiring.Member]:
        """What a check unit has, whatever its rule. `local_word` settles X where R becomes 0."""
        return {
            "step": In(self.step),
            "variables": In(self.variables),
            "out_step": Out(self.step),
            "out_variables": Out(self.variables),
            "duals": Out(self.duals),
            "local_word": Out(self.lanes),
            "dissent": Out(self.lanes),
        }

    def address(self, slot: Value, index: Value) -> Value:
        """Frames interleave word by word, so a memory is only as deep as it must be."""
        return Cat(slot, index) if self.slots > 1 else index
