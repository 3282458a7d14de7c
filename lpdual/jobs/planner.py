"""What every kind of plan does: choose the shape of a core, and tell what to expect of it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from statistics import mean
from typing import Any

from lpdual.base.errors import InputError
from lpdual.base.options import as_words, given, overridden, values_of, with_given
from lpdual.base.progress import Progress
from lpdual.codes.catalogue import listed_codes
from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.parameters import Design
from lpdual.design.stored_core import stored_core
from lpdual.hdl.export.worst_case import worst_case
from lpdual.resolution import design_of
from lpdual.sim.campaign.short_curve import short_point
from lpdual.synth.devices import Device
from lpdual.synth.pace import Work
from lpdual.synth.size_model import estimate_size
from lpdual.synth.sizing import Load, Sizing, fits

_SAMPLED_EDGES, _FEWEST_FRAMES, _MOST_FRAMES = 1 << 23, 4, 1000
"""The codes share that many edges of all frames. The frames of a long code differ little."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A core, and what to expect of it. The figures of speed are those of one `code`."""

    core: CoreOptions
    options: list[str]
    """`core` as words for `lpdual generate`."""
    device: str
    luts: int
    lut_inputs: int
    brams: int
    fits: bool | None
    """None if the device is a whole family."""
    mbps: float
    reaches: bool
    clock_mhz: float
    clocks_per_frame: float
    worst_case_clocks: int
    """Of a frame of the core's slowest code that is alone in it."""
    code: str
    """The slowest of those that the core was judged by."""
    message_bits: int
    iterations: float
    """Of a frame: all that it may use, or else the mean at `ebn0_db`."""
    ebn0_db: float | None
    fer: float | None
    """At `ebn0_db`, from a short run."""

    def to_json(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.name != "core"}


@dataclass(frozen=True, kw_only=True)
class Planner:
    code: Code
    """The first of the core, or else the one that it is judged by."""
    is_selected: bool
    device: Device
    clock: float
    throughput: float
    """0 if any will do."""
    progress: Progress

    def loads(self, asked: CoreOptions, ebn0_db: float | None) -> list[Load]:
        """Those that the core is judged by."""
        base = self.design(asked)
        judged: list[tuple[int, int | None, int]]
        if base.code_set and not self.is_selected:
            judged = [(each["select"], None, each["k"]) for each in listed_codes(base.code_set)]
        else:
            rows = base.code.selection.block_rows if base.code.selection else 0
            judged = [(base.code.number, rows or None, base.code.k)]
        loads = []
        for number, block_rows, message_bits in judged:
            member = base.select(number, block_rows)
            if not message_bits:
                raise InputError(f"{member.code.name} has no message bits, and so no throughput")
            work, fer = Work.at_the_limits(member), None
            if ebn0_db is not None:
                self.progress(f"Counting iterations: {member.code.name}")
                frames = _SAMPLED_EDGES // len(judged) // member.code.edges
                point = short_point(member, ebn0_db, min(max(frames, _FEWEST_FRAMES), _MOST_FRAMES))
                work = Work(point.iterations, point.searched, is_sample=True)
                fer = point.frame_errors / point.frames
            loads.append(Load(number, block_rows, message_bits, work, fer))
        return loads

    def shape(self, asked: CoreOptions, loads: Sequence[Load]) -> dict[str, Any]:
        """What to add to `asked` for the smallest core that has the throughput."""
        sizing, fixed = self._sizing(asked, loads)
        changes = given(values_of(CoreOptions, sizing.best(self.progress).options)).items()
        found = {name: value for name, value in changes if getattr(fixed, name) is None}
        if found.get("copies") == 1:
            del found["copies"]
        return found

    def with_lanes(self, asked: CoreOptions, ebn0_db: float | None) -> CoreOptions:
        """For a core with a limit of clocks, of which fewer lanes would make less. So it keeps its
        default ones, unless its stages need more for the throughput or the device has no room.
        """
        if not self.throughput or overridden(stored_core(self.code), asked).lanes:
            return asked
        brief = asked.with_least_search
        usual, shape = self.design(brief), self.shape(brief, self.loads(brief, ebn0_db))
        has_room = fits(estimate_size(usual, self.device.family), self.device)
        return replace(asked, lanes=max(shape["lanes"], usual.lanes * has_room))

    def plan(self, options: CoreOptions, loads: Sequence[Load], ebn0_db: float | None) -> Plan:
        """Of the very core that `options` give."""
        sizing, fixed = self._sizing(options, loads)
        sized = sizing.look_at(fixed)
        (size, rate), slowest = sized.figures, sized.design.code
        (load,) = (each for each in loads if each.number == slowest.number)
        return Plan(
            core=options,
            options=as_words(values_of(CoreOptions, options)),
            device=self.device.name,
            luts=round(size.luts),
            lut_inputs=self.device.family.lut_inputs,
            brams=round(size.brams),
            fits=fits(size, self.device) if self.device.capacity else None,
            mbps=rate * self.clock,
            reaches=rate >= self.throughput / self.clock,
            clock_mhz=float(self.clock),
            clocks_per_frame=sized.clocks,
            worst_case_clocks=worst_case(self.design(options)),
            code=slowest.name,
            message_bits=load.message_bits,
            iterations=mean(load.work.iterations) + load.work.searched.iterations,
            ebn0_db=ebn0_db,
            fer=load.fer,
        )

    def design(self, options: CoreOptions) -> Design:
        return design_of(self.code, options)

    def _sizing(self, asked: CoreOptions, loads: Sequence[Load]) -> tuple[Sizing, CoreOptions]:
        """With the options that it keeps. Every shape gets the same search, as `loads` have."""
        base, fixed = self.design(asked), overridden(stored_core(self.code), asked)
        if fixed.search_clocks:
            fixed = with_given(fixed, search=base.search)
        return Sizing(base, fixed, self.device, loads, self.throughput / self.clock), fixed
