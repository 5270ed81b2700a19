"""Each exit of the manuals, and the guards against a false success."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest

from cgbench.engines import Outcome, StoppingRule, StopRun, minimize
from cgbench.engines.plma.e04dgc import PlmaC
from cgbench.engines.plma.e04dgf import Plma
from tests.engines.plma.examples import (
    BOTH,
    NAG_START,
    ROSENBROCK_START,
    altered,
    bowl,
    nag,
    rosenbrock,
    solve,
)

pytestmark = pytest.mark.parametrize("engine", BOTH)


def named(engine, fortran, c):
    return fortran if engine == "plma" else c


def lifted(engine, rule="rule7", tol=1e-6):
    return named(engine, Plma, PlmaC)().comparison_options(StoppingRule(rule, tol))


def assert_exit(result, engine, status, name, outcome):
    assert (result.status, result.outcome) == (status, outcome)
    if engine == "plma-c":
        assert result.status.name == name
        assert result.message.startswith(name)
        assert pickle.loads(pickle.dumps(result.status)) == status


@pytest.mark.parametrize("limit", [0, 3])
def test_iteration_limit(engine, limit):
    result = solve({"maxiter": limit}, engine)
    assert_exit(result, engine, 3, "NW_TOO_MANY_ITER", Outcome.ITERATION_LIMIT)
    assert result.iterations == limit


def test_step_bound_too_small(engine):
    result = solve({named(engine, "Maximum Step Length", "max_line_step"): 1e-20}, engine)
    assert_exit(result, engine, 4, "NW_STEP_BOUND_TOO_SMALL", Outcome.LINE_SEARCH_FAILED)


def test_maximum_step_bounds_the_length_of_each_step(engine):
    seen = []
    options = {named(engine, "Maximum Step Length", "max_line_step"): 0.25}
    assert solve(options, engine, bowl, (0.0, 0.0), observer=seen.append).success
    assert np.linalg.norm(np.diff([it.x for it in seen], axis=0), axis=1).max() == pytest.approx(0.25)


def test_no_lower_point(engine):
    result = solve(lifted(engine), engine, altered(nag, gradient_times=-1.0))
    assert_exit(result, engine, 6, "NW_NO_IMPROVEMENT", Outcome.LINE_SEARCH_FAILED)
    assert (result.iterations, tuple(result.x)) == (0, NAG_START)
    assert result.nfunc <= 1 + named(engine, 11, 16)


@pytest.mark.parametrize("factor", [-1.0, 0.0, 2.0])
def test_wrong_gradient(engine, factor):
    result = solve(None, engine, altered(nag, gradient_times=factor))
    assert_exit(result, engine, 7, "NE_DERIV_ERRORS", Outcome.BAD_GRADIENT)


def test_component_check_names_the_variable_and_keeps_to_its_range(engine):
    objective = altered(bowl, gradient_times=np.array([1.0, 1.0, -1.0, 1.0]))
    verify = named(engine, {"Verify Level": 1}, {"verify_grad": "Nag_CheckObj"})
    assert "variable 3." in solve(verify, engine, objective, np.zeros(4)).message
    for key, number in [
        (named(engine, "Start", "obj_check_start"), 4),
        (named(engine, "Stop", "obj_check_stop"), 2),
    ]:
        assert solve(verify | {key: number}, engine, objective, np.zeros(4)).status != 7


def test_start_at_the_minimiser(engine):
    result = solve(None, engine, altered(bowl, scale=1e12), (3.0, 3.0))
    assert_exit(result, engine, 8, "NE_GRAD_TOO_SMALL", Outcome.SMALL_START_GRADIENT)


def test_the_manuals_differ_on_a_small_start_gradient(engine):
    """gᵀg = 4e-18 is below ε_r·|1 + F|, but not below ε·|F|."""
    assert solve(None, engine, bowl, (3.0 + 1e-9, 3.0)).status == named(engine, 8, 0)


def test_no_variables(engine):
    assert_exit(solve(None, engine, bowl, ()), engine, 9, "NE_INT_ARG_LT", Outcome.INVALID_INPUT)


@pytest.mark.parametrize("last_call", [1, 2, 3, 12])
def test_objective_stops_the_run_with_its_code(engine, last_call):
    requests, seen = [], []

    def objfun(x, request):
        requests.append((request.mode, request.first))
        if request.number == last_call:
            raise StopRun(-7)
        return nag(x) if request.mode == 2 else nag(x)[0]

    result = minimize(objfun, NAG_START, "request", engine=engine, observer=seen.append)
    assert_exit(result, engine, -7, "NE_USER_STOP", Outcome.STOPPED)
    assert requests[:3] == [(2, True), (0, False), (2, False)][:last_call]
    assert tuple(result.x) == (tuple(seen[-1].x) if seen else NAG_START)


def test_observer_sees_every_iterate_and_its_stop_is_no_success(engine):
    seen = []
    result = solve(None, engine, observer=lambda it: seen.append(it) or it.iteration == 10)
    assert_exit(result, engine, -1, "NE_USER_STOP", Outcome.STOPPED)
    assert [it.iteration for it in seen] == list(range(11))
    assert seen[0].step is seen[0].slope is None
    for before, after in pairwise(seen):
        assert after.step * after.slope == pytest.approx(before.g @ (after.x - before.x), rel=1e-6)


@pytest.mark.parametrize("slope", [1e-30, 1e-3, 1.0, 1e200])
@pytest.mark.parametrize("offset", [0.0, 1e20])
def test_a_plane_is_promptly_unbounded(engine, slope, offset):
    plane = altered(lambda x: (-x.sum(), -np.ones(len(x))), offset, slope)
    result = solve(lifted(engine), engine, plane, (0.0, 0.0))
    assert (result.outcome, result.status) == (Outcome.UNBOUNDED, 4)
    assert "unbounded" in result.message
    assert result.nfunc < 100


def test_a_plane_never_converges_under_a_short_step_bound(engine):
    options = {named(engine, "Maximum Step Length", "max_line_step"): 1.0, "tol": 0.1, "maxiter": 500}
    assert solve(options, engine, lambda x: (-x[0], -np.ones(1)), (0.0,)).status == 3


def test_a_far_minimiser_is_not_called_unbounded(engine):
    result = solve({"maxiter": 500}, engine, lambda x: (0.5 * (x[0] - 1e12) ** 2, x - 1e12), (0.0,))
    assert result.x == pytest.approx([1e12])


@pytest.mark.parametrize("tol", [None, 1e-2, 1e-6, 0.0])
@pytest.mark.parametrize("offset", [1e9, 1e12, -1e12, 1e15])
def test_no_false_success_on_a_large_offset(engine, offset, tol):
    result = solve({"maxiter": 1000}, engine, altered(rosenbrock, offset), ROSENBROCK_START, tol=tol)
    assert result.success or abs(offset) > 1e12
    assert not result.success or result.x == pytest.approx([1.0, 1.0], abs=1e-4)


def test_the_unguarded_test_is_fooled_by_an_offset(engine):
    result = solve(lifted(engine, "e04dg"), engine, altered(rosenbrock, 1e12), ROSENBROCK_START)
    assert result.success
    assert result.gnorm > 1e-3


@pytest.mark.parametrize("scale", [1e-300, 1e-150, 1e150, 1e300])
def test_any_scale_of_f_ends_cleanly(engine, scale):
    objective = altered(bowl, scale=scale)
    result = solve(lifted(engine) | {"maxiter": 200}, engine, objective, (0.0, 1.0))
    assert result.f == objective(result.x)[0] <= objective(np.array([0.0, 1.0]))[0]


def test_non_finite_start(engine):
    result = solve(None, engine, lambda x: (math.nan, np.zeros(2)))
    assert (result.outcome, result.nfunc) == (Outcome.NON_FINITE, 1)
    assert "starting point" in result.message


def test_runs_in_threads_do_not_disturb_each_other(engine):
    def run(limit):
        result = solve({"maxiter": limit}, engine, rosenbrock, ROSENBROCK_START)
        return result.iterations, result.nfunc, result.f

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(run, range(20, 44))) == [run(limit) for limit in range(20, 44)]
