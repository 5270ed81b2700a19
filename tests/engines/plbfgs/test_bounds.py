"""plbfgs with bounds, against minimisers that are known from the Karush-Kuhn-Tucker conditions."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.optimize import Bounds, rosen, rosen_der

from cgbench.engines import Outcome, minimize, scipy_method

pytestmark = pytest.mark.filterwarnings("error")


class Quadratic:
    """A convex quadratic that is built around its minimiser, and refuses to be evaluated outside its bounds.

    The gradient at the minimiser is 0 in the free variables, and points outwards in most of the others. In
    the rest it is 0 too, which makes those bounds degenerate. No bound is a round number, so rounding can
    miss it.
    """

    def __init__(self, seed, n=30, condition=1e3):
        rng = np.random.default_rng(seed)
        rotation, _ = np.linalg.qr(rng.standard_normal((n, n)))
        self.hessian = rotation * np.geomspace(1.0, condition, n) @ rotation.T
        self.minimiser = rng.standard_normal(n)
        side = rng.integers(-1, 2, n)
        self.multipliers = -side * rng.uniform(0.1, 10.0, n) * (rng.random(n) < 0.8)
        below, above = np.where(rng.random((2, n)) < 0.3, np.inf, rng.uniform(0.1, 3.0, (2, n)))
        lb = self.minimiser - np.where(side == -1, 0.0, below)
        ub = self.minimiser + np.where(side == 1, 0.0, above)
        lb[0] = ub[0] = self.minimiser[0]
        self.bounds = Bounds(lb, ub)
        self.x0 = np.clip(3.0 * rng.standard_normal(n), lb, ub)

    def contains(self, x):
        return (self.bounds.lb <= x).all() and (x <= self.bounds.ub).all()

    def value(self, x):
        assert self.contains(x)
        error = x - self.minimiser
        return error @ (0.5 * self.hessian @ error + self.multipliers)

    def gradient(self, x):
        assert self.contains(x)
        return self.hessian @ (x - self.minimiser) + self.multipliers

    def both(self, x):
        return self.value(x), self.gradient(x)

    def assert_solved_by(self, x, accuracy):
        assert x == pytest.approx(self.minimiser, abs=accuracy)
        pressed = self.multipliers != 0.0
        assert np.array_equal(x[pressed], self.minimiser[pressed])


def solve(value, x0, gradient, bounds, **keywords):
    return minimize(value, x0, gradient, engine="plbfgs", bounds=bounds, **keywords)


@pytest.mark.parametrize("memory", [1, 11])
@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_it_finds_the_minimiser_of_a_quadratic_exactly_on_its_bounds(seed, joint, memory):
    q, iterates = Quadratic(seed), []
    value, gradient = (q.both, True) if joint else (q.value, q.gradient)
    options = {"memory": memory}
    result = solve(value, q.x0, gradient, q.bounds, tol=1e-8, options=options, observer=iterates.append)
    assert result.success
    q.assert_solved_by(result.x, 1e-7)
    assert all(q.contains(each.x) for each in iterates)
    assert result.f == q.value(result.x)
    assert np.array_equal(result.g, q.gradient(result.x))


@pytest.mark.parametrize("seed", range(3))
def test_finite_differences_find_it_too(seed):
    q = Quadratic(seed, n=10, condition=10.0)
    result = solve(q.value, q.x0, None, q.bounds, tol=1e-5)
    assert result.success
    q.assert_solved_by(result.x, 1e-4)


def test_scipy_passes_its_bounds():
    q = Quadratic(0)
    pairs = list(zip(q.bounds.lb, q.bounds.ub, strict=True))
    result = scipy.optimize.minimize(q.both, q.x0, jac=True, bounds=pairs, method=scipy_method("plbfgs"))
    assert result.success
    q.assert_solved_by(result.x, 1e-5)


def test_rosenbrocks_valley_is_followed_to_a_bound():
    """For each x₁ the best x₂ is x₁², which leaves (1 − x₁)²."""
    result = solve(rosen, [-1.2, 1.0], rosen_der, [(None, 0.3), (None, None)])
    assert result.success
    assert result.x[0] == 0.3
    assert result.x[1] == pytest.approx(0.09, abs=1e-8)


@pytest.mark.parametrize("curvature", [0.0, -1.0])
def test_many_bounds_are_reached_in_few_calls(curvature):
    """A linear or concave function that falls in every variable is least at the far corner."""
    rng = np.random.default_rng(0)
    slopes, ub = -rng.uniform(0.1, 1.0, 1000), rng.uniform(1.0, 100.0, 1000)
    result = solve(
        lambda x: (x @ (slopes + 0.5 * curvature * x), slopes + curvature * x),
        np.zeros(1000),
        True,
        Bounds(0.0, ub),
    )
    assert result.success
    assert np.array_equal(result.x, ub)
    assert result.nfunc < 20


def test_a_gradient_that_is_infinite_on_the_bound_does_no_harm():
    """The minimiser of x·ln x + c·x is exp(−1 − c)."""
    costs = np.linspace(-1.0, 6.0, 20)

    def entropy(x):
        with np.errstate(all="ignore"):
            return x @ (np.log(x) + costs), np.log(x) + costs + 1.0

    result = solve(entropy, np.ones(20), True, Bounds(0.0, np.inf))
    assert result.success
    assert result.x == pytest.approx(np.exp(-1.0 - costs), rel=1e-5)


def test_a_result_within_the_tolerance_of_an_active_bound_is_put_on_it():
    """The first step is exact along −g, and stops short of the bound by less than the tolerance."""
    result = solve(
        lambda x: (0.5 * x[0] ** 2 + 1e-3 * x[1], [x[0], 1e-3]),
        [1.0, 0.0],
        True,
        [(None, None), (-1.0005e-3, None)],
        tol=1e-5,
    )
    assert result.success
    assert result.x[1] == -1.0005e-3


def test_the_mean_of_the_iterates_meets_the_rule_long_before_they_do():
    """The bending energy of a beam is so ill-conditioned that linear CG's residual is far above MINRES's."""
    n = 400
    second = scipy.sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(n - 2, n))
    hessian, x0 = (second.T @ second).tocsr(), np.random.default_rng(0).standard_normal(n)
    result = solve(lambda x: (0.5 * x @ (hessian @ x), hessian @ x), x0, True, Bounds(-1e3, 1e3))
    free = solve(lambda x: (0.5 * x @ (hessian @ x), hessian @ x), x0, True, None)
    assert result.success
    assert abs(hessian @ result.x).max() <= 1e-6
    assert result.nfunc < 0.7 * free.nfunc


@pytest.mark.parametrize("seed", range(6))
def test_a_narrow_valley_that_meets_a_bound_does_not_jam_it(seed):
    q = Quadratic(seed, n=6, condition=1e6)
    result = solve(q.both, q.x0, True, q.bounds)
    assert result.success
    assert result.nfunc < 100  # The median over many seeds is 14, and about one in fifty needs more than 60.


@pytest.mark.parametrize("scale", [1e-30, 1e30, 1e200])
def test_the_scale_of_f_does_not_matter(scale):
    """The tolerance also bounds the distance to a bound, so it is 0 here, and rounding ends the run."""
    q = Quadratic(2)
    result = solve(lambda x: scale * q.value(x), q.x0, lambda x: scale * q.gradient(x), q.bounds, tol=0.0)
    q.assert_solved_by(result.x, 1e-9)


def test_a_fall_that_no_bound_stops_is_called_unbounded():
    result = solve(lambda x: -x.sum(), [0.0, 0.0], lambda x: -np.ones(2), [(0, 1), (0, None)])
    assert result.outcome is Outcome.UNBOUNDED


def test_stop_fac_is_relative_to_the_projected_gradient():
    """The held variable's gradient of 1e9 would make the start pass."""
    result = solve(
        lambda x: (1e9 * x[0] + np.cosh(x[1]), [1e9, np.sinh(x[1])]),
        [0.0, 3.0],
        True,
        [(0, None), (None, None)],
        options={"stop_fac": 1e-3},
    )
    assert abs(result.g[1]) <= 1e-3 * np.sinh(3.0)


def test_a_tolerance_below_rounding_is_given_up():
    q = Quadratic(1)
    result = solve(lambda x: 1.0 + q.value(x), q.x0, lambda x: q.gradient(x) + 1e-13, q.bounds, tol=0.0)
    assert result.outcome is Outcome.SMALL_CHANGE
    q.assert_solved_by(result.x, 1e-11)
    assert result.ngrad < 500


@pytest.mark.parametrize("joint", [False, True])
def test_bounds_that_are_never_met_change_only_the_rounding(joint):
    value, gradient = (lambda x: (rosen(x), rosen_der(x)), True) if joint else (rosen, rosen_der)
    free, bounded = (solve(value, np.full(6, -1.2), gradient, each) for each in (None, Bounds(-1e3, 1e3)))
    assert (bounded.nfunc, bounded.ngrad) == (free.nfunc, free.ngrad)
    assert bounded.x == pytest.approx(free.x, abs=1e-10)
