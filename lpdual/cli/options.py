"""Flags made from the options' declarations, and those that every command shares."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import click

from lpdual.base.options import Condition, Option, accepted, declared, given
from lpdual.design.conditions import VERILOG
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import DecoderOptions, SimulatorOptions
from lpdual.design.frames import FrameOptions

Command = Callable[..., None]
Decorator = Callable[[Command], Command]
LOADED_CODE = "lpdual.code"
"""Where in the context's `meta` CODE is kept, so that its file is read once."""


def combined(*options: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda so_far, add: add(so_far), options[::-1], command)


json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
output_option = click.option(
    "-o", "--output", metavar="DIR", required=True, help="The directory to write to."
)


def _flag(option: Option, *, hidden: bool) -> Decorator:
    """Its default is None, as the API holds the real one."""
    if option.kind is bool:
        switch = f"{option.flag}/--no-{option.flag[2:]}"
        return click.option(switch, default=None, help=option.help, hidden=hidden)
    by_name = option.choices and option.kind is str
    kind = click.Choice([*map(str, option.choices)]) if by_name else option.kind
    return click.option(
        option.flag, type=kind, metavar=option.metavar, help=option.help, hidden=hidden
    )


def flags_of(
    group: type, names: Iterable[str] | None = None, *, hiding: Condition | None = None
) -> Decorator:
    """Adds those options of `group`, by default all. `--help` leaves out each that acts only under
    the condition `hiding`.
    """
    options = accepted(group)
    chosen = (options[name] for name in (options if names is None else names))
    return combined(*(_flag(each, hidden=hiding in each.applies) for each in chosen))


def taken(group: type, values: dict[str, Any]) -> dict[str, Any]:
    """Removes the options of `group` from a command's `values`, and returns those that were set."""
    return given({name: values.pop(name, None) for name in accepted(group)})


frame_options = flags_of(FrameOptions)
_OF_THE_FILES = "module_name", "dma", "in_band", "encoder"
module_options = flags_of(CoreOptions, _OF_THE_FILES)
core_rule_option = flags_of(CoreOptions, ["rule"])
simulator_option = flags_of(SimulatorOptions)
_engine_options = flags_of(
    DecoderOptions,
    [
        n
        for n in accepted(DecoderOptions)
        if n not in declared(FrameOptions) | declared(SimulatorOptions)
    ],
)
# A command that decodes writes no Verilog, and has a rule and a search for any engine.
_OF_THE_ENGINE = "rule", "search"
_SHARED = [name for name in declared(CoreOptions) if name not in (*_OF_THE_FILES, *_OF_THE_ENGINE)]


def core_options(command: Command) -> Command:
    """Adds the options of a core, and hands them to `command` as one `core` argument."""

    @functools.wraps(command)
    def with_core(**values: Any) -> None:
        core = CoreOptions(**taken(CoreOptions, values))
        command(core=core, **values)

    return flags_of(CoreOptions, ["search", "search_clocks", *_SHARED])(with_core)


def preset_options(command: Command) -> Command:
    """Under `core_options`: adds the options of a frame, and makes them the core's preset."""

    @functools.wraps(command)
    def with_frame(core: CoreOptions, **values: Any) -> None:
        from lpdual.design.stored_core import with_preset

        frame = FrameOptions(**taken(FrameOptions, values))
        code = click.get_current_context().meta[LOADED_CODE]
        command(core=with_preset(code, core, frame), **values)

    return frame_options(with_frame)


def decoder_options(command: Command) -> Command:
    """Adds all options of a decoder, and hands them to `command` as one `decoder` argument."""

    @functools.wraps(command)
    def with_decoder(**values: Any) -> None:
        chosen = taken(DecoderOptions, values)
        decoder = DecoderOptions(core=CoreOptions(**taken(CoreOptions, values)), **chosen)
        if decoder.search_clocks:
            _tell_search(decoder)
        command(decoder=decoder, **values)

    of_the_core = flags_of(CoreOptions, _SHARED, hiding=VERILOG)
    return combined(_engine_options, frame_options, of_the_core, simulator_option)(with_decoder)


def _tell_search(decoder: DecoderOptions) -> None:
    from lpdual.resolution import decoding_of

    code = click.get_current_context().meta[LOADED_CODE]
    if search := decoding_of(code, decoder).search_iterations:
        click.echo(f"--search-clocks {decoder.search_clocks} gives --search {search}", err=True)
