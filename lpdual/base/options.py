"""An option is declared once, as a field of a dataclass.

Its checks, its flag and help text, its place in stored files, the comparison of checkpoints and the
warning when it cannot act all follow from that. The command reads these declarations, so their
modules import nothing heavy.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from numbers import Real
from types import NoneType
from typing import Any, NamedTuple, get_args

from lpdual.base.errors import InputError, require_integer

MAX_SEED = (1 << 63) - 1


class Condition(NamedTuple):
    """One thing that must be so for an option to act."""

    holds: Callable[[Any], object]
    """Of the use that a job makes of its options, which has the value of each under its name."""
    otherwise: str
    """Completes "--flag has no effect", and may name those values: "in mode {mode}"."""


class _Unchosen:
    """Marks a value that the caller did not give: a default, or one from a stored file.

    The mark is on the value, so that it lasts through `dataclasses.replace` and pickling.
    """

    is_stored = False


class _UnchosenText(_Unchosen, str): ...


class _UnchosenInteger(_Unchosen, int): ...


class _UnchosenReal(_Unchosen, float): ...


def unchosen(value: Any, *, is_stored: bool = False) -> Any:
    """An equal value, which `is_unchosen`. A switch that is on cannot be marked."""
    for kind, marked in ((str, _UnchosenText), (int, _UnchosenInteger), (float, _UnchosenReal)):
        if isinstance(value, kind) and not isinstance(value, bool):
            value = marked(value)
            value.is_stored = is_stored
            break
    return value


def is_default(value: Any) -> bool:
    """Whether neither the caller nor a file gave it, so that it may follow other options."""
    return isinstance(value, _Unchosen) and not value.is_stored


def is_unchosen(value: Any) -> bool:
    return value is None or value is False or isinstance(value, _Unchosen)


def option(
    default: Any,
    help: str,
    *,
    shown_default: str | None = None,
    choices: Iterable[Any] = (),
    limits: tuple[float, float] | None = None,
    metavar: str | None = None,
    changes_results: bool = True,
    stored_as: str | None = None,
    old_default: Any = MISSING,
    applies: Iterable[Condition] = (),
) -> Any:
    """`shown_default` says what a default of None comes to. A checkpoint holds the options that
    `changes_results`. A file without the option stands for `old_default`: give it when the default
    is not what lpdual did before the option existed. It `applies` where all those conditions hold;
    a job warns of it elsewhere, with the words of the first that does not.
    """
    if conditions := tuple(applies):
        default = unchosen(default)
    shown = shown_default or (None if default is None or default is False else str(default))
    declaration = {
        "help": f"{help} Default: {shown}." if shown else help,
        "choices": tuple(choices),
        "limits": limits,
        "metavar": metavar,
        "changes_results": changes_results,
        "old_default": default if old_default is MISSING else old_default,
        "applies": conditions,
    }
    return field(default=default, metadata={"option": declaration, "stored_as": stored_as})


@dataclass(frozen=True, kw_only=True)
class Option:
    name: str
    kind: type
    may_be_none: bool
    stored_as: str
    help: str
    choices: tuple[Any, ...]
    limits: tuple[Any, Any] | None
    metavar: str | None
    changes_results: bool
    old_default: Any
    applies: tuple[Condition, ...] = ()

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
        choices = (True, False) if self.kind is bool else self.choices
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


def declared(holder: Any) -> dict[str, Option]:
    """The options of a dataclass or of an instance of one, by name."""
    return _declared(holder if isinstance(holder, type) else holder.__class__)


@cache
def _declared(holder: Any) -> dict[str, Option]:
    found = {}
    for entry in fields(holder):
        if "option" in entry.metadata:
            kinds: Any = get_args(entry.type) or (entry.type,)
            found[entry.name] = Option(
                name=entry.name,
                kind=kinds[0] if kinds[0] in (int, float, bool) else str,
                may_be_none=NoneType in kinds,
                stored_as=entry.metadata["stored_as"] or entry.name,
                **entry.metadata["option"],
            )
    return found


def check_options(options: Any) -> None:
    for name, declaration in declared(options).items():
        declaration.check(getattr(options, name))


def chosen_options(options: Any) -> Iterator[Option]:
    """Those that the caller gave. A default of 0 that is given again asks for nothing."""
    for entry in fields(options):
        value = getattr(options, entry.name)
        is_off = not value and value == entry.default
        if entry.name in declared(options) and not (is_off or is_unchosen(value)):
            yield declared(options)[entry.name]


def values_of(group: type, options: Any) -> dict[str, Any]:
    """The values in `options` of those that `group` declares."""
    return {name: getattr(options, name) for name in declared(group)}


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def to_stored(group: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """What a checkpoint holds of `values`, which are options of `group`."""
    return {
        each.stored_as: each.plain(values[name])
        for name, each in declared(group).items()
        if each.changes_results and name in values
    }


def from_stored(group: type, stored: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of `group`, from a file that may be older than some of them."""
    return {name: stored.get(o.stored_as, o.old_default) for name, o in declared(group).items()}
