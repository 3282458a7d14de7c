"""Names that may stand in Verilog."""

import re

from lpdual.base.errors import InputError, warn

# Of SystemVerilog too, since most tools read any Verilog as that.
_KEYWORD_LIST = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class
clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign
default defparam design disable dist do edge else end endcase endchecker endclass endclocking
endconfig endfunction endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram
endproperty endsequence endspecify endtable endtask enum event eventually expect export extends
extern final first_match for force foreach forever fork forkjoin function generate genvar global
highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include
initial inout input inside instance int integer interconnect interface intersect join join_any
join_none large let liblist library local localparam logic longint macromodule matches medium
modport module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or
output package packed parameter pmos posedge primitive priority program property protected pull0
pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence
rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0
rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal
showcancelled signed small soft solve specify specparam static std string strong strong0 strong1
struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time
timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union
unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order
wand weak weak0 weak1 while wildcard wire with within wor xnor xor
"""
_KEYWORDS = frozenset(_KEYWORD_LIST.split())
RESERVED_BY = {"TOP": "Verilator", **dict.fromkeys(("bool", "wone", "wreal"), "Icarus")}
"""Legal names that one tool cannot take for a top module."""
_ECP5_BLOCK_RAM = "DP16KD"
_ECP5_CELLS = _ECP5_BLOCK_RAM, "GSR", "PUR"
"""Those that a core for that family, or its test bench, instantiates."""
_ENDINGS = {"_dma": "DMA wrapper", "_encoder": "encoder", "_tb": "test bench"}


def is_keyword(name: str) -> bool:
    return name in _KEYWORDS


def require_module_name(name: object) -> None:
    """Also a file name, and safe in every script. Verilator rewrites double underscores."""
    plain = isinstance(name, str) and re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name)
    if not plain or len(plain[0]) > 64:
        raise InputError(
            "module_name must start with a letter and have up to 64 letters, digits and single "
            f"inner underscores, not {name!r}"
        )
    if is_keyword(plain[0]) or re.fullmatch(r"clk|rst|[sm]_axis_t[a-z]+", plain[0]):
        raise InputError(f"module_name {name!r} is a keyword of Verilog or a port of the core")


def require_free_name(name: str, target: str, *, is_stored: bool) -> None:
    """For Verilog that is about to be written. A stored name is refused only if it never worked."""
    if target == "ecp5" and (name == _ECP5_BLOCK_RAM or (name in _ECP5_CELLS and not is_stored)):
        raise InputError(
            f"module_name {name!r} is a cell of the ECP5, which the core or its test bench "
            "instantiates; give another --module-name"
        )


def warn_of_name(name: str) -> None:
    """Of a name that works here, but may not in the user's own design."""
    if tool := RESERVED_BY.get(name):
        warn(
            f"{tool} reserves the name {name}: lpdual works round that, but your own runs will not"
        )
    namesakes = ["a cell of the ECP5"] * (name in _ECP5_CELLS) + [
        f"the {part} of a core called {name.removesuffix(ending)}"
        for ending, part in _ENDINGS.items()
        if name.endswith(ending)
    ]
    for namesake in namesakes:
        warn(f"{name} is also the name of {namesake}, so the two cannot share a design")
