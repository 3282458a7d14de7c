"""The unit of work: one run down both paths, and near the light codewords. Runs in any process."""

import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lpdual.sim.campaign.batches import unpack
from lpdual.sim.channel import Noise
from lpdual.sim.floor.annealing import anneal
from lpdual.sim.floor.findings import KINDS, PATHS, Finding, Run, examine
from lpdual.sim.floor.floor_options import FloorOptions
from lpdual.sim.floor.hunt import WeakSpots, hunt
from lpdual.sim.floor.light_words import LightWords, light_words, no_words
from lpdual.sim.floor.link import Link
from lpdual.sim.floor.paths import Path, SpotPath, WaterfallPath
from lpdual.sim.floor.rivals import Rivals
from lpdual.sim.floor.trapping_sets import BitSet, trapping_sets


class RunTask(NamedTuple):
    """Its result follows from the seed, the noise level and its own number."""

    experiment: bytes
    """From `pack`."""
    options: FloorOptions
    noise: Noise
    number: int
    first: int
    """Its place in the order of counting."""

    def warm_up(self) -> None:
        return None

    def run(self) -> Run:
        started = time.perf_counter()
        link, spots = _hunted(self.experiment, self.noise)
        rivals = Rivals(link, _words(self.experiment))
        rng = _generator(self.experiment, self.noise, 1 + self.number)
        paths: list[Path] = [WaterfallPath(link, rng)]
        paths += [SpotPath(link, spots)] if len(spots.shares) else []
        findings = {name: dict.fromkeys(KINDS, Finding()) for name in PATHS}
        mixing = dict.fromkeys(PATHS, 1.0)
        for name, path in zip(PATHS, paths, strict=False):
            frames, rates, mixing[name] = anneal(link, path, self.options, rng)
            rates = rates * ~rivals.claim(frames.noise)
            claimed = spots.claim(frames.noise)
            for kind, members in zip(KINDS, (~claimed, claimed), strict=True):
                findings[name][kind] = examine(link, frames, rates * members, rng)
        near_rivals = rivals.estimate(self.options.population, rng)
        return Run(findings, mixing, time.perf_counter() - started, near_rivals)


@lru_cache(maxsize=2)
def _hunted(packed: bytes, noise: Noise) -> tuple[Link, WeakSpots]:
    """Each worker repeats a point's hunt, which costs no more time than waiting for one."""
    link = Link(unpack(packed)[1], noise)
    return link, hunt(link, _candidates(packed), _generator(packed, noise, 0))


@lru_cache(maxsize=2)
def _candidates(packed: bytes) -> list[BitSet]:
    return trapping_sets(unpack(packed)[0].code)


@lru_cache(maxsize=2)
def _words(packed: bytes) -> LightWords:
    """Only a search gets near enough to ML for words that the hunt cannot find to matter."""
    experiment = unpack(packed)[0]
    if not experiment.decoder.search_iterations:
        return no_words(experiment.code)
    return light_words(experiment.code, np.random.default_rng(experiment.seed))


def _generator(packed: bytes, noise: Noise, stream: int) -> np.random.Generator:
    key = noise.seed_key, stream
    return np.random.default_rng(np.random.SeedSequence(unpack(packed)[0].seed, spawn_key=key))
