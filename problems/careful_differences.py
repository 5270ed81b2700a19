"""The gradient of a problem that has only values, as accurately as differences can give it.

Runs on such a problem are judged by this estimate. It shares nothing with the cheaper one that the engines
are given, so that a mistake in that one cannot also mislead the verdict.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from cgbench.common.arrays import Vector, as_value
from cgbench.common.bounds import Bounds
from cgbench.common.precision import Precision, PrecisionWatch

_SHRINK = 4.0
"""Each interval is this many times shorter than the one before."""
_MOST_INTERVALS = 12
_ENOUGH = 1e-8
"""A relative error at which a shorter interval is not worth its calls."""


@dataclass(frozen=True)
class CarefulGradient:
    """Differences of second order over shrinking intervals, each pair extrapolated to fourth order.

    Truncation makes long intervals wrong and rounding short ones, so we take the estimate that changes least
    from one interval to the next. A component usually costs six to eight values. None is asked for outside
    the bounds, and in a fixed variable the estimate is 0.
    """

    value: Callable[[Vector], Any]
    bounds: Bounds | None
    precision: Precision

    def __call__(self, x: Vector) -> Vector:
        x, watch = np.array(x, dtype=np.float64), PrecisionWatch(self.precision)

        def value(point: Vector) -> float:
            f = as_value(returned := self.value(point.copy()))
            if watch.undecided:
                watch.see(point, returned, f)
            return f

        with np.errstate(all="ignore"):
            if not math.isfinite(f := value(x)):
                return np.full(len(x), math.nan)
            return np.array([self._component(value, x, f, i, watch) for i in range(len(x))])

    def _component(
        self, value: Callable[[Vector], float], x: Vector, f: float, i: int, watch: PrecisionWatch
    ) -> float:
        lower, upper = (
            (-math.inf, math.inf) if self.bounds is None else (self.bounds.lb[i], self.bounds.ub[i])
        )
        below, above = x[i] - lower, upper - x[i]

        @cache
        def change(step: float) -> float:
            point = x.copy()
            point[i] = min(max(x[i] + step, lower), upper)
            try:
                return value(point) - f
            except (ArithmeticError, ValueError):  # as `math.log` raises outside its domain
                return math.nan

        def best_from(scale: float) -> tuple[float, float]:
            # A power of two keeps x + h exact, in single precision too.
            h = min(scale * watch.precision.epsilon**0.2 * _SHRINK, max(below, above) / 2.0)
            h = 2.0 ** math.floor(math.log2(h))
            side = 0.0 if h <= min(below, above) else math.copysign(1.0, above - below)
            return _steadiest(change, h, side, lambda: watch.precision.epsilon * abs(f))

        if not max(below, above) > 1e-300:
            return 0.0
        slope, error = best_from(1.0 + abs(x[i]))
        # A variable far below 1 may have a scale of its own, which those intervals are too long to see.
        if 1e-300 < abs(x[i]) < 1e-3 and not error <= _ENOUGH * abs(slope):
            own_slope, own_error = best_from(abs(x[i]))
            if own_error < min(error, 1e-3 * abs(own_slope)):
                return own_slope
        return slope


def _steadiest(
    change: Callable[[float], float], h: float, side: float, noise: Callable[[], float]
) -> tuple[float, float]:
    """The best estimate of a slope and its error, from intervals that shrink from h.

    `change` is that of f over a step. `side` is 0 for central differences, or the sign of one-sided ones.
    The error is infinite if f did not look smooth over any of the intervals.
    """

    def slope_and_bend(h: float) -> tuple[float, float]:
        if side:
            near, far = change(side * h), change(2.0 * side * h)
            return side * (4.0 * near - far) / (2.0 * h), abs(far - 2.0 * near)
        return (change(h) - change(-h)) / (2.0 * h), abs(change(h) + change(-h))

    (coarse, coarse_bend), before = slope_and_bend(h), math.nan
    best, least_error = coarse, math.inf
    for _ in range(_MOST_INTERVALS):
        h /= _SHRINK
        fine, bend = slope_and_bend(h)
        estimate = fine + (fine - coarse) / (_SHRINK**2 - 1.0)
        # Central differences skip x itself, so they miss a narrow well. The second difference does not: it
        # falls with h² only where f is smooth on the scale of h.
        smooth = bend <= coarse_bend / 2.0 + 16.0 * noise()
        rounding = noise() / h
        error = abs(estimate - before) + rounding if smooth else math.inf
        if error < least_error:
            best, least_error = before if abs(estimate - before) < 4.0 * rounding else estimate, error
        elif least_error == math.inf and math.isfinite(estimate):
            best = estimate
        if least_error <= max(_ENOUGH * abs(best), _SHRINK * rounding) or error > _SHRINK * least_error:
            break
        coarse, coarse_bend, before = fine, bend, estimate
    return best, least_error
