"""Both ends of a 5G link: transport blocks to coded bits, and their LLRs back to blocks."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdual.base.arrays import Bits, Reals
from lpdual.base.errors import InputError, require_integer, warn
from lpdual.base.progress import Progress, quiet
from lpdual.codes.builders import standard_code
from lpdual.codes.catalogue import CodeSources, load_code
from lpdual.codes.code import Code
from lpdual.codes.code_set import CodeSet
from lpdual.codes.variants import selectable_rows
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import STATUSES, Status, bit_string
from lpdual.llrs.engine_inputs import as_frames, require_llrs
from lpdual.llrs.values import doubts_of_scale
from lpdual.resolution import decoding_of
from lpdual.sim.frame_decoder import FrameDecoder
from lpdual.transport.rate_matching import Transmission
from lpdual.transport.segmentation import TransportBlock

MAX_TRANSMISSIONS = 16
_SURE = 1e100  # in place of infinity, so that two which disagree add up to 0
_VALUES_AT_ONCE = 1 << 21
_DOUBTED_ROWS, _HARD_LLR = 4, 4.0


class CodeBlockResult(NamedTuple):
    status: Status
    iterations: int
    crc_ok: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class ReceivedBlock:
    """The `bits` of a transport block, which are to be trusted only if `crc_ok`."""

    bits: Bits
    crc_ok: bool
    code_blocks: tuple[CodeBlockResult, ...]

    def to_json(self) -> dict[str, Any]:
        blocks = [each._asdict() for each in self.code_blocks]
        return {"bits": bit_string(self.bits), "crc_ok": self.crc_ok, "code_blocks": blocks}


def encode_transport_blocks(
    block: TransportBlock, transmission: Transmission, messages: ArrayLike
) -> Bits:
    """The coded bits of one message, or of one message a row."""
    bits = np.asarray(messages)
    if bits.shape[-1:] != (block.size,) or not ((bits == 0) | (bits == 1)).all():
        raise InputError(
            f"a transport block must be {block.size} zeros and ones; got the shape {bits.shape}"
        )
    split = block.split(bits.reshape(-1, block.size).astype(np.uint8))
    words = standard_code(block.code_name).encoder.encode(split)
    return transmission.sent(block, words).reshape(*bits.shape[:-1], transmission.coded_bits)


class TransportReceiver:
    """Takes one block a row: the LLRs of its `transmissions`, one after the other.

    `codes` are those of the core, and must include the block's. `code` is that one, with only the
    block rows that the transmissions reach. With `quantized`, LLRs are the core's integer inputs.
    """

    def __init__(
        self,
        block: TransportBlock,
        transmissions: Transmission | Sequence[Transmission],
        codes: CodeSources = "nr",
        options: DecoderOptions | None = None,
        *,
        progress: Progress = quiet,
    ) -> None:
        sent = [transmissions] if isinstance(transmissions, Transmission) else transmissions
        require_integer("the number of transmissions", len(sent), 1, MAX_TRANSMISSIONS)
        last_bit, self._sent = max(each.last_bit(block) for each in sent), tuple(sent)
        self.block, self.options, self._progress = block, options or DecoderOptions(), progress
        first = load_code(codes, select=0)
        self.code = code_of(block, first, last_bit)
        self.llrs_per_block = sum(each.coded_bits for each in sent)
        self._core = decoding_of(self.code, self.options).core
        self._core_options = replace(self.options.core, lean=self._core.lean)

    def combine(self, llrs: ArrayLike, *, quantized: bool = False) -> Reals:
        """The n LLRs of `code`, one code block a row. Fillers are as sure as can be."""
        return self._combined(self._checked(llrs, quantized), quantized)

    def decode(self, llrs: ArrayLike, *, quantized: bool = False) -> list[ReceivedBlock]:
        rows = _without_hard_bits(self._checked(llrs, quantized))
        blocks = list(self._decoded(rows, quantized))
        self._require_signs(rows[[each.crc_ok and not each.bits.any() for each in blocks]])
        if len(failed := rows[[not each.crc_ok for each in blocks]]):
            is_rounded = self.decoder.design and not quantized
            for doubt in doubts_of_scale(failed, self._core if is_rounded else None):
                warn(f"a failed block {doubt}")
        return blocks

    def pack(self, llrs: ArrayLike, *, quantized: bool = False, **options: Any) -> NDArray[np.int8]:
        """`pack_frames` for the DMA wrapper, with one code block a row, masked for `unpack`."""
        from lpdual.jobs.packets import pack_frames

        frames = self._masked(_without_hard_bits(self._checked(llrs, quantized)), quantized)
        return pack_frames(
            self.code, frames, core=self._core_options, quantized=quantized, **options
        )

    def settings(self, **options: Any) -> dict[int, int]:
        """`pack_settings` for those packets: it chooses their code and block rows."""
        from lpdual.jobs.packets import pack_settings

        return pack_settings(self.code, core=self._core_options, **options)

    def unpack(self, packets: Any) -> list[ReceivedBlock]:
        """From the wrapper's answers to `pack`, end to end in a buffer."""
        from lpdual.jobs.packets import unpack_results

        results = unpack_results(self.code, packets, core=self._core_options)
        count = self.block.code_blocks
        if len(results) % count:
            raise InputError(f"a block has {count} code blocks, but got {len(results)} packets")
        for number, each in enumerate(results):
            is_flagged = each.unknown_code or each.ended_early or each.ended_late
            if is_flagged or len(each.message) != self.code.k:
                raise InputError(
                    f"packet {number}: the wrapper got no whole frame of {self.code.name}. Write "
                    "the words of `settings` before the packets"
                )
        messages = np.array([each.message for each in results]).reshape(
            -1, self.block.filler_positions.stop
        )
        status = [each.status for each in results]
        iterations = [each.iterations for each in results]
        return list(self._joined(messages.astype(np.uint8), status, iterations))

    @cached_property
    def decoder(self) -> FrameDecoder:
        return FrameDecoder(self.code, self.options, progress=self._progress)

    def _checked(self, llrs: ArrayLike, quantized: bool) -> Reals:
        rows = as_frames(llrs, [self.llrs_per_block], "a block with these transmissions")
        require_llrs(rows, self._core.input_range if quantized else None)
        clipped: Reals = np.clip(rows, -_SURE, _SURE, dtype=np.float64)
        return clipped

    def _combined(self, rows: Reals, quantized: bool) -> Reals:
        sums, first = np.zeros((len(rows), self.block.code_blocks, self.code.n)), 0
        for each in self._sent:
            each.add_llrs(self.block, rows[:, first : first + each.coded_bits], sums)
            first += each.coded_bits
        frames, fillers = sums.reshape(-1, self.code.n), self.block.filler_positions
        frames[:, fillers.start : fillers.stop] = np.inf
        most = self._core.input_range[-1]
        return np.clip(frames, -most, most, out=frames) if quantized else frames

    @cached_property
    def _mask(self) -> Bits:
        """A pseudo-random codeword whose CRC fails. It is added before decoding, and again after.

        A decoder leaves at 0 the bits that it learns nothing about, and zeros pass every CRC. With
        the mask those bits come out as the mask's, and a block of zeros is a block like any other.
        """
        noise = np.frombuffer(hashlib.shake_128(b"lpdual").digest(self.block.size), np.uint8)
        message = self.block.split(np.unpackbits(noise, count=self.block.size)[None])[0, :1]
        message[0, 0] ^= 1
        return standard_code(self.block.code_name).encoder.encode(message)[0, : self.code.n]

    def _masked(self, rows: Reals, quantized: bool) -> Reals:
        frames = self._combined(rows, quantized)
        frames *= 1.0 - 2 * self._mask
        return frames

    def _decoded(self, rows: Reals, quantized: bool) -> Iterator[ReceivedBlock]:
        at_once = 1 + _VALUES_AT_ONCE // (self.block.code_blocks * self.code.n)
        for first in range(0, len(rows), at_once):
            frames = self._masked(rows[first : first + at_once], quantized)
            batch = self.decoder.decode_batch(frames, quantized=quantized)
            status = [STATUSES[each] for each in batch.status]
            yield from self._joined(batch.bits, status, batch.iterations.tolist())

    def _require_signs(self, of_zeros: Reals) -> None:
        """Soft bits without a sign decode to zeros too, but hide a block around their middle."""
        rows = of_zeros[of_zeros.min(axis=1) >= 0][:_DOUBTED_ROWS]
        rows = rows - (rows.min(axis=1, keepdims=True) + rows.max(axis=1, keepdims=True)) / 2
        rows = rows[rows.any(axis=1)]
        rows *= _HARD_LLR / abs(rows).mean(axis=1, keepdims=True)
        for each in self._decoded(np.vstack([rows, -rows]), quantized=False):
            is_codeword = all(part.status is not Status.FAILED for part in each.code_blocks)
            if is_codeword and each.crc_ok and each.bits.any():
                raise InputError(
                    "these values are no LLRs, but the soft bits of a block without their sign: "
                    "give --llr-coding and --llr-width"
                )

    def _joined(
        self, words: Bits, status: list[Status], iterations: list[int]
    ) -> Iterator[ReceivedBlock]:
        count, k = self.block.code_blocks, self.block.filler_positions.stop
        messages = words[:, :k] ^ self._mask[:k]
        blocks, holds, each_holds = self.block.join(messages.reshape(-1, count, k))
        passes = each_holds.ravel().tolist()
        results = [CodeBlockResult(*each) for each in zip(status, iterations, passes, strict=True)]
        for at, bits in enumerate(blocks):
            yield ReceivedBlock(
                bits=bits,
                crc_ok=bool(holds[at] and each_holds[at].all()),
                code_blocks=tuple(results[at * count :][:count]),
            )


