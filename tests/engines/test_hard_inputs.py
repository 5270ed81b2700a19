"""Inputs of the kinds that break other optimisers, each on all our engines."""

import math
from fractions import Fraction

import numpy as np
import pytest

from cgbench.engines import Outcome, StopRun, minimize
from tests.engines.promises import assert_honest, every_engine, quietly, rosenbrock, rosenbrock_gradient

pytestmark = [every_engine, pytest.mark.filterwarnings("error")]

START = (-1.2, 1.0)
ROOMY = {"maxiter": 1000}


def solve(value, x0, gradient, engine, tol=None, **options):
    """Minimise, and hold the result to the promises."""
    iterates = []
    result = minimize(
        value, x0, gradient, engine=engine, tol=tol, options=ROOMY | options, observer=iterates.append
    )
    assert_honest(result, iterates, value, gradient, engine, tol)
    return result


def footprint(result):
    return result.x.tolist(), result.f, result.status, result.iterations, result.nfunc, result.ngrad


def plain_run(engine):
    return footprint(minimize(rosenbrock, START, rosenbrock_gradient, engine=engine, options=ROOMY))


@pytest.mark.parametrize("outside", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("gradient_too", [False, True])
def test_a_step_out_of_the_domain_is_shortened(engine, outside, gradient_too):
    strayed = []

    def value(x):
        strayed.append(x[0] <= 0)
        return x[0] - 0.01 * math.log(x[0]) if x[0] > 0 else outside

    def gradient(x):
        strayed.append(x[0] <= 0)
        return [outside if x[0] == 0 or (gradient_too and x[0] < 0) else 1.0 - 0.01 / x[0]]

    result = solve(value, [0.5], gradient, engine)
    assert any(strayed)
    assert result.success
    assert result.x == pytest.approx([0.01], rel=1e-4)


@pytest.mark.parametrize("outside", [math.nan, math.inf, -math.inf])
def test_a_gradient_that_is_not_finite_where_the_value_is(engine, outside):
    asked = []

    def gradient(x):
        asked.append(x[0])
        return [2.0 * (x[0] - 0.4) if x[0] <= 0.5 else outside]

    # With psi2 = 2 and d = 0.8, this puts CG_DESCENT's first trial at 1. PLMA's is at 0.8.
    options = {"initial_step": 0.625, "QuadStep": False} if engine.startswith("cg-") else {}
    if engine in ("bb", "spg"):  # they ask for a gradient only where f has fallen, as it has at 0.7
        options = {"initial_step": 0.875}
    least = 1.0 if engine == "plbfgs" else 0.0  # Its first trial grows with f, and this puts it at 0.7.
    result = solve(lambda x: least + (x[0] - 0.4) ** 2, [0.0], gradient, engine, **options)
    assert max(asked) > 0.5
    assert result.success
    assert result.x == pytest.approx([0.4], abs=1e-6)


def test_a_minimum_near_the_edge_of_a_domain_in_many_variables(engine):
    weights = np.geomspace(1e-3, 1.0, 20)
    value = quietly(lambda x: float(np.sum(x - weights * np.log(x))))
    result = solve(value, np.full(20, 5.0), quietly(lambda x: 1.0 - weights / x), engine, maxiter=10_000)
    assert result.success
    assert result.x == pytest.approx(weights, rel=1e-3)


def test_a_minimum_on_the_edge_of_the_domain_is_approached_but_not_claimed(engine):
    result = solve(lambda x: x[0] if x[0] >= 1.0 else math.nan, [3.0], lambda x: [1.0], engine)
    assert not result.success
    assert result.x == pytest.approx([1.0], abs=1e-6)


def bowl(x):
    return float(np.sum((x - 3.0) ** 2))


def test_a_start_at_the_minimiser(engine):
    result = solve(bowl, [3.0, 3.0], lambda x: 2.0 * (x - 3.0), engine)
    assert (result.iterations, result.x.tolist()) == (0, [3.0, 3.0])
    assert result.status == (8 if engine.startswith("plma") else 0)


def test_a_step_that_lands_on_the_minimiser(engine):
    result = solve(bowl, [0.0, 0.0], lambda x: 2.0 * (x - 3.0), engine)
    assert result.success
    assert result.x == pytest.approx([3.0, 3.0], abs=1e-6)


@pytest.mark.parametrize("tol", [1e-6, 0.0])
@pytest.mark.parametrize("offset", [1e12, -1e12])
def test_a_large_offset_gives_the_minimiser_or_an_honest_failure(engine, offset, tol):
    iterates = []

    def value(x):
        return offset + rosenbrock(x)

    try:
        result = minimize(value, START, rosenbrock_gradient, engine=engine, tol=tol, observer=iterates.append)
    except ValueError as refusal:
        # e04dgc's manual makes a tolerance below the function precision an error.
        assert (engine, tol, "optim_tol" in str(refusal)) == ("plma-c", 0.0, True)  # noqa: PT017
        return
    assert_honest(result, iterates, value, rosenbrock_gradient, engine, tol)
    assert not result.success or result.x == pytest.approx([1.0, 1.0], abs=1e-3)
    if engine.startswith(("cg-", "plbfgs")) and tol:
        assert result.success  # by the slopes, as the approximate Wolfe conditions were made to


@pytest.mark.parametrize("slope", [1.0, 1e-3, 1e6])
def test_a_plane_is_called_unbounded_promptly(engine, slope):
    result = solve(lambda x: -slope * x[0], [0.0], lambda x: [-slope], engine)
    if engine in ("bb", "spg"):  # backtracking never lengthens a step, so it cannot tell
        assert result.outcome is Outcome.ITERATION_LIMIT
        return
    assert result.outcome is Outcome.UNBOUNDED
    assert "unbounded" in result.message
    assert result.nfunc < 200
    assert result.f < -1e6


def test_a_fall_that_overflows_is_no_success(engine):
    result = solve(quietly(lambda x: float(-np.exp(x[0]))), [0.0], quietly(lambda x: -np.exp(x)), engine)
    assert not result.success
    assert result.f < -1e100


@pytest.mark.parametrize(("f", "g"), [(math.nan, 0.0), (math.inf, 0.0), (-math.inf, 0.0), (1.0, math.nan)])
def test_a_non_finite_start_is_named(engine, f, g):
    result = solve(lambda x: f, [1.0, 2.0], lambda x: [0.0, g], engine)
    assert result.outcome is Outcome.NON_FINITE
    assert "finite" in result.message
    assert "start" in result.message
    assert (result.x.tolist(), result.iterations) == ([1.0, 2.0], 0)


def test_shapes_that_mean_the_same_are_accepted(engine):
    result = minimize(
        lambda x: np.array([rosenbrock(x)]),
        np.reshape(START, (2, 1)),
        lambda x: rosenbrock_gradient(x).reshape(2, 1),
        engine=engine,
        options=ROOMY,
    )
    assert footprint(result) == plain_run(engine)


@pytest.mark.parametrize(
    ("value", "x0", "gradient", "complaint"),
    [
        (rosenbrock, START, lambda x: np.ones(3), "gradient has length 3, but x has length 2"),
        (rosenbrock, START, lambda x: np.ones(1), "gradient has length 1, but x has length 2"),
        (rosenbrock, START, lambda x: np.ones((2, 2)), r"gradient must be a vector.*\(2, 2\)"),
        (rosenbrock, START, lambda x: None, "gradient must consist of real numbers"),
        (lambda x: x, START, rosenbrock_gradient, r"value must be one number.*\(2,\)"),
        (rosenbrock, np.ones((2, 2)), rosenbrock_gradient, r"x0 must be a vector.*\(2, 2\)"),
        (rosenbrock, [1.0, math.inf], rosenbrock_gradient, "x0 must be finite"),
    ],
)
def test_wrong_shapes_are_refused_by_name(engine, value, x0, gradient, complaint):
    with pytest.raises(ValueError, match=complaint):
        minimize(value, x0, gradient, engine=engine)


@pytest.mark.parametrize("joint", [False, True])
def test_overwritten_arguments_and_a_reused_gradient_change_nothing(engine, joint):
    x0, reused = np.array(START), np.empty(2)

    def value(x):
        f = rosenbrock(x)
        x[:] = math.nan
        return f

    def gradient(x):
        reused[:] = rosenbrock_gradient(x)
        x[:] = math.nan
        return reused

    def run(value, gradient):
        fun, jac = (lambda x: (value(x.copy()), gradient(x)), True) if joint else (value, gradient)
        return minimize(fun, x0, jac, engine=engine, options=ROOMY)

    result = run(value, gradient)
    reused[:] = math.nan
    assert footprint(result) == footprint(run(rosenbrock, rosenbrock_gradient))
    assert result.g.tolist() == rosenbrock_gradient(result.x).tolist()
    assert x0.tolist() == list(START)


def test_a_gradient_written_over_its_argument_changes_nothing(engine):
    def gradient(x):
        x[:] = rosenbrock_gradient(x)
        return x

    assert footprint(minimize(rosenbrock, START, gradient, engine=engine, options=ROOMY)) == plain_run(engine)


def test_arrays_that_the_objective_keeps_are_left_alone(engine):
    kept = []

    def gradient(x):
        g = rosenbrock_gradient(x)
        kept.extend([(x, x.tolist()), (g, g.tolist())])
        return g

    minimize(rosenbrock, START, gradient, engine=engine)
    assert all(array.tolist() == as_it_was for array, as_it_was in kept)


def test_an_observer_that_overwrites_its_arrays_changes_nothing(engine):
    def vandal(iterate):
        iterate.x[:] = iterate.g[:] = math.nan

    result = minimize(rosenbrock, START, rosenbrock_gradient, engine=engine, options=ROOMY, observer=vandal)
    assert footprint(result) == plain_run(engine)


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.longdouble, np.int8, bool, Fraction])
def test_the_arithmetic_is_double_whatever_type_the_start_has(engine, kind):
    start = np.array([kind(0), kind(1)])
    result = minimize(rosenbrock, start, rosenbrock_gradient, engine=engine)
    assert footprint(result) == footprint(
        minimize(rosenbrock, [0.0, 1.0], rosenbrock_gradient, engine=engine)
    )


