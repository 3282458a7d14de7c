import random

import pytest

from lpdual.hdl.streams.framer import Framer
from lpdual.hdl.streams.transposer import Transposer
from support import stream_through


def through(block, beats, count):
    return stream_through(block.i, block.o, block, beats, count, rng=random.Random(0))


def frame(words, **fields):
    return [{"data": w, "last": at == len(words) - 1, **fields} for at, w in enumerate(words)]


@pytest.mark.parametrize("beats", [1, 2, 5])
def test_the_framer_flags_wrong_lengths_and_recovers(beats):
    lengths = [beats, 1, beats + 1, beats, max(1, beats - 1), 3 * beats, beats]
    offered = [b for n, size in enumerate(lengths) for b in frame(range(size), user={"tag": n})]
    received = through(
        Framer(bits=4, per_beat=2, symbols=lambda _: 2 * beats - 1), offered, beats * len(lengths)
    )
    for n, size in enumerate(lengths):
        *_, last = got = received[n * beats :][:beats]
        assert [b.data for b in got] == [min(at, size - 1) for at in range(beats)]
        assert [b.last for b in got] == [0] * (beats - 1) + [1]
        assert last.user.command.tag == n
        assert (last.user.framing.ended_early, last.user.framing.ended_late) == (
            size < beats,
            size > beats,
        )


def test_the_transposer_reorders_each_group():
    transposer = Transposer(order=[0, 3, 1, 4, 2, 5], beats=3, symbol_bits=4, user=1)
    received = through(transposer, frame([0x10, 0x32, 0x54, 0x76, 0x98, 0xBA], user=1), 6)
    assert [beat.data for beat in received] == [0x30, 0x41, 0x52, 0x96, 0xA7, 0xB8]
    assert [beat.last for beat in received] == [0, 0, 0, 0, 0, 1]
