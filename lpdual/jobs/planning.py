"""The job that sizes a core for a throughput."""

from dataclasses import dataclass, fields, replace
from numbers import Real
from statistics import mean
from typing import Any

from lpdual.base.errors import InputError, idle_message, warn
from lpdual.base.options import as_words, given, overridden, values_of
from lpdual.base.progress import Progress, quiet
from lpdual.codes.catalogue import CodeSources, listed_codes, load_code
from lpdual.codes.code import Code
from lpdual.codes.lifting import best_lifting
from lpdual.design.core import may_be_lean
from lpdual.design.core_options import CoreOptions
from lpdual.design.frames import FrameOptions
from lpdual.design.parameters import Design
from lpdual.design.presets import EVERY_CODE, Entry, frames_by_code, preset_text
from lpdual.design.stored_core import over_stored, stored_core
from lpdual.jobs.cores import require_buildable
from lpdual.resolution import design_of, load_design
from lpdual.sim.campaign.short_curve import short_point
from lpdual.synth.devices import Device, find_device
from lpdual.synth.pace import Work
from lpdual.synth.sizing import Load, Sizing, fits

_USUAL_ITERATIONS, _STAIRCASE_ITERATIONS = 10, 25
"""The limits that published cores have. DVB-S2's long staircase takes more."""
_STAIRCASE_FROM_BITS = 16_200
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


def plan(
    code: CodeSources,
    throughput: float,
    device: str,
    *,
    clock: float | None = None,
    ebn0_db: float | None = None,
    core: CoreOptions | None = None,
    progress: Progress = quiet,
) -> Plan:
    """The smallest core that fits `device` and decodes `throughput` Mb/s of message bits at `clock`
    MHz. If there is none, it is the fastest that fits, or else the smallest.

    What `core` gives stays. Several codes are judged by the slowest, unless `code` is a `Code` that
    was selected from them.
    """
    part = find_device(device)
    clock = (part.usual_mhz or part.family.usual_mhz) if clock is None else clock
    for name, value in {"throughput": throughput, "clock": clock}.items():
        if not isinstance(value, Real) or not 1e-6 <= float(value) <= 1e9:
            raise InputError(f"{name} must be a number from 1e-06 to 1e+09, not {value!r}")
    is_selected = isinstance(code, Code) and code.selection is not None
    first = code if isinstance(code, Code) else load_code(code, select=0)
    asked = core or CoreOptions()
    if ebn0_db is not None and over_stored(first, asked).fixed_latency:
        warn(idle_message("--ebn0", "with --fixed-latency"))
        ebn0_db = None
    asked = _with_defaults(first, asked, part, needs_limit=ebn0_db is None)
    base = load_design(first, asked)
    require_buildable(base)

    loads, fers = _loads(base, ebn0_db, progress, is_selected=is_selected)
    fixed = overridden(stored_core(first), asked)
    sized = Sizing(base, fixed, part, loads, throughput / clock).best(progress)
    (size, rate), slowest = sized.figures, sized.design.code
    (load,) = (each for each in loads if each.number == slowest.number)
    changes = given(values_of(CoreOptions, sized.options)).items()
    found = {name: value for name, value in changes if getattr(fixed, name) is None}
    if found.get("copies") == 1:
        del found["copies"]
    options = replace(asked, **found)
    return Plan(
        core=options,
        options=as_words(values_of(CoreOptions, options)),
        device=part.name,
        luts=round(size.luts),
        lut_inputs=part.family.lut_inputs,
        brams=round(size.brams),
        fits=fits(size, part) if part.capacity else None,
        mbps=rate * clock,
        reaches=rate >= throughput / clock,
        clock_mhz=float(clock),
        clocks_per_frame=sized.clocks,
        code=slowest.name,
        message_bits=load.message_bits,
        iterations=mean(load.work.iterations) + load.work.searched,
        ebn0_db=ebn0_db,
        fer=fers.get(load.number),
    )


def _with_defaults(
    code: Code, asked: CoreOptions, device: Device, *, needs_limit: bool
) -> CoreOptions:
    """The device's target, and a lean core unless the options need another. If frames are to use
    all their iterations, min-sum gets a limit that makes sense for that.
    """
    if asked.target == "ecp5" != device.family.target:
        raise InputError(f"--target ecp5 uses the ECP5's block RAM, which {device.name} lacks")
    asked = replace(asked, target=asked.target or device.family.target)
    stored = over_stored(code, asked)
    if stored.lean is None and may_be_lean(stored, frames_by_code(stored.entries, code)):
        asked = replace(asked, lean=True)
    presets = design_of(code, asked).presets
    places = [at for at, each in enumerate(presets) if each.runs_minsum and not each.max_iterations]
    if not needs_limit or not places:
        return asked
    is_slow = any(
        each.n >= _STAIRCASE_FROM_BITS and best_lifting(each).staircase for each in code.siblings
    )
    limit = FrameOptions(max_iterations=_STAIRCASE_ITERATIONS if is_slow else _USUAL_ITERATIONS)
    codes = EVERY_CODE if len(places) == len(presets) else tuple(map(str, places))
    return replace(asked, preset=preset_text([Entry(codes, limit), *stored.entries]))


def _loads(
    base: Design, ebn0_db: float | None, progress: Progress, *, is_selected: bool
) -> tuple[list[Load], dict[int, float]]:
    """Those that the core is judged by, and the frame error rate of each that was simulated."""
    judged: list[tuple[int, int | None, int]]
    if base.code_set and not is_selected:
        judged = [(each["select"], None, each["k"]) for each in listed_codes(base.code_set)]
    else:
        rows = base.code.selection.block_rows if base.code.selection else 0
        judged = [(base.code.number, rows or None, base.code.k)]
    loads, fers = [], {}
    for number, block_rows, message_bits in judged:
        member = base.select(number, block_rows)
        if not message_bits:
            raise InputError(f"{member.code.name} has no message bits, and so no throughput")
        work = Work.at_the_limits(member)
        if ebn0_db is not None:
            progress(f"Counting iterations: {member.code.name}")
            frames = _SAMPLED_EDGES // len(judged) // member.code.edges
            point = short_point(member, ebn0_db, min(max(frames, _FEWEST_FRAMES), _MOST_FRAMES))
            work = Work(point.iterations, point.mean_searched, is_sample=True)
            fers[number] = point.frame_errors / point.frames
        loads.append(Load(number, block_rows, message_bits, work))
    return loads, fers
