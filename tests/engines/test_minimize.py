import time

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from cgbench.engines import Outcome, StopRun, minimize
from cgbench.engines.registry import OWN_ENGINES

START = [-1.2, 1.0]
each_engine = pytest.mark.parametrize("engine", OWN_ENGINES)


@each_engine
def test_a_joint_function_gives_the_same_run_and_counts_once_as_each(engine):
    calls = []

    def both(x):
        calls.append(tuple(x))
        return rosen(x), rosen_der(x)

    joint = minimize(both, START, jac=True, engine=engine)
    apart = minimize(rosen, START, jac=rosen_der, engine=engine)
    # plbfgs asks for f or g alone only where that is cheaper, so its two paths differ.
    assert joint.x == pytest.approx(apart.x, abs=1e-5 if engine == "plbfgs" else 0, rel=0)
    assert joint.nfunc == joint.ngrad == len(calls) - joint.ncheck
    assert len(set(calls)) == len(calls)


@each_engine
def test_without_a_gradient_every_value_is_counted(engine):
    calls = []
    result = minimize(lambda x, c: calls.append(1) or ((x - c) ** 4).sum(), [0, 0], args=(3,), engine=engine)
    assert result.x == pytest.approx([3, 3], abs=0.02)
    assert (result.nfunc + result.ncheck, result.ngrad) == (len(calls), 0)


def test_an_objective_in_nags_manner_is_told_what_is_wanted():
    requests = []

    def objfun(x, request):
        requests.append(request)
        if request.number == 6:
            raise StopRun(-7)
        return rosen(x) if request.mode == 0 else (rosen(x), rosen_der(x))

    assert minimize(objfun, START, jac="request", engine="plma").status == -7
    assert [request.mode for request in requests] == [2, 0, 2, 2, 2, 2]  # the cheap test needs F alone
    assert [request.first for request in requests] == [True] + [False] * 5


