"""The words that pass between blocks."""

from typing import Any

from amaranth import Cat, Mux, Value, signed
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.frames import ITERATION_BITS
from lpdual.design.parameters import Design
from lpdual.design.retries import RETRY_BITS
from lpdual.design.schedule.bank_schedule import BankSchedule
from lpdual.design.schedule.benes import switch_levels
from lpdual.hdl.lib.pipeline import index_bits
from lpdual.hdl.words.geometry import Geometry
from lpdual.hdl.words.sideband import COMMAND, FRAMING, RESULT, TAG_BITS

_LANES_PER_CONTROL, _WIDE_FROM_LANES = 6, 40
_TYPICAL_SWEEPS, _LUTS_PER_BIT_OF_R = 4, 22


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
        "fall_back_after": ITERATION_BITS,
        "give_up_after": ITERATION_BITS + 1,
        "tag": TAG_BITS,
        "framing": FRAMING,
    },
    "first_stage",
    "starts_in_minsum",
)
"""A frame's command with its defaults filled in. Sweeps are counted on through both stages,
from 1, so a frame that is to fall back after 0 never does.
"""


def _extended(layout: data.Layout, fields: dict[str, Any]) -> data.Layout:
    """With more fields above its own, so that it can stand in for the narrower word."""
    if not fields:
        return layout
    added = data.StructLayout(fields)
    above = {name: data.Field(each.shape, layout.size + each.offset) for name, each in added}
    return data.FlexibleLayout(layout.size + added.size, dict(iter(layout)) | above)


def beat_stream(bits: int, user: Any) -> stream.Signature:
    return stream.Signature(data.StructLayout({"data": bits, "last": 1, "user": user}))


