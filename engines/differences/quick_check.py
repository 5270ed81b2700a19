"""A first look at a gradient that usually takes three calls, for objectives whose every call is expensive.

It can only clear a gradient. One that it does not clear may still be right, and is for `spot_check` to judge.
"""

import math

import numpy as np

from cgbench.common.arrays import as_value, as_vector
from cgbench.common.bounds import Bounds
from cgbench.common.objective import Description, as_pair
from cgbench.engines.differences.gradient_check import nearby
from cgbench.engines.protocol import Vector

_FORWARD_STEP, _CENTRAL_STEP = 1e-7, 1e-3
"""Relative to each variable's scale. The longer one serves a function that has only single precision."""
_TOLERANCE = 1e-3
_LEAST_WEIGHT = 1e-2
_SHARES = (1.0, 0.79, 0.61)
"""They differ, so that equal and opposite slips in two parts do not cancel."""


def is_cleared(objective: Description, x0: Vector) -> bool:
    """Whether the gradient agrees with a difference of f along one direction, at a point near x0.

    An exception from the objective clears nothing.
    """
    x = nearby(x0, objective.bounds)
    try:
        if objective.joint:
            f, g = as_pair(objective.value_and_gradient(x.copy()))
        else:
            f, g = objective.value(x.copy()), objective.gradient(x.copy())
        f, g = as_value(f), as_vector(g, "the gradient")
        d = _direction(x, g, objective.bounds)
        slope, allowed = g @ d, _TOLERANCE * np.linalg.norm(g * d)
        forward = (as_value(objective.value(x + _FORWARD_STEP * d)) - f) / _FORWARD_STEP
        if abs(forward - slope) < allowed:
            return True
        ahead, behind = (as_value(objective.value(x + step * d)) for step in (_CENTRAL_STEP, -_CENTRAL_STEP))
        return bool(abs((ahead - behind) / (2.0 * _CENTRAL_STEP) - slope) < allowed)
    except Exception:
        return False


def _direction(x: Vector, g: Vector, bounds: Bounds | None) -> Vector:
    """A fixed direction, to whose slope the first variable, the last, and all the rest contribute alike.

    Slips are commonest in the first and the last, and would otherwise drown among n components. So would a
    component that was left at zero, so those are not scaled down with the rest.
    """
    n, rng = len(x), np.random.default_rng(0)
    room = math.inf if bounds is None else np.minimum(x - bounds.lb, bounds.ub - x)
    scale = np.minimum(1.0 + np.abs(x), 0.9 * room / _CENTRAL_STEP)
    d: Vector = scale * rng.uniform(0.5, 1.0, n) * rng.choice((-1.0, 1.0), n)
    parts = [slice(0, 1), slice(1, n - 1), slice(max(n - 1, 1), n)]
    sizes = [float(np.linalg.norm(g[part] * d[part])) for part in parts]
    smallest = min(filter(None, sizes), default=0.0)
    for part, size, share in zip(parts, sizes, _SHARES, strict=True):
        if size:
            weight = share * max(smallest / size, _LEAST_WEIGHT)
            # Each part goes uphill, so that the three cannot cancel and hide an error common to all.
            d[part] *= np.where(g[part] == 0.0, 1.0, math.copysign(weight, g[part] @ d[part]))
    return d