@pytest.mark.parametrize("kind", [np.float32, np.longdouble])
def test_the_arithmetic_is_double_whatever_type_the_objective_returns(engine, kind):
    def run(widen):
        return minimize(
            quietly(lambda x: widen(kind(rosenbrock(x)))),
            START,
            lambda x: widen(rosenbrock_gradient(x).astype(kind)),
            engine=engine,
            options={"Verify Level": -1} if engine == "plma" else None,
        )

    result = run(lambda answer: answer)
    assert (type(result.f), result.x.dtype, result.g.dtype) == (float, np.float64, np.float64)
    assert footprint(result) == footprint(run(np.float64))


def failing_on(call, function, error):
    calls = []

    def wrapped(*arguments):
        calls.append(None)
        if len(calls) == call:
            raise error
        return function(*arguments)

    return wrapped


@pytest.mark.parametrize(
    "kind", [ZeroDivisionError, OverflowError, FloatingPointError, StopIteration, SystemExit]
)
@pytest.mark.parametrize("source", ["fun", "jac", "observer"])
@pytest.mark.parametrize("call", [1, 2, 7])
def test_an_exception_from_the_users_code_passes_unchanged(engine, kind, source, call):
    error = kind("the user's own")
    arguments = {"fun": rosenbrock, "jac": rosenbrock_gradient, "observer": lambda iterate: None}
    arguments[source] = failing_on(call, arguments[source], error)
    with pytest.raises(kind) as caught:
        minimize(x0=START, engine=engine, **arguments)
    assert caught.value is error


@pytest.mark.parametrize("call", [3, 10, 25])
def test_a_stop_from_the_objective_keeps_the_progress(engine, call):
    iterates = []
    value = failing_on(call, rosenbrock, StopRun(-7))
    result = minimize(value, START, rosenbrock_gradient, engine=engine, observer=iterates.append)
    assert (result.status, result.outcome) == (-7, Outcome.STOPPED)
    assert_honest(result, iterates, rosenbrock, rosenbrock_gradient, engine)


def test_the_objective_runs_under_the_callers_error_settings(engine):
    with np.errstate(over="raise"), pytest.raises(FloatingPointError):
        minimize(lambda x: float(np.exp(1e3 * x[0])), [1.0], lambda x: x, engine=engine)


def test_a_library_call_prints_nothing(engine, capfd):
    minimize(rosenbrock, START, rosenbrock_gradient, engine=engine)
    assert capfd.readouterr() == ("", "")
