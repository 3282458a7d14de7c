"""`lpdual.hdl.sideband`, whose commands had a field `reserved` where the retries are now."""

from amaranth.lib import data

from lpdual.hdl.words import sideband
from lpdual.hdl.words.sideband import *  # noqa: F403


class _Command(data.StructLayout):
    def __getitem__(self, key: str) -> data.Field:
        return super().__getitem__("retries" if key == "reserved" else key)


COMMAND = _Command(sideband.COMMAND.members)
SELECTING_COMMAND = _Command(sideband.SELECTING_COMMAND.members)
ARRIVAL = data.StructLayout({"command": COMMAND, "framing": sideband.FRAMING})
