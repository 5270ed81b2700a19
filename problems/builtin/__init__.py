"""The built-in problems: vectorised, with exact gradients. A module imported here adds its own."""

from functools import cache
from pathlib import Path

import numpy as np

from cgbench.common.errors import InputError, unknown_name
from cgbench.common.plugins import fingerprint
from cgbench.common.specs import literal
from cgbench.problems.builtin import manuals, mgh_fixed, mgh_free  # noqa: F401
from cgbench.problems.builtin.definition import DEFINITIONS, Definition, Evaluation, Function
from cgbench.problems.protocol import Listing, Problem, ProblemRef, Vector


def names() -> list[str]:
    return list(DEFINITIONS)


def listings() -> list[Listing]:
    return [
        Listing(
            name, defined.n, "builtin", defined.origin, f"n={defined.n}" if len(defined.sizes) > 1 else ""
        )
        for name, defined in DEFINITIONS.items()
    ]


def reference(name: str, parameters: dict[str, str]) -> ProblemRef:
    spelled, _, n = _choose(name, parameters)
    return ProblemRef(spelled, spelled, fingerprint([], _source_fingerprint(), spelled, str(n)))


def build(name: str, parameters: dict[str, str]) -> Problem:
    spelled, defined, n = _choose(name, parameters)
    objective = _Objective(spelled, defined.function, n)
    return Problem(
        spelled,
        defined.start(n),
        objective.value,
        objective.gradient,
        objective.value_and_gradient,
        minima=defined.minima(n),
    )


class _Objective:
    """Outside its domain a function answers NaN or infinity, without a warning."""

    def __init__(self, name: str, function: Function, n: int) -> None:
        self._name, self._function, self._n = name, function, n

    def value(self, x: Vector) -> float:
        with np.errstate(all="ignore"):
            return self._evaluate(x)[0]

    def gradient(self, x: Vector) -> Vector:
        return self.value_and_gradient(x)[1]

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        with np.errstate(all="ignore"):
            f, gradient = self._evaluate(x)
            return f, gradient()

    def _evaluate(self, x: Vector) -> Evaluation:
        point = np.asarray(x, dtype=np.float64)
        if point.size != self._n:
            raise InputError(f"{self._name} has n = {self._n}, but x has {point.size} components")
        return self._function(point.ravel())


def _choose(typed: str, parameters: dict[str, str]) -> tuple[str, Definition, int]:
    """The problem's one spelling, its definition and its size."""
    name = typed.lower()
    if name not in DEFINITIONS:
        raise unknown_name("built-in problem", typed, DEFINITIONS)
    defined = DEFINITIONS[name]
    if not parameters:
        return name, defined, defined.n
    for key in parameters:
        if key.lower() != "n":
            raise InputError(f"{name}: {unknown_name('size parameter', key, ['n'])}")
    (text,) = parameters.values()
    n = literal(text)
    if isinstance(n, float) and n.is_integer():
        n = int(n)
    if type(n) is not int or n not in defined.sizes:
        raise InputError(f"{name}: n = {text} is not possible; {_allowed(name, defined.sizes)}")
    return f"{name}:n={n}" if len(defined.sizes) > 1 else name, defined, n


def _allowed(name: str, sizes: range) -> str:
    if len(sizes) == 1:
        sibling = f" (extended-{name} takes a size)" if f"extended-{name}" in DEFINITIONS else ""
        return f"its size is fixed at {sizes[0]}{sibling}"
    kind = "a whole number" if sizes.step == 1 else f"a multiple of {sizes.step}"
    return f"it must be {kind} from {sizes[0]} to {sizes[-1]:,}"


@cache
def _source_fingerprint() -> str:
    return fingerprint(sorted(Path(__file__).parent.glob("*.py")))
