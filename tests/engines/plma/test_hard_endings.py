"""Runs that end where rounding hides the changes of F, or of most of x."""

import zlib

import numpy as np
import pytest

from tests.engines.plma.examples import BOTH, altered, bowl, solve

pytestmark = pytest.mark.parametrize("engine", BOTH)

WEIGHTS = np.geomspace(1.0, 100.0, 20)


def noise(x):
    """In [0, 1), and the same at the same x."""
    return zlib.crc32(x.tobytes()) / 2**32


def to_gradient(tol, engine, objective, x0, **options):
    seen = []

    def observer(iterate):
        seen.append(iterate)
        return abs(iterate.g).max() <= tol

    options |= {"termination": "off", "maxiter": 3000}
    return solve(options, engine, objective, x0, observer=observer), seen


def unverified(engine):
    return {"Verify Level": -1} if engine == "plma" else {"verify_grad": "Nag_NoCheck"}


@pytest.mark.parametrize("size", [1e-12, 1e-10])
def test_slopes_lead_on_where_f_is_noisier_than_its_stated_precision(engine, size):
    def objective(x):
        return 0.5 * WEIGHTS @ (x * x) + size * noise(x), WEIGHTS * x

    result, seen = to_gradient(1e-10, engine, objective, np.ones(20))
    assert result.gnorm <= 1e-10
    assert np.diff([iterate.f for iterate in seen]).max() <= 2 * size


def test_a_small_variable_is_refined_beside_a_large_one(engine):
    """Brown's badly scaled function, whose minimiser is (1e6, 2e-6)."""

    def objective(x):
        r = np.array([x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2.0])
        return r @ r, 2.0 * (r[:2] + r[2] * x[::-1])

    assert to_gradient(1e-6, engine, objective, (1.0, 1.0))[0].gnorm <= 1e-6


@pytest.mark.parametrize("factor", [-1.0, -1e-3])
def test_a_wrong_gradient_does_not_pass_for_noise(engine, factor):
    objective = altered(lambda x: (-bowl(x)[0], -bowl(x)[1]), gradient_times=factor)
    result, _ = to_gradient(0.0, engine, objective, (0.0, 1.0), **unverified(engine))
    assert (result.status, result.iterations) == (6, 0)


def test_a_gradient_that_is_only_noise_ends_the_run(engine):
    def objective(x):
        return 1.0, 1e-9 * np.array([noise(x) - 0.5, noise(-x) - 0.5])

    result, _ = to_gradient(0.0, engine, objective, (0.0, 1.0))
    assert result.status == 6


def test_a_run_that_circles_without_a_lower_value_or_gradient_ends(engine):
    def objective(x):
        return 1e30, np.array([x[0] - 5.0 * x[1], x[1] + 5.0 * x[0]]) / np.hypot(*x)

    result, _ = to_gradient(0.0, engine, objective, (0.0, 1.0), **unverified(engine))
    assert result.status == 6
    assert result.iterations < 200
