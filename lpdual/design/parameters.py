"""Every width and size that follows from a code and the options of its core."""

from collections import Counter
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.options import declared
from lpdual.base.words import counted
from lpdual.codes.code import Code
from lpdual.codes.code_set import CodeSet
from lpdual.codes.variants import selectable_rows
from lpdual.design.core import Core
from lpdual.design.core_options import CoreOptions
from lpdual.design.dealing import Dealing
from lpdual.design.frames import FrameSettings, Rule, Turns
from lpdual.design.in_flight import InFlight, usual_in_flight, workers_for
from lpdual.design.kinds import Kind
from lpdual.design.retries import RETRY_NOISE
from lpdual.design.schedule.lanes import plan_schedules, shared_lanes
from lpdual.design.schedule.meetings import suit_alternation
from lpdual.design.schedule.rotations import RotationSchedule
from lpdual.design.schedule.schedule import Schedule
from lpdual.design.search import (
    DEEPENING,
    EXTRA_DUAL_BITS,
    NODE_ITERATIONS,
    ROOT_ITERATIONS,
    SearchSizes,
)
from lpdual.design.soft_minimum import SoftMinimum
from lpdual.design.targets import TARGETS, Technology

DITHER_BITS = 16
DITHER_TAPS = 0xB400
DITHER_SEED = 0xACE1
"""The dither is the low bit of this maximal-length Galois LFSR, stepped once a layer."""


_OF_THE_SCHEDULE = "lanes", "llrs_per_beat", "bits_per_beat", "frames_in_flight", "take_turns"
_OF_THE_CORE = (
    *("schedules", "lanes", "residual_bits", "shortened_residual", "_usual_in_flight"),
    *("presets", "stores_rotated", "alternates", "dealing", "workers"),
)
"""What takes a look at every code, and so is handed on to the design of each."""


