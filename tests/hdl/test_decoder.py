import re
from dataclasses import replace

import pytest

from lpdual import Code
from lpdual.hdl.sideband import COMMAND, RESULT
from lpdual.hdl.verilog import emit_verilog
from lpdual.parameters import Design
from support import SMALL


def test_the_ports_are_the_documented_ones():
    top = emit_verilog(Design(SMALL)).partition("endmodule")[0]
    ports = {
        name: (way, int(high or 0) + 1)
        for way, high, name in re.findall(r"(input|output) (?:\[(\d+):0\] )?(\w+);", top)
    }
    assert ports == {
        "clk": ("input", 1),
        "rst": ("input", 1),
        "s_axis_tdata": ("input", 32),
        "s_axis_tuser": ("input", 48),
        "s_axis_tlast": ("input", 1),
        "s_axis_tvalid": ("input", 1),
        "s_axis_tready": ("output", 1),
        "m_axis_tdata": ("output", 8),
        "m_axis_tuser": ("output", 40),
        "m_axis_tlast": ("output", 1),
        "m_axis_tvalid": ("output", 1),
        "m_axis_tready": ("input", 1),
    }


@pytest.mark.parametrize(
    ("layout", "offsets"),
    [
        (COMMAND, {"mode": 0, "tag": 8, "max_iterations": 16, "lp_iterations": 32}),
        (RESULT, {"status": 0, "framing": 2, "tag": 8, "iterations": 16}),
    ],
)
def test_the_tuser_fields_are_where_the_docs_say(layout, offsets):
    assert {name: field.offset for name, field in layout if name != "reserved"} == offsets


def test_a_name_stays_in_its_comment_and_changes_nothing_else():
    code = Code.from_matrix([[1, 1, 1]])
    plain = emit_verilog(Design(code)).splitlines()
    hostile = emit_verilog(Design(replace(code, name='x\n`include "y" */ \\'))).splitlines()
    (changed,) = [b for a, b in zip(plain, hostile, strict=True) if a != b]
    assert changed.startswith("//")
