"""Changes the number of symbols in a beat."""

from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import copy_of, plain_sum, register
from lpdual.hdl.lib.shifter import narrowed
from lpdual.hdl.words.frames import beat_stream

_MOST_PLAIN_BITS = 5
"""In so few bits, the way into and out of a carry chain takes longer than the sum."""


class _Controls(NamedTuple):
    enters: Value
    is_padding: Value
    units: Value
    surplus: Value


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

    With `bits_per_enable`, the data of both streams come a clock after their handshakes, as they do
    from a `Framer`. The buffer is then cut into slices, each with its own copy of the controls.
    """

    def __init__(
        self,
        *,
        in_units: int,
        out_units: int,
        unit_bits: int,
        user: Any,
        fewest_in: int | None = None,
        bits_per_enable: int | None = None,
    ) -> None:
        self._in, self._out, self._unit_bits = in_units, out_units, unit_bits
        self._bits_per_enable = bits_per_enable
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
        count = Const(self._in) if self._is_whole else Mux(closed, self._in, self.count)
        enters, next_closed = taken | pads, closed | taken & self.i.payload.last
        next_room = _moved(room, up=(leaves, self.take), down=(enters, count))
        m.d.sync += [
            surplus.eq(_moved(surplus, up=(enters, count), down=(leaves, self.take))),
            room.eq(next_room),
            has_room.eq(~next_room[-1] & ~next_closed),
            closed.eq(next_closed),
            padded.eq(padded | pads),
        ]
        with m.If(leaves & self.final):
            m.d.sync += [each.eq(each.init) for each in (surplus, room, has_room, closed, padded)]

        controls = _Controls(enters, closed, count, surplus[: (capacity - self._out).bit_length()])
        m.d.comb += [
            self.i.ready.eq(has_room),
            self.o.valid.eq(~surplus[-1]),
            self.o.payload.data.eq(self._data(m, controls)),
            self.o.payload.last.eq(self.final),
            self.o.payload.user.eq(register(m, self.i.payload.user, name="user", when=taken)),
            self.is_rest.eq(padded | closed & (surplus == 0)),
        ]
        return m

    def _data(self, m: Module, controls: _Controls) -> Value:
        data, bits = self.i.payload.data, self._unit_bits
        units = [data.word_select(at, bits) for at in range(self._in)]
        if not self._bits_per_enable:
            return Cat(self._buffer(m, units, controls, "buffer"))
        size, slices = max(1, self._bits_per_enable // self._capacity), []
        for first in range(0, bits, size):
            copies = (
                value if isinstance(value, Const) else copy_of(m, value, name=f"{name}_{first}")
                for name, value in controls._asdict().items()
            )
            parts = [unit[first : first + size] for unit in units]
            slices.append(self._buffer(m, parts, _Controls(*copies), f"buffer_{first}"))
        return Cat(zip(*slices, strict=True))

    def _buffer(self, m: Module, units: list[Value], controls: _Controls, name: str) -> list[Value]:
        """Takes the units of a beat in, and gives those of the beat out."""
        bits, capacity = len(units[0]), self._capacity

        def window(word: Value, start: Value, most: int, size: int, role: str) -> Value:
            for level in reversed(range(most.bit_length())):
                kept = (size - 1 + (1 << level)) * bits
                moved = narrowed(word, start[level], bits << level, kept=kept)
                word = Signal(len(moved), name=f"{name}_{role}_{level}")
                m.d.comb += word.eq(moved)
            return word[: size * bits]

        def from_the_top(word: Value) -> list[Value]:
            return [word.word_select(at, bits) for at in reversed(range(len(word) // bits))]

        buffer = Signal(capacity * bits, name=name, reset_less=True)
        joined = Cat(buffer, Mux(controls.is_padding, 0, Cat(units)))
        if self._is_whole:
            entering = joined[-len(buffer) :]
        else:
            entering = window(joined, controls.units, self._in, capacity, "in")
        with m.If(controls.enters):
            m.d.sync += buffer.eq(entering)
        # The newest units are on top, so the beat out lies `surplus` units below the top.
        newest_first, most = Cat(from_the_top(buffer)), capacity - self._out
        return from_the_top(window(newest_first, controls.surplus, most, self._out, "out"))


def _moved(level: Value, *, up: tuple[Value, Value], down: tuple[Value, Value]) -> Value:
    """Each way has a condition and an amount. The conditions come late, so they only choose."""
    (rises, gain), (falls, loss) = up, down
    if len(level) > _MOST_PLAIN_BITS:
        risen, fallen, both = level + gain, level - loss, level + gain - loss
    else:
        gain, loss = (Cat(each, Const(0, len(level)))[: len(level)] for each in (gain, loss))
        risen, fallen = plain_sum(level, gain, Const(0)), plain_sum(level, ~loss, Const(1))
        both = plain_sum(level, plain_sum(gain, ~loss, Const(1)), Const(0))
    return Mux(rises, Mux(falls, both, risen), Mux(falls, fallen, level))[: len(level)]
