"""Where the ports of a core are not what its options would lead one to expect."""

from lpdual.base.errors import warn
from lpdual.base.words import counted
from lpdual.design.parameters import Design


def warn_of_beats(design: Design) -> None:
    """A source that is wired for another width than the core's gets wrong bits, and no error."""
    options, stored = design.options, design.code.stored_options
    lanes = options.lanes or design.lanes
    for name, beat, unit, expected in (
        ("llrs_per_beat", "an input", "LLR", lanes),
        ("bits_per_beat", "an output", "bit", max(lanes, 8)),
    ):
        width = getattr(design, name)
        is_stored = (stored.get("lanes"), stored.get(name)) == (lanes, width)
        if width != expected and not (getattr(options, name) or is_stored):
            warn(
                f"{beat} beat of {design.name} has {counted(width, unit)}, not {expected} as the "
                f"lanes suggest. Wire it for {width}, or give --{name.replace('_', '-')} {expected}"
            )
