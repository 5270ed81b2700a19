"""Whole runs of plbfgs, for what the tests of all engines do not ask."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from cgbench.common.errors import InputError
from cgbench.common.objective import Description
from cgbench.engines import EstimatedIterate, Outcome, minimize
from cgbench.engines.plbfgs.engine import Plbfgs
from cgbench.engines.plbfgs.settings import Settings
from tests.engines.promises import quietly

pytestmark = pytest.mark.filterwarnings("error")

START = (-1.2, 1.0)


def solve(value, x0, gradient, tol=None, observer=None, **options):
    return minimize(value, x0, gradient, engine="plbfgs", tol=tol, options=options, observer=observer)


def string_energy(x):
    """½xᵀAx − x₁, for the A of second differences. Linear CG needs exactly n steps."""
    return 0.5 * x @ (string_gradient(x) + np.eye(1, len(x))[0]) - x[0]


def string_gradient(x):
    return -np.diff(np.concatenate([[1.0], x, [0.0]]), 2)


@pytest.mark.parametrize("n", [100, 1200])  # the larger shortens its memory on the way
def test_a_quadratic_costs_the_gradients_of_linear_cg_and_few_values(n):
    result = solve(string_energy, np.zeros(n), string_gradient, tol=1e-9)
    assert result.x == pytest.approx(1.0 - np.arange(1, n + 1) / (n + 1), abs=1e-5)
    assert result.ngrad <= n + 10
    assert result.nfunc <= 10 + n / 10


@pytest.mark.parametrize("tol", [1e-8, 0.0])
def test_an_iterate_was_evaluated_or_is_marked(tol):
    values, gradients, iterates = {}, {}, []

    def value(x):
        return values.setdefault(x.tobytes(), string_energy(x))

    def gradient(x):
        return gradients.setdefault(x.tobytes(), string_gradient(x))

    result = solve(value, np.zeros(50), gradient, tol, iterates.append, maxiter=60)
    evaluated = [each for each in iterates if not isinstance(each, EstimatedIterate)]
    for point in [*evaluated, result]:
        assert point.f == values[point.x.tobytes()]
        assert np.array_equal(point.g, gradients[point.x.tobytes()])
    assert [each.iteration for each in iterates] == list(range(result.iterations + 1))
    # Without a tolerance of its own it is judged from outside, and must show what can be judged.
    assert (len(evaluated) > 0.9 * len(iterates)) == (tol == 0.0)


def test_a_stop_at_an_estimated_iterate_returns_that_point_evaluated():
    iterates = []

    def stop(iterate):
        iterates.append(iterate)
        return isinstance(iterate, EstimatedIterate)

    result = solve(string_energy, np.zeros(50), string_gradient, observer=stop)
    assert result.outcome is Outcome.STOPPED
    assert np.array_equal(result.x, iterates[-1].x)
    assert result.f == string_energy(result.x)


def test_bad_scaling_of_the_variables_is_removed():
    scales = np.geomspace(1.0, 1e6, 1000)
    result = solve(lambda x: 0.5 * scales @ x**2, np.ones(1000), lambda x: scales * x)
    assert result.success
    assert result.ngrad < 200  # linear CG takes thousands


@pytest.mark.parametrize("scale", [1e-30, 1e30, 1e200])
def test_the_scale_of_f_does_not_matter(scale):
    result = solve(lambda x: scale * rosen(x), START, lambda x: scale * rosen_der(x), tol=1e-6 * scale)
    assert result.success
    assert result.x == pytest.approx([1.0, 1.0], abs=1e-5)
    assert result.ngrad < 60


@pytest.mark.parametrize("size", [1e-100, 1e-30, 1e30, 1e100])
@pytest.mark.parametrize("constant", [0.0, 1e6])
def test_the_scale_of_x_does_not_matter(size, constant):
    value = quietly(lambda x: constant + x[0] / size - np.log(x[0] / size))
    result = solve(value, [3.0 * size], lambda x: 1.0 / size - 1.0 / x, tol=1e-6 / size)
    assert result.success
    assert result.x[0] / size == pytest.approx(1.0, abs=1e-5)
    assert result.ngrad < 30


def test_a_tiny_scale_is_found_where_the_start_and_its_value_are_both_zero():
    value = quietly(lambda x: x[0] * 1e60 - 2.0 * np.log1p(x[0] * 1e60) if x[0] < 1e-59 else np.inf)
    result = solve(value, [0.0], quietly(lambda x: 1e60 - 2e60 / (1.0 + x * 1e60)), tol=1e54)
    assert result.x[0] * 1e60 == pytest.approx(1.0, abs=1e-5)


@pytest.mark.parametrize(
    ("n", "has_bounds", "pairs"),
    [
        (2, False, 11),
        (10, False, 40),
        (1000, False, 100),
        (1000, True, 30),
        (4096, False, 32),
        (10**6, False, 11),
    ],
)
def test_the_default_memory_follows_from_n(n, has_bounds, pairs):
    assert Settings().pairs(n, has_bounds) == pairs
    assert Settings(memory=5).pairs(n, has_bounds) == 5


def test_the_slopes_lead_where_f_is_constant_to_the_last_digit():
    assert solve(lambda x: 1e20 + rosen(x), START, rosen_der).x == pytest.approx([1.0, 1.0], abs=1e-5)


@pytest.mark.parametrize("tol", [0.0, 1e-20])
def test_a_tolerance_below_rounding_is_given_up_soon(tol):
    rng = np.random.default_rng(0)
    a, b = rng.standard_normal((60, 20)), rng.standard_normal(60)
    arguments = lambda x: 0.5 * np.sum((a @ x - b) ** 2), np.zeros(20), lambda x: a.T @ (a @ x - b)
    result = solve(*arguments, tol=tol)
    assert (result.outcome, result.status) == (Outcome.SMALL_CHANGE, 2)
    assert result.gnorm < 1e-12
    assert result.ngrad < solve(*arguments, tol=1e-13).ngrad + 100


def test_a_valley_without_end_is_left_where_its_floor_is_level():
    """The infimum 0 lies at infinity. Without settling, the run follows the valley's walls for long."""

    def value(x):
        return 1e4 * (x[0] * x[1] - 1.0) ** 2 + x[1] ** 2

    def gradient(x):
        return 2e4 * (x[0] * x[1] - 1.0) * x[::-1] + [0.0, 2.0 * x[1]]

    result = solve(value, [1.0, 2.0], gradient)
    assert result.success
    assert result.restarts
    assert result.x[0] < 300  # the floor's slope, 2/x₁³, meets the tolerance from 126 on


