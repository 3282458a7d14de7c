"""Makes the packets out, and ends the one on the wires properly when the others are dropped."""

from typing import Any

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.packets import WORD_BYTES
from lpdual.hdl.dma.formats import Formats
from lpdual.hdl.lib.pipeline import index_bits, is_at_most, register
from lpdual.hdl.repacking.repacker import Repacker
from lpdual.hdl.words.frames import beat_stream
from lpdual.hdl.words.sideband import RESULT, StatusCode


class Outlet(wiring.Component):
    """Frames in, and packets out, with their `keep`. It has the latency of its `Repacker`.

    `is_busy` is high from the clock in which a packet's first beat is offered until its last is
    taken. One clock of `drop` drops every frame but that packet, which AXI4-Stream does not let it
    take back. Until that has left, it `is_closing`, and must be offered no beat.

    If the packet still needs beats of its frame, it is *cut*. It keeps its length, its tag and its
    code, but the rest of its message is zeros, and it has failed and ended early.
    """

    def __init__(self, formats: Formats) -> None:
        self._formats = formats
        super().__init__(
            {
                "i": In(beat_stream(formats.design.bits_per_beat, formats.departure)),
                "o": Out(beat_stream(formats.bits, 0)),
                "keep": Out(formats.bits // 8),
                "drop": In(1),
                "is_busy": Out(1),
                "is_closing": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        packer, has_begun = self._packer(), Signal(name="has_begun")
        beat, must_drop = packer.o.payload, self.drop | self.is_closing
        with m.If(self.o.valid):
            m.d.sync += has_begun.eq(~(self.o.ready & beat.last))
        m.d.sync += self.is_closing.eq(must_drop & self.is_busy)
        # A repacker offers nothing in the clock after a handshake, so no other packet can begin.
        m.submodules.packer = ResetInserter(must_drop & ~self.is_busy)(packer)
        m.d.comb += [
            packer.i.valid.eq(self.i.valid | self.is_closing),
            packer.i.payload.eq(Mux(self.is_closing, self._ending(m), self.i.payload)),
            self.i.ready.eq(packer.i.ready),
            self.o.valid.eq(packer.o.valid),
            self.o.payload.data.eq(beat.data),
            self.o.payload.last.eq(beat.last),
            self.keep.eq(self._keep(beat)),
            packer.o.ready.eq(self.o.ready),
            self.is_busy.eq(self.o.valid | has_begun),
        ]
        return m

    def _packer(self) -> Repacker:
        formats, per_beat = self._formats, self._formats.design.bits_per_beat

        def words_of(user: Any) -> list[Value]:
            trailer = Cat(user.result, user.echo)
            return [trailer[start:][:per_beat] for start in range(0, len(trailer), per_beat)]

        return Repacker(
            formats.output_runs,
            symbol_bits=1,
            user=formats.departure,
            sizes=lambda user: (formats.sizes(user).output_run, formats.sizes(user).bits_out),
            words=words_of,
        )

    def _ending(self, m: Module) -> Any:
        """A last beat for the latest frame. The packer fills up a frame that ends too soon."""
        latest = register(m, self.i.payload.user, name="latest", when=self.i.valid)
        cut = RESULT.const({"status": StatusCode.FAILED, "framing": {"ended_early": 1}})
        ending = Signal(self.i.payload.shape())
        m.d.comb += [
            ending.last.eq(1),
            ending.user.eq(latest),
            ending.user.result.eq(cut),
            ending.user.result.tag.eq(latest.result.tag),
        ]
        return ending

    def _keep(self, beat: Any) -> Value:
        formats = self._formats
        left_over = Value.cast(formats.sizes(beat.user).bits_out)[: index_bits(formats.bits)]
        is_full = ~beat.last | (left_over == 0)
        words = (
            is_full | ~is_at_most(left_over, start)
            for start in range(0, formats.bits, 8 * WORD_BYTES)
        )
        return Cat(is_kept.replicate(WORD_BYTES) for is_kept in words)
