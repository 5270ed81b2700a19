"""The one reader of options. Each engine declares its options once, in an `OptionTable`.

Reading, error messages, `cgbench list options` and the tables in the docs all follow from the declarations.
The manuals' file formats only split a file into names and values, and leave the rest to the table.
"""

import contextlib
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any

from cgbench.common.errors import InputError, unknown_name
from cgbench.engines.option_kinds import (
    ANYTHING,
    LIMIT,
    NOT_NEGATIVE,
    SWITCH,
    Anything,
    Kind,
    WrongKindError,
    folded,
    value_text,
)

_LIMIT_SPELLINGS = ("maxiter", "max_iter", "maxit")
_ANY_KEY = "KEY"
_LONGEST_SHOWN = 80


class InWords(str):
    """A default that is described rather than given, because it depends on n or on other options."""

    __slots__ = ()


@dataclass(frozen=True)
class Option:
    """One option of an engine. A name such as "beta.KEY" declares every name that begins with "beta."."""

    name: str
    kind: Kind
    default: Any
    """A value, an `InWords`, or None if the option is unset unless it is given."""
    meaning: str
    spellings: tuple[str, ...] = ()
    """Its other names. Letter case, hyphens and underscores never matter, so they need no spelling here."""
    sets: str = ""
    """The option whose value it gives, if it is only another way to give that."""

    def parse(self, given: Any) -> Any:
        """The value in its one type. Its range is not checked."""
        try:
            return self.kind.parse(given)
        except WrongKindError as due:
            raise InputError(f"{self.name} must be {due}, {_instead(given)}") from None

    def check(self, value: Any, others: Mapping[str, Any]) -> None:
        """Refuse a parsed value that is out of range. `others` holds what its bounds may name."""
        if complaint := self.kind.complaint(self.name, value, others):
            raise InputError(complaint)

    def read(self, given: Any) -> Any:
        value = self.parse(given)
        self.check(value, {})
        return value

    @property
    def default_text(self) -> str:
        return "none" if self.default is None else value_text(self.default)


def _instead(given: Any) -> str:
    if isinstance(given, str) and not given:
        return "but none is given"
    if isinstance(given, int) and abs(given) > sys.maxsize:
        return "not so large a number"
    return f"not {given!r:.{_LONGEST_SHOWN}}"


def tolerance_option(default: Any, meaning: str, *spellings: str) -> Option:
    """`tol`, which every engine takes."""
    return Option("tol", NOT_NEGATIVE, default, meaning, spellings)


def limit_option(
    default: Any,
    meaning: str = "The iteration limit.",
    *spellings: str,
    name: str = "maxiter",
    kind: Kind = LIMIT,
) -> Option:
    """The limit on iterations. Whatever a manual calls it, it also answers to the usual spellings."""
    usual = tuple(spelling for spelling in _LIMIT_SPELLINGS if spelling != name)
    return Option(name, kind, default, meaning, (*spellings, *usual))


DISP = Option("disp", SWITCH, False, "Print the iterations, and a summary at the end.")
"""An engine whose manual prescribes no printout declares this option, and `printout.py` does the rest."""


class OptionTable(Mapping[str, Option]):
    """An engine's options by name, in the order in which they are listed."""

    def __init__(self, *options: Option) -> None:
        self._options = {option.name: option for option in options}
        # An option's own name comes last, so that it wins over the same word as another's spelling.
        self._spelt = {name: option for option in options for name in option.spellings} | self._options
        self._caseless = {name.casefold(): option for name, option in self._spelt.items()}
        self._folded = {folded(name): option for name, option in self._spelt.items()}
        self.names = tuple(name for name in {**self._options, **self._spelt} if not _is_family(name))
        """Every name and spelling."""
        self.defaults = {
            option.name: option.default
            for option in options
            if option.default is not None and not isinstance(option.default, InWords)
        }
        """The defaults that are plain values."""

    def __getitem__(self, name: str) -> Option:
        return self._options[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._options)

    def __len__(self) -> int:
        return len(self._options)

    def find(self, typed: str) -> Option | None:
        """The option that a user means by `typed`, if any."""
        if typed in self._spelt and not _is_family(typed):
            return self._spelt[typed]
        owner, _, key = typed.strip().casefold().replace("-", "_").partition(".")
        if key and (family := self._options.get(f"{owner}.{_ANY_KEY}")):
            return Option(f"{owner}.{key}", family.kind, family.default, family.meaning)
        return self._caseless.get(typed.casefold()) or self._folded.get(folded(typed))

    def named(self, typed: str) -> Option:
        """As `find`, but an unknown name raises `UnknownNameError`."""
        if (option := self.find(typed)) is None:
            raise unknown_name("option", typed[:_LONGEST_SHOWN], self)
        return option

    def read(self, options: Mapping[str, Any] | Sequence[str]) -> dict[str, Any]:
        """The given options, checked, with one name and one type each. None is the same as not given."""
        known = {}
        for typed, given in option_pairs(options):
            option = self.named(typed)
            if given is not None or isinstance(option.kind, Anything):
                known[option.sets or option.name] = option.read(given)
        # Defaults cannot take part yet, because more options may still be merged with these.
        self._check(known)
        return known

    def complete(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """All the options of a run, with the defaults filled in and checked against each other."""
        values = self.defaults | self.read(options)
        self._check(values)
        return values

    def _check(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if name in self._options:
                self._options[name].check(value, values)


def _is_family(name: str) -> bool:
    return name.endswith(f".{_ANY_KEY}")


def option_pairs(options: Mapping[str, Any] | Sequence[str]) -> list[tuple[str, Any]]:
    """The names and values of a mapping, or of lines of the form "NAME = VALUE"."""
    if isinstance(options, Mapping):
        return [(str(name), value) for name, value in options.items()]
    pairs = []
    for line in options.splitlines() if isinstance(options, str) else options:
        name, equals, value = str(line).partition("=")
        if equals:
            pairs.append((name.strip(), value.strip()))
        elif name.strip():
            raise InputError(f"expected an option as NAME = VALUE, not {line!r}")
    return pairs


def setting(name: str, kind: Kind, default: Any, meaning: str, *spellings: str) -> Any:
    """Declare an option as the field of a dataclass that holds its value in a run."""
    return field_for(Option(name, kind, default, meaning, spellings))


def field_for(option: Option) -> Any:
    """As `setting`, for an option that is declared already."""
    default = None if isinstance(option.default, InWords) else option.default
    return field(default=default, metadata={"option": option})


def options_of(settings: Any) -> dict[str, Option]:
    """The options of a dataclass whose fields are each a `setting`, by the names of those fields."""
    return {each.name: each.metadata["option"] for each in fields(settings)}


class _UndeclaredLimit(Anything):
    """A user's own engine gets 1e3 as an int. It may give a meaning to values such as -1 or None."""

    def parse(self, given: Any) -> Any:
        with contextlib.suppress(WrongKindError):
            return LIMIT.parse(given)
        value = super().parse(given)
        if isinstance(value, bool):
            raise WrongKindError("a whole number")
        return value


@cache
def table_of_names(names: tuple[str, ...]) -> OptionTable:
    """The table of an engine that only names its options, as a user's own does."""
    unknown = InWords("its own")

    def option(name: str) -> Option:
        if folded(name) in _LIMIT_SPELLINGS:
            return limit_option(unknown, name=name, kind=_UndeclaredLimit())
        return Option(name, ANYTHING, unknown, "")

    tol = tolerance_option(unknown, "The tolerance of its own stopping rule.")
    return OptionTable(tol, *(option(name) for name in names if name.casefold() != "tol"))
