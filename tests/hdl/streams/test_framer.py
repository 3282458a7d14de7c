import random

from lpdual.hdl.streams.framer import Framer
from support import stream_through


def test_data_that_is_held_by_turns_comes_out_as_it_went_in():
    framer = Framer(bits=8, per_beat=1, symbols=lambda _: 5, command=1, by_turns=True)
    beats = [{"data": data, "last": int(data % 5 == 0), "user": 0} for data in range(1, 101)]
    got = stream_through(framer.i, framer.o, framer, beats, 100, rng=random.Random(0))
    assert [beat["data"] for beat in got] == list(range(1, 101))
