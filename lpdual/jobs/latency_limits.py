"""The ways to spend a limit of clocks, each with the most iterations that fit."""

from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import StrEnum

from lpdual.base.errors import InputError
from lpdual.base.options import overridden
from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.frames import MODE_STAGES, FrameOptions, FrameSettings
from lpdual.design.parameters import Design
from lpdual.design.presets import entries_of, preset_text
from lpdual.design.retries import DEFAULT_RETRY_ITERATIONS, RETRY_COUNTS
from lpdual.design.search import MAX_SEARCH_ITERATIONS
from lpdual.design.stored_core import as_stored, over_stored
from lpdual.hdl.export.worst_case import largest_within, worst_case
from lpdual.resolution import design_of
from lpdual.sim.campaign.comparison import most_iterations


class Choice(StrEnum):
    """What a core does with a frame after its stages."""

    SEARCH = "search"
    RETRIES = "retries"
    NEITHER = "neither"


class DoesNotFitError(InputError):
    """The core cannot have that choice, or not within the clocks."""


def without_either(code: Code, asked: CoreOptions) -> CoreOptions:
    """`asked`, with the search and the retries of a stored core turned off."""
    stored = as_stored(code) or CoreOptions()
    added = [each for each in asked.entries if each not in stored.entries]
    has_own_search = asked.search and asked.search != stored.search
    if has_own_search or asked.search_clocks or any(each.frame.retries for each in added):
        raise InputError("--latency chooses the search and the retries, so give neither with it")
    if stored.search:
        asked = replace(asked, search=0)
    entries = over_stored(code, asked).entries
    if any(each.frame.retries for each in entries):
        entries = tuple(each._replace(frame=replace(each.frame, retries=None)) for each in entries)
        asked = replace(asked, preset=preset_text(entries))
    return asked


def within(clocks: int, choice: Choice, code: Code, plain: CoreOptions) -> CoreOptions:
    """`plain` with as much of `choice` as fits. Iteration limits that were not given are lowered
    only if not even the least of it fits otherwise.
    """
    base = design_of(code, plain)
    if obstacle := _obstacle(choice, base, over_stored(code, plain)):
        raise DoesNotFitError(obstacle)

    def options(iterations: int, amount: int) -> CoreOptions:
        frames = [_lowered(preset, iterations) for preset in base.presets]
        return _with_choice(choice, amount, base, plain, frames)

    def largest(options_with: Callable[[int], CoreOptions], most: int) -> int:
        return largest_within(clocks, lambda limit: design_of(code, options_with(limit)), most)

    longest = max(MODE_STAGES[each.mode][-1].default_iterations for each in base.presets)
    if not (iterations := largest(lambda limit: options(limit, 1), longest)):
        least = worst_case(design_of(code, options(1, 1)))
        raise DoesNotFitError(f"it needs a --latency of at least {least}")
    return options(iterations, largest(lambda at: options(iterations, at), _most(choice, base)))


def _obstacle(choice: Choice, base: Design, asked: CoreOptions) -> str | None:
    if choice is Choice.RETRIES and not any(each.runs_minsum for each in base.presets):
        return "this core runs no min-sum"
    if choice is Choice.SEARCH and (asked.lean or not base.kind.has_minsum):
        return f"the {base.kind.name} core has none"
    if choice is Choice.SEARCH and base.options.fixed_latency:
        return "--fixed-latency excludes it"
    return None


def _lowered(preset: FrameSettings, iterations: int) -> FrameOptions:
    """The limits that it leaves open, in their usual ratio, if the last stage gets `iterations`."""
    stages = MODE_STAGES[preset.mode]
    usual = stages[-1].default_iterations
    limits = {
        limit: max(1, default * iterations // usual)
        for _, limit, default in stages
        if iterations < usual and not getattr(preset, limit)
    }
    return FrameOptions(**limits)  # type: ignore[arg-type]


def _most(choice: Choice, base: Design) -> int:
    """The largest amount of it whose errors can be counted in time."""
    iterations = most_iterations(base.code, searches=choice is Choice.SEARCH)
    if choice is Choice.RETRIES:
        retries = iterations // (base.retry_iterations or DEFAULT_RETRY_ITERATIONS)
        return max(1, bisect(RETRY_COUNTS, retries) - 1)
    return min(iterations, MAX_SEARCH_ITERATIONS) if choice is Choice.SEARCH else 1


def _with_choice(
    choice: Choice, amount: int, base: Design, plain: CoreOptions, frames: Sequence[FrameOptions]
) -> CoreOptions:
    """`amount` is the search, or a place in `RETRY_COUNTS`. `frames` add to the presets."""
    if choice is Choice.SEARCH:
        plain = replace(plain, search=amount)
        # A search would else bring LP decoding to the codes that get few proofs.
        searching = design_of(base.code, plain).presets
        more = [
            FrameOptions(mode=wanted.mode if wanted.mode != got.mode else None)
            for wanted, got in zip(base.presets, searching, strict=True)
        ]
    else:
        retries = RETRY_COUNTS[amount] if choice is Choice.RETRIES else None
        more = [FrameOptions(retries=retries if p.runs_minsum else None) for p in base.presets]
    if not (added := entries_of(map(overridden, frames, more))):
        return plain
    return replace(plain, preset=preset_text([*over_stored(base.code, plain).entries, *added]))
