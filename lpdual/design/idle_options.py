"""Finding the options that were given and cannot act, by the conditions that they declare."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from types import SimpleNamespace
from typing import Any

from lpdual.base.errors import idle_message
from lpdual.base.options import chosen_options, overridden, values_of
from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.decoding import Decoding
from lpdual.design.frames import Engine, FrameOptions, FrameSettings, Mode
from lpdual.design.parameters import Design
from lpdual.design.presets import frames_by_code
from lpdual.design.stored_core import as_stored


@dataclass(frozen=True, kw_only=True)
class Job:
    """What a condition may have to know besides the options."""

    makes_verilog: bool = False
    """The `rtl` engine always does."""
    is_component: bool = False
    """It gives the core to Amaranth, and writes no files."""
    integer_inputs: bool = False
    """The frames count in the core's steps, whatever the engine."""
    chooses_words: bool = False
    """It tries many word lengths."""
    counts_clocks: bool = False
    """It reports the core's clocks, or its search follows from them. So all options act."""
    frame_seed: int | None = None
    """Of the frames that it draws."""


DECODING, BUILDING = Job(), Job(makes_verilog=True)


class Use(SimpleNamespace):
    """The `use` of conditions.py."""

    @classmethod
    def of(cls, job: Job, decoding: Decoding, **more: Any) -> "Use":
        job = replace(job, makes_verilog=job.makes_verilog or decoding.engine is Engine.RTL)
        values = vars(decoding.core) | vars(decoding.rule_options) | asdict(job)
        values |= values_of(FrameOptions, decoding.frame) | more
        return cls(**values, engine=decoding.engine, decoding=decoding)

    @classmethod
    def of_core(cls, design: Design, job: Job = BUILDING) -> "Use":
        """Its frames may have any mode, for which `auto` stands, as it has every stage."""
        decoding = replace(Decoding.by_preset(design), engine=Engine.RTL, frame=FrameSettings())
        return cls.of(job, decoding, has_own_mode=False)

    def with_values(self, **values: Any) -> "Use":
        return Use(**vars(self) | values)

    @property
    def settings(self) -> FrameSettings:
        decoding: Decoding = replace(self.decoding, frame=FrameSettings(mode=self.mode))
        return decoding.settings


def idle_options(options: Any, use: Use) -> Iterator[str]:
    """A message for each idle one of `options`, which is any dataclass that declares some."""
    for option in chosen_options(options):
        if reason := option.why_idle(use):
            yield idle_message(option.flag, reason)


def idle_in_core(code: Code, core: CoreOptions, use: Use) -> Iterator[str]:
    """The same for a core and its preset. What came with `code` was nobody's choice here."""
    stored = as_stored(code) or CoreOptions()
    for option in chosen_options(core):
        if getattr(stored, option.name, None) == getattr(core, option.name):
            continue
        if reason := option.why_idle(use):
            yield idle_message(option.flag, reason)
        elif option.name == "preset":
            yield from dict.fromkeys(_idle_in_preset(code, core, stored, use))


def idle_only_on_reals(code: Code, asked: DecoderOptions, decoding: Decoding) -> list[str]:
    """The messages for a core whose frames turn out not to be its integer inputs."""
    core, job = asked.core, Job(counts_clocks=bool(asked.clocks_of_search))
    use = Use.of(job, decoding, has_own_mode=True)
    anyway = set(idle_in_core(code, core, use.with_values(integer_inputs=True)))
    return [each for each in idle_in_core(code, core, use) if each not in anyway]


def _idle_in_preset(code: Code, core: CoreOptions, stored: CoreOptions, use: Use) -> Iterator[str]:
    """A value acts if it does so for any code that its entry names."""
    frames = list(map(overridden, use.presets, frames_by_code(core.entries, code)))
    for entry in (each for each in core.entries if each not in stored.entries):
        for option in chosen_options(entry.frame):
            value = getattr(entry.frame, option.name)
            reasons = [
                option.why_idle(use.with_values(mode=frames[place].mode or Mode.AUTO))
                if getattr(frames[place], option.name) == value
                else "as a later entry overrides it"
                for place in entry.places(code)
            ]
            if all(reasons):
                yield idle_message(f"{option.flag} {value} in the preset", str(reasons[0]))
