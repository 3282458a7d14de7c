"""Whether the LP stage is worth its sweeps on a code, and what serves the code better."""

import shlex
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import STATUSES, Correction, Mode, Status
from lpdual.design.parameters import Design
from lpdual.sim.campaign.frame_source import FrameSource
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.frame_decoder import FrameDecoder

_LEVELS_DB = np.arange(0.5, 8, 0.5)
_WORKING_FER, _MARGIN_DB, _WEAK_SHARE = 0.02, 0.5, 0.25
_SOFT_GAIN, _SOFT_LEAD = 0.85, 3
_EDGE_BUDGET, _FRAMES, _MOST_EDGES = 1 << 21, (16, 256), 1 << 20
_MOST_TRIED_CODES, _MOST_EDGES_OF_SEVERAL = 16, 1 << 17
# In transmitted bits. On longer codes a proof takes many thousands of sweeps, if it comes at all.
_LONGEST_SEARCHED, _ADVISED_SEARCH = 256, 30_000
_LEAST_UNTRIED_LENGTH = 8192
_LEAN = "give --lean, which runs only min-sum and takes less RAM"


class _Weakness(NamedTuple):
    certified: int
    frames: int
    ebn0_db: float
    soft_helps: bool


def lp_advice(code: Code, *, is_soft: bool = False) -> str | None:
    """Advice, if a short seeded trial certifies few frames where min-sum already works well."""
    if not (weak := _weakness(code)):
        return None
    options = "--mode minsum" + " --correction soft" * (weak.soft_helps and not is_soft)
    served = "give generate, decode and simulate the options " + options
    return (
        f"LP decoding proves little on this code: in a short trial at {weak.ebn0_db:g} dB, where "
        f"min-sum works well, it proved {weak.certified} of {weak.frames} frames. "
        + _ways_on([code], served, may_be_lean=True)
    )


def core_advice(design: Design) -> str | None:
    """About the codes for which a command of zeros tries the LP. Large families get no trial, and
    a word only if their codes are long.

    A core with a search gets no advice, as that finishes the proofs which the LP leaves open.
    """
    if design.options.rule != "check" or design.search or design.is_lean:
        return None
    codes = {at: code for at, code in enumerate(design.codes) if design.presets[at].may_certify}
    if design.code_set is None:
        return lp_advice(design.code, is_soft=design.is_soft) if codes else None
    if (
        len(codes) > _MOST_TRIED_CODES
        or sum(c.edges for c in codes.values()) > _MOST_EDGES_OF_SEVERAL
    ):
        is_long = max(code.n for code in codes.values()) >= _LEAST_UNTRIED_LENGTH
        return (
            f"On codes this long, proofs cost much RAM. If you need none, {_LEAN}"
            if is_long
            else None
        )
    weak = {at: found for at, code in codes.items() if (found := _weakness(code))}
    if not weak:
        return None
    preset = f"{design.options.preset};{','.join(map(str, weak))}:mode=minsum".lstrip(";")
    soft = any(found.soft_helps for found in weak.values()) and not design.is_soft
    served = f"give the options --preset {shlex.quote(preset)}"
    return (
        f"LP decoding proves little on {', '.join(codes[at].name for at in weak)}: in a short "
        f"trial, where min-sum works well, it proved under {_WEAK_SHARE:.0%} of the frames. "
        + _ways_on(
            [codes[at] for at in weak],
            served + " --correction soft" * soft,
            may_be_lean=len(weak) == len(design.codes),
        )
    )


def _ways_on(weak: Iterable[Code], without_proofs: str, *, may_be_lean: bool) -> str:
    if may_be_lean:
        without_proofs = f"{_LEAN}. Or {without_proofs}"
    if any(len(code.transmitted) > _LONGEST_SEARCHED for code in weak):
        return f"If you need no proofs, {without_proofs}"
    return (
        f"At this length, --search {_ADVISED_SEARCH} proves most frames, for hundreds or thousands "
        f"of iterations each. If you need no proofs, {without_proofs}"
    )


@lru_cache(maxsize=_MOST_TRIED_CODES)
def _weakness(code: Code) -> _Weakness | None:
    if not 0 < code.edges <= _MOST_EDGES or code.k == 0:
        return None
    count = int(np.clip(_EDGE_BUDGET // code.edges, *_FRAMES))
    options = DecoderOptions(mode=Mode.MINSUM)
    minsum = FrameDecoder.settled(code, options)

    def frames_at(ebn0_db: float) -> tuple[np.ndarray, np.ndarray]:
        source = FrameSource(code, Noise(Channel.AWGN, ebn0_db), 0, options.core)
        words = source.codewords(0, count)
        return words, source.inputs(0, words)

    soft = FrameDecoder.settled(
        code, replace(options, core=CoreOptions(correction=Correction.SOFT))
    )
    errors = [[count, count]] * _SOFT_LEAD
    for level in _LEVELS_DB.tolist():
        words, inputs = frames_at(level)
        errors.append(
            [(each.run(inputs).bits != words).any(axis=1).sum() for each in (minsum, soft)]
        )
        # Normalized min-sum has a high floor on some codes, so it is not awaited for long.
        if min(errors[-1][0], errors[-_SOFT_LEAD][1]) <= _WORKING_FER * count:
            break
    else:
        return None
    auto = FrameDecoder.settled(code, replace(options, mode=Mode.AUTO))
    status = auto.run(frames_at(level + _MARGIN_DB)[1]).status
    certified = int((status == STATUSES.index(Status.CERTIFIED)).sum())
    if certified >= _WEAK_SHARE * count:
        return None
    without, with_soft = np.sum([pair for pair in errors if 2 * min(pair) < count], axis=0)
    return _Weakness(certified, count, level + _MARGIN_DB, bool(with_soft < _SOFT_GAIN * without))
