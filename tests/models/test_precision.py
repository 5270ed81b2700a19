"""Objectives in single precision, and variables far smaller than 1, with NumPy alone."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from cgbench.engines import Outcome, minimize
from cgbench.engines.differences.gradient_check import Verdict, check_components
from cgbench.engines.differences.probe import Probe
from cgbench.problems import Problem, load
from cgbench.problems.builtin import names

START = [-1.2, 1.0]


def single(x):
    return rosen(x.astype(np.float32)) + np.float32(10)


def single_gradient(x):
    return rosen_der(x.astype(np.float32))


def as_doubles(x):
    return single_gradient(x).astype(np.float64)


@pytest.mark.parametrize(
    ("fun", "jac"),
    [
        (single, as_doubles),
        (lambda x: float(single(x)), as_doubles),
        (rosen, single_gradient),
        (single, None),
    ],
    ids=["dtype", "values", "gradient", "differences"],
)
def test_single_precision_is_noticed_at_no_call_and_named(fun, jac):
    calls = []
    result = minimize(lambda x: calls.append(x) or fun(x), START, jac, engine="scipy:BFGS", tol=1e-9)
    assert (result.precision, result.nfunc) == ("float32", len(calls))
    assert "float32 (single precision, about 7 digits). The tolerance 1e-09 is beyond" in result.message


def test_a_tolerance_is_blamed_only_where_it_can_be_the_cause():
    result = minimize(single, START, single_gradient, engine="plbfgs", tol=1e-2)
    assert (result.success, "float32" in result.message, "beyond" in result.message) == (True, True, False)
    stuck = minimize(single, START, single_gradient, engine="scipy:CG", tol=1e-5)
    assert (stuck.success, "The tolerance 1e-05 may be beyond" in stuck.message) == (False, True)
    cut_short = minimize(single, START, single_gradient, engine="plbfgs:maxiter=2", tol=1e-4)
    assert "beyond" not in cut_short.message


@pytest.mark.parametrize("steps", [0, 3])
def test_no_built_in_problem_is_taken_for_single_precision(steps):
    for problem in map(load, [*names(), "extended-rosenbrock:n=10000"]):
        with np.errstate(all="ignore"):
            result = minimize(problem.value, problem.x0, problem.gradient, engine=f"plbfgs:maxiter={steps}")
        assert result.precision == "float64", problem.name


def test_a_stated_precision_is_believed_and_a_wrong_name_refused():
    assert minimize(rosen, START, rosen_der, precision=np.float32).precision == "float32"
    with pytest.raises(ValueError, match="precision must be one of float64, float32"):
        minimize(rosen, START, rosen_der, precision=1e-7)


@pytest.mark.parametrize("fun", [single, lambda x: float(single(x))])
def test_differences_take_intervals_that_single_precision_can_see(fun):
    result = minimize(fun, [0.0, 0.0], engine="plbfgs", tol=1e-8)
    assert not result.success  # Differences that round to 0 are no stationary point.
    np.testing.assert_allclose(result.x, 1.0, atol=0.05)


@pytest.mark.parametrize(("engine", "option"), [("plma", "Function Precision"), ("plma-c", "f_prec")])
def test_plma_takes_the_manuals_default_for_the_objectives_precision(engine, option):
    told = minimize(single, START, single_gradient, engine=engine)
    stated = minimize(single, START, single_gradient, engine=engine, options={option: (2.0**-24) ** 0.9})
    assert (told.success, told.x.tolist()) == (True, stated.x.tolist())
    strict = minimize(single, START, single_gradient, engine=engine, tol=1e-13)
    assert "The tolerance 1e-13 is beyond" in strict.message


def lennard_jones(size, error=1.0):
    """The first variable is a distance of about this size, and the second an ordinary one."""

    def value(x):
        return (size / x[0]) ** 12 - (size / x[0]) ** 6 + x[1] ** 2

    def gradient(x):
        return np.array([error * (6 * (size / x[0]) ** 6 - 12 * (size / x[0]) ** 12) / x[0], 2 * x[1]])

    return Problem("lj", [4.5 / 3.4 * size, 1.0], value, gradient)


def step_at_zero(size, error=1.0):
    def gradient(x):
        return np.array([error * (1 - np.tanh(x[0] / size + 0.3) ** 2) / size, 2 * x[1]])

    return Problem("step", [0.0, 1.0], lambda x: np.tanh(x[0] / size + 0.3) + x[1] ** 2, gradient)


@pytest.mark.parametrize("error", [1.0, 1.5])
@pytest.mark.parametrize(
    ("make", "size"), [(lennard_jones, 3.4e-10), (lennard_jones, 1e-30), (step_at_zero, 1e-12)]
)
def test_the_gradient_of_a_tiny_variable_is_judged_rightly(make, size, error):
    problem, x = make(size, error), make(size).x0
    with np.errstate(all="ignore"):
        (found,) = check_components(Probe(problem.value, x, problem.value(x)), problem.gradient(x), [0], 1e-5)
        assert found.verdict is (Verdict.RIGHT if error == 1 else Verdict.WRONG)
        assert found.difference == pytest.approx(make(size).gradient(x)[0], rel=1e-4)
        for engine in ("plma:maxiter=0", "plma:maxiter=0,Verify Level=1"):
            result = minimize(problem.value, x, problem.gradient, engine=engine)
            assert (result.outcome is Outcome.BAD_GRADIENT) == (error != 1)


@pytest.mark.parametrize(("computes_in", "found"), [(np.float32, "float32"), (np.float64, "float64")])
def test_float32_data_are_noticed_under_a_penalty_in_double_if_the_loss_rounds(computes_in, found):
    features = np.random.default_rng(0).normal(0.5, 1.0, size=(200, 4)).astype(np.float32)

    def loss(w, features):
        return float(np.logaddexp(0, features @ w.astype(computes_in)).mean()) + 0.01 * (w @ w)

    result = minimize(loss, np.zeros(4), args=(features,), engine="plbfgs", tol=1e-4)
    slope = features.T @ (1.0 / (1.0 + np.exp(-features @ result.x))) / 200 + 0.02 * result.x
    assert (result.precision, result.ncheck) == (found, 5)
    assert abs(slope).max() < 1e-4
