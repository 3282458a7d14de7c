import re

import lpdual
from lpdual.cli import main
from support import ROOT

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/README.md")]


def test_every_exported_name_is_documented():
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/python.md").read_text(), re.M)
    assert set(re.findall(r"`(\w+)", " ".join(rows))) == set(lpdual.__all__)


def test_every_command_is_documented():
    rows = re.findall(
        r"^\| `([a-z]+)", (ROOT / "docs/usage.md").read_text().split("\n## ")[0], re.M
    )
    assert rows == list(main.commands)


def test_the_example_of_a_checked_proof_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/search.md").read_text(), re.S)[1], {})
    frames = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert all((status == "certified") == (proved == "True") for status, _, proved in frames)
    assert any(int(leaves) > 1 for _, leaves, _ in frames)


def test_the_example_of_a_transport_block_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/transport.md").read_text(), re.S)[1], {})
    assert capsys.readouterr().out.split() == ["False", "True"]


def test_the_peers_block_rams_are_given_in_our_unit():
    """dshekhalev/FEC states these in tiles of 36 kbit, and ours have 18."""
    tiles = [21, 61, 87.5, 107.5]
    section = (ROOT / "docs/performance.md").read_text().split("## Beside other open cores")[1]
    quoted = re.findall(r"LUT6s, (\d+)(?: to (\d+))? block RAMs", section)
    assert [int(count) for pair in quoted for count in pair if count] == [2 * n for n in tiles]


def test_every_link_leads_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                anchors = [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
                assert anchor in anchors, (page.name, anchor)
