"""The timing diagram of docs/ports.md, which is that of tanner-155's datasheet."""

from pathlib import Path

import lpdual
from lpdual.design.parameters import Design
from lpdual.reports.waves import core_waves

if __name__ == "__main__":
    Path("docs/pictures/frame.svg").write_text(core_waves(Design(lpdual.load_code("tanner-155"))))
