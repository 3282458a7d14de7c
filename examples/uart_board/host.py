"""Decodes a file of LLRs on the board, and prints the bits, status and iterations of each."""

import argparse

import numpy as np
import serial

import lpdual
from uart_board.gateware import CORE

BAUD = 115_200
RESULT = lpdual.BitStreamSignature(bits_per_beat=8).members["tuser"].shape


def decode_on_board(port: serial.Serial, llrs: np.ndarray) -> tuple[str, str, int]:
    request = CORE.quantize(llrs) & 0x3F
    request[-1] |= 0x80
    port.write(request.astype(np.uint8).tobytes())
    word_bytes = -(-len(llrs) // 8)
    reply = port.read(word_bytes + RESULT.size // 8)
    if len(reply) < word_bytes + RESULT.size // 8:
        raise lpdual.ToolError(
            f"the board sent only {len(reply)} bytes; is it built for this code?"
        )
    result = RESULT.from_bits(int.from_bytes(reply[word_bytes:], "little"))
    if result.framing.as_bits():
        raise lpdual.ToolError(
            "the board got a frame of the wrong length; is it built for this code?"
        )
    bits = np.unpackbits(np.frombuffer(reply, np.uint8), count=len(llrs), bitorder="little")
    return "".join(map(str, bits)), result.status.name.lower(), result.iterations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("code", "frames", "port"):
        parser.add_argument(name)
    arguments = parser.parse_args()
    try:
        frames = lpdual.read_llrs(arguments.frames, lpdual.load_code(arguments.code).n)
        with serial.Serial(arguments.port, BAUD, timeout=2) as port:
            for llrs in frames:
                print(*decode_on_board(port, llrs))
    except (lpdual.InputError, lpdual.ToolError, serial.SerialException) as error:
        parser.exit(2 if isinstance(error, lpdual.InputError) else 1, f"Error: {error}\n")


if __name__ == "__main__":
    main()
