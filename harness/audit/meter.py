"""The objective that an engine is given: it counts and times each request, and holds the budget."""

import math
from time import perf_counter
from typing import Any

import numpy as np

from cgbench.engines.gateway import as_value
from cgbench.engines.protocol import Vector
from cgbench.harness.audit.progress import BEST_F, NFUNC, NGRAD, OBJECTIVE_SECONDS, Progress
from cgbench.problems.protocol import Problem


class OutOfEvaluations(BaseException):
    """Ends a run from within. It is no `Exception`, so that an engine's own handlers let it pass."""


class Meter:
    """A problem behind a counter. This is the hot path, so the three requests share no helper."""

    def __init__(self, problem: Problem, progress: Progress, budget: int) -> None:
        self._value = problem.value
        self._gradient = problem.gradient
        self._value_and_gradient = problem.value_and_gradient
        self._cells = progress.cells
        self.remaining = budget
        """Negative once a request has been refused."""
        self.keeps_best_x = True
        self.best_x: Vector | None = None
        """Where the best value was seen, for an engine that shows no iterates."""

    def value(self, x: Vector, /) -> float:
        self.remaining -= 1
        if self.remaining < 0:
            raise OutOfEvaluations
        cells = self._cells
        cells[NFUNC] += 1.0
        began = perf_counter()
        f = self._value(x)
        cells[OBJECTIVE_SECONDS] += perf_counter() - began
        return self._note(x, f)

    def gradient(self, x: Vector, /) -> Vector:
        self.remaining -= 1
        if self.remaining < 0:
            raise OutOfEvaluations
        cells = self._cells
        cells[NGRAD] += 1.0
        began = perf_counter()
        g = self._gradient(x)
        cells[OBJECTIVE_SECONDS] += perf_counter() - began
        return g

    def value_and_gradient(self, x: Vector, /) -> tuple[float, Vector]:
        self.remaining -= 2
        if self.remaining < 0:
            raise OutOfEvaluations
        cells = self._cells
        cells[NFUNC] += 1.0
        cells[NGRAD] += 1.0
        began = perf_counter()
        f, g = self._value_and_gradient(x)
        cells[OBJECTIVE_SECONDS] += perf_counter() - began
        return self._note(x, f), g

    def _note(self, x: Vector, value: Any) -> float:
        f = value if type(value) is float else as_value(value)
        if -math.inf < f < self._cells[BEST_F]:
            self._cells[BEST_F] = f
            if self.keeps_best_x:
                self.best_x = np.array(x, dtype=np.float64)
        return f
