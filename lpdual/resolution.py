"""How a job comes by its options: those given, then a parameters.json, then the codes' defaults.

The command and the Python API both go through here, which also warns of options that cannot act.
Everything behind it sees only the result. It lies above `hdl`, whose timing turns `search_clocks`
into a search.
"""

from dataclasses import replace

from lpdual.base.errors import InputError, warn
from lpdual.base.options import declared, given, with_given
from lpdual.codes.catalogue import CodeSources, load_code
from lpdual.codes.code import Code
from lpdual.design.core import Core
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.decoding import Decoding
from lpdual.design.frames import FrameOptions, Rule
from lpdual.design.idle_options import BUILDING, DECODING, Job, Use, idle_in_core, idle_options
from lpdual.design.parameters import Design
from lpdual.design.stored_core import over_stored, with_preset


def resolved_core(code: CodeSources, core: CoreOptions | None = None) -> CoreOptions:
    """The options of the core that `generate` would write, with every default filled in."""
    summary = design_of(load_code(code, select=0), core).summary()
    return CoreOptions(**{name: summary[name] for name in declared(CoreOptions)})


def design_of(code: Code, core: CoreOptions | None, frame: FrameOptions | None = None) -> Design:
    """Without a warning, for a job that only needs to know the core."""
    options = over_stored(code, core or CoreOptions())
    design = Design(code, Core.of(code, options.with_least_search, frame))
    if not (design.search and (clocks := options.search_clocks)):
        return design

    from lpdual.hdl.export.worst_case import largest_search  # it loads Amaranth

    return Design(code, replace(design.options, search=largest_search(design, clocks)))


def load_design(
    source: CodeSources,
    core: CoreOptions | None,
    job: Job = BUILDING,
    frame: FrameOptions | None = None,
) -> Design:
    """The core of one code or of several, for a job that builds it."""
    design = design_of(load_code(source, select=0), core, frame)
    _require_one_latency(design.options)
    for message in idle_in_core(design.code, core or CoreOptions(), Use.of_core(design, job)):
        warn(message)
    return design


def decoding_of(code: Code, options: DecoderOptions) -> Decoding:
    """Without a warning."""
    # A rule that changes the kind must be known before the stored defaults of the old one are.
    rule = options.rule if options.rule in (Rule.CHECK, Rule.EDGE) else None
    asked = replace(options.core, **given({"rule": rule if options.has_core else None}))
    if clocks := options.clocks_of_search:
        # The search of the core that `generate` makes of the same options.
        generated = with_preset(code, with_given(asked, search_clocks=clocks), options)
        options = with_given(options, search=design_of(code, generated).search)
    asked = replace(asked, search_clocks=None)
    return Decoding.of(code, replace(options, core=over_stored(code, asked)))


def load_decoding(
    source: CodeSources, options: DecoderOptions | None, job: Job = DECODING
) -> tuple[Code, Decoding]:
    code = load_code(source)
    decoding, warnings = decoding_with_warnings(code, options or DecoderOptions(), job)
    for message in warnings:
        warn(message)
    return code, decoding


def decoding_with_warnings(
    code: Code, asked: DecoderOptions, job: Job
) -> tuple[Decoding, list[str]]:
    decoding = decoding_of(code, asked)
    job = replace(job, counts_clocks=job.counts_clocks or bool(asked.clocks_of_search))
    use = Use.of(job, decoding, has_own_mode=asked.mode is not None)
    if use.makes_verilog or use.counts_clocks:
        _require_one_latency(decoding.core)
    return decoding, [*idle_options(asked, use), *idle_in_core(code, asked.core, use)]


def _require_one_latency(core: Core) -> None:
    if core.fixed_latency and core.search:
        raise InputError(
            "a core cannot have both --search and --fixed-latency: the clocks of a search depend "
            "on the frame. Its datasheet gives the worst case, and a command can lower that"
        )