class Design:
    """A core, and the code that a frame of it has.

    If `code` was selected from several, the core is that of them all. Then only `schedule`, the
    beats of a frame and `initial_residuals` are about `code` alone.
    """

    node_iterations: ClassVar = ROOT_ITERATIONS, NODE_ITERATIONS
    """Of a search's root, and of its other nodes. A formal proof has clocks for only one each."""

    def __init__(self, code: Code, options: Core | CoreOptions | None = None) -> None:
        """Options that are not yet resolved get their defaults, and nothing from a stored file."""
        self.code = code
        self.options = (
            options if isinstance(options, Core) else Core.of(code, options or CoreOptions())
        )

    @property
    def kind(self) -> Kind:
        return self.options.kind

    @property
    def code_set(self) -> CodeSet | None:
        return cast(CodeSet, self.code.selection.codes) if self.code.selection else None

    @property
    def codes(self) -> tuple[Code, ...]:
        return self.code.siblings

    @property
    def name(self) -> str:
        return (self.code_set or self.code).name

    @property
    def dma(self) -> int | None:
        return self.options.dma

    @property
    def in_band(self) -> bool:
        return self.options.in_band

    @property
    def top_module(self) -> str:
        """The outermost: the core, or its wrapper."""
        return self.options.module_name + "_dma" * bool(self.dma)

    @property
    def encoder_module(self) -> str | None:
        return f"{self.options.module_name}_encoder" if self.options.encoder else None

    @property
    def technology(self) -> Technology:
        return Technology(TARGETS[self.options.target], self.options.block_ram_worth)

    def select(self, number: int, block_rows: int | None = None) -> "Design":
        """The same core, with a frame of another of its codes."""
        if self.code_set is None:
            return self
        design = Design(self.code_set.select(number, block_rows), self.options)
        vars(design).update({name: getattr(self, name) for name in _OF_THE_CORE})
        return design

    @cached_property
    def wanted_lanes(self) -> int:
        return self.options.lanes or shared_lanes(self.codes, self.kind.lanes_for_long_codes)

    @cached_property
    def schedules(self) -> tuple[Schedule, ...]:
        """Of each of `codes`, with all its rows."""
        return plan_schedules(self.codes, self.wanted_lanes)

    @cached_property
    def schedule(self) -> Schedule:
        if (selection := self.code.selection) is None:
            return self.schedules[0]
        whole = self.schedules[selection.number]
        if selection.block_rows and isinstance(whole, RotationSchedule):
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
            isinstance(each, RotationSchedule) and each.parts == 1 and not each.repeats().any()
            for each in self.schedules
        )

    @cached_property
    def alternates(self) -> bool:
        """Whether steps that meet in a column take turns. A proof needs every one of them."""
        return not self.kind.proves and suit_alternation(self.schedules)

    @property
    def writes_backwards(self) -> bool:
        """The edge rule gives a layer's steps back in reverse order."""
        return self.options.rule == Rule.EDGE

    @property
    def guard_bits(self) -> int:
        return self.options.guard_bits

    @property
    def unit(self) -> float:
        """The LLR that the last bit of R and u stands for."""
        return self.options.llr_step / (1 << self.guard_bits)

    @property
    def dual_bits(self) -> int:
        """The width of u, sign included."""
        return self.options.dual_bits

    @property
    def dual_cap(self) -> int:
        return (1 << (self.dual_bits - 1)) - 1

    @property
    def search(self) -> int:
        """The most iterations of a search. With 0, the core has none."""
        return self.options.search

    def search_iterations(self, settings: FrameSettings) -> int:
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
        return [self.kind.runs(FrameSettings.of(each)) for each in self.options.presets]

    @property
    def preset(self) -> FrameSettings:
        return self.presets[self.code.number]

    @property
    def has_presets(self) -> bool:
        return set(self.presets) != {self.kind.runs(FrameSettings())}

    @property
    def retry_iterations(self) -> int | None:
        """None if the core cannot retry."""
        return self.options.retry_iterations

    @property
    def retry_step(self) -> int:
        """The size of a retry's noise. It fits between 13/16 of the cap and the cap."""
        return max(1, min(round(RETRY_NOISE / self.unit), (self.dual_cap + 1) // 8))

    @property
    def is_soft(self) -> bool:
        return self.options.is_soft

    @property
    def soft_minimum(self) -> SoftMinimum:
        return SoftMinimum.of(self.unit, self.dual_cap, self.largest_llr)

    @property
    def _edge_reach(self) -> int:
        """The most that one edge takes from R in a mode's stages. Only normalized min-sum leaves
        room below the cap for the noise of a retry, and not with the narrowest u.
        """
        is_full = self.is_soft or self.dual_bits <= 3
        return self.dual_cap + self.retry_step * bool(self.retry_iterations and is_full)

    @property
    def largest_llr(self) -> int:
        """In units of the last bit of R."""
        return -self.options.input_range[0] << self.guard_bits

    @property
    def search_sizes(self) -> SearchSizes:
        deepening = np.clip(round(DEEPENING / self.unit), 1 << self.guard_bits, self.largest_llr)
        return SearchSizes.of(int(deepening))

    @cached_property
    def workers(self) -> int:
        """The nodes that its search works on at once. Without a search, 0."""
        return workers_for(self.schedules) if self.search else 0

    @cached_property
    def _column_weight(self) -> int:
        return max(code.heaviest_column() for code in self.codes)

    @cached_property
    def residual_bits(self) -> int:
        largest = self.largest_llr + self._column_weight * max(
            self._edge_reach, self.stored_dual_cap
        )
        llr_bits = self.options.llr_bits + self.guard_bits
        of_kind = self.kind.residual_bits(llr_bits, self.dual_bits, largest)
        return max(of_kind, self.shortened_residual.bit_length() + 1)

    @property
    def variable_bits(self) -> int:
        """Of R and X."""
        return self.residual_bits + (not self.kind.saturates)

    @cached_property
    def shortened_residual(self) -> int:
        """The λ of a shortened bit, which must stay 0: more than all its duals."""
        degrees = [
            code.heaviest_column(code.shortened) for code in self.codes if len(code.shortened)
        ]
        return 1 << (max(degrees) * self._edge_reach).bit_length() if degrees else 0

    def initial_residuals(self, inputs: Integers) -> Integers:
        """λ in units of the last bit of R, for one frame of the core's inputs."""
        llr = inputs.astype(np.int64) << self.guard_bits
        llr[self.code.shortened] = self.shortened_residual
        return llr

    @property
    def llrs_per_beat(self) -> int:
        return self.options.llrs_per_beat or self.lanes

    @property
    def bits_per_beat(self) -> int:
        return self.options.bits_per_beat or max(self.lanes, 8)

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

    @property
    def copies(self) -> int:
        return self.options.copies

    @cached_property
    def dealing(self) -> Dealing:
        """Where frames take whole turns, one that may need its λ again keeps the next from loading.
        That one would hold up the port, so it is better dealt to another copy.
        """
        if self.copies == 1:
            return Dealing(self.frames_in_flight)
        stages = max(len(each.with_retries(self.retry_iterations)) for each in self.presets)
        keeps_channel = self.take_turns == Turns.FRAMES and (stages > 1 or self.search)
        room = 1 if keeps_channel else self.frames_in_flight
        return Dealing.with_queue(room, [code.n for code in self.codes], self.bits_per_beat)

    @property
    def frames_held(self) -> int:
        """By the whole core, of its longest code. `frames_in_flight` are those in one decoder."""
        longest = max(code.n for code in self.codes)
        return self.copies * self.dealing.held(-(-longest // self.bits_per_beat))

    @cached_property
    def _usual_in_flight(self) -> InFlight:
        return usual_in_flight(
            self.schedules,
            self.technology.target,
            per_bit=self.options.llr_bits + self.residual_bits + 2,
            per_edge=self.stored_dual_bits,
            may_be_long=bool(self.code_set or self.code.default_lanes or not self.kind.proves),
            state_bits=self.kind.state_bits,
        )

    def decoder_in_words(self) -> str:
        """What a command of zeros runs, in one line."""
        modes = Counter(preset.mode for preset in self.presets)
        listed = " and ".join(
            f"{mode}" + f" for {counted(count, 'code')}" * (len(modes) > 1)
            for mode, count in modes.most_common()
        )
        correction = f", correction {self.options.correction}" * self.kind.has_minsum
        copies = f", {self.copies} copies" * (self.copies > 1)
        return f"{self.kind.name} core, mode {listed}{correction}{copies}"

    def summary(self) -> dict[str, Any]:
        """Every option with its default filled in, and the width that follows."""
        return {
            name: option.plain(getattr(self if name in _OF_THE_SCHEDULE else self.options, name))
            for name, option in declared(CoreOptions).items()
        } | {"residual_bits": self.residual_bits}
