"""The Verilog of NAME_dma itself, which joins the shell to the core and names its interfaces."""

from amaranth.lib import wiring

from lpdual.design.parameters import Design
from lpdual.hdl.decoder import Decoder
from lpdual.hdl.dma.shell import CORE_PREFIX, interfaces
from lpdual.hdl.words.ports import flat_members

_BUS_TYPES = {"s_axis": "axis", "m_axis": "axis", "s_axil": "aximm"}
_PARAMETERS = {
    "aclk": f"ASSOCIATED_BUSIF {':'.join(_BUS_TYPES)}, ASSOCIATED_RESET aresetn",
    "aresetn": "POLARITY ACTIVE_LOW",
    "s_axil_awaddr": "PROTOCOL AXI4LITE",
}


def shell_name(design: Design) -> str:
    return f"{design.top_module}.shell"


def wrapper_ports(bits: int) -> dict[str, wiring.Member]:
    return {"aclk": wiring.In(1), "aresetn": wiring.In(1)} | {
        port: member
        for name, signature in interfaces(bits).items()
        for port, member in flat_members(name, signature).items()
    }


def top_verilog(design: Design) -> str:
    assert design.dma
    ports, inner = wrapper_ports(design.dma), {"rst": wiring.In(1)} | Decoder.ports(design)
    declarations = ",\n".join(_declaration(name, member) for name, member in ports.items())
    wires = "".join(f"  wire {_range(port)}{CORE_PREFIX}{name};\n" for name, port in inner.items())
    shared = [*list(ports)[2:], *(CORE_PREFIX + name for name in inner)]
    return (
        f"\nmodule {design.top_module}(\n{declarations}\n);\n{wires}"
        + _instance(design.options.module_name, "core", {n: CORE_PREFIX + n for n in inner})
        + _instance(f"\\{shell_name(design)} ", "shell", {name: name for name in shared})
        + "endmodule\n"
    )


def _declaration(name: str, member: wiring.Member) -> str:
    """With the attributes from which Vivado's block design learns what the port is."""
    bus, _, wire = name.rpartition("_")
    info = {"aclk": "signal:clock:1.0 aclk CLK", "aresetn": "signal:reset:1.0 aresetn RST"}.get(
        name
    ) or f"interface:{_BUS_TYPES[bus]}:1.0 {bus} {wire.upper()}"
    lines = [f'(* X_INTERFACE_INFO = "xilinx.com:{info}" *)']
    if name in _PARAMETERS:
        lines.append(f'(* X_INTERFACE_PARAMETER = "{_PARAMETERS[name]}" *)')
    lines.append(f"{'input' if member.flow is wiring.In else 'output'} wire {_range(member)}{name}")
    return "\n".join(f"  {line}" for line in lines)


def _range(member: wiring.Member) -> str:
    return f"[{member.shape - 1}:0] " if member.shape > 1 else ""


def _instance(module: str, name: str, wires: dict[str, str]) -> str:
    joined = {"clk": "aclk", "rst": "~aresetn"} | wires
    connections = ",\n".join(f"    .{port}({wire})" for port, wire in joined.items())
    return f"  {module} {name} (\n{connections}\n  );\n"
