"""What release 3a779af added for its users: several codes, banks, lanes that meet, the soft
minimum, retries, presets, targets, floors and the DMA wrapper.

Run as a module from tests/ with that release installed, it records the folder 3a779af:
`python -m release.observations_3a779af`.
"""

import contextlib
import hashlib
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

import lpdual
from lpdual.design.parameters import Design
from lpdual.sim.rtl.dma_job import Packet, Round
from lpdual.sim.rtl.simulated_core import SimulatedCore
from release import observations

RELEASE = Path(__file__).with_name("3a779af")
SMALL = lpdual.Code.from_shifts(np.loadtxt(observations.SMALL_QC.splitlines()[1:], dtype=int), 5)
SHORT_5G = ["nr-bg2-z4", "nr-bg2-z6"]
# What is loaded, with which options, on so many lanes, and an Eb/N0 at which some frames fail.
CODES = {
    "tanner": ("tanner-155", {}, None, 2),
    "wifi family": ("wifi", {"select": "wifi-648-r56"}, None, 3.5),
    "5G family": ("nr", {"select": "nr-bg2-z16", "block_rows": 9}, 8, 2),
    "5G list": (SHORT_5G, {"select": 1, "block_rows": 6}, 3, 3),
    "banks": ("ft8-174", {}, 5, 2.5),
    "banks for two": (["ft8-174", "tanner-155"], {"select": 1}, 4, 2),
    "lanes that meet": ("ccsds-128", {}, 16, 3),
    "c2": ("ccsds-c2", {}, None, 3.8),
    "staircase": ("dvbs2-16200", {"select": "dvbs2-16200-r89"}, None, 3.9),
}
FRAMES, LONG_FRAMES = 24, 4
SOFT = {"correction": "soft"}
DECODERS = {
    **{mode: {"mode": mode} for mode in observations.MODES},
    "edge": {"rule": "edge", "max_iterations": 40},
    "soft": {"core": SOFT},
    "retries": {"mode": "minsum", "max_iterations": 6, "retries": 7},
    "soft retries": {"max_iterations": 4, "retries": 3, "core": SOFT | {"retry_iterations": 5}},
    "float soft retries": {"engine": "float", "max_iterations": 4, "retries": 3, "core": SOFT},
}
CORES = {
    "5G list": (SHORT_5G, {"lanes": 3}),
    "packed": (SHORT_5G, {"llrs_per_beat": 5, "bits_per_beat": 17, "preset": "mode=minsum"}),
    "banks": ("ft8-174", {"lanes": 5}),
    "lanes that meet": ("ccsds-128", {"lanes": 16}),
    "fallback": (SMALL, SOFT | {"retry_iterations": 4, "target": "ecp5"}),
    "wrapper": (SMALL, {"dma": 32, "llr_bits": 10, "module_name": "rx"}),
    "wide wrapper": (SHORT_5G, {"dma": 128, "lanes": 2}),
}
WRAPPED = lpdual.CoreOptions(dma=32, lanes=3, retry_iterations=3)
SETTINGS = [{}, {"mode": "lp", "tag": 7}, {"mode": "minsum", "max_iterations": 2, "retries": 2}]
REGISTERS = 0x00, 0x04, 0x10, 0x14, 0x20, 0x24, 0x28, 0x2C, 0x30, 0x34

SEVERAL = "small.qc nr-bg2-z2 --lanes 5 --llr-bits 5 --frames-in-flight 2 --module-name rx"
FALLBACK = "--correction soft --retry-iterations 4 --preset 1:mode=minsum,retries=2"
SIMULATE = "simulate --workers 1 --ebn0 2,3 --max-frames 40"
CAMPAIGNS = {
    "selected": "small.qc nr-bg2-z2 --select 1 --block-rows 8",
    "banks": "small.qc --lanes 4",
    "fallback": "small.qc --correction soft --retries 3 --retry-iterations 4",
    "float": "small.qc --engine float --correction soft --retries 3",
}
FLOOR = "floor small.qc --workers 1 --runs 3 --population 64 --moves 8"
COMMANDS = [
    f"verify {SEVERAL} {FALLBACK} --dma 32 --frames 4 -o several",
    "synth small.qc --target ecp5 --block-ram-worth 90 --frames-in-flight 1 -o single",
    *(f"{SIMULATE} {options} -o runs/{name}" for name, options in CAMPAIGNS.items()),
    f"{FLOOR} --ebn0 8 -o floor",
]


