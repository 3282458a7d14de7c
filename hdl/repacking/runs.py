"""The tables by which a `Repacker` copies, skips and inserts symbols."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

from amaranth.lib import data

from lpdual.hdl.lib.pipeline import index_bits


class Action(IntEnum):
    COPY = 0
    SKIP = 1
    INSERT = 2


class Run(NamedTuple):
    """Consecutive symbols that share a fate. A frame's last run goes on to its end."""

    action: Action
    length: int
    word: int = 0
    """What is inserted: 0 for zeros, or from 1 on a word of at most a beat in."""


def runs_of(copied: Iterable[bool], otherwise: Action) -> list[Run]:
    return [
        Run(Action.COPY if is_copied else otherwise, sum(1 for _ in group))
        for is_copied, group in groupby(copied)
    ]


class RunTable:
    """The runs of every code, end to end, for beats of so many symbols in and out.

    A code's runs must cover every symbol of its frame in, also those that are skipped at its end.

    The end of a beat is crossed only for a symbol that lies beyond it. So a frame's last beat out
    stays open, even if it is full, until the last run has seen the last beat in.
    """

    def __init__(self, programs: Sequence[Sequence[Run]], *, per_in: int, per_out: int) -> None:
        self.per_in, self.per_out = per_in, per_out
        self.rows: list[dict[str, int]] = []
        self.first_runs: list[int] = []
        for program in programs:
            runs = [run for run in program if run.length]
            if runs[-1].action is Action.SKIP:  # zeros then fill what is left of the last beat out
                runs.append(Run(Action.INSERT, 0))
            self.first_runs.append(len(self.rows))
            self.rows += self._rows(runs)
        self.entry = data.StructLayout(
            {
                "action": index_bits(len(Action)),
                "word": index_bits(max(row["word"] for row in self.rows) + 1),
                "offset": index_bits(max(per_out, *(row["offset"] + 1 for row in self.rows))),
                "lead": range(-per_out, per_in + 1),
                "crossings": range(-1, max(row["crossings"] for row in self.rows) + 2),
                "last": 1,
            }
        )
        """A run starts at `offset` of a beat out, which ends `lead` symbols before the beat in
        does. It crosses one more end of a beat than `crossings` says, so a sign bit can end it.
        """

    def _rows(self, runs: list[Run]) -> list[dict[str, int]]:
        rows, taken, given = [], 0, 0
        for place, (action, length, word) in enumerate(runs):
            takes, gives = action is not Action.INSERT, action is not Action.SKIP
            ends_in, ends_out = (
                _ends_crossed(at + length, size) - _ends_crossed(at, size)
                for at, size in ((taken, self.per_in), (given, self.per_out))
            )
            start = takes * (taken - _ends_crossed(taken, self.per_in) * self.per_in)
            offset = given - _ends_crossed(given, self.per_out) * self.per_out
            is_last = place == len(runs) - 1
            rows.append(
                {
                    "action": action.value,
                    "word": word,
                    "offset": offset,
                    "lead": self.per_in - start - self.per_out + offset,
                    "crossings": 0 if is_last else ends_in * takes + ends_out * gives - 1,
                    "last": int(is_last),
                }
            )
            taken, given = taken + length * takes, given + length * gives
        return rows


def _ends_crossed(symbols: int, per_beat: int) -> int:
    return max(0, symbols - 1) // per_beat
