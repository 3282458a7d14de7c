"""The commands that decode and encode files."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

import lpdual
from lpdual.base.errors import idle_message, warn
from lpdual.cli.code_options import code_argument
from lpdual.cli.display import print_json, show_progress
from lpdual.cli.options import decoder_options, json_option
from lpdual.cli.sections import command
from lpdual.cli.transport_options import Link, transport_options

if TYPE_CHECKING:
    from lpdual.base.arrays import Bits, Reals

_BITS_AT_ONCE = 1 << 24


@command(
    """
    # Make a file of three hard frames
    lpdual simulate tanner-155 --ebn0 3 --min-errors 3 --save-failures frames.txt
    # Decode them as the core would
    lpdual decode tanner-155 frames.txt
    # Search on for the most likely codeword, and print only the messages
    lpdual decode tanner-155 frames.txt --search 30000 --information-bits
    """,
    common="--mode --max-iterations --engine --search --information-bits",
)
@code_argument
@click.argument("frames")
@click.option(
    "--llr-format",
    type=click.Choice(
        ["text", "hex", "float32", "float64", "int8", "int16", "uint8", "uint16", "complex64"]
    ),
    help="hex is the format of $readmemh, and the number types are raw and little-endian. "
    "Default: told from the file's content and suffix.",
)
@click.option(
    "--llr-coding",
    type=click.Choice(["unsigned", "offset", "signed", "probability"]),
    help="For values without a sign. unsigned runs from the surest 0 up to the surest 1. offset is "
    "the LLR plus half the range. signed is two's complement. probability is that of a 1.",
)
@click.option(
    "--llr-width", type=int, help="The bits of such a value. Default for hex: --llr-bits."
)
@click.option(
    "--llr-variable",
    metavar="NAME",
    help="If the file holds several tables: the name of the LLRs, or their place from 1.",
)
@click.option(
    "--llr-header/--no-llr-header",
    default=None,
    help="Whether a first line of numbers names the columns.",
)
@click.option(
    "--frame-length",
    type=int,
    help="The LLRs in a frame, if the file leaves open whether it includes the bits "
    "that are not sent.",
)
@click.option(
    "--flip-sign", is_flag=True, help="In FRAMES, a positive LLR means that the bit is probably 1."
)
@click.option(
    "--quantized", is_flag=True, help="FRAMES holds the core's integer inputs, and not real LLRs."
)
@click.option(
    "--information-bits", is_flag=True, help="Print only the message, and not the whole codeword."
)
@click.option(
    "--duals",
    is_flag=True,
    help="Print JSON, with the values from which anyone can check each proof.",
)
@click.option(
    "--trace", is_flag=True, help="Print JSON, with the LP's lower bound after each iteration."
)
@transport_options
@decoder_options
@json_option
def decode(
    code: "lpdual.Code",
    decoder: "lpdual.DecoderOptions",
    link: Link | None,
    information_bits: bool,
    duals: bool,
    trace: bool,
    as_json: bool,
    **source: Any,
) -> None:
    """Decode a file of LLRs.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.
    FRAMES is text with one frame a line, a .npy or .mat file, raw values, or - for standard input.
    A positive LLR means that the bit is probably 0.

    For each frame it prints the bits, the status and the number of iterations. The status is
    certified (proved to be the most likely codeword), codeword (not proved) or failed. With
    --transport-block, it prints the bits of each block, and whether its CRC holds.
    """
    from lpdual.cli.frame_lines import frame_line, print_batch
    from lpdual.design.frames import bit_string
    from lpdual.design.idle_options import Job
    from lpdual.resolution import load_decoding

    if link:
        if duals or trace:
            raise lpdual.InputError("--duals and --trace are for frames, not for transport blocks")
        if information_bits:
            warn(idle_message("--information-bits", "on transport blocks"))
        return _decode_blocks(code, decoder, link, as_json, source)
    if trace and decoder.engine in ("rtl", "exact"):
        raise lpdual.InputError("--trace needs the fixed or the float engine")
    is_rtl = decoder.engine == "rtl"
    if duals and is_rtl:
        raise lpdual.InputError("the duals do not leave the core; --engine fixed has the same ones")
    code, decoding = load_decoding(code, decoder, Job(integer_inputs=_has_integers(**source)))
    with show_progress(in_logs=is_rtl, beside_results=True) as progress:
        engine = lpdual.FrameDecoder.settled(code, decoding, progress=progress)
        blocks = _inspected(engine, code, code.frame_lengths, lambda: code.rate, **source)
        places = code.encoder.information_positions if information_bits else None
        if decoding.engine == "fixed" and not (duals or trace):
            for batch in engine.batches(blocks, quantized=source["quantized"]):
                print_batch(batch, places, as_json)
            return
        for result in engine.stream(
            blocks, quantized=source["quantized"], duals=duals, trace=trace
        ):
            fields = result.to_json(duals=duals)
            if places is not None:
                fields["information_bits"] = bit_string(result.bits[places])
            if trace:
                fields["dual_objective"] = [
                    lpdual.dual_objective(code, result.llr, u) for _, u in result.trace
                ]
            click.echo(frame_line(fields, as_json or duals or trace))


def _decode_blocks(
    code: "lpdual.Code",
    decoder: "lpdual.DecoderOptions",
    link: Link,
    as_json: bool,
    source: dict[str, Any],
) -> None:
    with show_progress(in_logs=decoder.engine == "rtl", beside_results=True) as progress:
        receiver = lpdual.TransportReceiver(*link, code, decoder, progress=progress)
        length = receiver.llrs_per_block
        rate = receiver.block.size / length
        for llrs in _inspected(receiver.decoder, None, [length], lambda: rate, **source):
            for block in receiver.decode(llrs, quantized=source["quantized"]):
                fields = block.to_json()
                verdict = "crc_ok" if block.crc_ok else "crc_failed"
                print_json(fields) if as_json else click.echo(f"{fields['bits']} {verdict}")


def _has_integers(
    *, quantized: bool, llr_format: str | None, llr_coding: str | None, **_: Any
) -> bool:
    """Soft bits that are integers count in the core's steps too."""
    return quantized or llr_format == "hex" or llr_coding not in (None, "probability")


