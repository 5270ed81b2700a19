"""What a problem is, and how one is named before it is built."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgbench.common.arrays import as_doubles
from cgbench.common.bounds import Bounds, read_bounds
from cgbench.common.errors import InputError
from cgbench.common.objective import FUNCTIONS, PARTS
from cgbench.common.precision import read_precision
from cgbench.problems.functions import described

Vector: TypeAlias = NDArray[np.float64]


class Problem:
    """An objective with its gradient and its standard start.

    Give `value` and `gradient`, or `value_and_gradient`, or all three. A `value` that is written in JAX or
    PyTorch needs no more: the library is found, or named as `gradient="jax"` or `"torch"`. Each function
    gets `args` after its vectors.

    `bounds` are SciPy's `Bounds`, or a pair (lower, upper) for each variable, with None for no bound.

    A problem that has only `value_and_gradient`, or that a library differentiates, is joint: every request
    of an engine is one call, which yields both f and g. `joint=` overrules that. `measures` are
    functions of a flat x, by name. Each gives a column of the results, at the point where a run ends.
    """

    def __init__(
        self,
        name: str,
        x0: ArrayLike,
        value: Callable[..., Any] | None = None,
        gradient: Callable[..., Any] | str | bool | None = None,
        value_and_gradient: Callable[..., Any] | None = None,
        *,
        args: tuple[Any, ...] = (),
        hess: Callable[..., Any] | None = None,
        hessp: Callable[..., Any] | None = None,
        joint: bool | None = None,
        bounds: Any = None,
        precision: Any = None,
        measures: Mapping[str, Callable[[Vector], float]] | None = None,
        minima: Sequence[float] = (),
        evaluator: str = "python",
    ) -> None:
        start = _start(x0, name)
        self.name = name
        self.n = start.size
        if gradient is True:  # as `jac=True`
            value, gradient, value_and_gradient = None, None, value
        given = dict(zip(FUNCTIONS, (value, gradient, value_and_gradient, hess, hessp), strict=True))
        try:
            self.bounds: Bounds | None = bounds  # Setting this attribute reads and checks it.
            """None, or an object with the arrays `lb` and `ub`."""
            self._start_at(start.flatten())
            extra = args if isinstance(args, tuple) else (args,)
            functions = described(given, self.x0.reshape(start.shape), extra, self.bounds)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        self.value: Callable[[Vector], float] = functions.value
        self.gradient: Callable[[Vector], Vector] = functions.gradient
        self.value_and_gradient: Callable[[Vector], tuple[float, Vector]] = functions.value_and_gradient
        self.hess: Callable[[Vector], Any] | None = functions.hess
        """x ↦ the Hessian as a SciPy sparse array; None if the problem has none."""
        self.hessp: Callable[[Vector, Vector], Vector] | None = functions.hessp
        """x, v ↦ the Hessian's product with v; None if the problem has none."""
        self.joint = functions.joint if joint is None else bool(joint)
        self.precision = read_precision(precision) or functions.precision
        self.measures = _measures(measures, name)
        self.minima = tuple(minima)
        """The published values of f at its local minimisers, where any are known."""
        self.address: str | None = None
        """What `load` takes to build it again, if it came from one of our sources."""
        self.evaluator = evaluator
        """What computes f and g: "python", "numba", "s2mpj" or "fortran"."""

    @property
    def x0(self) -> Vector:
        """The standard start, as a new array each time."""
        return self._x0.copy()

    def started_at(self, x0: ArrayLike, name: str | None = None) -> "Problem":
        """The same problem from another start, which must have its n components."""
        twin, start = copy(self), _start(x0, name or self.name).flatten()
        if start.size != self.n:
            raise InputError(f"{self.name} has n = {self.n}, but the start has {start.size} components")
        twin.name = name or self.name
        twin._start_at(start)
        return twin

    def _start_at(self, x0: Vector) -> None:
        self._x0 = x0 if self.bounds is None else self.bounds.clip(x0)
        self.start_was_moved = not np.array_equal(self._x0, x0)
        """Whether the start that was given lay outside the bounds. `x0` is the nearest point within them."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """A loaded problem travels by name, since machine code cannot."""
        if self.address is None:
            return super().__reduce_ex__(protocol)
        return _loaded, (self.address, self.name)

    def __copy__(self) -> "Problem":
        """A copy is there to be altered, so it keeps its functions and has no address."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), address=None)
        return twin

    def __setattr__(self, attribute: str, value: object) -> None:
        if attribute in PARTS and getattr(self, "address", None):
            self.address = None  # loading it again would undo this change
        if attribute in ("value", "gradient") and getattr(self, "joint", False):
            self.joint = False  # a joint problem's requests would never reach the new function
        if attribute == "bounds":
            value = read_bounds(value, self.n)
        super().__setattr__(attribute, value)

    def __repr__(self) -> str:
        return f"<Problem {self.name}, n = {self.n}>"


def _start(x0: Any, name: str) -> Vector:
    start = as_doubles(x0.detach() if hasattr(x0, "detach") else x0, f"the start of {name}")
    if start.size == 0 or not np.isfinite(start).all():
        raise InputError(f"the start of {name} must be one or more finite numbers")
    return start


def _measures(given: Any, name: str) -> dict[str, Callable[[Vector], float]]:
    if given is not None and not (isinstance(given, Mapping) and all(map(callable, given.values()))):
        raise InputError(f"the measures of {name} must map names to functions of x, not {given!r:.80}")
    return {str(title): function for title, function in (given or {}).items()}


def _loaded(address: str, name: str) -> Problem:
    problem: Problem = import_module(__package__).load(address)
    problem.name = name
    return problem


@dataclass(frozen=True)
class ProblemRef:
    """A problem whose name and parameters have been checked, but which has not been built."""

    name: str
    """Its one spelling, shown in tables, and the `name` of the built problem."""
    address: str
    """What `load` takes to build it, from any working directory. If there is a `file`, it begins with it."""
    fingerprint: str
    """Changes whenever its source or its size does."""
    file: Path | None = None
    """The user's Python file that defines it, as an absolute path."""


@dataclass(frozen=True)
class Listing:
    """What `cgbench list problems` shows of a problem, known without building it."""

    name: str
    n: int | None
    source: str
    classification: str = ""
    parameters: str = ""
    """The size parameters with their defaults, as "N=10,M=20"."""
