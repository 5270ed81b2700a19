"""Our engines, where NumPy is the only library. `tox -e numpy-alone` runs this script in such a place."""

import contextlib
import importlib.util
import io

import numpy as np

from cgbench.engines import minimize
from cgbench.engines.cg_descent.numpy_arithmetic import LARGE
from cgbench.engines.registry import OWN_ENGINES, choose_engine


def solves(engine, n, *, jac=True, expected=1.0, **keywords):
    weights = np.linspace(1.0, 3.0, n)

    def bowl(x):
        f = weights @ (x - 1.0) ** 2
        return (f, 2.0 * weights * (x - 1.0)) if jac else f

    result = minimize(bowl, np.zeros(n), jac, engine=engine, **keywords)
    assert np.allclose(result["x"], expected, atol=1e-4), (engine, n, keywords, result.message)
    return result


def with_callback_and_printout(engine):
    values = []
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        solves(
            engine,
            5,
            options={"disp": True},
            callback=lambda intermediate_result: values.append(intermediate_result.fun),
        )
    assert printed.getvalue(), engine
    assert values[-1] < 1e-8, engine


assert importlib.util.find_spec("scipy") is None, "SciPy is installed, so this would prove nothing"
for engine in OWN_ENGINES:
    with_callback_and_printout(engine)
    solves(engine, 5, jac=False)
    solves(engine, 2, bounds=[(0.5, 0.5), (None, None)], expected=[0.5, 1.0])
    if choose_engine(engine).engine.takes_bounds:
        solves(engine, 5, bounds=[(None, 0.5)] * 5, expected=0.5)
    if engine not in ("bfgs", "cg-reference"):  # One needs n² numbers, and the other is slow by design.
        solves(engine, LARGE)
assert np.allclose(solves("plbfgs", 1).hess_inv.todense(), 0.5)
print(f"{len(OWN_ENGINES)} engines run with NumPy alone.")
