import re
from collections import Counter

import pytest
from layouts import CORES

import lpdual
from lpdual import CoreOptions
from lpdual.design.parameters import Design
from lpdual.hdl.export.verilog import emit_verilog
from lpdual.synth.devices import ECP5, ICE40, XC7
from lpdual.synth.memories import Memory, memories_of
from lpdual.synth.size_model import memory_parts
from support import AWKWARD, SMALL, thorough

MODULE = re.compile(r"^module \\?([\w.$]+)(.*?)^endmodule", re.M | re.S)
ARRAY = re.compile(r"^  reg (?:\[(\d+):0\] )?\\?(\S+) +\[(\d+):0\];", re.M)


@pytest.mark.parametrize(
    ("codes", "core"),
    [
        (SMALL, CoreOptions(lean=True, copies=2, target="ecp5", block_ram_worth=1)),
        thorough(AWKWARD, CoreOptions(lanes=3, search=5, retry_iterations=2)),
        thorough(SMALL, CoreOptions(rule="edge", dma=32)),
        thorough(CORES["three sizes"][0], CoreOptions(lean=True, target="xc7")),
    ],
)
def test_the_memories_are_those_that_the_verilog_declares(codes, core):
    design = Design(lpdual.load_code(codes, select=0), core)
    verilog, found = emit_verilog(design), memories_of(design)
    declared = Counter(
        (
            ".".join([*re.sub(r"\$\d+", "", module).split(".")[1:], name]),
            int(last) + 1,
            int(top_bit or 0) + 1,
        )
        for module, text in MODULE.findall(verilog)
        if module != "DP16KD"
        for top_bit, name, last in ARRAY.findall(text)
    )
    assert Counter(each[:3] for each in found if not each.primitives) == declared
    assert sum(each.primitives for each in found) == verilog.count("\n  DP16KD #(")
    assert {each.copies for each in found if "datapath" in each.name} == {design.copies}


@pytest.mark.parametrize(
    ("memory", "family", "blocks"),
    [
        (Memory("wide", 512, 73, style="block"), XC7, 3),
        (Memory("deep", 4096, 9, style="block", copies=3), XC7, 6),
        (Memory("asks for LUTs", 4096, 9, style="distributed"), XC7, 0),
        (Memory("table", 256, 18, is_table=True), XC7, 0),
        (Memory("table", 256, 18, is_table=True), ECP5, 1),
        (Memory("small", 16, 17), ICE40, 2),
    ],
)
def test_a_memory_takes_the_blocks_of_its_family(memory, family, blocks):
    assert memory_parts([memory], family)[1] == blocks
