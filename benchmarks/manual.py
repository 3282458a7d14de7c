"""Makes the tables and the pictures of the manual from results.json.

A line `<!-- table NAME -->` in a page stands above the table of the function NAME in `tables/`.
"""

import re
from pathlib import Path

from curves import CURVES, HEADLINE, PAPER
from tables import cores, decoding, software

import lpdual
from lpdual import Curve
from lpdual.design.parameters import Design
from lpdual.reports.waves import core_waves

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
PICTURES = ROOT / "docs" / "pictures"
# The Kaiserslautern database of channel codes and ML simulation results, Tanner_N155_K64_ML.txt.
ML_FER = {1: 6.887e-2, 1.5: 1.794e-2, 2: 4.747e-3, 2.5: 7.747e-4, 3: 6.369e-5, 3.5: 4.108e-6}
ML_FER[4] = 2.9e-7

_MARKED_TABLE = re.compile(r"^(<!-- table (\w+) -->\n)(?:\|.*\n)*", re.M)


def with_tables(page: str) -> str:
    makers = vars(cores) | vars(decoding) | vars(software)
    return _MARKED_TABLE.sub(lambda found: f"{found[1]}{makers[found[2]]()}\n", page)


def frame_picture() -> str:
    """The timing diagram of tanner-155's datasheet."""
    return core_waves(Design(lpdual.load_code("tanner-155")))


def curves_of(label: str) -> list[Curve]:
    return [
        Curve(label, "ebn0_db", CURVES[label][kind], estimated=kind == "estimated")
        for kind in ("counted", "estimated")
        if kind in CURVES[label]
    ]


def draw_pictures() -> None:
    published = Curve.from_rows(
        "maximum likelihood (Kaiserslautern database)",
        [{"ebn0_db": level, "fer": fer} for level, fer in ML_FER.items()],
    )
    lpdual.plot_curves(
        [*(curve for label in HEADLINE for curve in curves_of(label)), published],
        PICTURES / "headline.png",
        title="Tanner's (155,64) code, with BPSK and Gaussian noise",
    )
    lpdual.plot_curves(
        [curve for label in PAPER for curve in curves_of(label)],
        PICTURES / "paper_figure.png",
        title="regular-1000, 256 iterations, with 95% intervals",
    )
    (PICTURES / "frame.svg").write_text(frame_picture())


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(with_tables(path.read_text()))
    draw_pictures()
