"""The options in a parameters.json, and how given ones override them."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from lpdual.base.errors import InputError
from lpdual.base.options import declared, overridden
from lpdual.base.reading.array_files import read_whole
from lpdual.base.reading.stored import fields_of, is_stored_file
from lpdual.codes.catalogue import CodeSources, catalogue_names, load_code
from lpdual.codes.code import Code
from lpdual.design.core_options import DMA_LLR_BITS, CoreOptions
from lpdual.design.frames import Correction, FrameOptions, Rule
from lpdual.design.kinds import LEAN
from lpdual.design.parameters import Design
from lpdual.design.presets import EVERY_CODE, Entry, preset_text

_FOLLOWING = (
    *("guard_bits", "dual_bits", "lanes", "llrs_per_beat", "bits_per_beat"),
    *("frames_in_flight", "take_turns", "retry_iterations", "block_ram_worth"),
)
"""The options whose defaults depend on other options."""
_FOLLOWING_THE_KIND = "llr_bits", "correction", "rule"
"""A rule that stays asks for LP decoding on every code that a new preset gives no mode."""


def stored_core(source: CodeSources) -> CoreOptions:
    """The options in `source` if it is, or was loaded from, a parameters.json; else none.

    A size that is its default is left out, so that it follows the options it derives from.
    """
    if isinstance(source, str | Path):
        is_file = source not in catalogue_names() and Path(source).is_file()
        if not is_file or not is_stored_file(read_whole(Path(source))):
            return CoreOptions()
    code = load_code(source, select=0)
    return _loosened(code, stored, _FOLLOWING) if (stored := as_stored(code)) else CoreOptions()


def as_stored(code: Code) -> CoreOptions | None:
    """Every option that came with `code`."""
    if code.origin is None or code.origin.core is None:
        return None
    path, values = code.origin.path, code.stored_options
    values.pop("residual_bits", None)
    for name in values.keys() - declared(CoreOptions).keys():
        raise InputError(
            f"{path}: this lpdual has no core option {name!r}; it is misspelt, or needs an upgrade"
        )
    with fields_of(path):
        return CoreOptions(**_migrated(values))


def _migrated(values: dict[str, Any]) -> dict[str, Any]:
    """A file that does not name its kind or its correction is of a proving core with normalized
    min-sum. Through the DMA wrapper, a core with wider LLRs only ever got a byte of them.
    """
    if not values.get("lean"):
        values = {"rule": Rule.CHECK, "lean": False, "correction": Correction.NORMALIZED} | values
    if values.get("dma") and values.get("llr_bits", 0) > DMA_LLR_BITS:
        values["llr_bits"] = DMA_LLR_BITS
    return values


def over_stored(code: Code, given: CoreOptions) -> CoreOptions:
    """`given`, and for all else what came with `code`."""
    if not (stored := as_stored(code)):
        return given
    if given != CoreOptions():
        stored = _loosened(code, stored, (*_FOLLOWING, *_FOLLOWING_THE_KIND))
    if given.lean and stored.correction not in LEAN.corrections:
        stored = replace(stored, correction=None)
    if stored.lean:  # it has no use for its rule, which would ask for LP decoding
        stored = replace(stored, rule=None)
    return overridden(stored, given)


def with_preset(code: Code, core: CoreOptions, frame: FrameOptions) -> CoreOptions:
    """With `frame` as the preset of every code, as `generate` takes the options of a frame.

    It overrides a preset that came with `code`, and yields to one that `core` gives.
    """
    if not str(entry := Entry(EVERY_CODE, frame)):
        return core
    before = (as_stored(code) or CoreOptions()).entries if core.preset is None else ()
    return replace(core, preset=preset_text([*before, entry, *core.entries]))


@lru_cache(maxsize=4)  # it plans a core for each name, and a driver asks with every packet
def _loosened(code: Code, options: CoreOptions, names: tuple[str, ...]) -> CoreOptions:
    """Without those of `names` that have their defaults."""
    assert code.origin
    with fields_of(code.origin.path):
        wanted = Design(code, options).summary()
    for name in names:
        plainer = replace(options, **{name: None})
        if Design(code, plainer).summary() == wanted:
            options = plainer
    return options
