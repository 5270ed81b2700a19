"""Small objectives for the tests of PLMA. Each returns (f, g)."""

import math

import numpy as np

from cgbench.engines import minimize

NAG_START = (-1.0, 1.0)
ROSENBROCK_START = (-1.2, 1.0)
BOTH = ("plma", "plma-c")


def nag(x):
    """The example of both manuals."""
    x1, x2 = x
    f = math.exp(x1) * (4 * x1**2 + 2 * x2**2 + 4 * x1 * x2 + 2 * x2 + 1)
    return f, np.array([4 * math.exp(x1) * (2 * x1 + x2) + f, 2 * math.exp(x1) * (2 * x2 + 2 * x1 + 1)])


def rosenbrock(x):
    r, s = x[1] - x[0] * x[0], 1.0 - x[0]
    return 100.0 * r * r + s * s, np.array([-400.0 * r * x[0] - 2.0 * s, 200.0 * r])


def bowl(x):
    return float((x - 3.0) @ (x - 3.0)), 2.0 * (x - 3.0)


def altered(objective, offset=0.0, scale=1.0, gradient_times=1.0):
    def both(x):
        with np.errstate(all="ignore"):
            f, g = objective(x)
            return offset + scale * f, scale * g * gradient_times

    return both


def solve(options=None, engine="plma", objective=nag, x0=NAG_START, **keywords):
    return minimize(objective, x0, True, engine=engine, options=options, **keywords)
