import random

import pytest

from lpdual.hdl.framer import Framer
from lpdual.hdl.gearbox import Gearbox
from lpdual.hdl.transposer import Transposer
from support import simulate, stream_through


def through(block, beats, count):
    return stream_through(block.i, block.o, block, beats, count, rng=random.Random(0))


def split(value, bits, total):
    return [value >> at & (1 << bits) - 1 for at in range(0, total, bits)]


def frame(words, **fields):
    return [{"data": w, "last": at == len(words) - 1, **fields} for at, w in enumerate(words)]


@pytest.mark.parametrize("in_bits", [1, 4, 6, 7, 30, 64])
@pytest.mark.parametrize("out_bits", [1, 5, 8, 30, 40])
def test_the_gearbox_regroups_each_frame_by_itself(in_bits, out_bits):
    values = [random.Random(seed).getrandbits(30) for seed in range(3)]
    gearbox = Gearbox(frame_bits=30, in_bits=in_bits, out_bits=out_bits, user=2)

    def beats(bits):
        return [b for n, value in enumerate(values) for b in frame(split(value, bits, 30), user=n)]

    received = through(gearbox, beats(in_bits), len(beats(out_bits)))
    assert [{"data": b.data, "last": b.last, "user": b.user} for b in received] == beats(out_bits)


@pytest.mark.parametrize("in_bits", [1, 5, 8, 13])
def test_a_paced_gearbox_gives_what_is_taken_and_its_ready_does_not_wait_for_the_sink(in_bits):
    rng = random.Random(in_bits)
    gearbox = Gearbox(in_bits=in_bits, out_bits=8, user=1, unit=1)
    frames = [[rng.randint(1, 8) for _ in range(length)] for length in (9, 1, 6)]
    values = [rng.getrandbits(sum(takes)) for takes in frames]
    beats = [
        beat
        for value, takes in zip(values, frames, strict=True)
        for beat in frame(split(value, in_bits, sum(takes)))
    ]

    async def clock(ctx, ready):
        ctx.set(gearbox.i.valid, bool(beats) and rng.random() < 0.7)
        ctx.set(gearbox.i.payload, beats[0] if beats else {})
        ctx.set(gearbox.o.ready, not ready)
        takes_beat = ctx.get(gearbox.i.valid & gearbox.i.ready)
        ctx.set(gearbox.o.ready, ready)
        assert takes_beat == ctx.get(gearbox.i.valid & gearbox.i.ready)
        del beats[:takes_beat]
        data = ctx.get(gearbox.o.payload.data) if ready and ctx.get(gearbox.o.valid) else None
        await ctx.tick()
        return data

    async def testbench(ctx):
        for value, takes in zip(values, frames, strict=True):
            for at, take in enumerate(takes):
                ctx.set(gearbox.take, take)
                ctx.set(gearbox.final, at == len(takes) - 1)
                for _ in range(99):
                    if (data := await clock(ctx, rng.random() < 0.7)) is not None:
                        break
                assert data % (1 << take) == (value >> sum(takes[:at])) % (1 << take)
        return beats

    assert simulate(gearbox, testbench) == []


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
