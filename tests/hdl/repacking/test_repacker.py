import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpdual.design.targets import Technology
from lpdual.hdl.lib.skid_buffer import SkidBuffer
from lpdual.hdl.repacking.buffers import Fifo
from lpdual.hdl.repacking.repacker import Repacker
from lpdual.hdl.repacking.runs import Action, Run, RunTable
from lpdual.sim.rtl.beats import beat_words
from support import stream_through

RUNS = st.lists(st.tuples(st.sampled_from(Action), st.integers(1, 12)), max_size=5)


@settings(max_examples=40)
@given(RUNS, st.integers(1, 9), st.integers(1, 9), st.integers(1, 20), st.booleans(), st.booleans())
@pytest.mark.thorough
def test_a_repacker_does_what_its_runs_say(runs, per_in, per_out, length, ends_with_copy, by_plane):
    runs = [Run(*run) for run in runs] + [
        Run(Action.COPY if ends_with_copy else Action.INSERT, length)
    ]
    taken = sum(run.length for run in runs if run.action is not Action.INSERT) or 1
    rng, beats, expected = np.random.default_rng(0), [], []
    for user in range(3):
        symbols = rng.integers(1, 8, taken)
        source = iter(symbols)
        out = []
        for action, count, _ in runs:
            piece = [0 if action is Action.INSERT else next(source) for _ in range(count)]
            out += piece * (action is not Action.SKIP)
        for side, values, per_beat in ((beats, symbols, per_in), (expected, out, per_out)):
            words = beat_words(np.array(values), per_beat, 3)
            side += [
                {"data": word, "last": int(at == len(words)), "user": user}
                for at, word in enumerate(words, 1)
            ]
    table = RunTable([runs], per_in=per_in, per_out=per_out)
    repacker = Repacker(
        table, symbol_bits=3, user=2, sizes=lambda _: (0, len(out)), by_plane=by_plane
    )
    got = stream_through(
        repacker.i, repacker.o, repacker, beats, len(expected), rng=random.Random(0)
    )
    assert [{name: beat[name] for name in ("data", "last", "user")} for beat in got] == expected


@pytest.mark.parametrize("spare", [1, 4, 9])
def test_a_last_copy_is_from_its_own_beat_when_others_follow(spare):
    table = RunTable([[Run(Action.COPY, 8), Run(Action.SKIP, spare)]], per_in=4, per_out=2)
    repacker = Repacker(table, symbol_bits=4, user=1, sizes=lambda _: (0, 8))
    words = [0x4321, 0x8765] + [0xFFFF] * -(-spare // 4)
    ends = [0] * (len(words) - 1) + [1]
    beats = [
        {"data": word, "last": end, "user": end} for word, end in zip(words, ends, strict=True)
    ]
    got = stream_through(repacker.i, repacker.o, repacker, 2 * beats, 8, rng=random.Random(0))
    assert [beat["data"] for beat in got] == [0x21, 0x43, 0x65, 0x87] * 2
    assert [beat["user"] for beat in got] == [0, 0, 0, 1] * 2


@given(st.integers(0, 9), st.integers(0, 1000))
@settings(max_examples=15)
@pytest.mark.thorough
def test_a_buffer_loses_nothing(depth, seed):
    buffer = Fifo(8, depth=depth, technology=Technology()) if depth else SkidBuffer(8)
    words = list(range(100))
    assert stream_through(buffer.i, buffer.o, buffer, words, 100, rng=random.Random(seed)) == words
