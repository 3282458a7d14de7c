"""The user's choices for a core."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from lpdual.base.errors import InputError, choose
from lpdual.base.options import Condition, check_options, option, with_given
from lpdual.design.conditions import (
    CHECK_RULE,
    FIXED_POINT,
    INTEGER_INPUTS,
    ITERATING,
    MINSUM_STAGE,
    OUTSIDE_WORDLENGTHS,
    SEARCHING,
    VERILOG,
    or_in_verilog,
)
from lpdual.design.frames import Correction, Rule, Turns
from lpdual.design.identifiers import require_module_name
from lpdual.design.kinds import EDGE, LEAN, PROVING
from lpdual.design.presets import Entry, parse_preset
from lpdual.design.quantization import quantized
from lpdual.design.retries import DEFAULT_RETRY_ITERATIONS, MAX_RETRY_ITERATIONS
from lpdual.design.search import MAX_SEARCH_ITERATIONS, SEARCH_HELP
from lpdual.design.targets import TARGETS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from lpdual.base.arrays import Integers

MAX_SYMBOLS_PER_BEAT = 4096
MAX_COPIES = 16
MAX_CLOCKS = 10**15
DMA_LLR_BITS = 8
"""The DMA wrapper takes a byte for each LLR."""
WORD_LENGTHS = "llr_bits", "llr_step", "guard_bits", "dual_bits"
_RULES = PROVING.rule, EDGE.rule
_LLR_STEP = 0.5
_RETRYING = Condition(lambda use: use.retries, "without --retries")
_NOT_A_COMPONENT = Condition(
    lambda use: not use.is_component, "on a component, which is the core alone"
)


def search_clocks_option() -> Any:
    return option(
        None,
        "In place of --search: the largest search with which a frame that is alone in the core "
        "takes at most this many clocks, from its first input beat to its last output beat.",
        limits=(1, MAX_CLOCKS),
        metavar="CLOCKS",
        changes_results=False,  # the search that it comes to does
        applies=[SEARCHING],
        stands_for="search",
    )


@dataclass(frozen=True, kw_only=True)
class CoreOptions:
    """None means that an option was not given. `Core` has the values that they all come to."""

    module_name: str | None = option(
        None,
        "The name of the top module and of its files.",
        usual="lpdual_decoder",
        metavar="NAME",
        changes_results=False,
    )
    rule: str | None = option(
        None,
        "How LP decoding updates: a whole check at once, or one edge at a time as in the paper. "
        "An edge core is larger and slower, and runs only the mode lp.",
        usual=Rule.CHECK,
        choices=_RULES,
    )
    lean: bool | None = option(
        None,
        "A core with less RAM, for long codes. It proves nothing: it runs only min-sum, with "
        "--correction soft and short words.",
        shown_default="lean if LP decoding proves little on most of the codes: see `lpdual info`",
        applies=[ITERATING, CHECK_RULE],
    )
    llr_bits: int | None = option(
        None,
        "The bits of an input LLR. With --dma, at most 8.",
        shown_default="6, or 5 in a lean core",
        limits=(2, 16),
        applies=[INTEGER_INPUTS, OUTSIDE_WORDLENGTHS],
    )
    llr_step: float | None = option(
        None,
        "The LLR that an input of 1 stands for.",
        usual=_LLR_STEP,
        limits=(1e-9, 1e9),
        applies=[INTEGER_INPUTS, OUTSIDE_WORDLENGTHS],
    )
    guard_bits: int | None = option(
        None,
        "Extra fraction bits of the sums and the check messages, below one step.",
        shown_default="2, or 6 with --rule edge, or 0 in a lean core",
        limits=(0, 12),
        applies=[FIXED_POINT, OUTSIDE_WORDLENGTHS],
    )
    dual_bits: int | None = option(
        None,
        "The bits of a check message. More bits lower the error floor of min-sum.",
        shown_default="LLR bits + guard bits, and one more in a lean core",
        limits=(2, 32),
        applies=[FIXED_POINT],
    )
    lanes: int | None = option(
        None,
        "How many checks the core works on at once. `lpdual info` lists the counts that cost the "
        "least, and the most that make it any faster.",
        shown_default="what `lpdual info` says",
        limits=(1, MAX_SYMBOLS_PER_BEAT),
        applies=[FIXED_POINT],
    )
    llrs_per_beat: int | None = option(
        None,
        "The LLRs in a beat of the input.",
        shown_default="one for each lane",
        limits=(1, MAX_SYMBOLS_PER_BEAT),
        changes_results=False,
        applies=[VERILOG],
    )
    bits_per_beat: int | None = option(
        None,
        "The decoded bits in a beat of the output.",
        shown_default="one for each lane, but at least 8",
        limits=(1, MAX_SYMBOLS_PER_BEAT),
        changes_results=False,
        applies=[VERILOG],
    )
    copies: int | None = option(
        None,
        f"How many decoders work behind the one pair of ports, up to {MAX_COPIES}. Frames still "
        "leave in the order in which they came.",
        usual=1,
        limits=(1, MAX_COPIES),
        changes_results=False,
        applies=[VERILOG],
    )
    frames_in_flight: int | None = option(
        None,
        "How many frames a decoder holds at once: 1, 2, 3, 4, 6 or 8. More frames keep the lanes "
        "busier, and take more RAM.",
        shown_default="4; fewer with one lane or long codes, and up to 8 with --target ecp5",
        choices=(1, 2, 3, 4, 6, 8),
        changes_results=False,
        applies=[VERILOG],
    )
    take_turns: str | None = option(
        None,
        "How the frames in the core share the lanes. With layers, they alternate after each group "
        "of checks. With frames, one decodes while the next loads, which is slower and takes about "
        "half the RAM.",
        shown_default="layers; frames for very long codes, unless --frames-in-flight is given",
        choices=Turns,
        changes_results=False,
        applies=[
            VERILOG,
            Condition(lambda use: use.frames_in_flight != 1, "with one frame in flight"),
        ],
    )
    fixed_latency: bool | None = option(
        None,
        "Make every frame take as many clocks as one that runs to its iteration limits.",
        usual=False,
        changes_results=False,
        applies=[VERILOG],
    )
    correction: str | None = option(
        None,
        "The kind of min-sum. normalized scales the minimum by 13/16. soft is nearly as good as "
        "sum-product, takes more logic, and needs correctly scaled LLRs.",
        shown_default="soft in a lean core and for a code that gets few proofs, else normalized",
        choices=Correction,
        applies=[ITERATING, CHECK_RULE, or_in_verilog(MINSUM_STAGE)],
    )
    retry_iterations: int | None = option(
        None,
        "The most iterations of one retry. A core has the logic for retries only if it is made "
        "with this option or with --retries.",
        shown_default=str(DEFAULT_RETRY_ITERATIONS),
        limits=(1, MAX_RETRY_ITERATIONS),
        applies=[ITERATING, CHECK_RULE, or_in_verilog(MINSUM_STAGE), or_in_verilog(_RETRYING)],
    )
    search: int | None = option(
        None,
        SEARCH_HELP,
        usual=0,
        limits=(0, MAX_SEARCH_ITERATIONS),
        changes_results=False,  # a decoder's options hold it
        applies=[SEARCHING],
    )
    search_clocks: int | None = search_clocks_option()
    preset: str | None = option(
        None,
        "The settings of a frame that brings none (s_axis_tuser is 0), code by code. Example: "
        "'mode=minsum; wifi-*-r56:mode=auto,retries=3'.",
        usual="",
        shown_default="the mode auto, or minsum for a code that gets few proofs",
        metavar="TEXT",
        changes_results=False,
        applies=[ITERATING, Condition(lambda use: not use.has_own_mode, "beside --mode")],
    )
    target: str | None = option(
        None,
        "The FPGA family to tune for. With ecp5 the Verilog instantiates that family's block RAM, "
        "and reaches a faster clock. With the others it is plain Verilog.",
        usual="generic",
        choices=TARGETS,
        changes_results=False,
        applies=[VERILOG],
    )
    block_ram_worth: int | None = option(
        None,
        "How many LUTs you would give to save one block RAM. A higher number moves more memories "
        "into LUT RAM.",
        shown_default=", ".join(f"{each.block_ram_worth} for {n}" for n, each in TARGETS.items()),
        limits=(0, 100_000),
        metavar="LUTS",
        changes_results=False,
        applies=[VERILOG],
    )
    dma: int | None = option(
        None,
        "Add a wrapper for DMA engines, with AXI4-Lite registers and byte streams of this width: "
        "32, 64, 128, 256 or 512 bits.",
        choices=(32, 64, 128, 256, 512),
        metavar="BITS",
        changes_results=False,
        applies=[_NOT_A_COMPONENT],
    )
    in_band: bool | None = option(
        None,
        "With --dma: each packet brings its own code and settings, in place of the registers.",
        usual=False,
        changes_results=False,
        applies=[_NOT_A_COMPONENT],
    )
    encoder: bool | None = option(
        None,
        "Add an encoder, which turns messages into the bits that are sent.",
        usual=False,
        changes_results=False,
        applies=[_NOT_A_COMPONENT],
    )

    def __post_init__(self) -> None:
        if self.module_name is not None:
            require_module_name(self.module_name)
        if self.rule is not None and choose(Rule, self.rule) not in _RULES:
            raise InputError(f"the {self.rule} rule runs only on the float engine")
        check_options(self)
        if not isinstance(self.preset, str | None):
            raise InputError(
                f"preset must be text such as 'mode=minsum,retries=3', not {self.preset!r}"
            )
        self.entries  # noqa: B018 (a bad preset is refused at once)
        if self.lean:
            self._require_lean()
        if self.rule == Rule.EDGE and self.correction == Correction.SOFT:
            raise InputError("a core of the edge rule has no min-sum stage to correct")
        if self.dma and (self.llr_bits or 0) > DMA_LLR_BITS:
            raise InputError(
                f"the DMA wrapper takes a byte for each LLR, so --llr-bits can be at most "
                f"{DMA_LLR_BITS} with it, not {self.llr_bits}"
            )

    def _require_lean(self) -> None:
        for flag, is_asked in {
            "--rule edge": self.rule == Rule.EDGE,
            "--search": self.search,
            "--search-clocks": self.search_clocks,
        }.items():
            if is_asked:
                raise InputError(f"a lean core has no LP stage, which {flag} needs")
        if self.correction not in (None, *LEAN.corrections):
            raise InputError(f"a lean core has the soft minimum, not the {self.correction} one")

    @property
    def entries(self) -> tuple[Entry, ...]:
        """Of the preset."""
        return parse_preset(self.preset or "")

    @property
    def with_least_search(self) -> Self:
        """A search of 1 in place of `search_clocks`: the same core but for that limit."""
        return with_given(self, search=1) if self.search_clocks else self

    def quantize(self, llrs: "ArrayLike") -> "Integers":
        """The core's inputs. These options know no code, so they are lean only if they say so."""
        bits = self.llr_bits or (LEAN if self.lean else PROVING).llr_bits
        return quantized(llrs, bits, self.llr_step or _LLR_STEP)