def test_options_win_over_tol_and_over_the_name():
    def iterations(**keywords):
        return minimize(rosen, START, jac=rosen_der, **keywords).iterations

    assert iterations(engine="cg-numpy:maxiter=3") == 3
    assert iterations(engine="cg-numpy:maxiter=3", options={"MAXITER": 5}) == 5
    assert iterations(tol=1e-9, options={"grad_tol": 1e3}) == 0


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"engine": "cg-nunpy"}, "Did you mean cg-numpy"),
        ({"engine": 3}, "neither"),
        ({"x0": [1, np.nan]}, r"x0\[1\] is nan"),
        ({"x0": np.ones((2, 2))}, r"x0 must be a vector, but has shape \(2, 2\)"),
        ({"x0": [1j, 2]}, "real numbers"),
        ({"tol": -1}, "at least 0"),
        ({"jac": "exact"}, "jac must be"),
        ({"jac": True}, r"the pair \(f, g\)"),
        ({"fun": lambda x: None}, "real numbers, not None"),
        ({"fun": lambda x: x}, "one number"),
    ],
)
def test_a_wrong_call_names_its_cause(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(**{"fun": rosen, "x0": START, "jac": rosen_der, **keywords})


@pytest.mark.parametrize("engine", ["scipy-cg", "scipy-lbfgsb", "scipy:BFGS"])
def test_a_peer_without_a_gradient_counts_the_calls_spent_on_differences(engine):
    calls = []
    result = minimize(lambda x: calls.append(1) or rosen(x), START, engine=engine)
    assert (result.nfunc, result.ngrad) == (len(calls), 0)


@each_engine
@np.errstate(divide="ignore")
def test_a_masked_value_is_nan(engine):
    at_zero = minimize(
        lambda x: np.ma.sum(x * np.ma.log(x)), [0.0], lambda x: np.ma.log(x) + 1, engine=engine
    )
    assert at_zero.outcome is Outcome.NON_FINITE
    inside = minimize(lambda x: x - 0.01 * np.ma.log(x), [0.5], lambda x: 1 - 0.01 / x, engine=engine)
    assert inside.x == pytest.approx([0.01], rel=1e-4)


def test_a_column_start_is_refused_where_a_flat_x_would_mean_another_function():
    column = np.array([[1.0], [2.0], [3.0]])
    with pytest.raises(ValueError, match=r"x0 has shape \(3, 1\)"):
        minimize(lambda x: ((x - column) ** 2).sum(), np.zeros((3, 1)))


def test_a_function_that_needs_its_column_gets_it():
    result = minimize(lambda x: (x[0, 0] - 1) ** 2 + (x[1, 0] - 2) ** 2, np.zeros((2, 1)))
    assert result.x == pytest.approx([1, 2], abs=1e-5)


@pytest.mark.parametrize("engine", [*OWN_ENGINES, "scipy:L-BFGS-B"])
def test_a_callback_is_called_as_scipy_calls_it(engine):
    points, values = [], []

    def both_forms(intermediate_result):
        values.append(intermediate_result.fun)
        if intermediate_result["nit"] == 3:
            raise StopIteration

    result = minimize(rosen, START, rosen_der, engine=engine, callback=lambda x: points.append(x) or True)
    assert result.success
    assert len(points) == result.nit
    stopped = minimize(rosen, START, rosen_der, engine=engine, callback=both_forms)
    assert (stopped.nit, stopped.success, stopped.outcome) == (3, False, Outcome.STOPPED)
    assert values == [rosen(x) for x in points[:3]]


def test_an_observer_and_a_callback_both_see_the_run():
    shown, points = [], []
    minimize(rosen, START, rosen_der, observer=lambda it: shown.append(it.x), callback=points.append)
    assert np.array_equal(shown[1:], points)


def test_the_result_answers_to_scipys_names():
    values, gradients = [], []
    result = minimize(
        lambda x: values.append(1) or rosen(x),
        START,
        lambda x: gradients.append(1) or rosen_der(x),
        engine="plma",
    )
    assert (result.nfev, result["njev"], result.nit) == (len(values), len(gradients), result.iterations)
    assert result.fun == result["fun"] == rosen(result["x"])
    assert np.array_equal(result.jac, rosen_der(result.x))
    assert {"x", "fun", "jac", "nit", "success", "status", "message"} <= dict(result).keys()
    assert "hess_inv" not in result
    assert result.get("hess_inv", 0) == 0
    with pytest.raises(KeyError):
        result["maxcv"]


@pytest.mark.parametrize("engine", OWN_ENGINES)
def test_disp_prints_and_changes_nothing_else(engine, capsys):
    quiet = minimize(rosen, START, rosen_der, engine=engine)
    assert capsys.readouterr().out == ""
    loud = minimize(rosen, START, rosen_der, engine=engine, options={"disp": True})
    assert str(quiet.iterations) in capsys.readouterr().out.split()
    assert (loud.f, loud.nfunc, loud.ngrad) == (quiet.f, quiet.nfunc, quiet.ngrad)


def test_the_printout_of_a_long_run_thins_out(capsys):
    minimize(rosen, START, rosen_der, engine="cg:beta=fr,restart=1,maxiter=300,disp=true")
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if line.split()[0].isdigit()]
    assert [int(row[0]) for row in rows] == [*range(21), *range(30, 201, 10), 300]
    assert [float(cell) for cell in rows[0][1:]] == pytest.approx([24.2, 215.6])


@pytest.mark.parametrize("jac", [True, rosen_der, None])
@pytest.mark.parametrize("engine", ["cg-numpy", "plbfgs", "scipy:BFGS"])
def test_an_interrupted_run_keeps_its_best_point(engine, jac):
    values = []

    def spoiling(x):
        if len(values) == 25:
            raise KeyboardInterrupt
        values.append(rosen(x))
        answer = (values[-1], rosen_der(x)) if jac is True else values[-1]
        x[:] = np.nan
        return answer

    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(spoiling, START, jac, engine=engine)
    result = caught.value.result
    assert result.f == rosen(result.x) == min(values)
    assert not result.success


def test_a_long_x_is_kept_where_the_objective_is_slow():
    weights, values = np.linspace(1, 100, 50_001), []

    def slow(x):
        if len(values) == 5:
            raise SystemExit(143)
        time.sleep(0.006 if values else 0.25)
        values.append(weights @ x**2)
        return values[-1], 2 * weights * x

    with pytest.raises(SystemExit) as caught:
        minimize(slow, np.ones(50_001), True, engine="plbfgs")
    assert weights @ caught.value.result.x**2 == min(values)
