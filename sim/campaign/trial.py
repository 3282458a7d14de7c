"""A short run of a core's model in this process. Every core gets the same frames."""

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Integers
from lpdual.design.decoding import Decoding
from lpdual.design.frames import STATUSES, Status
from lpdual.design.parameters import Design
from lpdual.design.search import SearchLoad
from lpdual.sim.campaign.frame_source import FrameSource
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.frame_decoder import FrameDecoder


class Trial:
    """Of `design.code` under a command of zeros. The arrays have a value for each frame so far."""

    def __init__(self, design: Design, ebn0_db: float) -> None:
        self.design = design
        self._decoder = FrameDecoder.settled(design.code, Decoding.by_preset(design))
        self._source = FrameSource(design.code, Noise(Channel.AWGN, ebn0_db), 0, design.options)
        self._stages = FrameDecoder.settled(design.code, self._decoder.options.without_search())
        self.wrong: NDArray[np.bool_] = np.zeros(0, dtype=bool)
        self.iterations: Integers = np.zeros(0, dtype=np.int64)
        """Without the search."""
        self.certified = self._searched = self._searched_frames = 0

    @property
    def frames(self) -> int:
        return len(self.wrong)

    @property
    def errors(self) -> int:
        return int(self.wrong.sum())

    @property
    def searched(self) -> SearchLoad:
        return SearchLoad(self._searched / self.frames, self._searched_frames / self.frames)

    def run(self, count: int) -> Integers:
        """Decodes so many more frames, and returns their iterations with those of the search."""
        words = self._source.codewords(self.frames, count)
        batch = self._decoder.run(inputs := self._source.inputs(self.frames, words))
        in_stages = (self._stages.run(inputs) if self.design.search else batch).iterations
        self.wrong = np.append(self.wrong, (batch.bits != words).any(axis=1))
        self.iterations = np.append(self.iterations, in_stages)
        self.certified += int((batch.status == STATUSES.index(Status.CERTIFIED)).sum())
        self._searched += int((batch.iterations - in_stages).sum())
        self._searched_frames += int((batch.iterations > in_stages).sum())
        return batch.iterations
