"""What a core is made of, decided once from its design."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from lpdual.design.parameters import Design
from lpdual.design.pipelining import Stages
from lpdual.design.schedule.bank_schedule import BankSchedule
from lpdual.design.targets import Technology
from lpdual.hdl.words.geometry import Geometry
from lpdual.hdl.words.storage import by_check_pays, resident_frames, sharing_pays

Layouts = TypeVar("Layouts")


@dataclass(frozen=True, kw_only=True, eq=False)
class CorePlan:
    """Every block is built from this. The sizes are those of the core's largest code."""

    design: Design
    geometry: Geometry
    stages: Stages
    lanes: int
    slots: int
    resident: int
    """The frames whose λ, R and u it holds: those of all slots, or the one whose turn it is."""
    steps: int
    layers: int
    columns: int
    longest_layer: int
    parts: int
    """The layers that the controller makes of one row of its table."""
    banks: int
    """The parts of a column that each have an address of their own."""
    idle_lanes: int
    """So many of the lowest lanes may have no edge in a step."""
    marks: tuple[str, ...]
    """Of "shortened" and "unchecked", the kinds of bit that the loader must point out."""
    merges: bool
    """Whether it adds up the changes of two lanes that meet in one variable."""
    shares_ram: bool
    """Whether λ lies in the RAM of R."""
    duals_by_check: bool
    _layouts: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, design: Design) -> Self:
        schedules, geometry, lanes = design.schedules, Geometry(design), design.lanes
        steps, columns = max(each.steps for each in schedules), geometry.most("last_column") + 1
        parts, layers = (max(getattr(each, n) for each in schedules) for n in ("parts", "layers"))
        banks = lanes if isinstance(schedules[0], BankSchedule) else 1
        lacks_edges = any(each.steps * each.lanes > each.code.edges for each in schedules)
        marks = [n for n in ("shortened", "unchecked") if any(row[n] for row in geometry.marks)]
        shares_ram = sharing_pays(design, banks=banks, steps=steps, columns=columns)

        stages = design.technology.target.stages_for(lanes)
        if parts > 1:  # the step of a part takes adders
            stages = replace(stages, step_table=1)
        if marks:  # the loader has a register for them anyway
            stages = replace(stages, load=0)
        if design.search:  # it has many cursors, and works out the range of each s on the way
            stages = replace(stages, dispatch=1, to_check=1, verdict_tree=2)
        if shares_ram:  # the choice between λ and R is then made before the write
            stages = replace(stages, residual_read=0, saturation=0, residual_write=1)
        return cls(
            design=design,
            geometry=geometry,
            stages=stages,
            lanes=lanes,
            slots=design.frames_in_flight,
            resident=resident_frames(design),
            steps=steps,
            layers=layers,
            columns=columns,
            longest_layer=max(max(each.degrees) for each in schedules),
            parts=parts,
            banks=banks,
            idle_lanes=banks if lacks_edges or banks > 1 else 0,
            marks=tuple(marks),
            merges=not design.alternates and any(each.repeats().any() for each in schedules),
            shares_ram=shares_ram,
            duals_by_check=by_check_pays(design, steps=steps, layers=layers),
        )

    @property
    def technology(self) -> Technology:
        return self.design.technology

    @property
    def alternates(self) -> bool:
        return self.design.alternates

    @property
    def turn_on_read(self) -> int:
        """The shifter's farthest move, if that would have a LUT6 to itself. It then shares the one
        that chooses between λ and R. Otherwise 0.
        """
        levels = (self.lanes - 1).bit_length()
        is_plain = self.banks == len(self.geometry.lane_choices) == 1 and not self.searches
        has_room = self.technology.target.lut_inputs >= 6 and not self.shares_ram
        return 1 << levels - 1 if is_plain and has_room and levels % 2 and levels > 1 else 0

    @property
    def returns(self) -> bool:
        """Whether a column goes back to the order of the banks. If not, it is stored as rotated."""
        return not (self.design.stores_rotated or self.tracks_rotations)

    @property
    def tracks_rotations(self) -> bool:
        """Whether a small RAM says how each column lies, as no table can. Banks, merges and a
        search need the way back instead.
        """
        return not (self.design.stores_rotated or self.banks > 1 or self.merges or self.searches)

    @property
    def takes_whole_turns(self) -> bool:
        """Whether one frame decodes while the next loads."""
        return self.resident < self.slots

    @property
    def commits_rotated(self) -> bool:
        """Whether decisions are stored as they lie in the lanes. A search turns them back first."""
        return not (self.returns or self.searches)

    @property
    def searches(self) -> bool:
        return bool(self.design.search)

    @property
    def workers(self) -> int:
        return self.design.workers

    @property
    def forks(self) -> bool:
        """Whether its search can hand a node to another worker."""
        return self.workers > 1

    @property
    def homes(self) -> int:
        """The places for R and u: one for each resident frame, which its search's first worker
        uses too, and then one for each other worker.
        """
        return self.resident + max(0, self.workers - 1)

    @property
    def cursors(self) -> int:
        """What the dispatcher serves: each slot, and then each worker of the search."""
        return self.slots + self.workers

    @property
    def walks(self) -> bool:
        """Whether a cursor must say more than its layer, as the table is not just read through."""
        return len(self.design.schedules) > 1 or self.parts > 1

    @property
    def lane_groups(self) -> list[int]:
        """For each lane, the copy of a control signal that drives it."""
        return [lane // (self.stages.lanes_per_control or self.lanes) for lane in range(self.lanes)]

    def layouts(self, kind: Callable[["CorePlan"], Layouts]) -> Layouts:
        """The words of one subsystem, such as `StepLayouts`."""
        if kind not in self._layouts:
            self._layouts[kind] = kind(self)
        made: Layouts = self._layouts[kind]
        return made