def load(name):
    source, options, *_ = CODES[name]
    return lpdual.load_code(source, **options)


def decoder_options(name, decoder, **more):
    options = DECODERS[decoder] | more
    return options | {"core": lpdual.CoreOptions(lanes=CODES[name][2], **options.get("core", {}))}


def outcomes(name, llrs, decoder, **more):
    """For each frame: its status, its iterations and a digest of its bits."""
    frames = lpdual.decode(load(name), llrs.astype(float), **decoder_options(name, decoder, **more))
    return [
        f"{frame.status} {frame.iterations} {hashlib.sha256(frame.bits.tobytes()).hexdigest()[:6]}"
        for frame in frames
    ]


def ports(case, directory):
    """Each port of the core, and of its wrapper, as its direction and width."""
    source, options = CORES[case]
    core = lpdual.CoreOptions(**options)
    verilog, found = lpdual.generate(source, directory, core=core).read_text(), {}
    for name, body in re.findall(r"^module (\w+)\((.*?)^endmodule", verilog, re.M | re.S):
        if name in (core.module_name, f"{core.module_name}_dma"):
            declared = re.findall(r"^ *(input|output) (?:wire )?(?:\[(\d+):0\] )?(\w+)", body, re.M)
            found[name] = {port: f"{way} {int(high or 0) + 1}" for way, high, port in declared}
    return found


def wrapper_traffic(llrs):
    """The words written and the bytes sent to a wrapper of two codes, and its answers. The last
    packet is a byte short.
    """
    code, packets = load("5G list"), []
    for number, frame in enumerate(lpdual.pack_frames(code, llrs[:7], core=WRAPPED)):
        writes = lpdual.pack_settings(code, core=WRAPPED, **SETTINGS[number % len(SETTINGS)])
        data = frame.tobytes()[: len(frame) - (number == 6)]
        packets.append(Packet(data=data, keep=[1] * len(data), writes=writes))
    job = Round(packets=packets, clock_limit=99_999, reads=REGISTERS)
    (log,) = SimulatedCore(Design(code, WRAPPED)).run_wrapper([job])
    answers = [bytes(np.frombuffer(p.data, np.uint8)[np.array(p.keep) > 0]) for p in log.packets]
    results = lpdual.unpack_results(code, b"".join(answers))
    return {
        "writes": [[list(write) for write in packet.writes.items()] for packet in packets],
        "in": [packet.data.hex() for packet in packets],
        # The bits and the sweeps of a flagged packet mean nothing.
        "out": [answer.hex() for answer in answers[:-1]],
        "results": [f"{each.status} {each.tag} {each.ended_early}" for each in results],
        "registers": {f"{offset:#04x}": word for offset, word in log.reads.items()},
    }


def _record_files(folder):
    """The JSON and the C header stay readable. The rest is bulky, and goes into an archive."""
    folder.mkdir()
    with contextlib.chdir(folder):
        Path("small.qc").write_text(observations.SMALL_QC)
        for command in COMMANDS:
            subprocess.run([sys.executable, "-m", "lpdual", *command.split()], check=True)
        with tarfile.open("../bulky.tar.xz", "w:xz") as archive:
            for path in sorted(Path().rglob("*.*")):
                if path.suffix not in (".json", ".qc", ".csv", ".h"):
                    archive.add(path)
                    path.unlink()


def record():
    RELEASE.mkdir()
    rng, llrs, write = np.random.default_rng(0), {}, observations._write
    for name, (*_, level) in CODES.items():
        count = FRAMES if load(name).n < 2000 else LONG_FRAMES
        llrs[name] = lpdual.awgn_frames(load(name), level, count, rng)[1].astype(np.float16)
    np.savez_compressed(RELEASE / "llrs.npz", **llrs)
    cases = [(name, decoder) for name in CODES for decoder in DECODERS]
    write(RELEASE / "outcomes.json", {f"{c}: {d}": outcomes(c, llrs[c], d) for c, d in cases})
    write(RELEASE / "wrapper.json", wrapper_traffic(llrs["5G list"]))
    with tempfile.TemporaryDirectory() as scratch:
        write(RELEASE / "ports.json", {case: ports(case, Path(scratch, case)) for case in CORES})
    for name in ("catalogue", "flags", "signatures", "modules"):
        write(RELEASE / f"{name}.json", getattr(observations, name)())
    _record_files(RELEASE / "files")


if __name__ == "__main__":
    record()
