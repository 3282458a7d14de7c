"""The tables, the sizes and the words of one core's encoder."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from amaranth.lib import data

from lpdual.base.errors import InputError
from lpdual.codes.code import Code
from lpdual.design.encoding.program import Step, program_of
from lpdual.design.encoding.recipe import Recipe, recipe_for, require_few_steps
from lpdual.design.parameters import Design
from lpdual.hdl.encoder.rotator import Rotator
from lpdual.hdl.lib.pipeline import index_bits
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.repacking.runs import Action, Run, RunTable, runs_of
from lpdual.hdl.words.sideband import FRAMING

MAX_MEMORY_BITS = 1 << 22
FLAGS = data.StructLayout({"framing": FRAMING, "unknown_code": 1})
"""`m_axis_tuser`."""


class Sizes(NamedTuple):
    """Of one code. A column moves in *pieces* of at most a beat."""

    bits_in: Any
    input_run: Any
    loaded_bits: Any
    size: Any
    last_piece: Any
    last_units: Any
    """In that piece."""
    last_loaded: Any
    last_column: Any
    accumulates: Any
    first_step: Any
    first_shift: Any
    last_step: Any
    """Counted from the first."""
    output_run: Any
    bits_out: Any


class EncoderPlan:
    """In a core of one code the sizes are plain numbers, and no word carries them."""

    def __init__(self, design: Design) -> None:
        self.design, self.beat = design, design.bits_per_beat
        self.recipes = recipes = [recipe_for(code) for code in design.codes]
        sizes = {recipe.size for recipe in recipes}
        self.lanes, self.has_one_size = max(sizes), len(sizes) == 1
        self.piece = min(self.beat, self.lanes)
        self.accumulates = any(recipe.accumulates for recipe in recipes)
        self.unit = 1 if self.accumulates else math.gcd(self.beat, *sizes)
        """The bits that always move together."""
        self.words = max(max([r.columns, *(each.target + 1 for each in r.sums)]) for r in recipes)
        if self.words * self.lanes > MAX_MEMORY_BITS:
            raise InputError(
                f"an encoder of {design.name} needs a memory of {self.words} × {self.lanes} bits, "
                f"and the limit is {MAX_MEMORY_BITS}"
            )
        distance = Ram.latency + Rotator.latency_for(self.lanes) + 1 + Ram.write_latency
        self.programs = [program_of(recipe, distance) for recipe in recipes]
        self.steps: list[dict[str, int]] = []
        self.shifts: list[dict[str, int]] = []
        starts = self._fill_tables()

        pairs = list(zip(design.codes, recipes, strict=True))
        self.input_runs = self._run_table([_input_runs(*pair) for pair in pairs])
        self.output_runs = self._run_table([_output_runs(code) for code in design.codes])
        self.of_codes = [self._sizes(number, *start) for number, start in enumerate(starts)]
        self.per_block_row: dict[str, str | int] = (
            {"last_column": 1, "bits_out": "lifting_size"} if design.chooses_rows else {}
        )
        widths = [max(values).bit_length() or 1 for values in zip(*self.of_codes, strict=True)]
        geometry = dict(zip(Sizes._fields, widths, strict=True)) if design.code_set else {}
        self.command = data.StructLayout(
            {"geometry": data.StructLayout(geometry), "unknown_code": 1}
        )
        self.arrival = data.StructLayout({"command": self.command, "framing": FRAMING})
        leaving = {name: geometry[name] for name in ("output_run", "bits_out") if geometry}
        self.departure = data.StructLayout(
            {"flags": FLAGS, "geometry": data.StructLayout(leaving if self.output_runs else {})}
        )
        self.address, self.shift = index_bits(self.words), index_bits(self.lanes)
        addresses = {"source": self.address, "target": self.address}
        self.step = data.StructLayout(
            {n: addresses.get(n, 1) for n in Step._fields if n != "shift"}
        )
        self.units = range(self.piece // self.unit + 1)

    @staticmethod
    @lru_cache(maxsize=1)
    def of(design: Design) -> "EncoderPlan":
        return EncoderPlan(design)

    def size(self, word: Any, name: str) -> Any:
        return word.geometry[name] if self.design.code_set else getattr(self.of_codes[0], name)

    def _fill_tables(self) -> list[tuple[int, int]]:
        """Codes of one base graph share their steps. Returns where each starts in both tables."""
        starts, known = [], dict[tuple[Step, ...], int]()
        for program in self.programs:
            plain = tuple(step._replace(shift=0) for step in program)
            if plain not in known:
                known[plain] = len(self.steps)
                self.steps += [
                    {name: int(value) for name, value in step._asdict().items() if name != "shift"}
                    for step in plain
                ]
            starts.append((known[plain], len(self.shifts)))
            self.shifts += [{"shift": step.shift} for step in program]
            require_few_steps(self.design.name, len(self.shifts))
        return starts

    def _run_table(self, programs: list[list[Run]]) -> RunTable | None:
        if all(len(runs) == 1 for runs in programs):
            return None
        return RunTable(programs, per_in=self.beat, per_out=self.beat)

    def _sizes(self, number: int, first_step: int, first_shift: int) -> Sizes:
        code, recipe = self.design.codes[number], self.recipes[number]
        last_piece, rest = divmod(recipe.size - 1, self.piece)
        return Sizes(
            bits_in=code.k,
            input_run=self.input_runs.first_runs[number] if self.input_runs else 0,
            loaded_bits=recipe.loaded * recipe.size,
            size=recipe.size,
            last_piece=last_piece,
            last_units=(rest + 1) // self.unit,
            last_loaded=recipe.loaded - 1,
            last_column=recipe.columns - 1,
            accumulates=int(recipe.accumulates),
            first_step=first_step,
            first_shift=first_shift,
            last_step=len(self.programs[number]) - 1,
            output_run=self.output_runs.first_runs[number] if self.output_runs else 0,
            bits_out=len(code.transmitted),
        )


def _input_runs(code: Code, recipe: Recipe) -> list[Run]:
    loaded = np.arange(recipe.loaded * recipe.size)
    return runs_of(np.isin(loaded, code.encoder.information_positions), Action.INSERT)


def _output_runs(code: Code) -> list[Run]:
    sent = code.transmitted[: len(code.transmitted) - code.padding]
    runs = runs_of(np.isin(np.arange(code.n), sent), Action.SKIP)
    return runs + [Run(Action.INSERT, code.padding)] * bool(code.padding)
