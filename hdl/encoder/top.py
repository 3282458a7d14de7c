"""The encoder's ports, and the streams between them and its machine."""

from typing import Any

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.encoder.machine import Machine
from lpdual.hdl.encoder.plan import FLAGS, EncoderPlan
from lpdual.hdl.lib.pipeline import in_series
from lpdual.hdl.repacking.repacker import Repacker
from lpdual.hdl.streams.framer import Framer
from lpdual.hdl.streams.selector import with_selector
from lpdual.hdl.words.sideband import ECHO


class Encoder(wiring.Component):
    """Messages in, and the transmitted bits out. docs/encoder.md describes the ports.

    A message of the wrong length or with an unknown code gives a frame of the right length, which
    is flagged in `m_axis_tuser` and means nothing.
    """

    def __init__(self, plan: EncoderPlan) -> None:
        self._plan = plan
        super().__init__(self.ports(plan))

    @staticmethod
    def ports(plan: EncoderPlan) -> dict[str, wiring.Member]:
        bits = -(-plan.beat // 8) * 8
        choice = {"s_axis_tuser": In(ECHO.size)} if plan.design.code_set else {}
        return {
            **{"s_axis_tdata": In(bits), **choice, "s_axis_tlast": In(1)},
            **{"s_axis_tvalid": In(1), "s_axis_tready": Out(1)},
            **{"m_axis_tdata": Out(bits), "m_axis_tuser": Out(FLAGS.size), "m_axis_tlast": Out(1)},
            **{"m_axis_tvalid": Out(1), "m_axis_tready": In(1)},
        }

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.machine = machine = Machine(plan)
        messages = self._messages(m)
        if plan.input_runs:
            m.submodules.spreader = spreader = Repacker(
                plan.input_runs,
                symbol_bits=1,
                user=plan.arrival,
                sizes=lambda user: self._sizes(user.command, "input_run", "loaded_bits"),
            )
            wiring.connect(m, messages, spreader.i)
            messages = spreader.o
        wiring.connect(m, messages, machine.i)

        if plan.output_runs:
            m.submodules.puncturer = puncturer = Repacker(
                plan.output_runs,
                symbol_bits=1,
                user=plan.departure,
                sizes=lambda user: self._sizes(user, "output_run", "bits_out"),
            )
            wiring.connect(m, machine.o, puncturer.i)
        sent = puncturer.o if plan.output_runs else machine.o
        m.d.comb += [
            self.m_axis_tdata.eq(sent.payload.data),
            self.m_axis_tuser.eq(sent.payload.user.flags),
            self.m_axis_tlast.eq(sent.payload.last),
            self.m_axis_tvalid.eq(sent.valid),
            sent.ready.eq(self.m_axis_tready),
        ]
        return m

    def _sizes(self, word: Any, run: str, length: str) -> tuple[Any, Any]:
        return self._plan.size(word, run), self._plan.size(word, length)

    def _messages(self, m: Module) -> Any:
        """Each with its right length, and with the sizes of its code."""
        plan, design = self._plan, self._plan.design
        framer = Framer(
            bits=plan.beat,
            per_beat=plan.beat,
            symbols=lambda command: plan.size(command, "bits_in"),
            command=plan.command,
        )
        entrance = with_selector(
            framer,
            design,
            plan.of_codes,
            plan.per_block_row,
            design.technology,
            has_skid_buffer=True,
        )
        port, messages = in_series(m, entrance)
        if design.code_set:
            user = port.payload.user
            m.d.comb += Cat(user[name] for name in ECHO.members).eq(self.s_axis_tuser)
        m.d.comb += [
            port.valid.eq(self.s_axis_tvalid),
            port.payload.data.eq(self.s_axis_tdata),
            port.payload.last.eq(self.s_axis_tlast),
            self.s_axis_tready.eq(port.ready),
        ]
        return messages
