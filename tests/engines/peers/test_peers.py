"""An adapter adds nothing: each peer gives what it gives when it is called directly."""

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import rosen, rosen_der

from cgbench.engines import Outcome, minimize

START = np.array([-1.2, 1.0, 0.5])


def summary(result):
    return [*result.x, result.f, result.iterations, result.nfunc, result.ngrad, result.status]


def scipy_summary(result):
    return [*result.x, result.fun, result.nit, result.nfev, result.njev, result.status]


@pytest.mark.parametrize(("engine", "method"), [("scipy-cg", "CG"), ("scipy-lbfgsb", "L-BFGS-B")])
@pytest.mark.parametrize("keywords", [{}, {"tol": 1e-3}, {"options": {"maxiter": 5}}])
def test_scipy_peers(engine, method, keywords):
    direct = scipy.optimize.minimize(rosen, START, jac=rosen_der, method=method, **keywords)
    result = minimize(rosen, START, jac=rosen_der, engine=engine, **keywords)
    assert summary(result) == scipy_summary(direct)
    assert result.outcome is (Outcome.CONVERGED if direct.success else Outcome.ITERATION_LIMIT)


@pytest.mark.parametrize("options", [{}, {"memory": 0}])
def test_cg_descent_in_c(options):
    pycgdescent = pytest.importorskip("pycgdescent")

    def jac(g, x):
        g[:] = rosen_der(x)

    direct = pycgdescent.minimize(rosen, START.copy(), jac=jac, options=options, work=np.zeros(1000))
    result = minimize(rosen, START, jac=rosen_der, engine="cg-descent-c", options=options)
    assert summary(result) == scipy_summary(direct)
    assert result.gnorm == abs(rosen_der(result.x)).max()


@pytest.mark.parametrize("engine", ["scipy-cg:maxiter=2.5", "scipy-cg:gtol=tight", "scipy-lbfgsb:maxcorr=3"])
def test_a_wrong_option_is_refused_before_the_run(engine):
    with pytest.raises(ValueError, match=r"must be a|Did you mean maxcor"):
        minimize(rosen, START, jac=rosen_der, engine=engine)