def _inspected(
    engine: "lpdual.FrameDecoder",
    code: "lpdual.Code | None",
    lengths: list[int],
    rate: Callable[[], float],
    *,
    frames: str,
    llr_format: str | None,
    llr_coding: str | None,
    llr_width: int | None,
    llr_variable: str | None,
    llr_header: bool | None,
    frame_length: int | None,
    flip_sign: bool,
    quantized: bool,
) -> Iterator["Reals"]:
    """`code` is None for transport blocks, which their receiver inspects."""
    import numpy as np

    from lpdual.llrs.files import narrow_llrs, soft_bits
    from lpdual.llrs.values import warn_of_doubts

    core = engine.options.core
    if frame_length not in (None, *lengths):
        listed = " or ".join(map(str, lengths))
        raise lpdual.InputError(f"--frame-length must be {listed}, not {frame_length}")
    name = "standard input" if frames == "-" else frames
    llr_width = core.llr_bits if llr_width is None and llr_format == "hex" else llr_width
    soft = soft_bits(frames, llr_format, llr_coding, llr_width)
    quantizer, is_judged = core if engine.design and not quantized else None, code is None
    for block in narrow_llrs(
        frames,
        frame_length or lengths,
        format=llr_format,
        variable=llr_variable,
        integers=core.input_range if quantized else None,
        flip_sign=flip_sign,
        coding=llr_coding,
        width=llr_width,
        header=llr_header,
    ):
        if is_judged and (quantized or not soft):
            yield block
            continue
        sent = block
        if code and block.shape[1] != len(code.transmitted):
            places = code.places_in_frame(block.shape[1])
            sent = block[:, np.searchsorted(places, code.transmitted)]
        if soft and not quantized:
            scales = soft.scales(sent, engine.options, rate)
            block, sent = block * scales, sent * scales
        if not is_judged and sent.any():
            warn_of_doubts(name, -sent if flip_sign and not soft else sent, quantizer)
            is_judged = True
        yield block


@command(
    """
    # Encode a message of 64 bits
    printf '%064d\\n' 1011 | lpdual encode tanner-155 -
    """,
    common="--transmitted --message-variable",
)
@code_argument
@click.argument("messages")
@click.option("--transmitted", is_flag=True, help="Leave out the punctured and shortened bits.")
@click.option(
    "--message-variable",
    "name",
    metavar="NAME",
    help="If MESSAGES holds several tables: the name of the messages, or their place from 1.",
)
@transport_options
@json_option
def encode(
    code: "lpdual.Code",
    messages: str,
    transmitted: bool,
    name: str | None,
    link: Link | None,
    as_json: bool,
) -> None:
    """Encode a file of messages.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.
    MESSAGES is text with one message of zeros and ones a line, a .npy or .mat file, or - for
    standard input. It prints one codeword a line. `lpdual info` tells how long a message is (k),
    and where it lies in the codeword.
    """
    from lpdual.cli.frame_lines import print_words

    if link and transmitted:
        warn(idle_message("--transmitted", "on transport blocks"))
    if link:
        words = _coded_blocks(code, link, messages, name)
    else:
        words = _codewords(code, messages, name, transmitted)
    for block in words:
        print_words(block, as_json)


def _codewords(
    code: "lpdual.Code", messages: str, name: str | None, transmitted: bool
) -> Iterator["Bits"]:
    from lpdual.base.positions import as_index
    from lpdual.llrs.files import stream_bits

    if code.k == 0:
        raise lpdual.InputError(f"{code.name} has k = 0: there is no message to encode")
    for block in stream_bits(messages, code.k, name):
        words = code.encoder.encode(block)
        yield words[:, as_index(code.transmitted)] if transmitted else words


def _coded_blocks(
    code: "lpdual.Code", link: Link, messages: str, name: str | None
) -> Iterator["Bits"]:
    import numpy as np

    from lpdual.jobs.transport import code_of
    from lpdual.llrs.files import stream_bits

    block, transmissions = link
    code_of(block, code)
    at_once = 1 + _BITS_AT_ONCE // sum(each.coded_bits for each in transmissions)
    for rows in stream_bits(messages, block.size, name):
        for part in np.split(rows, range(at_once, len(rows), at_once)):
            sent = [lpdual.encode_transport_blocks(block, each, part) for each in transmissions]
            yield np.hstack(sent)
