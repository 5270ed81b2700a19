"""From options as users write them to one spelling and one type each."""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from cgbench.common.errors import InputError, unknown_name
from cgbench.engines.cg_descent.parameters import PARAMETERS, Parameter, check_wolfe_pair
from cgbench.engines.protocol import Options, option_pairs

_ERULE = "ERule"
"""The guide's other name for PertRule, with the opposite sense."""

_ALIASES = {
    **dict(zip("δσεγρη", ("delta", "sigma", "eps", "gamma", "rho", "eta"), strict=True)),
    **{f"ψ{digit}": f"psi{digit}" for digit in "012"},
    "epsilon": "eps",
    "StopFact": "StopFac",
    "grad_tol": "tol",
    "maxit": "maxiter",
    _ERULE: _ERULE,
}

_TRUTH = {
    **dict.fromkeys(("t", "true", "yes", "on"), True),
    **dict.fromkeys(("f", "false", "no", "off"), False),
}
_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[edq][+-]?[0-9]+)?|inf|infinity|nan)")


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold().replace("_", "")


_SPELLINGS = {
    _folded(typed): name for typed, name in ({name: name for name in PARAMETERS} | _ALIASES).items()
}


def known_name(typed: str) -> str | None:
    """The name that `typed` stands for. Letter case and underscores do not matter."""
    return _SPELLINGS.get(_folded(typed))


def fortran_literal(text: str) -> bool | float | None:
    """The truth value or number that a word spells, such as `.true.`, `T` or `1.d-6`."""
    word = text.strip().lower().replace("−", "-")
    if _NUMBER.fullmatch(word):
        return float(word.replace("d", "e").replace("q", "e"))
    return _TRUTH.get(word.removeprefix(".").removesuffix("."))


def read_options(options: Options | Sequence[str]) -> dict[str, Any]:
    """The options that were given, checked. `initial_step` turns Step on unless Step is given too."""
    known: dict[str, Any] = {}
    for typed, given in option_pairs(options):
        name, value = read_option(typed, given)
        if value is not None:
            known[name] = value
    if "initial_step" in known:
        known.setdefault("Step", True)
    if "delta" in known and "sigma" in known:  # one alone may yet be merged with the other
        check_wolfe_pair(known["delta"], known["sigma"])
    return known


def read_option(typed: str, given: Any) -> tuple[str, Any]:
    """One option's name and checked value. None stands for "not given" where that is the default."""
    name = known_name(typed)
    if name is None:
        raise unknown_name("option", typed[:80], [*PARAMETERS, "grad_tol"])
    if name == _ERULE:
        return "PertRule", not _truth_value(name, given)
    parameter = PARAMETERS[name]
    if given is None and parameter.default is None:
        return name, None
    return name, _truth_value(name, given) if parameter.kind is bool else _number(parameter, given)


def _truth_value(name: str, given: Any) -> bool:
    value = fortran_literal(given) if isinstance(given, str) else given
    if isinstance(value, Real | np.bool_) and value in (0, 1):
        return bool(value)
    raise InputError(f"{name} must be true or false, not {given!r:.80}")


def _number(parameter: Parameter, given: Any) -> float | int:
    name = parameter.name
    value: Any = fortran_literal(given) if isinstance(given, str) else given
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{name} must be a number, not {given!r:.80}")
    try:
        number = float(value)
    except OverflowError:
        number = -math.inf if value < 0 else math.inf
    shown = repr(number).removesuffix(".0")
    if parameter.range and not parameter.range.contains(number):
        raise InputError(f"{name} = {shown} is outside its range, {parameter.range.text.format(name)}")
    if parameter.kind is int and not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {shown}")
    return int(number) if parameter.kind is int else number