@pytest.mark.parametrize(
    ("value", "gradient"),
    [
        (lambda x: x[0] ** 2 - x[1] ** 2, lambda x: 2.0 * x * [1, -1]),
        (lambda x: x[0] ** 2 - x[1], lambda x: [2.0 * x[0], -1.0]),
    ],
)
def test_a_saddle_and_a_trough_are_called_unbounded(value, gradient):
    result = solve(quietly(value), [1.0, 0.1], quietly(gradient))
    assert result.outcome is Outcome.UNBOUNDED
    assert result.ngrad < 200


def test_a_wrong_gradient_is_suspected():
    result = solve(rosen, START, lambda x: -rosen_der(x))
    assert result.outcome is Outcome.LINE_SEARCH_FAILED
    assert "check-gradient" in result.message


def test_rule_8_and_stop_fac_end_the_run_sooner():
    start_gnorm = abs(rosen_der(np.array(START))).max()
    assert 1e-6 < solve(lambda x: 1e4 + rosen(x), START, rosen_der, rule=8).gnorm <= 1e-6 * 10_002
    assert 1e-6 < solve(rosen, START, rosen_der, stop_fac=1e-3).gnorm <= 1e-3 * start_gnorm


@pytest.mark.parametrize(
    "option", [{"memory": 0}, {"memory": 2.5}, {"maxiter": -1}, {"rule": 9}, {"stop_fac": 2}]
)
def test_a_wrong_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        solve(rosen, START, rosen_der, **option)


@pytest.mark.parametrize("memory", [3, 11])
def test_it_holds_2m_plus_8_vectors(memory):
    n = 200_000
    x0, scales, scratch = np.ones(n), np.geomspace(1.0, 1e4, n), np.empty(n)

    def value(x):
        return float(scales @ np.cosh(x, scratch))

    def gradient(x):
        return scales * np.sinh(x, scratch)

    solve(rosen, START, rosen_der)  # imports are no part of it
    tracemalloc.start()
    Plbfgs().solve(Description.completed(value, gradient), x0, {"memory": memory, "maxiter": 15})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak / x0.nbytes < 2 * memory + 8.5


def test_a_first_run_imports_no_compiler():
    script = (
        "import sys; from cgbench.engines import minimize;"
        "assert minimize(lambda x: x @ x, [1.0, 2.0], lambda x: 2 * x, engine='plbfgs').success;"
        "assert 'numba' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
