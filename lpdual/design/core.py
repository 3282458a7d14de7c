"""The options of a core as plain values, with the defaults of its kind and of its codes."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from lpdual.base.options import overridden, with_usual_values
from lpdual.design.core_options import CoreOptions
from lpdual.design.frames import Correction, FrameOptions, Mode, Rule
from lpdual.design.kinds import EDGE, LEAN, PROVING, Kind
from lpdual.design.presets import EVERY_CODE, Entry, frames_by_code, preset_text
from lpdual.design.proof_prospects import gets_proofs
from lpdual.design.quantization import quantized, signed_range
from lpdual.design.retries import DEFAULT_RETRY_ITERATIONS
from lpdual.design.targets import TARGETS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from lpdual.base.arrays import Integers
    from lpdual.codes.code import Code


@dataclass(frozen=True, kw_only=True)
class Core:
    """`CoreOptions` explains the fields."""

    kind: Kind
    module_name: str
    llr_bits: int
    llr_step: float
    guard_bits: int
    dual_bits: int
    correction: Correction
    retry_iterations: int | None
    """None if it cannot retry."""
    search: int
    preset: str
    """It names the mode of every code that does not run the first mode of the kind."""
    presets: tuple[FrameOptions, ...]
    """What that comes to for each code."""
    copies: int
    fixed_latency: bool
    target: str
    block_ram_worth: int
    dma: int | None
    in_band: bool
    encoder: bool

    # If not given, these follow from the schedule. `Design` has a property for each.
    lanes: int | None
    llrs_per_beat: int | None
    bits_per_beat: int | None
    frames_in_flight: int | None
    take_turns: str | None

    @classmethod
    def of(cls, code: "Code", options: CoreOptions, frame: FrameOptions | None = None) -> Self:
        """For the core that `code` belongs to. It can run the `frame` that a job will send, as far
        as the options leave that open.
        """
        assert not options.search_clocks, "lpdual.resolution turns it into a search"
        frame, asked = frame or FrameOptions(), frames_by_code(options.entries, code)
        wants_lp = bool(options.rule or options.search or frame.asks_for_lp)
        weak = [place for place, each in enumerate(code.siblings) if not gets_proofs(each)]
        kind = _kind(options, asked, wants_lp=wants_lp, is_mostly_weak=2 * len(weak) > len(asked))

        entries = [each._replace(frame=kind.usable(each.frame)) for each in options.entries]
        without_lp = [at for at in weak if not (asked[at].mode or asked[at].asks_for_lp)]
        if without_lp and Mode.AUTO in kind.modes and not wants_lp:
            places = EVERY_CODE if len(without_lp) == len(asked) else tuple(map(str, without_lp))
            entries.insert(0, Entry(places, FrameOptions(mode=Mode.MINSUM)))
        presets = frames_by_code(entries, code)

        values = with_usual_values(options)
        del values["rule"], values["lean"]
        llr_bits = options.llr_bits or kind.llr_bits
        guard_bits = kind.guard_bits if options.guard_bits is None else options.guard_bits
        suited = Correction.SOFT if weak else Correction.NORMALIZED
        follow = {
            "llr_bits": llr_bits,
            "guard_bits": guard_bits,
            "dual_bits": kind.dual_bits(llr_bits, guard_bits),
            "block_ram_worth": TARGETS[values["target"]].block_ram_worth,
            "correction": suited if suited in kind.corrections else kind.corrections[0],
        }
        if any(each.retries for each in (frame, *presets)):
            follow["retry_iterations"] = DEFAULT_RETRY_ITERATIONS
        values |= {name: value for name, value in follow.items() if values[name] is None}
        if not kind.has_minsum:
            values |= {"retry_iterations": None, "search": 0}
        values |= {"preset": preset_text(entries), "correction": Correction(values["correction"])}
        return cls(kind=kind, presets=presets, **values)

    @property
    def rule(self) -> Rule:
        return self.kind.rule

    @property
    def lean(self) -> bool:
        return self.kind == LEAN

    @property
    def is_soft(self) -> bool:
        return self.correction is Correction.SOFT

    @property
    def input_range(self) -> range:
        """The integers that it takes as LLRs."""
        return signed_range(self.llr_bits)

    def quantize(self, llrs: "ArrayLike") -> "Integers":
        return quantized(llrs, self.llr_bits, self.llr_step)

    def filled(self, frame: FrameOptions, code: "Code") -> FrameOptions:
        """As in the core's command: without a mode, the preset gives what was left out."""
        return frame if frame.mode else overridden(self.presets[code.number], frame)

    def with_words(
        self, llr_bits: int, llr_step: float, guard_bits: int, dual_bits: int | None = None
    ) -> Self:
        words: dict[str, Any] = {"llr_bits": llr_bits, "llr_step": llr_step}
        words |= {"guard_bits": guard_bits, "dual_bits": dual_bits}
        CoreOptions(**words, dma=self.dma)  # refuses what no core has
        words["dual_bits"] = dual_bits or self.kind.dual_bits(llr_bits, guard_bits)
        return replace(self, **words)


def _kind(
    options: CoreOptions, asked: tuple[FrameOptions, ...], *, wants_lp: bool, is_mostly_weak: bool
) -> Kind:
    if options.rule == Rule.EDGE:
        return EDGE
    if options.lean is not None:
        return LEAN if options.lean else PROVING
    return LEAN if is_mostly_weak and not wants_lp and may_be_lean(options, asked) else PROVING


def may_be_lean(options: CoreOptions, presets: tuple[FrameOptions, ...]) -> bool:
    """Whether they ask for nothing that a lean core lacks."""
    searches = options.search or options.search_clocks
    wants_lp = options.rule or searches or any(each.asks_for_lp for each in presets)
    return not wants_lp and options.correction in (None, *LEAN.corrections)
