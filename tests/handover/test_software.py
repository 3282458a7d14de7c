"""The C header and the Python functions of the DMA wrapper."""

import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from jinja2 import Template

import lpdual
from lpdual import CoreOptions, InputError
from lpdual.design.parameters import Design
from lpdual.handover.header import header_text
from lpdual.hdl.dma.register_map import REGISTERS, registers
from support import AWKWARD, ROOT, SMALL, contents, run

SPOTTY = lpdual.load_code(SMALL, puncture=[0, 29], shorten=[1])
PROGRAM = """
#include <stdio.h>
#include "rx_dma.h"
#include "rx_dma.h"
int main(void) {
  const unsigned char packet[] = {9, 9, 9, 9, 0x16, 0x42, 1, 2, 3, 0, 0, 0};
  struct rx_dma_result r = rx_dma_result_of(packet, 1);
  struct rx_dma_code c = rx_dma_sizes(1);
  printf("%u %u %u %u %u %u\\n", r.status, r.ended_early, r.ended_late, r.unknown_code, r.tag,
         r.iterations);
  printf("%u %u %u\\n", c.input_bytes, c.message_bits, c.output_bytes);
  printf("%u %u\\n", RX_DMA_COMMAND_OFFSET,
         RX_DMA_COMMAND_MODE(RX_DMA_MODE_MINSUM) | RX_DMA_COMMAND_RETRIES(RX_DMA_RETRIES(255)) |
         RX_DMA_COMMAND_TAG(7) | RX_DMA_COMMAND_CODE(1));
  printf("%u %u\\n", RX_DMA_LIMITS_OFFSET, RX_DMA_LIMITS_MAX_ITERATIONS(300));
  return 0;
}
"""


@pytest.mark.filterwarnings("ignore::lpdual.InputWarning")
def test_the_header_compiles_and_agrees_with_python(tmp_path):
    codes = [replace(AWKWARD, name="*/ \\\n#error ??/\\"), SPOTTY]
    core = CoreOptions(dma=64, module_name="rx", retry_iterations=5)
    lpdual.generate(codes, tmp_path, core=core)
    (tmp_path / "main.c").write_text(PROGRAM)
    code = lpdual.load_code(tmp_path / "parameters.json", select=1)
    words = lpdual.pack_settings(
        code, core=core, mode="minsum", retries=255, max_iterations=300, tag=7
    )
    for compiler in (["gcc", "-std=c99"], ["g++"]):
        strict = "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"
        subprocess.run([*compiler, *strict, "main.c"], cwd=tmp_path, check=True)
        assert subprocess.check_output([tmp_path / "a.out"], text=True).splitlines() == [
            f"2 1 0 1 66 {0x030201}",
            f"27 {SPOTTY.k} 12",
            *(f"{offset} {word}" for offset, word in words.items()),
        ]
    assert words == {0x10: 0x0107_00 | 51 << 2 | 2, 0x14: 300}


IN_BAND = CoreOptions(dma=32, in_band=True)
IN_BAND_PROGRAM = """
#include <stdio.h>
#include "lpdual_decoder_dma.h"
int main(void) {
  const unsigned char answer[] = {9, 9, 9, 9, 1, 0x42, 1, 0, 0, 1, 5, 0};
  struct lpdual_decoder_dma_result r = lpdual_decoder_dma_result_at_end(answer, sizeof answer);
  int8_t packet[LPDUAL_DECODER_DMA_MOST_INPUT_BYTES];
  const uint32_t command = LPDUAL_DECODER_DMA_COMMAND_TAG(7) | LPDUAL_DECODER_DMA_COMMAND_CODE(1);
  const int8_t *llrs = lpdual_decoder_dma_begin_packet(packet, command, 300), *at;
  printf("%u %u %u %u\\n", r.tag, r.code, r.block_rows, lpdual_decoder_dma_sizes(1).input_bytes);
  for (at = packet; at < llrs; at++) printf("%d ", *at);
  return 0;
}
"""


def test_with_commands_in_band_the_header_and_python_make_the_same_packets(tmp_path):
    design = Design(lpdual.load_code([SMALL, SPOTTY], select=1), IN_BAND)
    template = Template((ROOT / "lpdual/handover/templates/header.h").read_text())
    (tmp_path / "lpdual_decoder_dma.h").write_text(header_text(template, design))
    (tmp_path / "main.c").write_text(IN_BAND_PROGRAM)
    strict = "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"
    subprocess.run(["gcc", "-std=c99", *strict, "main.c"], cwd=tmp_path, check=True)
    sizes, header = subprocess.check_output([tmp_path / "a.out"], text=True).splitlines()
    (packet,) = lpdual.pack_frames(design.code, [1] * 30, core=IN_BAND, tag=7, max_iterations=300)
    assert sizes == "66 1 5 35"
    assert (
        packet.tolist()
        == [*map(int, header.split())] + [2] * 27
        == [0, 7, 1, 0, 44, 1, 0, 0] + [2] * 27
    )


