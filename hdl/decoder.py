"""The top level, with AXI4-Stream ports."""

from typing import Any

from amaranth import ClockSignal, Instance, Module, ResetSignal, Signal, Value
from amaranth.lib import wiring

from lpdual.design.parameters import Design
from lpdual.hdl.copies.junction import COPY, Junction
from lpdual.hdl.streams.chains import Chain
from lpdual.hdl.subsystems import Subsystems
from lpdual.hdl.words.ports import (
    BitStreamSignature,
    LlrStreamSignature,
    bundled,
    flat_members,
    from_port,
    to_port,
)


class Decoder(wiring.Component):
    """LLRs in, bits out, frames in order. docs/ports.md describes the ports.

    Its signature has the flat ports of the Verilog. `s_axis` and `m_axis` are the same wires as two
    interfaces, for `wiring.connect`.

    Up to `design.frames_in_flight` frames load, decode and unload at once in each of the design's
    copies; no result depends on which others were in flight. A frame of the wrong length, or of a
    code that the core does not have, comes out flagged and `failed`.

    With `copy_module`, the copies are instances of the module of that name, which is a `Copy`.
    """

    def __init__(self, design: Design, *, copy_module: str | None = None) -> None:
        self._design, self._copy_module = design, copy_module
        super().__init__(self.ports(design))
        streams = _streams(design)
        self.s_axis = bundled(self, "s_axis", streams["s_axis"])
        self.m_axis = bundled(self, "m_axis", streams["m_axis"])

    @staticmethod
    def ports(design: Design) -> dict[str, wiring.Member]:
        return {
            port: member
            for name, signature in _streams(design).items()
            for port, member in flat_members(name, signature).items()
        }

    @classmethod
    def port_widths(cls, design: Design) -> dict[str, int]:
        return {name: member.shape for name, member in cls.ports(design).items()}

    def elaborate(self, platform: object) -> Module:
        if self._design.copies == 1:
            return self._one_decoder()
        m = Module()
        design = self._design
        copies = [Copy(design, copy_module=self._copy_module) for _ in range(design.copies)]
        Junction(design).join(m, self, copies)
        return m

    def _one_decoder(self) -> Module:
        m = Module()
        core = Subsystems(self._design)
        m.submodules.loader = loader = core.loader
        m.submodules.datapath = datapath = core.datapath
        m.submodules.controller = controller = core.controller
        m.submodules.decision_memory = decisions = core.decision_memory
        m.submodules.unloader = unloader = core.unloader
        self._connect_input(m, core.input, loader.columns)
        self._connect_output(m, core.output, unloader.columns)
        m.d.comb += [
            loader.release.eq(unloader.release),
            loader.done.eq(controller.done),
            loader.past_channel.eq(controller.past_channel),
            datapath.load.eq(loader.load),
            datapath.read.eq(controller.read),
            controller.start.eq(loader.start),
            controller.plan.eq(loader.plan),
            controller.coming_write.eq(datapath.coming_write),
            loader.can_load.eq(controller.can_load if core.plan.shares_ram else 1),
            controller.notice.eq(datapath.notice),
            controller.commit.eq(datapath.commit),
            controller.release.eq(unloader.release),
            decisions.load.eq(loader.load),
            decisions.commit.eq(datapath.commit),
            decisions.enable.eq(unloader.enable),
            decisions.place.eq(unloader.place),
            unloader.done.eq(controller.done),
            unloader.results.eq(controller.results),
            unloader.bits.eq(decisions.bits),
        ]
        stored = controller.accepted
        if core.plan.searches:
            stored |= controller.adopted
            m.d.comb += [
                datapath.accepted.eq(controller.accepted),
                datapath.scouts.eq(controller.scouts),
                controller.report.eq(datapath.report),
            ]
        m.d.comb += decisions.accepted.eq(stored)
        # Named wires for test benches. They drive nothing, so synthesis drops them.
        probes = {
            "probe_duals": datapath.edge_memory.write_duals,
            "probe_variables": datapath.residual_memory.write_variables,
            "probe_step": datapath.commit.step,
            "probe_accepted": controller.accepted,
        }
        if controller.searcher:
            probes["probe_branching"] = controller.searcher.branches
        for name, value in probes.items():
            m.d.comb += Signal(len(Value.cast(value)), name=name).eq(value)
        return m

    def _connect_input(self, m: Module, chain: Chain, columns: Any) -> None:
        port, source = chain.add_to(m)
        from_port(m, self.s_axis, port)
        wiring.connect(m, source, columns)

    def _connect_output(self, m: Module, chain: Chain, columns: Any) -> None:
        source = columns
        if chain.links:
            sink, source = chain.add_to(m)
            wiring.connect(m, columns, sink)
        to_port(m, source, self.m_axis)


class Copy(Decoder):
    """One of the design's decoders, with the ports of the whole core."""

    def elaborate(self, platform: object) -> Any:
        if not self._copy_module:
            return self._one_decoder()
        ports = (
            ("i" if member.flow is wiring.In else "o", name, getattr(self, name))
            for name, member in self.signature.members.items()
        )
        return Instance(self._copy_module, *ports, i_clk=ClockSignal(), i_rst=ResetSignal())


def core_modules(design: Design) -> dict[str, Decoder]:
    """The core for its Verilog, by the names of the modules. It has the decoder only once."""
    name = design.options.module_name
    if design.copies == 1:
        return {name: Decoder(design)}
    copy = f"{name}.{COPY}"
    return {name: Decoder(design, copy_module=copy), copy: Copy(design)}


def _streams(design: Design) -> dict[str, Any]:
    llrs = LlrStreamSignature(
        llrs_per_beat=design.llrs_per_beat,
        llr_bits=design.options.llr_bits,
        several_codes=bool(design.code_set),
        searches=bool(design.search),
    )
    return {"s_axis": llrs.flip(), "m_axis": BitStreamSignature(bits_per_beat=design.bits_per_beat)}
