"""Whether the LP stage is worth its sweeps on a code."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from lpdual.codes.code import Code
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import STATUSES, Mode, Status
from lpdual.sim.campaign.frame_source import FrameSource
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.frame_decoder import FrameDecoder

_LEVELS_DB = np.arange(0.5, 8, 0.5)
_WORKING_FER, _MARGIN_DB, _WEAK_SHARE = 0.02, 0.5, 0.25
_EDGE_BUDGET, _FRAMES, _MOST_EDGES = 1 << 21, (16, 256), 1 << 20


@lru_cache(maxsize=1)
def lp_advice(code: Code) -> str | None:
    """Advice, if a short seeded trial certifies few frames where min-sum already works well."""
    if not 0 < code.edges <= _MOST_EDGES or code.k == 0:
        return None
    count = int(np.clip(_EDGE_BUDGET // code.edges, *_FRAMES))
    options = DecoderOptions(mode=Mode.MINSUM)
    minsum = FrameDecoder(code, options)

    def frames_at(ebn0_db: float) -> tuple[np.ndarray, np.ndarray]:
        source = FrameSource(code, Noise(Channel.AWGN, ebn0_db), 0, options.core)
        words = source.codewords(0, count)
        return words, source.inputs(0, words)

    for level in _LEVELS_DB:
        words, inputs = frames_at(level)
        if (minsum.run(inputs).bits != words).any(axis=1).mean() <= _WORKING_FER:
            auto = FrameDecoder(code, replace(options, mode=Mode.AUTO))
            status = auto.run(frames_at(level + _MARGIN_DB)[1]).status
            certified = int((status == STATUSES.index(Status.CERTIFIED)).sum())
            if certified >= _WEAK_SHARE * count:
                return None
            return (
                f"LP decoding proves little on this code: auto certified {certified} of {count} "
                f"trial frames at {level + _MARGIN_DB:g} dB, where min-sum works well. To skip "
                "that stage, give --mode minsum, or mode 2 in the core's s_axis_tuser"
            )
    return None
