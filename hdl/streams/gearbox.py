"""Changes the number of symbols in a beat."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import register
from lpdual.hdl.lib.shifter import narrowed
from lpdual.hdl.words.frames import beat_stream


class Gearbox(wiring.Component):
    """Regroups one frame at a time. Sizes are in *units* of `unit_bits`.

    A beat in brings its lowest `count` units, and a beat out uses up its lowest `take`. Left
    unconnected, both are the whole beat; a `count` below `fewest_in` is not allowed. The beat out
    that has `final` ends the frame, and drops what is left of it. `is_rest` says that the beat out
    holds all that is left, and then zeros. `user` is that of the latest beat in.

    `i.ready` and `o.valid` come straight from registers, so no handshake passes through. The
    buffer has a narrow beat to spare for that, and the narrower side still moves a beat in every
    clock of a frame. The last beat out comes at most `latency` clocks after the last beat in, if
    no others wait before it.
    """

    def __init__(
        self,
        *,
        in_units: int,
        out_units: int,
        unit_bits: int,
        user: Any,
        fewest_in: int | None = None,
    ) -> None:
        self._in, self._out, self._unit_bits = in_units, out_units, unit_bits
        self._is_whole = fewest_in in (None, in_units)
        self._capacity = in_units + out_units + min(in_units, out_units) - 1
        self.latency = 2 + -(-(out_units - 1) // in_units)  # zeros enter only while none leaves
        super().__init__(
            {
                "i": In(beat_stream(in_units * unit_bits, user)),
                "count": In(range(in_units + 1), init=in_units),
                "o": Out(beat_stream(out_units * unit_bits, user)),
                "take": In(range(out_units + 1), init=out_units),
                "final": In(1),
                "is_rest": Out(1),
            }
        )

    @staticmethod
    def stalls(beats_in: int, beats_out: int) -> int:
        """The clocks for which it holds up a frame, if the same side is always the narrower."""
        return max(0, beats_out - beats_in)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        capacity, level = self._capacity, signed(self._capacity.bit_length() + 1)
        # Two views of the units stored, whose signs say whether a beat can leave and one can enter.
        surplus = Signal(level, name="surplus", init=-self._out)
        room = Signal(level, name="room", init=capacity - self._in)
        has_room = Signal(name="has_room", init=1)
        closed, padded = Signal(name="closed"), Signal(name="padded")

        taken, leaves = self.i.valid & self.i.ready, self.o.valid & self.o.ready
        pads = closed & ~self.o.valid
        count = self._in if self._is_whole else Mux(closed, self._in, self.count)
        change = Signal(level, name="change")
        next_room, next_closed = (
            (room - change)[: level.width],
            closed | taken & self.i.payload.last,
        )
        m.d.comb += change.eq(Mux(taken | pads, count, 0) - Mux(leaves, self.take, 0))
        m.d.sync += [
            surplus.eq(surplus + change),
            room.eq(next_room),
            has_room.eq(~next_room[-1] & ~next_closed),
            closed.eq(next_closed),
            padded.eq(padded | pads),
        ]
        with m.If(leaves & self.final):
            m.d.sync += [each.eq(each.init) for each in (surplus, room, has_room, closed, padded)]

        buffer = Signal(capacity * self._unit_bits, name="buffer", reset_less=True)
        with m.If(taken | pads):
            joined = Cat(buffer, Mux(closed, 0, self.i.payload.data))
            if self._is_whole:
                m.d.sync += buffer.eq(joined[-len(buffer) :])
            else:
                m.d.sync += buffer.eq(
                    self._window(m, joined, count, self._in, capacity, "entering")
                )
        # The newest units are on top, so the beat out lies `surplus` units below the top.
        most = capacity - self._out
        beat = self._window(m, self._reversed(buffer), surplus, most, self._out, "leaving")
        m.d.comb += [
            self.i.ready.eq(has_room),
            self.o.valid.eq(~surplus[-1]),
            self.o.payload.data.eq(self._reversed(beat)),
            self.o.payload.last.eq(self.final),
            self.o.payload.user.eq(register(m, self.i.payload.user, name="user", when=taken)),
            self.is_rest.eq(padded | closed & (surplus == 0)),
        ]
        return m

    def _window(
        self, m: Module, word: Value, start: Value, most: int, size: int, name: str
    ) -> Value:
        """`size` units of `word`, from a `start` that is at most `most`."""
        bits = self._unit_bits
        for level in reversed(range(most.bit_length())):
            moved = narrowed(
                word, start[level], bits << level, kept=(size - 1 + (1 << level)) * bits
            )
            word = Signal(len(moved), name=f"{name}_{level}")
            m.d.comb += word.eq(moved)
        return word[: size * bits]

    def _reversed(self, word: Value) -> Value:
        units = reversed(range(len(word) // self._unit_bits))
        return Cat(word.word_select(at, self._unit_bits) for at in units)
