"""Every width and size that follows from a code and the options of its core."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.options import declared
from lpdual.codes.code import Code
from lpdual.codes.code_set import CodeSet
from lpdual.codes.variants import selectable_rows
from lpdual.design.core_options import DEFAULT_GUARD_BITS, CoreOptions
from lpdual.design.core_options import MAX_SYMBOLS_PER_BEAT as MAX_SYMBOLS_PER_BEAT
from lpdual.design.frames import Correction, FrameSettings, Rule, Turns
from lpdual.design.freezing import NEVER, Freezing
from lpdual.design.in_flight import InFlight, usual_in_flight
from lpdual.design.presets import presets_of
from lpdual.design.retries import RETRY_NOISE
from lpdual.design.schedule.lanes import default_lanes, plan_sweeps
from lpdual.design.schedule.rotations import Schedule, lanes_that_never_meet
from lpdual.design.schedule.sweep import Sweep
from lpdual.design.search import (
    CONTEST_SHIFT,
    DEEPENING,
    EXTRA_DUAL_BITS,
    NODE_SWEEPS,
    PULL_SHIFT,
    ROOT_SWEEPS,
)
from lpdual.design.soft_tables import SoftTables
from lpdual.design.targets import TARGETS, Technology

DITHER_BITS = 16
DITHER_TAPS = 0xB400
DITHER_SEED = 0xACE1
"""The dither is the low bit of this maximal-length Galois LFSR, stepped once a layer."""


_OF_THE_CORE = (
    *("schedules", "lanes", "residual_bits", "shortened_residual", "_usual_in_flight"),
    *("presets", "retry_iterations", "soft_tables", "stores_rotated"),
)
"""What takes a look at every code, and so is handed on to the design of each."""


@dataclass(frozen=True, eq=False)
class Design:
    """A core, and the code that a frame of it has.

    If `code` was selected from several, the core is that of them all. Then only `schedule`, the
    beats of a frame and `initial_residuals` are about `code` alone.
    """

    code: Code
    options: CoreOptions = CoreOptions()  # noqa: RUF009 (it is frozen)

    node_sweeps: ClassVar = ROOT_SWEEPS, NODE_SWEEPS
    """Of a search's root, and of its other nodes. A formal proof has clocks for only one each."""

    @property
    def code_set(self) -> CodeSet | None:
        return cast(CodeSet, self.code.selection.codes) if self.code.selection else None

    @property
    def codes(self) -> tuple[Code, ...]:
        return self.code_set.codes if self.code_set else (self.code,)

    @property
    def name(self) -> str:
        return (self.code_set or self.code).name

    @property
    def dma(self) -> int | None:
        return self.options.dma

    @property
    def in_band(self) -> bool:
        return bool(self.options.in_band)

    @property
    def top_module(self) -> str:
        """The outermost: the core, or its wrapper."""
        return self.options.module_name + "_dma" * bool(self.dma)

    @property
    def encoder_module(self) -> str | None:
        return f"{self.options.module_name}_encoder" if self.options.encoder else None

    @property
    def block_ram_worth(self) -> int:
        chosen = self.options.block_ram_worth
        return TARGETS[self.options.target].block_ram_worth if chosen is None else chosen

    @property
    def technology(self) -> Technology:
        return Technology(TARGETS[self.options.target], self.block_ram_worth)

    def select(self, number: int, block_rows: int | None = None) -> "Design":
        """The same core, with a frame of another of its codes."""
        if self.code_set is None:
            return self
        design = Design(self.code_set.select(number, block_rows), self.options)
        vars(design).update({name: getattr(self, name) for name in _OF_THE_CORE})
        return design

    @cached_property
    def wanted_lanes(self) -> int:
        if self.options.lanes:
            return self.options.lanes
        codes = self.code_set
        suggested = codes and ((self.is_lean and codes.lean_lanes) or codes.default_lanes)
        return suggested or max(map(default_lanes, self.codes))

    @cached_property
    def schedules(self) -> tuple[Sweep, ...]:
        """Of each of `codes`, with all its rows."""
        return plan_sweeps(self.codes, self.wanted_lanes)

    @cached_property
    def schedule(self) -> Sweep:
        if (selection := self.code.selection) is None:
            return self.schedules[0]
        whole = self.schedules[selection.number]
        if selection.block_rows and isinstance(whole, Schedule):
            return whole.cut_to(self.code)
        return whole

    @cached_property
    def lanes(self) -> int:
        return max(schedule.lanes for schedule in self.schedules)

    @property
    def chooses_rows(self) -> bool:
        """Whether a frame can leave out block rows of its code."""
        return len(self.codes) > 1 and any(map(selectable_rows, self.codes))

    @cached_property
    def stores_rotated(self) -> bool:
        """Whether a column can stay as its last step rotated it, which saves a second network."""
        return not self.chooses_rows and all(
            isinstance(each, Schedule) and each.parts == 1 and not each.repeats().any()
            for each in self.schedules
        )

    @property
    def writes_backwards(self) -> bool:
        """The edge rule gives a layer's steps back in reverse order."""
        return self.options.rule == Rule.EDGE

    @property
    def is_lean(self) -> bool:
        return bool(self.options.lean)

    def runs(self, settings: FrameSettings) -> FrameSettings:
        """What this core makes of a frame's settings."""
        return settings.under(self.options.rule, lean=self.is_lean)

    @property
    def guard_bits(self) -> int:
        if (chosen := self.options.guard_bits) is not None:
            return chosen
        return 0 if self.is_lean else DEFAULT_GUARD_BITS[self.options.rule]

    @property
    def unit(self) -> float:
        """The LLR that the last bit of R and u stands for."""
        return self.options.llr_step / (1 << self.guard_bits)

    @property
    def dual_bits(self) -> int:
        """The width of u, sign included. By default u has the range of an LLR. A lean core's LLRs
        are narrower, so there it has twice that.
        """
        return self.options.dual_bits or self.options.llr_bits + self.guard_bits + self.is_lean

    @property
    def dual_cap(self) -> int:
        return (1 << (self.dual_bits - 1)) - 1

    @property
    def search(self) -> int:
        """The most sweeps of a search. With 0, the core has none."""
        return int(self.options.search) if self.options.rule == Rule.CHECK else 0

    def search_sweeps(self, settings: FrameSettings) -> int:
        """The most that a frame with these settings gets."""
        return min(settings.search or self.search, self.search)

    @property
    def stored_dual_bits(self) -> int:
        """Only the search uses more than `dual_bits`, so the other stages keep their results."""
        return self.dual_bits + (EXTRA_DUAL_BITS if self.search else 0)

    @property
    def stored_dual_cap(self) -> int:
        return (1 << (self.stored_dual_bits - 1)) - 1

    @cached_property
    def presets(self) -> list[FrameSettings]:
        """What a command of zeros runs with each of `codes`."""
        chosen = presets_of(self.options.preset, self.code)
        return [self.runs(FrameSettings(**values)) for values in chosen]

    @property
    def preset(self) -> FrameSettings:
        return self.presets[self.code.selection.number if self.code.selection else 0]

    @property
    def has_presets(self) -> bool:
        return set(self.presets) != {self.runs(FrameSettings())}

    @cached_property
    def retry_iterations(self) -> int | None:
        """None if the core cannot retry."""
        wanted = self.options.retry_iterations or any(preset.retries for preset in self.presets)
        is_able = wanted and self.options.rule == Rule.CHECK
        return self.options.able_to_retry().retry_iterations if is_able else None

    @property
    def retry_step(self) -> int:
        """The size of a retry's noise. It fits between min-sum's largest u and the cap."""
        return max(1, min(round(RETRY_NOISE / self.unit), (self.dual_cap + 1) // 8))

    @property
    def is_soft(self) -> bool:
        return self.options.correction == Correction.SOFT

    @property
    def soft_headroom(self) -> int:
        """In a retry, a soft u this near the cap is lowered by as much: that only clears a bit."""
        has_room = self.is_lean or self.dual_bits <= 3
        return 0 if has_room else 1 << (self.retry_step - 1).bit_length()

    @cached_property
    def soft_tables(self) -> SoftTables:
        largest = self.dual_cap - self.soft_headroom
        return SoftTables.of(self.unit, self.dual_cap, largest, lean=self.is_lean)

    @property
    def _edge_reach(self) -> int:
        """The most that one edge takes from R in a mode's stages. The narrowest u leave no room
        for the noise.
        """
        return self.dual_cap + bool(self.retry_iterations and self.dual_bits <= 3)

    @property
    def largest_llr(self) -> int:
        """In units of the last bit of R."""
        return -self.options.port_range[0] << self.guard_bits

    @property
    def deepening(self) -> int:
        """How much further each round of a search looks, in the same units."""
        return int(np.clip(round(DEEPENING / self.unit), 1 << self.guard_bits, self.largest_llr))

    @property
    def most_contest(self) -> int:
        return self._column_weight * (self.stored_dual_cap >> PULL_SHIFT) >> CONTEST_SHIFT

    @cached_property
    def _column_weight(self) -> int:
        return max(map(_column_weight, self.codes))

    @cached_property
    def residual_bits(self) -> int:
        """Wide enough that R never saturates: then R = λ − Σu holds, and D is a bound. A lean
        core gives that up, and only has room for four times an LLR and for twice a u.
        """
        if self.is_lean:
            return max(self.options.llr_bits + self.guard_bits + 2, self.dual_bits + 1)
        reach = max(self._edge_reach, self.stored_dual_cap)
        largest = self.largest_llr + self._column_weight * reach
        return max(largest, 2 * self.shortened_residual - 1).bit_length() + 1

    @property
    def freezing(self) -> Freezing:
        return Freezing.of(self.residual_bits) if self.is_lean else NEVER

    @cached_property
    def shortened_residual(self) -> int:
        """The λ of a shortened bit, which must stay 0: frozen, or more than all its duals."""
        if self.is_lean:
            return self.freezing.value
        degrees = [
            _column_weight(code, code.shortened) for code in self.codes if len(code.shortened)
        ]
        return 1 << (max(degrees) * self._edge_reach).bit_length() if degrees else 0

    def initial_residuals(self, inputs: Integers) -> Integers:
        """λ in units of the last bit of R, for one frame of the core's inputs."""
        llr = inputs.astype(np.int64) << self.guard_bits
        llr[self.code.shortened] = self.shortened_residual
        return llr

    @property
    def llrs_per_beat(self) -> int:
        return self.options.llrs_per_beat or self._natural_beat

    @property
    def bits_per_beat(self) -> int:
        return self.options.bits_per_beat or max(self._natural_beat, 8)

    @cached_property
    def _natural_beat(self) -> int:
        """The lanes. A sum of circulants keeps the ports of the first release, which had fewer."""
        code = self.code
        if self.code_set or code.default_lanes or code.lifting_size % self.lanes:
            return self.lanes
        return lanes_that_never_meet(code, self.lanes)

    @property
    def beats_in(self) -> int:
        return -(-self.code.n // self.llrs_per_beat)

    @property
    def beats_out(self) -> int:
        return -(-self.code.n // self.bits_per_beat)

    @property
    def frames_in_flight(self) -> int:
        is_in_turn = self.options.take_turns == Turns.FRAMES
        return self.options.frames_in_flight or (2 if is_in_turn else self._usual_in_flight.frames)

    @property
    def take_turns(self) -> str:
        """Whoever gives a number of frames wants them to decode together."""
        usual = Turns.LAYERS if self.options.frames_in_flight else self._usual_in_flight.turns
        return (self.options.take_turns or usual) if self.frames_in_flight > 1 else Turns.LAYERS

    @cached_property
    def _usual_in_flight(self) -> InFlight:
        return usual_in_flight(
            self.schedules,
            self.technology.target,
            per_bit=self.options.llr_bits + self.residual_bits + 2,
            per_edge=self.stored_dual_bits,
            may_be_long=bool(self.code_set or self.code.default_lanes or self.is_lean),
            is_lean=self.is_lean,
        )

    def summary(self) -> dict[str, Any]:
        """The options with their defaults filled in, and the widths that follow. A core names no
        newer option that it does without, and so keeps the files and the digest that it always had.
        """
        is_in_turn = self.take_turns == Turns.FRAMES
        named = {"search": self.search, "lean": self.is_lean, "take_turns": is_in_turn}
        named |= {"in_band": self.in_band, "encoder": bool(self.encoder_module)}
        return {
            name: option.plain(getattr(self if option.may_be_none else self.options, name))
            for name, option in declared(self.options).items()
            if named.get(name, True)
        } | {"residual_bits": self.residual_bits}


def _column_weight(code: Code, bits: Integers | None = None) -> int:
    """The largest among `bits`, by default all. It needs no expanded H."""
    weights = np.bincount(code.circulants[:, 1], minlength=code.block_columns)
    return int((weights if bits is None else weights[bits // code.lifting_size]).max())
