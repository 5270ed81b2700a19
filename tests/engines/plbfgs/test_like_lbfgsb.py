"""The options and the `hess_inv` that plbfgs shares with SciPy's L-BFGS-B."""

import pickle

import numpy as np
import pytest
from scipy.optimize import LbfgsInvHessProduct, rosen, rosen_der
from scipy.sparse.linalg import aslinearoperator

from cgbench.engines import EstimatedIterate, Outcome, minimize
from cgbench.engines.inverse_hessian_operator import InverseHessianOperator

START = np.tile([-1.2, 1.0], 5)
HESSIAN = np.diag(np.arange(2.0, 8.0)) + 0.5


def solve(observer=None, **options):
    return minimize(rosen, START, rosen_der, engine="plbfgs", options=options, observer=observer)


def solve_quadratic(bounds=None):
    def both(x):
        return 0.5 * x @ HESSIAN @ x - x.sum(), HESSIAN @ x - 1.0

    return minimize(both, np.arange(6.0), True, engine="plbfgs", tol=1e-12, bounds=bounds)


def test_maxcor_and_gtol_are_memory_and_tol():
    assert np.array_equal(solve(maxcor=3, gtol=1e-3).x, solve(memory=3, tol=1e-3).x)
    assert len(solve(maxcor=3).hess_inv.sk) == 3


@pytest.mark.parametrize("ftol", [1e-3, 1e-6])
def test_ftol_ends_the_run_and_says_that_the_gradient_is_not_small(ftol):
    iterates = []
    result = solve(iterates.append, ftol=ftol, gtol=1e-12)
    before, last = [each.f for each in iterates if not isinstance(each, EstimatedIterate)][-2:]
    assert (result.success, result.status, result.f) == (True, 7, last)
    assert 0 < before - last <= ftol * max(before, 1.0)
    assert result.gnorm > 1e-12
    assert "ftol" in result.message


def test_maxfun_ends_the_run_after_the_iteration_that_reaches_it():
    result = solve(maxfun=20)
    assert result.outcome is Outcome.EVALUATION_LIMIT
    assert 20 <= result.nfunc <= 24


@pytest.mark.parametrize("maxls", [1, 5])
def test_maxls_limits_a_search_that_finds_nothing(maxls):
    options = {"maxls": maxls}
    result = minimize(lambda x: x @ x, [1.0], lambda x: -2 * x, engine="plbfgs", options=options)
    assert (result.outcome, result.nfunc) == (Outcome.LINE_SEARCH_FAILED, 1 + maxls)


@pytest.mark.parametrize("bounds", [None, [(-10, 10)] * 6])
def test_hess_inv_is_the_true_inverse_after_exact_steps_on_a_quadratic(bounds):
    operator = pickle.loads(pickle.dumps(solve_quadratic(bounds).hess_inv))
    assert operator.todense() == pytest.approx(np.linalg.inv(HESSIAN), abs=0.02)


def test_hess_inv_is_zero_in_a_fixed_variable():
    expected = np.zeros((6, 6))
    expected[1:, 1:] = np.linalg.inv(HESSIAN[1:, 1:])
    operator = solve_quadratic([(1, 1)] + [(None, None)] * 5).hess_inv
    assert operator.todense() == pytest.approx(expected, abs=0.02)


def test_the_operator_multiplies_as_scipys_does():
    steps = np.random.default_rng(0).standard_normal((4, 6))
    changes = steps @ HESSIAN
    own = InverseHessianOperator(list(steps), list(changes), np.ones(6))
    scipys = LbfgsInvHessProduct(own.sk, own.yk)
    for v in (steps[0] + 1.0, steps.T, steps.T[:, :1]):
        assert own @ v == pytest.approx(scipys @ v)
        assert aslinearoperator(own) @ v == pytest.approx(scipys @ v)
    with pytest.raises(ValueError, match="shape"):
        own.dot(np.ones(5))
