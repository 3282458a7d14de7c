import random

import numpy as np
import pytest
from amaranth import Array, Value
from hypothesis import example, given, settings
from hypothesis import strategies as st

from lpdual.design.targets import Technology
from lpdual.hdl.lib.skid_buffer import SkidBuffer
from lpdual.hdl.repacking.buffers import Fifo
from lpdual.hdl.repacking.repacker import Repacker
from lpdual.hdl.repacking.runs import Action, Run, RunTable
from lpdual.sim.rtl.beats import beat_words
from support import stream_through

SYMBOL_BITS = 3


@st.composite
def programs_with_beats(draw):
    """Runs often have the length of whole beats, since the special cases lie at a beat's end."""
    per_in, per_out = draw(st.integers(1, 9)), draw(st.integers(1, 9))
    lengths = st.integers(0, 12) | st.sampled_from([per_in, per_out, 2 * per_in, per_in * per_out])
    runs = st.lists(st.builds(Run, st.sampled_from(Action), lengths, st.just(0)), max_size=5)
    giving = runs.filter(lambda runs: any(n and action is not Action.SKIP for action, n, _ in runs))
    return draw(st.lists(giving, min_size=1, max_size=3)), per_in, per_out


def repacked(runs, symbols):
    source, out = iter(symbols), []
    for action, count, _ in runs:
        piece = [0 if action is Action.INSERT else next(source) for _ in range(count)]
        out += piece * (action is not Action.SKIP)
    return out


def beats_of(symbols, per_beat, user):
    words = beat_words(np.array(symbols), per_beat, SYMBOL_BITS)
    return [
        {"data": word, "last": int(at == len(words)), "user": user}
        for at, word in enumerate(words, 1)
    ]


@settings(max_examples=40)
@given(programs_with_beats(), st.booleans(), st.integers(0, 1000))
@example(([[Run(Action.COPY, 3), Run(Action.SKIP, 6)]], 4, 2), False, 0)
def test_a_repacker_does_what_its_runs_say(drawn, by_plane, seed):
    programs, per_in, per_out = drawn
    rng, beats, expected, lengths = np.random.default_rng(seed), [], [], {}
    for frame in range(4):
        runs = programs[number := frame % len(programs)]
        taken = sum(run.length for run in runs if run.action is not Action.INSERT)
        symbols = rng.integers(1, 1 << SYMBOL_BITS, taken or 1)
        out = repacked(runs, symbols)
        lengths[number] = len(out)
        beats += beats_of(symbols, per_in, number)
        expected += beats_of(out, per_out, number)
    table = RunTable(programs, per_in=per_in, per_out=per_out)

    def sizes(user):
        if len(programs) == 1:
            return 0, lengths[0]
        return Array(table.first_runs)[user], Value.cast(Array(lengths.values())[user])

    repacker = Repacker(table, symbol_bits=SYMBOL_BITS, user=2, sizes=sizes, by_plane=by_plane)
    got = stream_through(
        repacker.i, repacker.o, repacker, beats, len(expected), rng=random.Random(seed)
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
