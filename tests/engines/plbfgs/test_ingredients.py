"""Each test fails if one ingredient of plbfgs is switched off."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from cgbench.engines import minimize
from cgbench.problems import load


def recording(function, points):
    def recorded(x):
        points.append(tuple(x))
        return function(x)

    return recorded


@pytest.mark.parametrize("start", [3.0, 3.6, 4.0])
def test_end_curvature_gives_newtons_step_on_a_cubic(start):
    """The cubic through two values and slopes is f itself, so it has the true f″ = 2x at the step's end."""
    points = []
    minimize(recording(lambda x: x[0] ** 3 / 3 - x[0], points), [start], lambda x: x * x - 1, engine="plbfgs")
    _, (x,), (next_x,) = points[:3]
    assert next_x == pytest.approx(x - (x * x - 1) / (2 * x), rel=1e-9)


def test_value_first_spares_the_gradient_of_a_poor_trial():
    values, gradients = [], []
    result = minimize(recording(rosen, values), [-1.2, 1.0], recording(rosen_der, gradients), engine="plbfgs")
    assert result.success
    assert set(values) - set(gradients)


def test_dithering_finds_a_small_gradient_among_the_rounding_errors():
    """This is ARGLINB, a least-squares fit of rank 1. Without dithering, about 3 of these starts succeed."""
    columns, rows = np.arange(1.0, 101.0), np.arange(1.0, 201.0)

    def residuals(x):  # cumsum adds in order, so the rounding is the same on every machine
        return np.cumsum(rows[:, None] * columns * x, axis=1)[:, -1] - 1.0

    def value(x):
        return (residuals(x) ** 2).sum()

    def gradient(x):
        return 2.0 * np.cumsum(residuals(x) * rows)[-1] * columns

    starts = [np.full(100, 1 + k / 7) for k in range(20)]
    assert sum(minimize(value, x0, gradient, engine="plbfgs", tol=1e-7).success for x0 in starts) >= 12


def joint_calls(name, engine="plbfgs", **options):
    problem = load(f"applications:{name}")
    result = minimize(problem.value_and_gradient, problem.x0, True, engine=engine, tol=1e-6, options=options)
    assert result.gnorm <= 1e-6
    return result.ngrad


def test_self_scaling_reaches_the_soft_directions_sooner_than_lbfgsb_at_the_same_memory():
    """Without it the ratio is about 0.9."""
    name = "logistic-regression:penalty=1e-06,correlation=0.99"
    assert joint_calls(name) < 0.7 * joint_calls(name, "scipy:L-BFGS-B", maxcor=100, ftol=0)


def test_a_first_step_by_the_size_of_f_does_not_overshoot_on_separable_data():
    """A first step by the size of x alone makes the ratio 1.6."""
    name = "logistic-regression:features=1000,samples=200"
    assert joint_calls(name) <= 1.15 * joint_calls(name, "scipy:L-BFGS-B", ftol=0)
