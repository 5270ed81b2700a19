"""Optimistix's minimisers as engines: cgbench run -e with_optimistix.py:bfgs"""

import jax
import numpy as np
import optimistix as optx

from cgbench.engines import as_jax


def engine_of(solver_class):
    def engine(fun, x0, jac, tol=1e-6, maxiter=10_000, **unused):
        solver = solver_class(rtol=tol, atol=tol)
        with as_jax(fun, jac) as f:
            solution = optx.minimise(f, solver, jax.numpy.asarray(x0), max_steps=maxiter, throw=False)
            # JAX computes in the background, so the result is fetched before the block ends.
            return {
                "x": np.asarray(solution.value),
                "success": bool(solution.result == optx.RESULTS.successful),
            }

    engine.stopping_rule = "other"  # It stops on the changes in x and f, and not on the gradient.
    return engine


bfgs = engine_of(optx.BFGS)
lbfgs = engine_of(optx.LBFGS)
nonlinear_cg = engine_of(optx.NonlinearCG)
