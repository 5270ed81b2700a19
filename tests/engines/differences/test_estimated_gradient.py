import math

import numpy as np
import pytest

from cgbench.common.bounds import read_bounds
from cgbench.engines import minimize
from cgbench.engines.differences.estimated_gradient import DifferenceGradient
from tests.engines.plma.examples import ROSENBROCK_START, rosenbrock


class Counted:
    def __init__(self, offset=0.0):
        self.offset, self.calls = offset, 0

    def __call__(self, x):
        self.calls += 1
        return self.offset + rosenbrock(x)[0]


def test_forward_differences_serve_far_from_the_minimiser():
    value, x = Counted(), np.array(ROSENBROCK_START)
    gradient = DifferenceGradient(value)
    gradient(x)
    value.calls = 0
    assert gradient(x) == pytest.approx(rosenbrock(x)[1], rel=1e-5)
    assert value.calls == 1 + len(x)


def test_the_estimate_sharpens_near_the_minimiser():
    """A forward difference is off by 1e-5 here."""
    gradient, x = DifferenceGradient(Counted()), np.array([1.0 + 1e-9, 1.0])
    gradient(np.array(ROSENBROCK_START))
    assert gradient(x) == pytest.approx(rosenbrock(x)[1], abs=1e-10)


@pytest.mark.parametrize("engine", ["cg-numpy", "plma"])
def test_minimize_without_a_gradient_counts_every_value(engine):
    value = Counted()
    result = minimize(value, ROSENBROCK_START, engine=engine, options={"maxiter": 500})
    assert result.success
    assert result.x == pytest.approx([1.0, 1.0], abs=1e-4)
    assert (result.nfunc + result.ncheck, result.ngrad) == (value.calls, 0)


@pytest.mark.parametrize("offset", [0.0, 1e3, 1e6, 1e8, 1e12, 1e20])
def test_a_success_is_true_whatever_the_offset(offset):
    result = minimize(Counted(offset), ROSENBROCK_START, tol=1e-6)
    assert result.success or offset > 1e3
    assert not result.success or abs(rosenbrock(result.x)[1]).max() <= 1e-6


def test_values_in_single_precision_do_not_pass_for_a_flat_function():
    gradient = DifferenceGradient(lambda x: float(np.float32(1000.0 + x[0])))
    assert gradient(np.zeros(1))[0] > 0.1


@pytest.mark.parametrize(("x", "due"), [(1e-6, 1.0 + 1.5e-3), (0.0, 1.0)])
def test_near_the_edge_of_the_domain(x, due):
    gradient = DifferenceGradient(lambda x: x[0] + x[0] ** 1.5 if x[0] >= 0 else math.nan)
    assert gradient(np.array([x])) == pytest.approx([due], rel=1e-4)


def test_no_estimate_where_f_is_not_finite():
    assert np.isnan(DifferenceGradient(lambda x: math.inf)(np.zeros(3))).all()


def test_an_objective_may_overwrite_its_argument():
    def value(x):
        f = x @ x
        x[:] = math.nan
        return f

    x = np.array([1.0, 2.0])
    assert DifferenceGradient(value)(x) == pytest.approx(2 * x, rel=1e-5)


@pytest.mark.parametrize(
    ("sigma", "depth"), [(3.4e-10, 1.65e-21), (3.4e-10, 1.0), (1e-15, 1e-13), (1e-5, 1e-9)]
)
def test_a_pair_of_atoms_in_any_units_settles_where_the_potential_is_least(sigma, depth):
    def energy(x):
        r = math.dist(x[:3], x[3:])
        return 4.0 * depth * ((sigma / r) ** 12 - (sigma / r) ** 6)

    x0 = sigma * np.array([0.0, 0.0, 0.0, 1.2, 0.5, 1e-9])
    result = minimize(energy, x0, engine="plbfgs", tol=1e-6 * depth / sigma)
    assert result.success
    assert math.dist(result.x[:3], result.x[3:]) / sigma == pytest.approx(2.0 ** (1 / 6), rel=1e-6)


def test_a_tiny_variable_beside_an_ordinary_one_keeps_to_its_domain_and_its_bound():
    def value(x):
        assert x[0] >= 2e-30
        return x[0] / 1e-30 - math.log(x[0] / 1e-30) + math.cosh(x[1])

    bounds = read_bounds([(2e-30, None), (None, None)], 2)
    for tiny in (2e-30, 3e-30):
        estimate = DifferenceGradient(value, bounds=bounds)(np.array([tiny, 1.0]))
        assert estimate == pytest.approx([1e30 - 1.0 / tiny, math.sinh(1.0)], rel=1e-5)


@pytest.mark.parametrize("tiny", [1e-4, 1e-6, 1e-10, 1e-300])
def test_a_variable_that_is_only_near_zero_keeps_the_ordinary_intervals(tiny):
    estimate = DifferenceGradient(lambda x: 1.0 - math.cos(x[0]))(np.array([tiny]))
    assert estimate == pytest.approx([math.sin(tiny)], abs=1e-10)
