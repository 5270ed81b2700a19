"""The method of the starters, operation for operation, in Python."""

import math

import numpy as np

from cgbench.engines import Engine, Iterate, Outcome, Result, StoppingRule


def dot(a, b):
    total = 0.0
    for product in (a * b).tolist():
        total += product
    return total


class Twin(Engine):
    option_names = ("tol", "maxiter")

    def stopping_rule(self, options):
        return StoppingRule("rule7", options.get("tol", 1e-6))

    def comparison_options(self, rule):
        return super().comparison_options(rule) | {"maxiter": 10**9}

    def solve(self, objective, x0, options, observer=None):
        x, step, k, outcome = x0.copy(), 1.0, 0, None
        f, g = objective.value_and_gradient(x.copy())
        while outcome is None:
            if not (math.isfinite(f) and np.isfinite(g).all()):
                outcome = Outcome.FAILED
            elif abs(g).max() <= options.get("tol", 1e-6):
                outcome = Outcome.CONVERGED
            elif k >= options.get("maxiter", 1000):
                outcome = Outcome.ITERATION_LIMIT
            else:
                gg = dot(g, g)
                for _ in range(60):
                    if (new_f := objective.value(x - step * g)) <= f - 1e-4 * step * gg:
                        break
                    step /= 2
                else:
                    outcome = Outcome.FAILED
                    break
                x = x - step * g
                new_g = objective.gradient(x.copy())
                curvature = gg - dot(g, new_g)
                f, g, k, step = new_f, new_g, k + 1, step * gg / curvature if curvature > 0 else 1.0
                if observer and observer(Iterate(k, x.copy())):
                    outcome = Outcome.STOPPED
        return Result(x=x, f=f, g=g, iterations=k, nfunc=0, ngrad=0, outcome=outcome)
