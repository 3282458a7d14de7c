"""The tables of sizes and throughputs."""

from dataclasses import asdict

from encoder import ENCODERS, TIMED
from hardware import CORES, HARDWARE

from lpdual.base.options import given
from tables.markdown import amount, table

NEEDS = {
    "tanner": "Proofs on a short code",
    "tanner-generic": "The same in plain Verilog",
    "tanner-search": "The fewest errors on a short code",
    "wifi": "One Wi-Fi code",
    "wifi-9-lanes": "That code in a small device",
    "wifi-dma": "That code behind DMA engines",
    "wifi-family": "All 12 Wi-Fi codes",
    "nr": "All 102 codes of 5G",
    "dvbs2": "All 11 long DVB-S2 codes",
    "c2": "The CCSDS near-earth code",
    "regular-16-lanes": "A matrix without structure",
    "regular": "The smallest core",
}
HEADLINES = {
    "tanner": "`tanner-155`",
    "tanner-search": "`tanner-155` with the search",
    "wifi": "Wi-Fi, 1,944 bits at rate 5/6",
    "nr": NEEDS["nr"],
    "dvbs2": NEEDS["dvbs2"],
}
# The README of dshekhalev/FEC: LUT6s, block RAMs of 36 kbit, and Mb/s at 250 MHz. Of its ranges
# for DVB-S2, these are the better ends.
PEERS = {
    "wimax-xc7": ("WiMAX, 2,304 bits at rate 5/6, 4-bit LLRs", 4600, None, 75),
    "c2-xc7": ("CCSDS C2", 4100, 21, 70),
    "nr-xc7": ("5G, base graph 1 at rate 22/24", 8000, 61, 250),
    "dvbs2-xc7": ("DVB-S2, 64,800 bits at rate 1/2", 41_000, 87.5, 240),
}
_PEER_MHZ = 250


def synth_arguments(name: str) -> str:
    core = CORES[name]
    options = given(asdict(core.options)) | {"device": core.device}
    flags = (f"--{option.replace('_', '-')} {value}" for option, value in options.items())
    return " ".join([core.code, *flags])


def _mbps(name: str, run: int = 0) -> str:
    timed = HARDWARE[name]["runs"][run]
    return amount(timed["k"] * HARDWARE[name]["fmax_mhz"] / timed["clocks"])


def _size(name: str) -> list[str]:
    core = HARDWARE[name]
    proves = "Yes" if core["proves"] else "No"
    return [proves, f"{core['luts']:,}", str(core["brams"]), amount(core["fmax_mhz"]), _mbps(name)]


def headline_cores() -> str:
    return table(
        ["Core", "Device", "Proofs", "LUT4s", "Block RAMs", "MHz", "Mb/s"],
        ([title, CORES[name].device.upper(), *_size(name)] for name, title in HEADLINES.items()),
    )


def cores() -> str:
    return table(
        ["You need", "`lpdual synth`", "Proofs", "LUT4s", "Block RAMs", "MHz", "Mb/s"],
        ([need, f"`{synth_arguments(name)}`", *_size(name)] for name, need in NEEDS.items()),
    )


def _frames(name: str, number: int) -> str:
    run = CORES[name].runs[number]
    facts = [
        run.select and f"`{run.select}`",
        run.block_rows and f"{run.block_rows} block rows",
        f"{run.ebn0_db} dB" if run.ebn0_db else f"{run.settings.max_iterations} iterations",
        run.ebn0_db and run.settings.mode != "auto" and f"mode `{run.settings.mode}`",
        run.settings.search and f"search limited to {run.settings.search}",
    ]
    return ", ".join(filter(None, facts))


def throughput() -> str:
    """Of the cores that are timed in more than one way."""
    rows = [
        [title, _frames(name, number), amount(timed["clocks"]), _mbps(name, number)]
        for name, title in HEADLINES.items()
        for number, timed in enumerate(HARDWARE[name]["runs"])
        if number
    ]
    return table(["Core", "Frames", "Clocks per frame", "Mb/s"], rows)


def peers() -> str:
    rows = []
    for name, (title, luts, tiles, mbps) in PEERS.items():
        core, iterations = HARDWARE[name], CORES[name].runs[0].settings.max_iterations
        ours = core["runs"][0]["k"] / core["runs"][0]["clocks"] / core["luts"] * 1000
        theirs = mbps / _PEER_MHZ / luts * 1000
        rams = f"{2 * tiles:.0f}" if tiles else "Not stated"
        sizes = f"{luts:,}", f"{core['luts']:,}", rams, core["brams"]
        rows.append([f"{title}, {iterations} iterations", *sizes, f"{theirs:.3f}", f"{ours:.3f}"])
    headings = "Their LUT6s", "Ours", "Their block RAMs", "Ours", "Their efficiency", "Ours"
    return table(["Code", *headings], rows)


def encoders() -> str:
    rows = []
    for name, timed in TIMED.items():
        each = ENCODERS[name]
        size = f"{each['luts']:,}", each["brams"], amount(each["fmax_mhz"])
        mbps = each["k"] * each["fmax_mhz"] / each["clocks"]
        rows.append([f"`{name}`", *size, f"`{timed}`", amount(mbps)])
    return table(["Encoder", "LUT4s", "Block RAMs", "MHz", "Timed on", "Mb/s"], rows)
