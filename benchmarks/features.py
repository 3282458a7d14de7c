"""The features that speed.py times. Each makes its inputs, at `scale` times the usual size, in the
working directory. It returns the words of a command, or a call of the Python API.
"""

import shutil
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
from scaling import quasi_cyclic, unstructured

import lpdual
from lpdual.base.arrays import Bits, Reals
from lpdual.design.packets import RESULT_BYTES, message_bytes
from lpdual.hdl.words.sideband import RESULT

Job = str | Callable[[], object]
WIMAX, SHORT = "wimax-2304-r34a", "ccsds-256"
BLOCK = lpdual.TransportBlock(size=20_496, target_rate=0.5)
SENT = lpdual.Transmission(coded_bits=41_000, modulation_order=4)
LINK = "nr --transport-block 20496 --target-rate 0.5 --coded-bits 41000 --modulation-order 4"


@cache
def frames(name: str, count: int, ebn0_db: float = 3.5) -> Reals:
    return lpdual.awgn_frames(lpdual.load_code(name), ebn0_db, count, np.random.default_rng(0))[1]


def messages(count: int, length: int) -> Bits:
    return np.random.default_rng(0).integers(2, size=(count, length), dtype=np.uint8)


def received(count: int) -> Reals:
    bits = lpdual.encode_transport_blocks(BLOCK, SENT, messages(count, BLOCK.size))
    return np.random.default_rng(0).normal(4 - 8.0 * bits, 8**0.5).astype(np.float32)


def npy(values: Reals) -> str:
    np.save("values.npy", values)
    return "values.npy"


def text(values: Reals | Bits) -> str:
    is_bits = values.dtype == np.uint8
    np.savetxt("values.txt", values, "%d" if is_bits else "%.2f", "" if is_bits else " ")
    return "values.txt"


def matrix(code: lpdual.Code, suffix: str) -> Path:
    Path(f"h.{suffix}").unlink(missing_ok=True)
    return lpdual.convert(code, f"h.{suffix}")


def fresh(directory: str = "out") -> str:
    """A job would resume from the files of the last."""
    shutil.rmtree(directory, ignore_errors=True)
    return directory


def decoding(name: str, count: int, **options: object) -> Job:
    return partial(lpdual.decode, name, frames(name, count, 2.5), **options)


def audits(scale: int) -> Job:
    code, llrs = lpdual.load_code(SHORT), frames(SHORT, 100 * scale)
    return lambda: [
        lpdual.audit(code, each.llr, each.duals, each.bits) for each in lpdual.decode(code, llrs)
    ]


def results(scale: int) -> Job:
    word = RESULT.const({"iterations": 5}).as_bits().to_bytes(RESULT_BYTES, "little")
    packet = bytes(message_bytes(lpdual.load_code(WIMAX))) + word
    return partial(lpdual.unpack_results, WIMAX, packet * 1000 * scale)


def curves(scale: int) -> Job:
    levels = np.linspace(0, 3, 5 * scale).tolist()
    lpdual.simulate(SHORT, levels, max_frames=100, workers=1, output=fresh())
    return "plot out -o curve.png"


def analysis(scale: int) -> Job:
    lpdual.analyze(unstructured(96 * scale), fresh(), time_limit=1)
    return "recheck out/analysis.json"


FEATURES: dict[str, Callable[[int], Job]] = {
    "`info`, alist, 6,480 bits": lambda s: f"info {matrix(quasi_cyclic(6480 * s), 'alist')}",
    "`info`, dense parity, k = 1,024 and 16,384": lambda s: (
        f"info ccsds-ar4ja-{1024 if s == 1 else 16384}-r12"
    ),
    "`load_code`, alist, 6,480 bits": lambda s: partial(
        lpdual.load_code, matrix(quasi_cyclic(6480 * s), "alist")
    ),
    "`convert`, Matrix Market, 6,480 bits": lambda s: (
        f"convert {matrix(quasi_cyclic(6480 * s), 'mtx')} {s}.alist"
    ),
    "`load_code`, dense text, 2 million entries": lambda s: partial(
        lpdual.load_code, matrix(quasi_cyclic(180 * round(11 * s**0.5)), "txt")
    ),
    "`encode`, text, 2,000 messages": lambda s: f"encode {WIMAX} {text(messages(2000 * s, 1728))}",
    "`Encoder.encode`, 2,000 messages": lambda s: partial(
        lpdual.load_code(WIMAX).encoder.encode, messages(2000 * s, 1728)
    ),
    "`awgn_frames`, 1,000 frames": lambda s: partial(frames.__wrapped__, WIMAX, 1000 * s),
    "`decode`, text, 300 frames": lambda s: f"decode {WIMAX} {text(frames(WIMAX, 300 * s))}",
    "`read_llrs`, one value a line, 30 frames": lambda s: partial(
        lpdual.read_llrs, text(frames(WIMAX, 30 * s).ravel()), 2304
    ),
    "`decode --duals`, 100 frames": lambda s: (
        f"decode {SHORT} {npy(frames(SHORT, 100 * s))} --duals"
    ),
    "`decode` and `audit`, 100 frames": audits,
    "`decode` with a search, 100 frames": lambda s: decoding(SHORT, 100 * s, search=1000),
    "`decode` with retries, 1,000 frames": lambda s: decoding(SHORT, 1000 * s, retries=15),
    "`decode` on `float`, 100 frames": lambda s: decoding(SHORT, 100 * s, engine="float"),
    "`decode` on `exact`, 3 frames": lambda s: decoding(SHORT, 3 * s, engine="exact"),
    "`encode`, 50 transport blocks": lambda s: (
        f"encode {LINK} {text(messages(50 * s, BLOCK.size))}"
    ),
    "`encode_transport_blocks`, 50 blocks": lambda s: partial(
        lpdual.encode_transport_blocks, BLOCK, SENT, messages(50 * s, BLOCK.size)
    ),
    "`decode`, 50 transport blocks": lambda s: f"decode {LINK} {npy(received(50 * s))}",
    "`TransportReceiver.decode`, 50 blocks": lambda s: partial(
        lpdual.TransportReceiver(BLOCK, SENT).decode, received(50 * s)
    ),
    "`pack_frames`, 1,000 frames": lambda s: partial(
        lpdual.pack_frames, WIMAX, frames(WIMAX, 1000 * s)
    ),
    "`unpack_results`, 1,000 packets": results,
    "`simulate`, 64QAM with fading, 2,000 frames": lambda s: (
        f"simulate {WIMAX} --modulation 64qam --channel rayleigh --ebn0 15 --workers 1 "
        f"--max-frames {2000 * s} --min-errors 0"
    ),
    "`floor`, a population of 16": lambda s: (
        f"floor ccsds-128 --ebn0 7 --mode minsum --runs 2 --population {16 * s} --workers 1"
    ),
    "`wordlengths`, 1,000 frames": lambda s: (
        f"wordlengths {SHORT} --llr-bits 4,6 --guard-bits 2 --target-fer 0.1 --frames {1000 * s} "
        f"--no-synth --workers 1 -o {fresh()}"
    ),
    "`plot`, 5 points": curves,
    "`recheck`, 96 bits": analysis,
    "`plan --ebn0`, 12 codes": lambda s: (
        f"plan {'wifi' if s == 1 else 'nr'} --throughput 50 --device xc7a200t --ebn0 4"
    ),
    "`verify` in Icarus, 10 frames": lambda s: f"verify ccsds-128 --frames {10 * s} -o {fresh()}",
    "`generate`, 8 lanes": lambda s: f"generate wimax-1920-r12 --lanes {8 * s} -o {fresh()}",
}
