"""Finding the options that were chosen and cannot act, by the conditions that they declare."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from types import SimpleNamespace
from typing import Any

from lpdual.base.errors import idle_message
from lpdual.base.options import chosen_options, declared, is_unchosen, values_of
from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import Engine, FrameOptions, FrameSettings, Mode
from lpdual.design.presets import Entry, parse_preset, places_of, preset_text, presets_of


@dataclass(frozen=True, kw_only=True)
class Job:
    """What a condition may have to know besides the options."""

    makes_verilog: bool = False
    """The `rtl` engine always does."""
    is_component: bool = False
    """It gives the core to Amaranth, and writes no files."""
    integer_inputs: bool = False
    """The frames count in the core's steps, whatever the engine."""
    sweeps_words: bool = False
    """It tries many word lengths."""
    frame_seed: int | None = None
    """Of the frames that it draws."""


DECODING, BUILDING = Job(), Job(makes_verilog=True)


class Use(SimpleNamespace):
    """The `use` of conditions.py."""

    @classmethod
    def of(cls, job: Job, decoder: DecoderOptions, **more: Any) -> "Use":
        job = replace(job, makes_verilog=job.makes_verilog or decoder.engine == Engine.RTL)
        values = values_of(type(decoder.core), decoder.core) | values_of(DecoderOptions, decoder)
        return cls(**asdict(job) | values | {"rule": decoder.rule_options.rule} | more)

    @classmethod
    def of_core(cls, core: CoreOptions, job: Job = BUILDING) -> "Use":
        """Its frames may have any mode, for which `auto` stands, as it has every stage."""
        return cls.of(job, DecoderOptions(engine=Engine.RTL, core=core), has_own_mode=False)

    def with_values(self, **values: Any) -> "Use":
        return Use(**vars(self) | values)

    @property
    def runs_minsum(self) -> bool:
        return FrameSettings(mode=self.mode).under(self.rule, lean=self.lean).runs_minsum

    @property
    def may_certify(self) -> bool:
        return FrameSettings(mode=self.mode).under(self.rule, lean=self.lean).may_certify


def idle_options(options: Any, use: Use) -> Iterator[str]:
    """A message for each idle one of `options`, which is any dataclass that declares some."""
    for option in chosen_options(options):
        if reason := option.why_idle(use):
            yield idle_message(option.flag, reason)


def idle_in_core(code: Code, core: CoreOptions, use: Use) -> Iterator[str]:
    """The same for a core and its preset. What came with `code` was nobody's choice here."""
    stored = code.stored_options
    for option in chosen_options(core):
        if option.name in stored and stored[option.name] == getattr(core, option.name):
            continue
        if reason := option.why_idle(use):
            yield idle_message(option.flag, reason)
        elif option.name == "preset":
            yield from dict.fromkeys(_idle_in_preset(code, core, use))


def idle_only_on_reals(code: Code, decoder: DecoderOptions) -> list[str]:
    """The messages for a core whose frames turn out not to be its integer inputs."""
    use = Use.of(DECODING, decoder, has_own_mode=True)
    anyway = set(idle_in_core(code, decoder.core, use.with_values(integer_inputs=True)))
    return [each for each in idle_in_core(code, decoder.core, use) if each not in anyway]


def _idle_in_preset(code: Code, core: CoreOptions, use: Use) -> Iterator[str]:
    """A value acts if it does so for any code that its entry names."""
    presets = presets_of(core.preset, code)
    for patterns, values in _chosen_entries(code, core):
        for name, value in values.items():
            option = declared(FrameOptions)[name]
            reasons = [
                option.why_idle(_in_a_frame(use, presets[place]))
                if presets[place][name] == value
                else "as a later entry overrides it"
                for place in places_of(patterns, code)
            ]
            if value and all(reasons):
                yield idle_message(f"{option.flag} {value} in the preset", str(reasons[0]))


def runnable_preset(code: Code, core: CoreOptions) -> str:
    """That of `core`, without the chosen values that no mode of this core has a use for."""
    use, options, chosen = Use.of_core(core), declared(FrameOptions), _chosen_entries(code, core)

    def runnable(entry: Entry) -> Entry:
        patterns, values = entry
        return patterns, {
            name: value
            for name, value in values.items()
            if entry not in chosen or not options[name].why_idle(_in_a_frame(use, {name: value}))
        }

    entries = parse_preset(core.preset)
    kept = [runnable(entry) for entry in entries]
    return core.preset if kept == entries else preset_text(kept)


def _chosen_entries(code: Code, core: CoreOptions) -> list[Entry]:
    stored = core.preset if is_unchosen(core.preset) else code.stored_options.get("preset", "")
    return [entry for entry in parse_preset(core.preset) if entry not in parse_preset(stored)]


def _in_a_frame(use: Use, values: dict[str, Any]) -> Use:
    return use.with_values(**{"mode": Mode.AUTO} | values)
