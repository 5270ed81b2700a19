import pickle

import numpy as np
import pytest
from scipy.optimize import OptimizeResult, OptimizeWarning, basinhopping, minimize, rosen, rosen_der

from cgbench.engines import scipy_method
from cgbench.engines.registry import OWN_ENGINES, choose_engine

START = [-1.2, 1.0]


@pytest.fixture(params=OWN_ENGINES)
def method(request):
    return scipy_method(request.param)


def test_it_takes_args_and_gives_an_optimize_result_with_the_real_counts(method):
    calls = []

    def both(x, centre):
        calls.append(1)
        return (x - centre) @ (x - centre), 2 * (x - centre)

    result = minimize(both, START, args=(3.0,), jac=True, method=pickle.loads(pickle.dumps(method)))
    assert isinstance(result, OptimizeResult)
    assert (result.success, result.status) == (True, 0)
    assert result.x == pytest.approx([3, 3])
    assert result.nfev == result.njev == len(calls)


def test_tol_and_maxiter_are_honoured(method):
    def run(**keywords):
        return minimize(rosen, START, jac=rosen_der, method=method, **keywords)

    assert run(tol=1e-2).nit < run(tol=1e-12).nit
    limited = run(options={"maxiter": 4})
    assert (limited.nit, limited.success) == (4, False)


def test_both_forms_of_callback_see_each_step(method):
    points, states = [], []
    result = minimize(rosen, START, jac=rosen_der, method=method, callback=points.append)
    minimize(
        rosen,
        START,
        jac=rosen_der,
        method=method,
        callback=lambda intermediate_result: states.append(intermediate_result),
    )
    assert len(points) == result.nit
    for x, state in zip(points, states, strict=True):
        assert state.fun == (pytest.approx(rosen(x), rel=0.1) if state.estimated else rosen(x))


def test_a_stop_is_no_success(method):
    def stop(x):
        raise StopIteration

    result = minimize(lambda x: x @ x, START, jac=lambda x: 2 * x, method=method, callback=stop)
    assert (result.nit, result.success) == (1, False)


@pytest.mark.parametrize(
    "keywords", [{"bounds": [(0, 1), (0, 1)]}, {"constraints": {"type": "eq", "fun": np.sum}}]
)
def test_bounds_and_constraints_are_refused(method, keywords, request):
    engine = choose_engine(request.node.callspec.params["method"]).engine
    if "bounds" in keywords and engine.takes_bounds:
        assert minimize(rosen, START, jac=rosen_der, method=method, **keywords).x == pytest.approx(
            1, abs=1e-4
        )
        return
    with pytest.raises(ValueError, match=next(iter(keywords))):
        minimize(rosen, START, jac=rosen_der, method=method, **keywords)


def test_basinhopping_finds_the_lower_of_two_wells(method, capsys):
    def wells(x):
        return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0]

    found = basinhopping(wells, [1.0], niter=20, stepsize=2.0, minimizer_kwargs={"method": method}, rng=1)
    assert found.x == pytest.approx([-1.0356], abs=1e-4)
    assert capsys.readouterr() == ("", "")


def test_an_unknown_option_gives_scipys_warning_and_the_others_are_obeyed(method):
    with pytest.warns(OptimizeWarning, match="return_all"):
        result = minimize(rosen, START, jac=rosen_der, method=method, options={"return_all": 1, "maxiter": 2})
    assert result.nit == 2


def test_a_wrong_value_of_a_known_option_is_still_an_error(method):
    with pytest.raises(ValueError, match="many"):
        minimize(rosen, START, jac=rosen_der, method=method, options={"maxiter": "many"})
