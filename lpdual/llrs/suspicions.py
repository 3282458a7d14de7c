"""Values that cannot be LLRs, or hardly: what they seem to be, and the options that fit."""

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.codes.code import Code
from lpdual.llrs.codings import MAX_WIDTH, Coding, SoftBits

IQ_ADVICE = (
    "For BPSK in pairs of float32, --llr-format complex64 takes the I of each; anything else must "
    "be demodulated first"
)
_SURE = float(1 << MAX_WIDTH)
_FEWEST_VALUES, _FEWEST_SAMPLES = 16, 48
# Noise alone has a mean size of 0.80 of its RMS; LLRs that decode have more.
_IQ_POWER_RATIO, _NOISE_FLATNESS = 2.5, 0.87


def without_negatives(frames: Reals, code: Code) -> str | None:
    """`frames` are of the transmitted bits."""
    top = frames.max()
    if not code.edges or frames.size < _FEWEST_VALUES or frames.min() < 0 or not top:
        return None
    start = "has no negative value, so every bit looks like a sure 0. "
    if (frames == np.rint(frames)).all() and top < 1 << MAX_WIDTH:
        width = int(top).bit_length()
        codings = (Coding.UNSIGNED, *(Coding.OFFSET, Coding.SIGNED) * (width > 1))
        meanings = {
            f"--llr-coding {coding} --llr-width {width}": SoftBits(coding, width).llrs(frames)
            for coding in codings
        }
        kind = "hard bits" if width == 1 else "soft bits without a sign"
    elif top <= 1:
        llrs = SoftBits(Coding.PROBABILITY).llrs(frames)
        meanings = {"--llr-coding probability": llrs, "--llr-coding probability --flip-sign": -llrs}
        kind = "probabilities"
    else:
        return f"{start}Unless the word is all zeros, the signs were lost"
    if frames.min() > top / 4:
        return f"{start}That is right only for the word of all zeros"
    odd_checks = {options: _odd_weight(llrs, code) for options, llrs in meanings.items()}
    least = min(odd_checks.values())
    fitting = [options for options, odd in odd_checks.items() if odd <= 1.1 * least]
    # Two's complement has the hard decisions of unsigned soft bits, and is the rarer in decimal.
    fitting = [each for each in fitting if f" {Coding.SIGNED} " not in each] or fitting
    return f"{start}The values look like {kind}: give {' or '.join(fitting)}"


def _odd_weight(llrs: Reals, code: Code) -> float:
    """The share of the checks that the hard decisions break, each weighed by its least sure bit."""
    whole = np.zeros((len(llrs), code.n))
    whole[:, code.transmitted] = np.clip(llrs, -_SURE, _SURE)
    whole[:, code.shortened] = _SURE
    starts = code.check_starts[:-1][code.check_degrees > 0]
    on_edges = whole[:, code.edge_variables]
    is_odd = np.add.reduceat(on_edges < 0, starts, axis=1) % 2 == 1
    least = np.minimum.reduceat(abs(on_edges), starts, axis=1)
    return float(np.where(is_odd, least, 0).sum() / max(least.sum(), 1e-9))


def counts_up(frame: Reals) -> bool:
    steps = np.diff(frame[:_FEWEST_VALUES].clip(-_SURE, _SURE))
    return len(frame) >= _FEWEST_VALUES and bool((steps == 1).all())


def like_iq_samples(values: Reals) -> str | None:
    """In BPSK, every other value is then noise alone."""
    flat = values.ravel()[: values.size // 2 * 2]
    if len(flat) < _FEWEST_SAMPLES or not np.isfinite(flat).all() or not (top := abs(flat).max()):
        return None
    signal, noise = (flat[part::2] / top for part in (0, 1))
    power = float(np.mean(noise**2))
    is_noise = np.mean(abs(noise)) <= _NOISE_FLATNESS * np.sqrt(power)
    if np.mean(signal**2) < _IQ_POWER_RATIO * power or not is_noise:
        return None
    return f"looks like I/Q samples: every other value is mere noise. {IQ_ADVICE}"
