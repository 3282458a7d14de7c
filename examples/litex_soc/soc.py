"""A LiteX system with the decoder between a queue of packets and a DMA writer."""

from pathlib import Path

from litex.build.generic_platform import GenericPlatform, Pins
from litex.gen import LiteXModule
from litex.soc.cores.dma import WishboneDMAWriter
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import axi, wishbone
from migen import ClockDomain, ClockSignal, Instance, ResetSignal

from litex_soc.packet_queue import PacketQueue

WRAPPER, ADDRESS_BITS = "lpdual_decoder_dma", 12
DECODER_BASE, RAM_BASE, RAM_BYTES = 0x8000_0000, 0x4000_0000, 0x4_0000
_LITE_WIRES = {
    "aw": ("i_addr", "i_prot", "i_valid", "o_ready"),
    "w": ("i_data", "i_strb", "i_valid", "o_ready"),
    "b": ("o_resp", "o_valid", "i_ready"),
    "ar": ("i_addr", "i_prot", "i_valid", "o_ready"),
    "r": ("o_data", "o_resp", "o_valid", "i_ready"),
}


class Decoder(LiteXModule):
    """The wrapper of `generate --dma 32 --in-band`, with an engine on each side."""

    def __init__(self) -> None:
        self.registers = axi.AXILiteInterface()
        self.queue = PacketQueue()
        # It gets no tlast, and so writes packet after packet until its buffer is full.
        self.writer = WishboneDMAWriter(wishbone.Interface(), endianness="big", with_csr=True)
        source, sink = self.queue.source, self.writer.sink
        lite = {
            f"{wire[0]}_s_axil_{channel}{wire[2:]}": getattr(
                getattr(self.registers, channel), wire[2:]
            )
            for channel, wires in _LITE_WIRES.items()
            for wire in wires
        }
        for port in ("i_s_axil_awaddr", "i_s_axil_araddr"):
            lite[port] = lite[port][:ADDRESS_BITS]
        self.specials += Instance(
            WRAPPER,
            i_aclk=ClockSignal(),
            i_aresetn=~ResetSignal(),
            i_s_axis_tdata=source.data,
            i_s_axis_tkeep=self.queue.keep,
            i_s_axis_tlast=source.last,
            i_s_axis_tvalid=source.valid,
            o_s_axis_tready=source.ready,
            o_m_axis_tdata=sink.data,
            o_m_axis_tvalid=sink.valid,
            i_m_axis_tready=sink.ready,
            **lite,
        )


class System(SoCMini):
    """It has no processor. The bus of one comes out as the pins `cpu_*`."""

    def __init__(self) -> None:
        cpu = wishbone.Interface()
        pins = [("clk", 0, Pins(1)), ("rst", 0, Pins(1)), *cpu.get_ios("cpu")]
        platform = GenericPlatform("simulation", pins)
        super().__init__(platform, clk_freq=100_000_000)
        self.cd_sys = ClockDomain("sys")
        self.comb += [
            self.cd_sys.clk.eq(platform.request("clk")),
            self.cd_sys.rst.eq(platform.request("rst")),
            *cpu.connect_to_pads(platform.request("cpu"), mode="slave"),
        ]
        self.bus.add_master("cpu", cpu)
        self.add_ram("ram", origin=RAM_BASE, size=RAM_BYTES)

        self.decoder = decoder = Decoder()
        self.bus.add_master("decoder_reader", decoder.queue.bus)
        self.bus.add_master("decoder_writer", decoder.writer.bus)
        region = SoCRegion(origin=DECODER_BASE, size=1 << ADDRESS_BITS, cached=False)
        self.bus.add_slave("decoder", decoder.registers, region)

    def write_files(self, directory: Path) -> None:
        """soc.v, and soc.h with the addresses."""
        self.finalize()
        verilog = self.platform.get_verilog(self, name="soc", regular_comb=False)
        (directory / "soc.v").write_text(verilog.main_source)
        for name, content in verilog.data_files.items():
            (directory / name).write_text(content)
        addresses = {"decoder_base": DECODER_BASE, "ram_base": RAM_BASE, "ram_bytes": RAM_BYTES}
        region = self.csr_regions["decoder"]
        address = region.origin
        for csr in region.obj:
            address += 4 * -(-csr.size // 32)
            addresses[f"csr_{csr.name}"] = address - 4  # of its low word, which comes last
        lines = (f"#define {name.upper()} {value:#x}u\n" for name, value in addresses.items())
        (directory / "soc.h").write_text("".join(lines))
