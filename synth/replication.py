"""Gives a control's far copies a LUT of their own, as vendors' tools do.

Synthesis merges equal logic. A handshake that also feeds copies all over the die is then placed
among them, and its own loop runs there and back.
"""

from collections import defaultdict
from typing import Any


def replicate_drivers(module: dict[str, Any]) -> None:
    """Changes a module of Yosys's JSON for ECP5. The copies are the registers marked `keep`."""
    cells, nets = module["cells"], module["netnames"]
    copies, has_other_users = defaultdict(list), set()
    for cell in cells.values():
        for port, bits in cell["connections"].items():
            if port == "DI" and "keep" in cell["attributes"]:
                copies[bits[0]].append(cell)
            elif port != "Z":
                has_other_users.update(bits)
    numbers = (bit for net in nets.values() for bit in net["bits"] if isinstance(bit, int))
    newest = max(numbers, default=0)
    for name, lut in [each for each in cells.items() if each[1]["type"] == "LUT4"]:
        (bit,) = lut["connections"]["Z"]
        if len(copies[bit]) > 1 and bit in has_other_users:
            newest += 1
            cells[f"{name}_far"] = lut | {"connections": lut["connections"] | {"Z": [newest]}}
            nets[f"{name}_far_Z"] = {"hide_name": 0, "bits": [newest], "attributes": {}}
            for register in copies[bit]:
                register["connections"]["DI"] = [newest]
