"""The methods of pytorch-minimize as engines: cgbench run -e with_torchmin.py:solver:method=cg"""

import torch
import torchmin

from cgbench.engines import as_torch


def solver(fun, x0, jac, hessp=None, tol=1e-6, callback=None, maxiter=10_000, method="l-bfgs", **unused):
    f = as_torch(fun, jac, hessp)
    # Its quasi-Newton methods also stop on a short step or a small slope, so we switch those off.
    options = {"xtol": 0.0, "gtd_tol": 0.0} if method in ("bfgs", "l-bfgs") else {}
    result = torchmin.minimize(f, torch.tensor(x0), method, maxiter, tol, options, callback)
    return {"x": result.x, "fun": result.fun, "success": result.success, "message": result.message}


solver.stopping_rule = "other"  # What tol means depends on the method.
