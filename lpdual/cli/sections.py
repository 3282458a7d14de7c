"""The layout of `--help`: examples, the common options, and then the others by topic."""

from collections.abc import Callable, Iterable
from inspect import cleandoc
from textwrap import indent
from typing import Any, NamedTuple

import click

from lpdual.base.options import declared
from lpdual.codes.read_options import ReadOptions


class Section(NamedTuple):
    title: str
    flags: str
    intro: str = ""
    """Explains the words that its options use."""
    elsewhere: str = ""
    """Takes its place where a command hides its options."""


_TOPICS = (
    Section(
        "Decoding",
        "--mode --max-iterations --lp-iterations --retries --retry-iterations --correction "
        "--search --search-clocks --lean --preset --engine --simulator --rule",
    ),
    Section(
        "The file of LLRs",
        "--flip-sign --quantized --llr-format --llr-coding --llr-width --llr-variable "
        "--llr-header --frame-length",
    ),
    Section("Files to write", "--csv --plot --overlay --save-failures"),
    Section("The effort of an estimate", "--runs --population --moves"),
    Section("Where it runs", "--workers --scheduler"),
    Section("More modules in the Verilog file", "--dma --in-band --encoder"),
    Section(
        "Word lengths and lanes",
        "--llr-bits --llr-step --guard-bits --dual-bits --lanes",
        "The core takes each LLR as a whole number of steps. It keeps a running sum for each bit, "
        "and a check message from each check to each of its bits.",
    ),
    Section(
        "Size and speed of the core",
        "--target --block-ram-worth --copies --frames-in-flight --take-turns --llrs-per-beat "
        "--bits-per-beat --fixed-latency",
        "These options change a decoded frame only through --search-clocks. A beat is one transfer "
        "on an AXI4-Stream port.",
        "`lpdual generate --help` lists the options, such as --target, that change the Verilog and "
        "its clocks, and no decoded frame; this command accepts them too.",
    ),
    Section(
        "5G transport blocks",
        "--transport-block --target-rate --coded-bits --modulation-order --rv --layers "
        "--buffer-limit",
    ),
    Section("Variants of the code", "--select --block-rows --puncture --shorten"),
    Section(
        "Reading a matrix file",
        " ".join(option.flag for option in declared(ReadOptions).values()),
        "You need these only if the file leaves something open. The error then names the option.",
    ),
    Section("The paper's algorithms, on --engine float", "--kappa --choice --order"),
)


class SectionedCommand(click.Command):
    """An option that is neither `common` nor of a topic comes after the common ones."""

    def __init__(self, *arguments: Any, common: str, examples: str, **more: Any) -> None:
        super().__init__(*arguments, **more)
        self.common, self.examples = common, cleandoc(examples)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            formatter.write(indent(self.examples, "  ") + "\n")  # not wrapped, so it can be copied
        sections = list(self._sections(ctx))
        for section, options in sections:
            with formatter.section(section.title if len(sections) > 1 else "Options"):
                rows = list(filter(None, (option.get_help_record(ctx) for option in options)))
                if not rows:
                    formatter.write_text(section.elsewhere)
                    continue
                if section.intro:
                    formatter.write_text(section.intro)
                    formatter.write_paragraph()
                formatter.write_dl(rows, col_max=24)

    def _sections(self, ctx: click.Context) -> Iterable[tuple[Section, list[click.Parameter]]]:
        options = (each for each in self.get_params(ctx) if isinstance(each, click.Option))
        left: dict[str, click.Parameter] = {max(each.opts, key=len): each for each in options}
        common, *topics = (
            (section, [left.pop(flag) for flag in section.flags.split() if flag in left])
            for section in (Section("Common options", f"{self.common} --json --help"), *_TOPICS)
        )
        others = Section("More options", ""), list(left.values())
        return (each for each in (common, others, *topics) if each[1])


def command(
    examples: str, *, common: str = ""
) -> Callable[[Callable[..., None]], SectionedCommand]:
    """`examples` are lines for a shell, and `common` names the flags to list first."""
    return click.command(cls=SectionedCommand, common=common, examples=examples)