def _without_hard_bits(rows: Reals) -> Reals:
    """As LLRs they would spell a block of zeros, however noisy they are. So they are erased."""
    least, most = rows.min(axis=1), rows.max(axis=1)
    are_hard = (least >= 0) & (2 * least < most) & (most <= 1)
    if not are_hard.any():
        return rows
    warn(
        "a block fails, as its values run only from 0 to 1. For hard bits give --llr-coding "
        "unsigned --llr-width 1, and for probabilities --llr-coding probability"
    )
    return np.where(are_hard[:, None], 0, rows)


def code_of(block: TransportBlock, any_code: Code, last_bit: int = 0) -> Code:
    """The block's code in the core of `any_code`, with the rows up to that bit if it can choose."""
    whole, codes = standard_code(block.code_name), any_code.selection and any_code.selection.codes
    if not isinstance(codes, CodeSet):
        codes = CodeSet(name=any_code.name, members=(any_code,))
    for number, code in enumerate(codes.codes):
        if code.n == whole.n and code.digest == whole.digest:
            rows = last_bit // block.lifting_size + 1 - block.message_columns
            rows = max(rows, selectable_rows(code)[0])
            return codes.select(number, rows if len(codes.members) > 1 else None)
    raise InputError(
        f"a transport block of {block.size} bits at the rate {float(block.target_rate):g} takes "
        f"{block.code_name}, which {codes.name} does not have; the family nr does"
    )
