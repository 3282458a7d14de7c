"""The job that sizes a core for a throughput, a latency or both."""

from dataclasses import replace
from numbers import Real

from lpdual.base.errors import InputError, idle_message, require_integer, warn
from lpdual.base.options import given
from lpdual.base.progress import Progress, quiet
from lpdual.codes.catalogue import CodeSources, load_code
from lpdual.codes.code import Code
from lpdual.codes.lifting import best_lifting
from lpdual.design.core import may_be_lean
from lpdual.design.core_options import MAX_CLOCKS, CoreOptions
from lpdual.design.frames import FrameOptions
from lpdual.design.presets import EVERY_CODE, Entry, frames_by_code, preset_text
from lpdual.design.stored_core import over_stored
from lpdual.jobs.cores import require_buildable
from lpdual.jobs.latency_limits import without_either
from lpdual.jobs.latency_plan import plan_latency
from lpdual.jobs.planner import Plan, Planner
from lpdual.resolution import design_of, load_design
from lpdual.synth.devices import Device, planned_device

_USUAL_ITERATIONS, _STAIRCASE_ITERATIONS = 10, 25
"""The limits that published cores have. DVB-S2's long staircase takes more."""
_STAIRCASE_FROM_BITS = 16_200


def plan(
    code: CodeSources,
    throughput: float | None = None,
    device: str | None = None,
    *,
    latency: int | None = None,
    clock: float | None = None,
    ebn0_db: float | None = None,
    core: CoreOptions | None = None,
    progress: Progress = quiet,
) -> Plan:
    """The smallest core that fits `device` and decodes `throughput` Mb/s of message bits at `clock`
    MHz. If there is none, it is the fastest that fits, or else the smallest.

    With `latency`, it is the core with the fewest errors whose worst case fits so many clocks: one
    with a search, with retries or with neither. That needs no `throughput` and no `device`.

    What `core` gives stays. Several codes are judged by the slowest, unless `code` is a `Code` that
    was selected from them.
    """
    if latency is not None:
        require_integer("latency", latency, 1, MAX_CLOCKS)
    elif throughput is None or device is None:
        raise InputError("give --throughput and --device, or --latency, or all three")
    is_selected = isinstance(code, Code) and code.selection is not None
    first = code if isinstance(code, Code) else load_code(code, select=0)
    asked = core or CoreOptions()
    part = planned_device(device, over_stored(first, asked).target)
    if device is not None:
        asked = _with_target(asked, part)
    clock = (part.usual_mhz or part.family.usual_mhz) if clock is None else clock
    for name, value in given({"throughput": throughput, "clock": clock}).items():
        if not isinstance(value, Real) or not 1e-6 <= float(value) <= 1e9:
            raise InputError(f"{name} must be a number from 1e-06 to 1e+09, not {value!r}")
    planner = Planner(
        code=first,
        is_selected=is_selected,
        device=part,
        clock=clock,
        throughput=throughput or 0,
        progress=progress,
    )
    if latency is None:
        return _plan_throughput(planner, asked, ebn0_db)
    plain = without_either(first, asked)
    require_buildable(load_design(first, plain))
    return plan_latency(planner, plain, latency, ebn0_db)


def _plan_throughput(planner: Planner, asked: CoreOptions, ebn0_db: float | None) -> Plan:
    if ebn0_db is not None and over_stored(planner.code, asked).fixed_latency:
        warn(idle_message("--ebn0", "with --fixed-latency"))
        ebn0_db = None
    asked = _with_defaults(planner.code, asked, needs_limit=ebn0_db is None)
    if asked.search_clocks:
        asked = planner.with_lanes(asked, ebn0_db)
    require_buildable(load_design(planner.code, asked))
    loads = planner.loads(asked, ebn0_db)
    options = replace(asked, **planner.shape(asked, loads))
    if asked.search_clocks:  # its shape may have changed the search
        loads = planner.loads(options, ebn0_db)
    return planner.plan(options, loads, ebn0_db)


def _with_target(asked: CoreOptions, device: Device) -> CoreOptions:
    if asked.target == "ecp5" != device.family.target:
        raise InputError(f"--target ecp5 uses the ECP5's block RAM, which {device.name} lacks")
    return replace(asked, target=asked.target or device.family.target)


def _with_defaults(code: Code, asked: CoreOptions, *, needs_limit: bool) -> CoreOptions:
    """A lean core unless the options need another. If frames are to use all their iterations,
    min-sum gets a limit that makes sense for that.
    """
    stored = over_stored(code, asked)
    if stored.lean is None and may_be_lean(stored, frames_by_code(stored.entries, code)):
        asked = replace(asked, lean=True)
    presets = design_of(code, asked.with_least_search).presets
    places = [at for at, each in enumerate(presets) if each.runs_minsum and not each.max_iterations]
    if not needs_limit or not places:
        return asked
    is_slow = any(
        each.n >= _STAIRCASE_FROM_BITS and best_lifting(each).staircase for each in code.siblings
    )
    limit = FrameOptions(max_iterations=_STAIRCASE_ITERATIONS if is_slow else _USUAL_ITERATIONS)
    codes = EVERY_CODE if len(places) == len(presets) else tuple(map(str, places))
    return replace(asked, preset=preset_text([Entry(codes, limit), *stored.entries]))
