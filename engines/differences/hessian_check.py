"""A Hessian, or its products, against differences of the gradient: a column for two gradients."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cgbench.common.errors import InputError, NoHessianError, describe
from cgbench.engines.differences.gradient_check import NEGLIGIBLE, Ladder, largest_finite
from cgbench.engines.gateway import Gateway
from cgbench.engines.protocol import Objective, RefusedProblemError, Vector

_MOST_EXAMPLES = 10


class WrongEntry(NamedTuple):
    row: int
    column: int
    """Both are counted from 1."""
    derivative: float
    difference: float


@dataclass
class ColumnFindings:
    """The columns, counted from 1, that are not known to be right."""

    wrong: list[int] = field(default_factory=list)
    unclear: list[int] = field(default_factory=list)
    examples: list[WrongEntry] = field(default_factory=list)
    linear: bool = True

    def add(self, i: int, column: Vector, ladder: Ladder, tol: float) -> None:
        largest = largest_finite(column)
        floor = max(NEGLIGIBLE * largest, sys.float_info.min)  # most entries are zeros, and right
        wrong, unclear, differences = ladder.judge(column, tol, largest, floor)
        if wrong.any():
            self.wrong.append(i + 1)
        elif unclear.any():
            self.unclear.append(i + 1)
        for row in np.flatnonzero(wrong)[: _MOST_EXAMPLES - len(self.examples)].tolist():
            self.examples.append(WrongEntry(row + 1, i + 1, column.item(row), differences.item(row)))


def check_hessians(
    objective: Objective, x: Vector, indices: list[int], tol: float
) -> dict[str, ColumnFindings]:
    """Judge those columns of "hess" and "hessp", where the objective has them. They share the gradients."""
    gateway = Gateway.to(objective, takes_bounds=True)

    def gradient(point: Vector) -> Vector:
        try:
            return gateway.gradient(point)
        except Exception:
            return np.full(len(x), np.nan)

    products = _products(gateway, x)
    g, found = gradient(x.copy()), {name: ColumnFindings() for name in products}
    for i in indices:
        ladder = Ladder(gradient, x, g, i, gateway.bounds)
        for name, findings in found.items():
            findings.add(i, products[name](_unit_vector(len(x), i)), ladder, tol)
    if "hessp" in found and not found["hessp"].wrong:
        found["hessp"].linear = _is_linear(products["hessp"], len(x), indices, tol)
    return found


def _products(gateway: Gateway, x: Vector) -> dict[str, Callable[[Vector], Vector]]:
    products: dict[str, Callable[[Vector], Vector]] = {}
    if hess := gateway.hess:
        from scipy.sparse import csc_array

        matrix = csc_array(_evaluated("hess", hess, x.copy()))
        products["hess"] = lambda v: (
            matrix[:, np.flatnonzero(v)] @ v[v != 0.0]
        )  # so a NaN keeps to its column
    if hessp := gateway.hessp:
        products["hessp"] = lambda v: _evaluated("hessp", hessp, x.copy(), v)
    return products


def _evaluated(name: str, function: Callable[..., Any], *arguments: Vector) -> Any:
    try:
        return function(*arguments)
    except RefusedProblemError as refusal:
        raise NoHessianError(str(refusal)) from None
    except Exception as error:
        raise InputError(f"cannot evaluate {name}: {describe(error)}") from error


def _unit_vector(n: int, i: int) -> Vector:
    return np.eye(1, n, i).ravel()


def _is_linear(product: Callable[[Vector], Vector], n: int, indices: list[int], tol: float) -> bool:
    """Whether a mixed vector gives that mixture of the columns. Unit vectors hide v² and |v|."""
    v, due, size = np.zeros(n), np.zeros(n), np.zeros(n)
    v[indices] = np.linspace(-1.7, -0.6, len(indices))
    v[indices[1::2]] *= -1.0
    for i in indices:
        term = v[i] * product(_unit_vector(n, i))
        due += term
        size += np.abs(term)
    return bool((np.abs(product(v) - due) <= tol * largest_finite(size)).all())