def test_answers_of_several_codes_are_told_apart_by_their_ends():
    codes = [SMALL, "tanner-155"]
    short, long = "05000000 01070100 00000000", "00000000 00000080 01080100 00010000"
    unknown = "00000000 10090100 00630400"
    results = lpdual.unpack_results(codes, bytes.fromhex(long + short + unknown), core=IN_BAND)
    assert [(len(r.message), r.tag, r.code, r.block_rows) for r in results] == [
        (64, 8, 1, 0),
        (SMALL.k, 7, 0, 0),
        (SMALL.k, 9, 99, 4),
    ]
    with pytest.raises(InputError, match="ends at byte 12 is of tanner-155, which has 16 bytes"):
        lpdual.unpack_results(codes, bytes.fromhex(long + short)[4:], core=IN_BAND)
    with pytest.raises(InputError, match="choose one with --select"):
        lpdual.unpack_results(codes, bytes.fromhex(short))


def test_a_command_goes_either_into_the_packet_or_into_the_registers(tmp_path):
    assert lpdual.pack_settings(SMALL, core=replace(IN_BAND, search=9), search=4) == {0x1C: 4}
    with pytest.raises(InputError, match="its own mode: give it to pack_frames"):
        lpdual.pack_settings(SMALL, core=IN_BAND, mode="lp")
    with pytest.raises(InputError, match="no tag: give it to pack_settings"):
        lpdual.pack_frames(SMALL, [1] * 30, tag=1)
    with pytest.raises(InputError, match="give --dma too"):
        lpdual.generate(SMALL, tmp_path, core=CoreOptions(in_band=True))


@pytest.mark.thorough
def test_the_files_follow_the_option(workplace):
    assert "lpdual_decoder_dma.h" in run("generate", "small.qc", "--dma", 32, "-o", "a").stdout
    run("generate", "a/parameters.json", "-o", "b")
    before = contents("b")
    assert contents("a") == before
    verilog, sheet = (before[name].decode() for name in ("lpdual_decoder.v", "datasheet.html"))
    assert re.search(r'"POLARITY ACTIVE_LOW" \*\)\s+input wire aresetn', verilog)
    assert "ASSOCIATED_BUSIF s_axis:m_axis:s_axil, ASSOCIATED_RESET aresetn" in verilog
    assert verilog.count("X_INTERFACE_INFO") == 2 + 5 + 5 + 19
    assert all(f"<td>{name}</td>" in sheet for name in REGISTERS)

    assert "lpdual_decoder_dma.h" in run("generate", "small.qc", "-o", "a").stderr
    assert set(contents("a/earlier-1")) == {"lpdual_decoder_dma.h"}
    Path("a/lpdual_decoder_dma.h").write_text("mine")
    assert run("generate", "small.qc", "--dma", 32, "-o", "a").exit_code == 2
    assert run("generate", "small.qc", "-o", "a").exit_code == 0
    assert Path("a/lpdual_decoder_dma.h").read_text() == "mine"


def test_what_the_wrapper_cannot_do_is_refused(tmp_path):
    with pytest.raises(InputError, match="dma must be one of 32, 64, 128, 256, 512, not 48"):
        CoreOptions(dma=48)
    codes = [SMALL, lpdual.load_code("nr-bg2-z3", puncture=[100])]
    with pytest.raises(InputError, match=r"bit 100 .* a core of its own"):
        lpdual.generate(codes, tmp_path, core=CoreOptions(dma=32))
    with pytest.raises(InputError, match="cannot retry"):
        lpdual.pack_settings(SMALL, retries=3)


def test_frames_are_packed_as_the_core_takes_them():
    llrs = np.arange(30) * 2.0 - 20
    (packet,) = lpdual.pack_frames(SPOTTY, llrs)
    assert packet.tolist() == np.clip(2 * llrs[2:29], -31, 31).tolist()
    assert lpdual.pack_frames(SPOTTY, llrs[2:29]).tobytes() == packet.tobytes()
    assert lpdual.pack_frames(SMALL, 9 * llrs, core=CoreOptions(llr_bits=8))[0, -1] == 127


def test_results_are_unpacked_and_other_bytes_refused():
    packet = bytes.fromhex("05000000 0d070300 01000000")
    first, second = lpdual.unpack_results(SMALL, np.frombuffer(2 * packet, np.uint32))
    assert first.message.tolist() == second.message.tolist() == [1, 0, 1] + [0] * (SMALL.k - 3)
    assert (first.status, first.tag, first.iterations) == ("codeword", 7, 0x010003)
    assert (first.ended_early, first.ended_late, first.unknown_code) == (True, True, False)
    for wrong, cause in [
        (packet[:-1], "has 12 bytes; got 11"),
        (packet + bytes(12), "packet 1, from byte 12"),
        (packet[:3] + b"\x80" + packet[4:], "no message of"),
        (packet[:4] + b"\x03" + packet[5:], "no message of"),
        ("text", "must be bytes"),
    ]:
        with pytest.raises(InputError, match=cause):
            lpdual.unpack_results(SMALL, wrong)


def test_the_manual_has_the_register_map():
    rows = re.findall(r"^\| (0x\w\w) \| `(\w+)`", (ROOT / "docs/soc.md").read_text(), re.M)
    present = registers(searches=True).values()
    assert rows == [(f"{each.offset:#04x}", each.name) for each in present]
