"""`scipy_method("plbfgs")` beside L-BFGS-B itself, on the same calls."""

import pickle

import numpy as np
import pytest
from scipy.optimize import LbfgsInvHessProduct, minimize, rosen, rosen_der
from scipy.sparse.linalg import eigsh

from cgbench.engines import scipy_method

OURS = scipy_method("plbfgs")
START = np.full(6, -0.5)
both = pytest.mark.parametrize("method", ["L-BFGS-B", OURS], ids=["theirs", "ours"])


def stop(x):
    raise StopIteration


@both
@pytest.mark.parametrize(
    ("keywords", "status"),
    [
        ({}, 0),
        ({"options": {"maxcor": 3, "maxls": 50, "gtol": 1e-8, "ftol": 1e-14}}, 0),
        ({"options": {"maxiter": 3.5}}, 1),
        ({"options": {"maxfun": 5}}, 1),
        ({"jac": lambda x: -rosen_der(x)}, 2),
        ({"callback": stop}, 99),
        ({"jac": "2-point", "bounds": [(-1, 0.5)]}, 0),
    ],
)
def test_the_statuses_are_the_same(method, keywords, status):
    result = minimize(rosen, START, **{"jac": rosen_der, "method": method, **keywords})
    assert (result.status, result.success) == (status, status == 0)
    assert isinstance(result.hess_inv, LbfgsInvHessProduct)


@pytest.mark.parametrize(("method", "options"), [("L-BFGS-B", {}), (OURS, {"ftol": 2.2e-9})])
def test_a_small_decrease_of_f_ends_the_run(method, options):
    result = minimize(
        lambda x: 1e8 + np.sum(x**4), START * 20, jac=lambda x: 4 * x**3, method=method, options=options
    )
    assert result.success
    assert abs(result.jac).max() > 1e-3


@pytest.mark.parametrize(
    ("keywords", "gtol"), [({}, 1e-6), ({"tol": 1e-7}, 1e-7), ({"options": {"gtol": 1e-7}}, 1e-7)]
)
def test_without_ftol_the_gradient_is_delivered(keywords, gtol):
    result = minimize(
        lambda x: 1e8 + np.sum(x**4), START * 20, jac=lambda x: 4 * x**3, method=OURS, **keywords
    )
    assert result.success
    assert abs(result.jac).max() <= gtol


def test_a_gradient_out_of_reach_is_a_success_where_it_is_one_for_lbfgsb():
    def run(method, **options):
        return minimize(
            lambda x: np.sum(np.exp(x) - 3.1 * x), START, method=method, options={"gtol": 0, **options}
        )

    assert run("L-BFGS-B").success
    assert run(OURS).success
    assert "gtol was not met" in run(OURS).message
    assert not run(OURS, ftol=0).success


@both
def test_a_gradient_that_never_falls_to_1e_6_is_good_enough_by_default(method):
    def rough(x):
        g = 2 * x
        return x @ x, np.copysign(np.maximum(abs(g), 4e-6), g)

    assert minimize(rough, START * np.arange(1, 7), jac=True, method=method).success


@both
def test_the_gradient_may_use_what_the_function_has_cached(method):
    cache, weights = {}, np.geomspace(1, 1e3, 6)

    def fun(x):
        cache["g"] = 2 * weights * x + 0.1 * x.sum()
        return weights @ x**2 + 0.05 * x.sum() ** 2

    result = minimize(fun, START, jac=lambda x: cache["g"], method=method)
    assert abs(result.x).max() < 1e-3
    assert result.nfev == result.njev


@pytest.mark.parametrize(
    ("jac", "options"),
    [(None, {"eps": 1e-3}), (None, {"eps": [1e-3, 1e-4, 0]}), ("2-point", {"finite_diff_rel_step": 1e-3})],
)
def test_chosen_differences_are_taken_at_the_same_points(jac, options):
    def first_points(method):
        points = []
        result = minimize(
            lambda x: points.append(x.copy()) or rosen(x),
            [2.0, -3.0, 0.5],
            jac=jac,
            method=method,
            bounds=[(0, 2), (None, None), (0, 1)],
            options={**options, "maxfun": 30},
        )
        assert (result.nfev, result.status) == (len(points), 1)
        assert 28 <= result.nfev <= 48
        return np.array(points[:4])

    assert first_points(OURS) == pytest.approx(first_points("L-BFGS-B"), rel=1e-12)


def test_hess_inv_is_a_linear_operator_that_nears_the_inverse():
    hessian = np.array([[4.0, 1, 0], [1, 3, 1], [0, 1, 2]])
    result = minimize(
        lambda x: (x @ hessian @ x / 2, hessian @ x), [1, -2, 3], jac=True, method=OURS, tol=1e-10
    )
    operator = pickle.loads(pickle.dumps(result)).hess_inv
    dense, v = operator.todense(), np.arange(3.0)
    assert dense == pytest.approx(np.linalg.inv(hessian), abs=0.05)
    for product in (operator @ v, operator.T @ v, operator(v), operator.matvec(v[:, None])[:, 0]):
        assert product == pytest.approx(dense @ v)
    assert eigsh(operator, k=1)[0] == pytest.approx(np.linalg.eigvalsh(dense)[-1])


@pytest.mark.parametrize(
    ("options", "prints"),
    [
        ({"disp": True}, True),
        ({"iprint": 0}, True),
        ({"iprint": -1}, False),
        ({"disp": 0, "iprint": 99}, False),
    ],
)
def test_disp_and_iprint(options, prints, capsys):
    minimize(rosen, START, jac=rosen_der, method=OURS, options=options)
    assert bool(capsys.readouterr().out) == prints


@pytest.mark.parametrize("options", [{}, {"eps": 1e-8}])
def test_differences_give_nan_for_a_fixed_variable_as_in_lbfgsb(options):
    given = {"bounds": [(None, None), (2.0, 2.0)], "options": options}
    ours, theirs = (
        minimize(rosen, [1.0, 2.0], method=m, **given) for m in (scipy_method("plbfgs"), "L-BFGS-B")
    )
    assert list(np.isnan(ours.jac)) == list(np.isnan(theirs.jac)) == [False, True]
