"""An option is declared once, as a field of a dataclass.

Its checks, its flag and help text, its place in stored files, the comparison of checkpoints and the
warning when it cannot act all follow from that. The command reads these declarations, so their
modules import nothing heavy.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from numbers import Real
from types import NoneType
from typing import Any, NamedTuple, TypeVar, get_args

from lpdual.base.errors import InputError, require_integer

MAX_SEED = (1 << 63) - 1
Options = TypeVar("Options")


class Condition(NamedTuple):
    """One thing that must be so for an option to act."""

    holds: Callable[[Any], object]
    """Of the use that a job makes of its options, which has the value of each under its name."""
    otherwise: str
    """Completes "--flag has no effect", and may name those values: "in mode {mode}"."""


@dataclass(frozen=True, kw_only=True)
class Option:
    help: str
    usual: Any
    """What it comes to if it was not given."""
    choices: Collection[Any] = ()
    limits: tuple[Any, Any] | None = None
    metavar: str | None = None
    changes_results: bool = True
    """A checkpoint holds such an option, under the name `stored_as` or else under its own."""
    stored_as: str | None = None
    applies: Sequence[Condition] = ()
    """A job warns of it where one of these fails, with the words of the first that does."""
    stands_for: str | None = None
    """It is another way to give that option. A job turns it into that one, so no file holds it."""
    # These follow from its field.
    name: str = ""
    kind: type = str
    may_be_none: bool = False

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    def plain(self, value: Any) -> Any:
        """As JSON takes it: no enum, and no NumPy scalar."""
        return None if value is None and self.may_be_none else self.kind(value)

    def why_idle(self, use: Any) -> str | None:
        unmet = (each for each in self.applies if not each.holds(use))
        return next((each.otherwise.format_map(vars(use)) for each in unmet), None)

    def check(self, value: Any) -> None:
        if value is None and (self.may_be_none or self.kind is bool):
            return
        choices = (True, False) if self.kind is bool else tuple(self.choices)
        if choices and value not in choices:
            listed = ", ".join(map(str, choices))
            raise InputError(f"{self.name} must be one of {listed}, not {value!r}")
        if self.limits and self.kind is int:
            require_integer(self.name, value, *self.limits)
        elif self.limits:
            least, most = self.limits
            if not isinstance(value, Real) or not least <= value <= most:
                raise InputError(
                    f"{self.name} must be a number from {least:g} to {most:g}, not {value!r}"
                )


def option(
    default: Any, help: str, *, usual: Any = None, shown_default: str | None = None, **facts: Any
) -> Any:
    """A default of None means that the option was not given. It then comes to `usual`, or else to
    what `shown_default` says. The other `facts` are those of an `Option`.
    """
    usual = default if usual is None else usual
    shown = shown_default or (None if usual is None or usual is False else str(usual))
    declaration = Option(help=f"{help} Default: {shown}." if shown else help, usual=usual, **facts)
    return field(default=default, metadata={"option": declaration})


def accepted(holder: Any) -> dict[str, Option]:
    """The options of a dataclass or of an instance of one, by name."""
    return _accepted(holder if isinstance(holder, type) else holder.__class__)


def declared(holder: Any) -> dict[str, Option]:
    """The same without those that stand for another: the options that a job comes to."""
    return {name: each for name, each in accepted(holder).items() if not each.stands_for}


@cache
def _accepted(holder: Any) -> dict[str, Option]:
    found = {}
    for entry in fields(holder):
        if "option" in entry.metadata:
            kinds: Any = get_args(entry.type) or (entry.type,)
            kind = kinds[0] if kinds[0] in (int, float, bool) else str
            found[entry.name] = replace(
                entry.metadata["option"], name=entry.name, kind=kind, may_be_none=NoneType in kinds
            )
    return found


def check_options(options: Any) -> None:
    for name, declaration in accepted(options).items():
        declaration.check(value := getattr(options, name))
        if (other := declaration.stands_for) and None not in (value, getattr(options, other)):
            flags = f"{accepted(options)[other].flag} or {declaration.flag}"
            raise InputError(f"give {flags}, not both")


def chosen_options(options: Any) -> Iterator[Option]:
    """Those that were given. A 0 or False that the option usually has asks for nothing."""
    for entry in fields(options):
        value, declaration = getattr(options, entry.name), accepted(options).get(entry.name)
        if not declaration or value in (None, entry.default):
            continue
        if value or (value != declaration.usual and declaration.kind is not bool):
            yield declaration


def values_of(group: type, options: Any) -> dict[str, Any]:
    """The values in `options` of those that `group` declares."""
    return {name: getattr(options, name) for name in accepted(group)}


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def as_words(values: Mapping[str, Any]) -> list[str]:
    """The given options as a command line has them."""
    words = []
    for name, value in given(values).items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            words += [f"--{flag}", str(value)]
    return words


def with_usual_values(options: Any) -> dict[str, Any]:
    """All options as plain values. Only one whose default depends on others can still be None."""
    return {
        name: each.plain(each.usual if (value := getattr(options, name)) is None else value)
        for name, each in declared(options).items()
    }


def overridden(options: Options, by: Any) -> Options:
    """With all that was given in `by`."""
    return with_given(options, **values_of(type(options), by))


def with_given(options: Options, **values: Any) -> Options:
    """With those `values` that are not None. Each also replaces the other way to give it."""
    values = given(values)
    for name, each in accepted(options).items():
        if each.stands_for and values.keys() & {name, each.stands_for}:
            values = {name: None, each.stands_for: None} | values
    return replace(options, **values)  # type: ignore[type-var]


def to_stored(group: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """What a checkpoint holds of `values`, which are options of `group`."""
    return {
        each.stored_as or name: each.plain(values[name])
        for name, each in declared(group).items()
        if each.changes_results and name in values
    }