class Layouts:
    """The layouts of one design.

    A dual is in ones' complement: negating it costs no carry chain, and its sign bit is the carry
    into the adder that uses it.
    """

    def __init__(self, design: Design) -> None:
        schedules = design.schedules
        self.design = design
        self.geometry = geometry = Geometry(design)
        self.lanes = design.lanes
        self.slots = design.frames_in_flight
        self.steps = max(schedule.steps for schedule in schedules)
        self.columns = geometry.most("last_column") + 1
        self.longest_layer = max(max(schedule.degrees) for schedule in schedules)
        self.parts = max(schedule.parts for schedule in schedules)
        self.banks = self.lanes if isinstance(schedules[0], BankSchedule) else 1
        """The parts of a column that each have an address of their own."""
        self.merges = any(schedule.repeats().any() for schedule in schedules)
        self.returns = self.banks > 1 or self.parts > 1 or self.merges or geometry.chooses_rows
        """Whether a column goes back to the order of the banks. If not, it is stored as rotated."""
        self.walks = len(schedules) > 1 or self.parts > 1
        """Whether the cursor must say more than its layer, as the table does not follow a sweep."""
        shapes = {(schedule.lanes, schedule.fold, schedule.tail) for schedule in schedules}
        folds_differ = len(shapes) > 1 and self.lanes > 1 and self.parts > 1
        self.transposes_in_ram = geometry.has_tails or folds_differ
        self.chunk = 1 << min(3, max(1, self.lanes.bit_length() - 2))
        """The symbols a clock that such a transposer moves: enough to keep up with the lanes."""
        lacks_edges = any(each.steps * each.lanes > each.code.edges for each in schedules)
        self.idle_lanes = self.banks if lacks_edges or self.banks > 1 else 0
        """So many of the lowest lanes may have no edge in a step."""
        flags = {
            "repeats": self.merges,
            "idle": self.idle_lanes,
            "written": self.banks * (self.banks > 1),
        }
        self.step_flags = {name: int(width) for name, width in flags.items() if width}
        self.technology = design.technology
        self.is_fast = self.technology.target.has_primitives
        """Whether long wires get a clock of their own, and controls a register for a few lanes."""
        self.is_wide = self.is_fast and self.lanes > _WIDE_FROM_LANES
        """Whether the core is so large that the ways to its lanes and back take another."""
        self.lane_groups = [at // _LANES_PER_CONTROL * self.is_fast for at in range(self.lanes)]
        self.shares_ram = self._sharing_pays()
        """Whether λ lies in the RAM of R."""
        self._frame_words()
        self._step_words()
        is_direct = geometry.lane_choices == [design.llrs_per_beat] and geometry.most("tail") == 1
        self.has_late_llrs = self.is_fast and is_direct and not self.marks
        """Whether the LLRs of a `load` come a clock after the rest of it."""

    def _sharing_pays(self) -> bool:
        """Loading then takes clocks from decoding, which wastes that share of the core's logic.

        Those clocks come in bursts, which the columns from a DMA wrapper are too slow to use.
        """
        design, cost = self.design, self.technology.ram_cost
        if design.dma and self.slots > 1:
            return False
        lanes, depth = self.lanes // self.banks, self.depth(self.columns)
        of_r, of_llrs = lanes * (design.residual_bits + 1), lanes * design.options.llr_bits
        saved = cost(of_r, depth) + cost(of_llrs, depth) - cost(of_r, 2 * depth)
        lost = self.columns / (_TYPICAL_SWEEPS * self.steps) * (self.slots > 1)
        return saved > lost * lanes * _LUTS_PER_BIT_OF_R * design.residual_bits

    def _frame_words(self) -> None:
        geometry, design = self.geometry, self.design
        sizes = {"geometry": geometry.layout} if design.code_set else {}
        selection = {"unknown_code": 1, **sizes} if design.code_set else {}
        self.command = _extended(COMMAND, selection)
        self.arrival = data.StructLayout({"command": self.command, "framing": FRAMING})
        retries = {"retries": RETRY_BITS} if design.retry_iterations else {}
        self.plan = _extended(PLAN, selection | retries)
        self.result = _extended(RESULT, sizes)

    def _step_words(self) -> None:
        geometry, design = self.geometry, self.design
        self.variable = data.StructLayout({"residual": signed(design.residual_bits), "decision": 1})
        self.variables = data.ArrayLayout(self.variable, self.lanes)
        self.duals = data.ArrayLayout(signed(design.dual_bits), self.lanes)
        self.llrs = data.ArrayLayout(signed(design.options.llr_bits), self.lanes)
        self.slot = index_bits(self.slots)
        self.column = index_bits(self.columns)
        choices = index_bits(len(geometry.lane_choices))
        self.rotation: Any
        """What sets the network between the banks and the lanes."""
        if self.banks > 1:
            self.amount = self.rotation = sum(map(len, switch_levels(self.lanes)))
        elif len(geometry.lane_choices) > 1:
            self.amount = self.lanes.bit_length()
            self.rotation = data.StructLayout({"amount": self.amount, "lane_choice": choices})
        else:
            self.amount = self.rotation = index_bits(self.lanes)
        walk = data.StructLayout(
            {
                "part": index_bits(self.parts),
                "parts": self.parts.bit_length(),
                "lane_choice": choices,
                "starts_sweep": 1,
                "ends_row": 1,
                "ends_sweep": 1,
            }
        )
        retry = {"retry": RETRY_BITS} if design.retry_iterations else {}
        walking = {"walk": walk} if self.walks else {}
        self.lowers_soft_duals = bool(retry and design.is_soft and design.soft_headroom)
        stage = {"epoch": 1, "kind": StageCode, "dither": 1}
        stage |= {"is_retry": 1} if self.lowers_soft_duals else {}
        self.stage = _with_old_name(stage, "kind", "minsum")
        """`epoch` flips whenever a stage ends, which marks the steps still in flight as stale."""
        self.step = data.StructLayout(
            {
                "valid": 1,
                "slot": self.slot,
                "stage": self.stage,
                "index": index_bits(self.steps),
                "column": self.column * self.banks,
                "rotation": self.rotation,
                "ends_layer": 1,
                "ends_sweep": 1,
                **self.step_flags,
            }
        )
        entries = sum(schedule.steps // schedule.parts for schedule in design.schedules)
        self.issue = data.StructLayout(
            {
                "valid": 1,
                "slot": self.slot,
                "stage": self.stage,
                "index": index_bits(self.steps),
                "first_sweep": 1,
                **retry,
                **({"entry": index_bits(entries), **walking} if self.walks else {}),
            }
        )
        """A step before it is looked up in the table."""
        self.read = data.StructLayout(
            {
                "step": self.step,
                "shift": self.rotation,
                "first_sweep": 1,
                "from_channel": self.banks,
                **retry,
            }
        )
        self.commit = data.StructLayout(
            {"step": self.step, "decisions": self.lanes, "calm": 1, "steady": 1}
        )
        self.cursor = data.StructLayout(
            {
                "running": 1,
                "layer": index_bits(geometry.most("last_row") + 1),
                "first_sweep": 1,
                "stage": self.stage,
                **walking,
                **retry,
            }
        )
        """Where a frame's next layer is."""
        self.place = data.StructLayout({"slot": self.slot, "column": self.column})
        self.marks = {
            name: self.lanes
            for name in ("shortened", "unchecked")
            if any(row[name] for row in geometry.marks)
        }
        self.load = data.StructLayout(
            {"valid": 1, "place": self.place, "llrs": self.llrs, **self.marks}
        )

    @property
    def check_ports(self) -> dict[str, wiring.Member]:
        """What a check unit has, whatever its rule. `local_word` settles X where R becomes 0.

        `coming_step` is `out_step` two clocks sooner.
        """
        return {
            "step": In(self.step),
            "variables": In(self.variables),
            "old_duals": In(self.duals),
            "coming_step": Out(self.step),
            "out_step": Out(self.step),
            "out_variables": Out(self.variables),
            "duals": Out(self.duals),
            "local_word": Out(self.lanes),
            "dissent": Out(self.lanes),
        }

    def address(self, slot: Value, index: Value) -> Value:
        """Frames interleave word by word, so a memory is only as deep as it must be."""
        return Cat(slot, index) if self.slots > 1 else index

    def depth(self, words: int) -> int:
        """Of a memory with so many for each frame, at their `address`."""
        return words << (self.slots - 1).bit_length()

    def of_bank(self, word: Any, bank: int) -> Value:
        """Its share of a word that has one for each of `banks`."""
        value = Value.cast(word)
        return value.word_select(bank, len(value) // self.banks)

    def writes(self, step: Any, valid: Value, bank: int) -> Value:
        return valid & step.written[bank] if self.banks > 1 else valid

    def unless_idle(self, step: Any, lane: int, value: Any, when_idle: Any) -> Any:
        if lane >= self.idle_lanes:
            return value
        return Mux(step.idle[lane], when_idle, value)[: len(Value.cast(value))]

    def in_use(self, step: Any, lanes: Value) -> Value:
        """Clears the bits of the lanes that the frame's code does not have."""
        if len(self.geometry.lane_choices) == 1:
            return lanes
        choice = step.rotation.lane_choice
        return lanes & self.geometry.by_lanes(choice, lambda count: (1 << count) - 1)
