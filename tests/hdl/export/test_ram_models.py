"""What simulators and vendors' tools make of the RAMs in the Verilog."""

import json
import re
import subprocess

import pytest
from layouts import UNSTRUCTURED

import lpdual
from lpdual import CoreOptions
from lpdual.design.parameters import Design
from lpdual.design.targets import BLOCK_WORDS, TARGETS, Technology
from lpdual.hdl.export.ram_models import dp16kd_model
from lpdual.hdl.export.verilog import component_verilog, emit_verilog
from lpdual.hdl.lib.ram import Ram
from lpdual.synth.flow import find_tool
from support import SMALL

IN_BLOCKS = CoreOptions(target="ecp5", block_ram_worth=1, frames_in_flight=1, lanes=5)
# Each clock as (write_enable, write_address, write_data, read_address).
CLOCKS = [(1, 3, 5, 0), (0, 3, 6, 3), (1, 4, 7, 3), (1, 3, 1, 3), (0, 0, 0, 3), (0, 0, 0, 4)]
WORDS_READ = ["0", "5", "5", "x", "1", "7"]


def icarus(directory, *arguments):
    subprocess.run(["iverilog", "-o", "tb", *arguments], cwd=directory, check=True)
    return subprocess.run(["vvp", "tb"], cwd=directory, capture_output=True, text=True).stdout


@pytest.mark.system
@pytest.mark.parametrize(("target", "bits"), [("generic", 9), *(("ecp5", n) for n in (9, 18, 36))])
def test_a_word_that_is_read_as_it_is_written_is_unknown(tmp_path, target, bits):
    technology = Technology(TARGETS[target], 1)
    ram = Ram(shape=bits, depth=BLOCK_WORDS[bits], technology=technology, pauses=True)
    clocks = "".join(
        f"{{we, wa, wd, ra}} = {{1'd{we}, 11'd{wa}, 36'd{wd}, 11'd{ra}}};\n"
        '#1 clk = 1; #1 clk = 0; $display("%0d", word);\n'
        for we, wa, wd, ra in [*CLOCKS, CLOCKS[-1]]
    )
    (tmp_path / "ram.v").write_text(f"""{component_verilog(ram, "ram")}{dp16kd_model()}
        module tb;
          reg clk = 0, we;
          reg [10:0] wa, ra;
          reg [35:0] wd;
          wire [{bits - 1}:0] word;
          ram ram (.clk(clk), .rst(1'b0), .write_enable(we), .write_address(wa), .write_data(wd),
                   .read_enable(1'b1), .read_address(ra), .read_data(word));
          initial begin #1; {clocks} end
        endmodule
    """)
    assert icarus(tmp_path, "-s", "tb", "ram.v").split()[Ram.latency - 1 :] == WORDS_READ


@pytest.mark.system
@pytest.mark.parametrize(("bits", "depth"), [(70, 1100), (3, 6000), (2, 20_000)])
def test_stacked_and_narrow_blocks_keep_every_word(tmp_path, bits, depth):
    ram = Ram(shape=bits, depth=depth, technology=Technology(TARGETS["ecp5"], 1))
    (tmp_path / "ram.v").write_text(f"""{component_verilog(ram, "ram")}{dp16kd_model()}
        module tb;
          reg clk = 0;
          reg [{bits - 1}:0] written[0:{depth - 1}], data;
          wire [{bits - 1}:0] word;
          integer at, right = 0;
          ram ram (.clk(clk), .rst(1'b0), .write_enable(at < {depth}), .write_address(at),
                   .write_data(data), .read_enable(1'b1), .read_address(at - {depth}),
                   .read_data(word));
          initial begin
            for (at = 0; at <= {2 * depth}; at = at + 1) begin
              data = {{$random, $random, $random}};
              if (at < {depth}) written[at] = data;
              #1 clk = 1; #1 clk = 0;
              if (at > {depth}) right = right + (word === written[at - {depth} - 1]);
            end
            $display("%0d", right);
          end
        endmodule
    """)
    assert icarus(tmp_path, "-s", "tb", "ram.v").split() == [str(depth)]


@pytest.mark.system
def test_the_bench_runs_with_a_library_that_needs_what_lattices_does(tmp_path):
    """Its DP16KD reads two global nets by their paths. This core has idle lanes that collide."""
    lpdual.generate(UNSTRUCTURED, tmp_path, core=IN_BLOCKS)
    cell = re.search(r"module DP16KD.*endmodule", dp16kd_model(), re.S)[0]
    (tmp_path / "library.v").write_text(
        "module GSR(input GSR); wire GSRNET = GSR; endmodule\n"
        "module PUR(input PUR); wire PURNET = PUR; endmodule\n"
        + cell.replace("CEA & WEA", "CEA & WEA & GSR_INST.GSRNET & PUR_INST.PURNET")
    )
    # With the core first, its own model defines LPDUAL_HAS_DP16KD before the bench is read.
    files = "-s", "lpdual_decoder_tb", "lpdual_decoder.v", "lpdual_decoder_tb.v"
    assert "PASS" in icarus(tmp_path, *files)
    assert "PASS" in icarus(tmp_path, "-DLPDUAL_HAS_DP16KD", *files, "library.v")


@pytest.mark.parametrize("core", [IN_BLOCKS, CoreOptions()], ids=["ecp5", "generic"])
def test_a_tool_that_does_not_define_synthesis_skips_the_models_too(tmp_path, core):
    (tmp_path / "core.v").write_text(verilog := emit_verilog(Design(SMALL, core)))

    def cells(flag):
        script = f"read_verilog {flag} core.v; proc; tee -o cells.json stat -json"
        subprocess.run([find_tool("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)
        modules = json.loads((tmp_path / "cells.json").read_text())["modules"]
        return {name: module["num_cells_by_type"] for name, module in modules.items()}

    assert re.search(r"initial( begin\s+| )for", verilog)
    assert cells("-nosynthesis") == cells("")
