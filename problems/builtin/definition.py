"""How a built-in problem is written down."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cgbench.problems.protocol import Vector

LARGEST_N = 10_000_000

Evaluation: TypeAlias = tuple[float, Callable[[], Vector]]
"""f at a point, and how to go on to the gradient there. A request for f alone never pays for it."""

Function: TypeAlias = Callable[[Vector], Evaluation]


@dataclass(frozen=True)
class Definition:
    """A function with its standard start and its published minima, for each size that it allows."""

    function: Function
    origin: str
    n: int
    sizes: range
    start: Callable[[int], ArrayLike]
    minima: Callable[[int], Sequence[float]]


DEFINITIONS: dict[str, Definition] = {}
"""By name, which is the function's own with hyphens. The two decorators below fill it."""


def fixed_size(
    origin: str, start: Sequence[float], minima: Sequence[float]
) -> Callable[[Function], Function]:
    n = len(start)
    return free_size(origin, n, lambda _: start, lambda _: minima, sizes=range(n, n + 1))


def free_size(
    origin: str,
    n: int,
    start: Callable[[int], ArrayLike],
    minima: Callable[[int], Sequence[float]] = lambda _: (0.0,),
    sizes: range = range(1, LARGEST_N + 1),
) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        DEFINITIONS[function.__name__.replace("_", "-")] = Definition(
            function, origin, n, sizes, start, minima
        )
        return function

    return register


def published(minima: dict[int, float]) -> Callable[[int], Sequence[float]]:
    """The minima of a problem for which the paper gives a value at some sizes only."""
    return lambda n: (minima[n],) if n in minima else ()


def squares(r: Vector, jt_r: Callable[[], Vector]) -> Evaluation:
    """f = rᵀr, given the residuals and the product Jᵀr with their Jacobian J."""
    return float(r @ r), lambda: 2.0 * jt_r()


def small_squares(residuals: ArrayLike, columns: Callable[[], Sequence[ArrayLike]]) -> Evaluation:
    """f = rᵀr, given the residuals and their derivative by each variable. A constant may stand alone."""
    r = np.asarray(residuals, dtype=np.float64)
    return squares(r, lambda: np.array([(r * np.asarray(column)).sum() for column in columns()]))


def one_to(n: int) -> Vector:
    return np.arange(1.0, n + 1.0)
