import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import OptimizeResult, rosen, rosen_der

from cgbench.engines import Outcome, minimize

START = [-1.2, 1.0]


def test_it_is_called_as_scipy_would_call_it():
    seen = []

    def method(fun, x0, **keywords):
        seen.append(keywords)
        return OptimizeResult(x=x0)

    scipy.optimize.minimize(rosen, START, jac=rosen_der, tol=0.5, method=method, options={"rate": 2})
    minimize(rosen, START, jac=rosen_der, tol=0.5, engine=method, options={"rate": "2"})
    by_scipy, by_us = ({**keywords, "jac": None, "callback": None} for keywords in seen)
    assert by_us == by_scipy


def test_its_claims_pass_uncorrected_and_its_silences_are_marked():
    def method(fun, x0, jac):
        jac(x0)
        return OptimizeResult(x=x0, fun=-5.0, nfev=99, success=True)

    result = minimize(rosen, START, jac=rosen_der, engine=method)
    assert (result.success, result.f, result.nfunc, result.ngrad) == (True, -5.0, 99, 1)
    assert result.unclaimed == {"ngrad", "iterations"}


@pytest.mark.parametrize(
    "call",
    [
        lambda callback, x: callback(x),
        lambda callback, x: callback(OptimizeResult(x=x, fun=0.0)),
        lambda callback, x: callback(intermediate_result=OptimizeResult(x=x, fun=0.0)),
    ],
)
def test_each_form_of_callback_shows_an_iterate_and_can_stop_the_run(call):
    def method(fun, x0, callback, **_):
        while True:
            x0 += 1
            call(callback, x0)

    result = minimize(rosen, [0, 0], jac=rosen_der, engine=method, observer=lambda it: it.iteration == 3)
    assert result.outcome is Outcome.STOPPED
    assert np.array_equal(result.x, [3, 3])


def test_an_option_that_it_cannot_take_is_refused():
    with pytest.raises(ValueError, match="Did you mean rate"):
        minimize(rosen, START, engine=lambda fun, x0, rate=1.0: None, options={"rat": 2})
