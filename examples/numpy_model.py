"""The bit-exact model called from NumPy: encode, send over a channel of one's own, decode."""

import numpy as np

import lpdual


def main() -> None:
    rng = np.random.default_rng(0)
    code = lpdual.load_code("wifi-648-r56")
    messages = rng.integers(2, size=(2000, code.k))
    words = code.encoder.encode(messages)

    sigma = 0.46
    received = 1 - 2.0 * words + rng.normal(scale=sigma, size=words.shape)
    llrs = 2 * received / sigma**2  # positive means bit 0

    batch = lpdual.FrameDecoder(code).decode_batch(llrs)
    right = (batch.bits[:, code.encoder.information_positions] == messages).all(axis=1)
    print(f"{right.sum()} of {len(right)} messages are right")
    print(f"{(batch.status == 2).sum()} are proved maximum-likelihood")

    # One frame with its duals, so that the proof can be checked without trusting the decoder.
    (frame,) = lpdual.decode(code, llrs[0])
    print("The audit of frame 0:", lpdual.audit(code, frame.llr, frame.duals, frame.bits).proves_ml)


if __name__ == "__main__":
    main()
