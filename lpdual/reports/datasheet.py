"""The datasheet of one core."""

from typing import Any

from amaranth.lib.wiring import In

from lpdual.base.positions import as_ranges
from lpdual.codes.catalogue import listed_codes
from lpdual.design.frames import MODE_STAGES, FrameSettings, Mode
from lpdual.design.packets import input_bytes, message_bytes, output_bytes
from lpdual.design.parameters import Design
from lpdual.design.retries import MAX_RETRIES
from lpdual.hdl.decoder import Decoder
from lpdual.hdl.dma.register_map import constants, registers
from lpdual.hdl.dma.top import wrapper_ports
from lpdual.hdl.encoder.plan import EncoderPlan
from lpdual.hdl.encoder.top import Encoder
from lpdual.hdl.export.encoder_timing import most_clocks
from lpdual.hdl.export.timing import Timing, frame_timings
from lpdual.hdl.export.worst_case import frame_clocks
from lpdual.hdl.export.wrapper_timing import through_wrapper
from lpdual.hdl.words.sideband import FRAMING, RESULT, ModeCode, command_of
from lpdual.reports.overview import overview
from lpdual.reports.rendering import render
from lpdual.reports.waves import core_waves, wrapper_waves
from lpdual.synth.flow import Synthesis
from lpdual.synth.memories import memories_in, memories_of
from lpdual.synth.pace import Work, steady_clocks

_CODE_FACTS = "n", "k", "m", "edges", "lifting_size", "rate"
_COMPARED_ITERATIONS = 10
_CLOCK_AND_RESET = {"clk": In(1), "rst": In(1)}


def datasheet_page(design: Design, *, frames: int, synthesis: Synthesis | None = None) -> str:
    """`frames` is the number of test vectors that come with it."""
    code, several = design.code, design.code_set is not None
    members = [design.select(at) for at in range(len(design.codes))] if several else [design]
    timings, encoder = frame_timings(members), _encoder(design)
    sizes = {name: code.summary()[name] for name in _CODE_FACTS if not several}
    return render(
        "datasheet.html",
        design=design,
        name=design.options.module_name,
        code=code.summary(),
        configuration=sizes | design.summary(),
        positions={
            "message": as_ranges(code.encoder.information_positions),
            "punctured": as_ranges(code.punctured),
            "shortened": as_ranges(code.shortened),
        },
        codes=_code_table(members, timings),
        preset=_described(design.preset) + f", search {design.search}" * bool(design.search),
        defaults={str(mode): stages[0].default_iterations for mode, stages in MODE_STAGES.items()},
        most_retries=MAX_RETRIES,
        ports=_CLOCK_AND_RESET | Decoder.ports(design),
        command=_bit_ranges(command_of(design)),
        has_modes=len(_modes(design)) > 1,
        mode_codes=_mode_codes(design),
        result=_bit_ranges(RESULT),
        framing=_bit_ranges(FRAMING, start=RESULT["framing"].offset),
        latency=_latency("latency", members, timings),
        waves=core_waves(design),
        memories=memories_of(design) + (encoder["memories"] if encoder else []),
        frames=frames,
        overview=overview(design, timings[0]),
        synthesis=synthesis,
        dma=_wrapper(members, timings),
        encoder=encoder,
        compared_iterations=_COMPARED_ITERATIONS,
    )


def _modes(design: Design) -> list[FrameSettings]:
    modes = {design.kind.runs(FrameSettings(mode=mode)) for mode in Mode}
    return sorted(modes, key=lambda settings: settings.mode)


def _latency(table: str, members: list[Design], timings: list[Timing]) -> dict[str, Any]:
    design, timing = members[0], timings[0]
    cases = {f"in the mode {each.mode}, with the default limits": each for each in _modes(design)}
    if design.has_presets:
        cases["with a command of all zeros"] = design.preset
    worst = {case: frame_clocks(design, timing, settings) for case, settings in cases.items()}
    if len(members) > 1:
        of_each = map(frame_clocks, members, timings, design.presets)
        worst["of the slowest code, with a command of all zeros"] = max(of_each)
    return {"id": table, "timing": timing, "worst": worst}


def _encoder(design: Design) -> dict[str, Any] | None:
    if not design.encoder_module:
        return None
    plan, rows = EncoderPlan.of(design), []
    for number, (code, recipe) in enumerate(zip(design.codes, plan.recipes, strict=True)):
        method = "circulants" if recipe.size > 1 else "bit by bit"
        method = "an accumulator" if recipe.accumulates else method
        rows.append((code.name, code.k, len(code.transmitted), method, most_clocks(plan, number)))
    ports = _CLOCK_AND_RESET | Encoder.ports(plan)
    return {"ports": ports, "codes": rows, "memories": memories_in(Encoder(plan))}


def _wrapper(members: list[Design], of_core: list[Timing]) -> dict[str, Any] | None:
    design = members[0]
    if not design.dma:
        return None
    ports, timings = wrapper_ports(design.dma), through_wrapper(members, of_core)
    of_bus = {name: port for name, port in ports.items() if name.startswith("s_axil")}
    return {
        "stream_ports": {name: port for name, port in ports.items() if name not in of_bus},
        "bus_ports": of_bus,
        "waves": wrapper_waves(design),
        "latency": _latency("dma-latency", members, timings),
        "registers": registers(searches=bool(design.search)).values(),
        "constants": constants(design),
        "packets": [
            (
                code.name,
                input_bytes(code, in_band=design.in_band),
                code.k,
                message_bytes(code),
                output_bytes(code),
                f"{frame_clocks(member, timing, member.preset)} clocks",
            )
            for code, member, timing in zip(design.codes, members, timings, strict=True)
        ],
    }


def _code_table(members: list[Design], timings: list[Timing]) -> list[dict[str, Any]]:
    if (codes := members[0].code_set) is None:
        return []
    return [
        entry
        | {"design": member, "timing": timing, "preset": _described(member.preset)}
        | _paces(member, timing)
        for entry, member, timing in zip(listed_codes(codes), members, timings, strict=True)
    ]


def _paces(design: Design, timing: Timing) -> dict[str, float]:
    most = Work.at_the_limits(design)
    return {
        "compared_clocks": steady_clocks(design, timing, Work([_COMPARED_ITERATIONS])),
        "most_iterations": most.iterations[0],
        "most_clocks": steady_clocks(design, timing, most),
    }


def _mode_codes(design: Design) -> str:
    codes = {getattr(ModeCode, mode.name).value: str(mode) for mode in Mode}
    if design.has_presets:
        meanings = {"AUTO": "the preset", "ALWAYS_AUTO": "auto"}
        codes |= {getattr(ModeCode, name).value: meaning for name, meaning in meanings.items()}
    return ", ".join(f"{code}: {meaning}" for code, meaning in codes.items())


def _described(settings: FrameSettings) -> str:
    return ", ".join(f"{name} {value}" for name, value in settings.summary().items())


def _bit_ranges(layout: Any, *, start: int = 0) -> dict[str, str]:
    ends = {name: (start + each.offset, each.width - 1) for name, each in layout}
    return {name: f"{low + more}:" * bool(more) + str(low) for name, (low, more) in ends.items()}
