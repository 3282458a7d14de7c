"""The least of a scatter-gather engine: it sends the packets that software has queued."""

from litex.gen import LiteXModule
from litex.soc.cores.dma import WishboneDMAReader
from litex.soc.interconnect import stream, wishbone
from litex.soc.interconnect.csr import CSRStatus, CSRStorage
from migen import Array, Constant, If, Mux, Signal

DEPTH = 16


class PacketQueue(LiteXModule):
    """A write to `bytes` queues the packet at `base`. It comes out of `source`, with its `keep`."""

    def __init__(self) -> None:
        self.base, self.bytes = CSRStorage(32, name="base"), CSRStorage(32, name="bytes")
        self.has_room = CSRStatus(name="has_room")
        # For LiteX's engines, "big" means that they swap no bytes.
        self.reader = reader = WishboneDMAReader(wishbone.Interface(), endianness="big")
        self.bus, self.source, self.keep = reader.bus, reader.source, Signal(4)
        self.packets = packets = stream.SyncFIFO([("first_word", 30), ("words", 30)], DEPTH)
        # The reader moves whole words, so the bytes of each last one wait beside it.
        self.ends = ends = stream.SyncFIFO([("keep", 4)], DEPTH)
        keeps = Array(Constant(keep, 4) for keep in (0b1111, 0b0001, 0b0011, 0b0111))
        size, word = self.bytes.storage, Signal(30)
        self.comb += [
            self.has_room.status.eq(ends.sink.ready),
            packets.sink.valid.eq(self.bytes.re),
            packets.sink.first_word.eq(self.base.storage[2:]),
            packets.sink.words.eq(size[2:] + (size[:2] != 0)),
            ends.sink.valid.eq(self.bytes.re),
            ends.sink.keep.eq(keeps[size[:2]]),
            reader.sink.valid.eq(packets.source.valid),
            reader.sink.address.eq(packets.source.first_word + word),
            reader.sink.last.eq(word + 1 == packets.source.words),
            packets.source.ready.eq(reader.sink.ready & reader.sink.last),
            self.keep.eq(Mux(self.source.last, ends.source.keep, 0b1111)),
            ends.source.ready.eq(self.source.valid & self.source.ready & self.source.last),
        ]
        self.sync += If(reader.sink.ready, word.eq(Mux(reader.sink.last, 0, word + 1)))
