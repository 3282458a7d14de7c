"""How a job comes by its options: those given, then a parameters.json, then the core's preset.

The command and the Python API both go through here, which also warns of options that cannot act.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from lpdual.base.errors import InputError, warn
from lpdual.base.options import declared, from_stored, is_unchosen, unchosen
from lpdual.base.reading.array_files import read_whole
from lpdual.base.reading.stored import fields_of, is_stored_file
from lpdual.codes.catalogue import CodeSources, catalogue_names, load_code
from lpdual.codes.code import Code
from lpdual.codes.code_set import CodeSet
from lpdual.design.core_options import FOLLOWING_LEAN, CoreOptions
from lpdual.design.decoder_options import UNCHOSEN_CORE, DecoderOptions
from lpdual.design.frames import FrameOptions, Rule
from lpdual.design.idle_options import (
    BUILDING,
    DECODING,
    Job,
    Use,
    idle_in_core,
    idle_options,
    runnable_preset,
)
from lpdual.design.parameters import Design
from lpdual.design.presets import presets_of

Options = TypeVar("Options", bound=FrameOptions)


def stored_core(source: CodeSources) -> CoreOptions:
    """The options in `source` if it is, or was loaded from, a parameters.json; else the defaults.

    A value that is its default stays a default, so that it follows the options it derives from.
    """
    if isinstance(source, str | Path):
        is_file = source not in catalogue_names() and Path(source).is_file()
        if not is_file or not is_stored_file(read_whole(Path(source))):
            return CoreOptions()
    code = load_code(source, select=0)
    if code.origin is None or code.origin.core is None:
        return CoreOptions()
    path, stored, _ = code.origin
    with fields_of(path):
        values = from_stored(CoreOptions, stored)
        usual = {name: both[values["lean"] is True] for name, both in FOLLOWING_LEAN.items()}
        options = CoreOptions(
            **{n: unchosen(value, is_stored=value != usual.get(n)) for n, value in values.items()}
        )
        wanted = Design(code, options).summary()
    for name in stored.keys() - wanted.keys() - declared(options).keys():
        raise InputError(
            f"{path}: this lpdual has no core option {name!r}; it is misspelt, or needs an upgrade"
        )
    for name in (name for name, each in declared(options).items() if each.may_be_none):
        plainer = replace(options, **{name: None})  # type: ignore[arg-type]
        if Design(code, plainer).summary() == wanted:
            options = plainer
    return options


def load_design(source: CodeSources, core: CoreOptions | None, job: Job = BUILDING) -> Design:
    """The core of one code or of several, for a job that builds it."""
    code, core = load_with_core(source, core, select=0)
    _require_one_latency(core)
    for message in idle_in_core(code, core, Use.of_core(core, job)):
        warn(message)
    return Design(code, replace(core, preset=runnable_preset(code, core)))


def _require_one_latency(core: CoreOptions) -> None:
    if core.fixed_latency and core.search and core.rule == Rule.CHECK:
        raise InputError(
            "a core cannot have both --search and --fixed-latency: the clocks of a search depend "
            "on the frame. Its datasheet gives the worst case, and a command can lower that"
        )


def load_with_core(
    source: CodeSources, core: CoreOptions | None, *, select: int | None = None
) -> tuple[Code, CoreOptions]:
    """Without a `core`, a path to a parameters.json gives its own. A `Code` is only H."""
    code = load_code(source, select=select)
    is_loaded = isinstance(source, Code | CodeSet)
    if core is None or core is UNCHOSEN_CORE:
        if is_loaded:
            _warn_of_left_behind(code)
        return code, CoreOptions() if is_loaded else stored_core(code)
    if not is_loaded and (dropped := _dropped(stored_core(code), core)):
        warn(
            f"{source} has {dropped}, but `core` was given and has the default there. "
            "To change only some options, start from lpdual.stored_core"
        )
    return code, core


def _warn_of_left_behind(code: Code) -> None:
    with suppress(InputError):  # the code may have been changed since, and H is all that is asked
        if code.origin and (dropped := _dropped(stored_core(code), UNCHOSEN_CORE)):
            warn(
                f"{code.origin.path} has {dropped}, but a loaded code is H alone, and gets the "
                "defaults. Give core=lpdual.stored_core(code) for the core of that file"
            )


def _dropped(stored: CoreOptions, core: CoreOptions) -> str:
    return ", ".join(
        f"{name} {getattr(stored, name)}"
        for name in declared(stored)
        if getattr(stored, name) != getattr(core, name) == getattr(UNCHOSEN_CORE, name)
    )


def load_with_decoder(
    source: CodeSources, decoder: DecoderOptions | None, job: Job = DECODING
) -> tuple[Code, DecoderOptions]:
    """The options come back settled: they leave nothing to a file or to a preset."""
    asked = decoder or DecoderOptions()
    code, core = load_with_core(source, asked.core)
    settled = replace(with_preset(asked, code, core), core=core)
    settled.design(code)  # what is refused needs no warning
    use = Use.of(job, settled, has_own_mode=not is_unchosen(asked.mode))
    if use.makes_verilog:
        _require_one_latency(settled.core_in_use)
    for message in (*idle_options(asked, use), *idle_in_core(code, core, use)):
        warn(message)
    return code, settled


def with_preset(options: Options, code: Code, core: CoreOptions) -> Options:
    """As in the core's command: without a mode, the preset gives what was left out."""
    if not is_unchosen(options.mode):
        return options
    preset = preset_of(code, core).items()
    return replace(options, **{n: value for n, value in preset if is_unchosen(getattr(options, n))})


def preset_of(code: Code, core: CoreOptions) -> dict[str, Any]:
    """The options of a frame of `code` whose command is all zeros."""
    return presets_of(core.preset, code)[code.selection.number if code.selection else 0]
