"""The unit of work: send, decode and count some consecutive frames. Runs in any process."""

import os
import pickle
import socket
import time
import zlib
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Bits, Integers
from lpdual.base.caches import compiled
from lpdual.base.errors import ToolError
from lpdual.design.decoding import Decoding
from lpdual.design.frames import STATUSES, DecodedBatch, Engine, Status
from lpdual.sim.campaign.frame_source import FrameSource
from lpdual.sim.campaign.model_identity import experiment_identity
from lpdual.sim.campaign.plan import Experiment
from lpdual.sim.campaign.results import MAX_LISTED_FAILURES, TIMED_FRAMES, Counts
from lpdual.sim.campaign.symbol_source import frame_source
from lpdual.sim.channel import Noise
from lpdual.sim.frame_decoder import FrameDecoder, Rows

_FAILED, _CERTIFIED = STATUSES.index(Status.FAILED), STATUSES.index(Status.CERTIFIED)
# Frames in memory at once: enough to keep the SIMD lanes full, whatever the batch's size.
_CHUNK_BITS, _LEAST_CHUNK = 1 << 21, 128


class Batch(NamedTuple):
    plan: bytes
    """From `pack`. A worker sets up its decoder once for all batches with equal bytes."""
    noise: Noise
    first: int
    frames: int
    most_errors: int
    """No more than these can be wanted, so the batch may stop there."""

    def warm_up(self) -> "Batch":
        return self._replace(frames=1)

    def run(self) -> "Outcome":
        return run_batch(self)


class Outcome(NamedTuple):
    total: Counts
    at_errors: Integers
    """The counts up to and including each wrong frame."""
    iterations: Integers
    """As `Point.extended` takes them."""
    seconds: float

    def until(self, errors: int) -> tuple[Counts, list[int]]:
        """The counts if the batch stops at that many errors, and its wrong frames' places."""
        wrong = (self.at_errors[: min(errors, MAX_LISTED_FAILURES), 0] - 1).tolist()
        if self.total.frame_errors < errors:
            return self.total, wrong
        return Counts(*self.at_errors[errors - 1].tolist()), wrong


def least_frames(decoder: Decoding) -> int:
    """Where its vectors run across the frames, the bit-exact model takes as long for one frame as
    for a vector of them. Along the lanes, it takes only milliseconds for that many.

    Retries and a search cost more with each frame, so a batch of those may be as small as need be.
    """
    from lpdual.golden_model.fixed.simd import WIDTH

    is_one_vector = decoder.engine == Engine.FIXED and not (
        decoder.settings.retries or decoder.search_iterations
    )
    return WIDTH if is_one_vector else 1


def pack(plan: Experiment) -> bytes:
    shared = Experiment(
        code=plan.code, decoder=plan.decoder, noises=plan.noises[:1], seed=plan.seed
    )
    return zlib.compress(pickle.dumps((experiment_identity(plan), shared)), 1)


def run_batch(batch: Batch) -> Outcome:
    decoder, source = unpack(batch.plan)[1], _source(batch.plan, batch.noise)
    started = time.perf_counter()
    failing_is_wrong = decoder.failing_is_wrong
    total, at_errors = np.zeros(len(Counts._fields), dtype=np.int64), []
    chunk, end = max(_LEAST_CHUNK, _CHUNK_BITS // decoder.code.n), batch.first + batch.frames
    iterations: list[NDArray[Any]] = [np.zeros((2, 0), dtype=np.uint32)]
    in_message = np.zeros(decoder.code.n, dtype=np.uint8)
    in_message[decoder.code.encoder.information_positions] = 1
    for first in range(batch.first, end, chunk):
        words = source.codewords(first, min(chunk, end - first))
        rows = (source.inputs if decoder.design else source.llrs)(first, words)
        result = decoder.run(rows)
        of_frames = words, result.bits, result.status, result.iterations
        at_errors.append(_count(total, *of_frames, in_message, failing_is_wrong))
        if decoder.design and first < TIMED_FRAMES:
            iterations.append(_iterations(batch.plan, rows, result)[:, : TIMED_FRAMES - first])
        if total[1] >= batch.most_errors:
            break
    counted = Counts(*total.tolist()), np.concatenate(at_errors), np.hstack(iterations)
    return Outcome(*counted, time.perf_counter() - started)


def _iterations(packed: bytes, rows: Rows, result: DecodedBatch) -> Integers:
    """The core reports their sum. So a frame that may have been searched runs its stages again."""
    options, in_stages = unpack(packed)[0].decoder, result.iterations.copy()
    if options.search_iterations:
        long = np.flatnonzero(in_stages > options.settings.stages[0].iterations)
        in_stages[long] = _without_search(packed).run(rows[long]).iterations
    return np.stack([in_stages, result.iterations - in_stages]).astype(np.uint32)


@lru_cache(maxsize=2)
def _without_search(packed: bytes) -> FrameDecoder:
    plan = unpack(packed)[0]
    return FrameDecoder.settled(plan.code, plan.decoder.without_search())


@lru_cache(maxsize=2)
def unpack(packed: bytes) -> tuple[Experiment, FrameDecoder]:
    # Freeing one large block makes glibc keep smaller ones, which saves each chunk its page faults.
    np.empty(15 * _CHUNK_BITS, dtype=np.uint8)
    wanted, plan = pickle.loads(zlib.decompress(packed))
    if (here := experiment_identity(plan)) != wanted:
        raise ToolError(
            f"the worker on {socket.gethostname()} (process {os.getpid()}) has other arithmetic: "
            f"its model is {here}, and the command's is {wanted}. Install the same lpdual there"
        )
    return plan, FrameDecoder.settled(plan.code, plan.decoder)


@lru_cache(maxsize=2)
def _source(packed: bytes, noise: Noise) -> FrameSource:
    plan = unpack(packed)[0]
    return frame_source(plan.code, noise, plan.seed, plan.decoder.core)


@compiled(nogil=True)
def _count(
    total: Integers,
    sent: Bits,
    decided: Bits,
    status: Bits,
    iterations: Integers,
    in_message: Bits,
    failing_is_wrong: bool,
) -> Integers:
    """Adds to `total`, in the order of `Counts`, and returns its value at each wrong frame."""
    at_errors = np.empty((len(sent), len(total)), dtype=np.int64)
    errors = 0
    for frame in range(len(sent)):
        wrong_bits = np.uint32(0)
        for bit in range(sent.shape[1]):
            wrong_bits = np.uint32(wrong_bits + (sent[frame, bit] ^ decided[frame, bit]))
        failed, certified = status[frame] == _FAILED, status[frame] == _CERTIFIED
        total[0] += 1
        total[5] += certified
        total[6] += iterations[frame]
        if wrong_bits or (failed and failing_is_wrong):
            total[1] += 1
            total[2] += wrong_bits
            total[3] += not failed
            total[4] += certified
            is_message_wrong = np.uint8(failed and failing_is_wrong)
            for bit in range(sent.shape[1]):
                is_message_wrong |= (sent[frame, bit] ^ decided[frame, bit]) & in_message[bit]
            total[7] += is_message_wrong
            for field in range(len(total)):
                at_errors[errors, field] = total[field]
            errors += 1
    return at_errors[:errors].copy()
