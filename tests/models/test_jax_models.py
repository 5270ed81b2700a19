"""Objectives and starts as people write them in JAX."""

import pickle
from typing import NamedTuple

import cloudpickle
import numpy as np
import pytest

from cgbench.engines import minimize
from cgbench.problems import Problem

pytestmark = pytest.mark.autodiff

RNG = np.random.default_rng(0)
FEATURES = RNG.normal(size=(30, 3))
TARGETS = FEATURES @ [1.0, -2.0, 0.5] + 3.0 + 0.1 * RNG.normal(size=30)
FIT = np.linalg.lstsq(np.c_[FEATURES, np.ones(30)], TARGETS)[0]


@pytest.fixture
def jax():
    import jax

    yield jax
    assert not jax.config.jax_enable_x64


@pytest.fixture
def jnp(jax):
    return jax.numpy


class Linear(NamedTuple):
    w: object
    b: object


def squares(params):
    return ((FEATURES @ params["layer"].w + params["layer"].b - TARGETS) ** 2).mean()


def test_a_pytree_comes_back_in_its_shape_with_its_other_leaves(jax, jnp):
    start = {
        "layer": Linear(jnp.zeros(3), 0.0),
        "name": "fit",
        "key": jax.random.key(0),
        "ids": jnp.arange(2),
    }
    result = minimize(squares, start, engine="plbfgs", tol=1e-9)
    assert result.success
    assert (result.precision, list(result.x), result.x["ids"] is start["ids"]) == (
        "float64",
        list(start),
        True,
    )
    w, b = result.x["layer"]
    assert (isinstance(w, jax.Array), w.dtype, type(b)) == (True, np.float32, float)
    np.testing.assert_allclose([*w, b], FIT, rtol=1e-6)
    assert result.gnorm <= 1e-9
    assert result.g["layer"].w.shape == (3,)
    assert "rounded to the start's float32" in result.message


def test_a_tree_of_plain_numbers_takes_the_library_of_its_loss(jnp):
    result = minimize(lambda p: jnp.cosh(p["a"] - 1) + p["b"] ** 2, {"a": 0.0, "b": 1.0})
    assert (result.x["a"], result.ngrad > 0, result.precision) == (pytest.approx(1.0), True, "float64")
    assert minimize(lambda p: np.cosh(p["a"]), {"a": 1.0}).ngrad == 0


def test_a_gradient_of_the_users_own_gets_and_gives_pytrees(jax, jnp):
    result = minimize(
        jax.value_and_grad(squares), {"layer": Linear(jnp.zeros(3), jnp.zeros(()))}, True, tol=1e-4
    )
    assert result.precision == "float32"
    np.testing.assert_allclose(np.append(*result.x["layer"]), FIT, atol=1e-3)


@pytest.mark.parametrize("amplitude", [1.0, 1e-6])
def test_the_random_draws_are_those_that_the_caller_sees(jax, amplitude):
    def centre():
        return 1.0 + amplitude * jax.random.normal(jax.random.key(7), (2,))

    result = minimize(lambda x: ((x - centre()) ** 2).sum(), np.zeros(2), "jax", engine="plbfgs")
    np.testing.assert_allclose(result.x, centre(), atol=3e-7)
    assert result.precision == "float32"
    assert "other random numbers" in result.message


def test_a_function_that_depends_on_its_dtype_runs_in_its_own(jnp):
    def shifted(x):
        return ((x - 1e6 * jnp.finfo(x.dtype).eps) ** 2).sum() if x[0] < 5 else jnp.inf

    result = minimize(shifted, jnp.ones(2), engine="plbfgs")
    np.testing.assert_allclose(result.x, 1e6 * 2.0**-23, rtol=1e-5)


def test_a_cast_inside_is_not_passed_off_as_double(jnp):
    def mixed(x):
        return ((x.astype(jnp.float32) - np.array([0.3, 0.7])) ** 2).sum() + (x**2).sum()

    assert Problem("mixed", [1.0, 2.0], mixed, "jax").precision == "float32"


def test_a_start_at_which_float32_overflows_is_run_in_double(jnp):
    result = minimize(lambda x: jnp.log(jnp.cosh(x)).sum(), [200.0], "jax", engine="plbfgs")
    assert (result.success, "not finite at the start" in result.message) == (True, True)


def test_the_precision_can_be_chosen(jnp):
    for precision in ("float32", "float64"):
        problem = Problem("exp", [0.1], lambda x: jnp.exp(x).sum(), precision=precision)
        assert problem.precision == precision
        assert (problem.value(problem.x0) == pytest.approx(np.exp(0.1), rel=1e-12)) == (
            precision == "float64"
        )


@pytest.mark.parametrize("kind", ["plain", "jit", "scan", "branching jit"])
def test_the_owner_can_still_use_a_function_that_closes_over_numpy(jax, jnp, kind):
    centre, order = np.array([1.1, 2.2]), np.array([1, 0])

    def plain(x):
        return jnp.sum((x[order] - centre) ** 2)

    def step(total, x):
        return total + plain(x), None

    compiled = jax.jit(plain)
    function = {
        "plain": plain,
        "jit": compiled,
        "scan": lambda x: jax.lax.scan(step, jnp.zeros((), x.dtype), x[None])[0],
        "branching jit": lambda x: compiled(x) if x[0] < 9 else jnp.inf,
    }[kind]
    before = function(jnp.zeros(2))
    problem = Problem("closure", np.zeros(2), function, "jax")
    seen = []
    result = minimize(function, np.zeros(2), "jax", callback=lambda x: seen.append(plain(jnp.asarray(x))))
    np.testing.assert_allclose(result.x, [2.2, 1.1], atol=1e-6)
    assert problem.value(np.zeros(2)) == pytest.approx(6.05)
    assert (function(jnp.zeros(2)), plain(jnp.zeros(2)), len(seen)) == (before, before, result.iterations)


def test_what_jax_can_differentiate_but_not_compile_runs(jnp):
    def by_index(x):
        return [1.0, 2.0][jnp.argmax(x)] * ((x - jnp.array([1.0, 3.0])) ** 2).sum()

    def by_slice(x):
        return ((x - jnp.array([1.0, 3.0])) ** 2).sum() + 0.0 * x[: jnp.argmax(x)].sum()

    for function in (by_index, by_slice):
        result = minimize(function, [0.0, 1.0], "jax")
        assert (result.success, result.precision) == (True, "float64")
        np.testing.assert_allclose(result.x, [1.0, 3.0], atol=1e-6)


def test_newton_fits_through_odeint(jnp):
    from jax.experimental.ode import odeint

    def misfit(rate):
        times = jnp.linspace(0.0, 1.0, 4)
        return (
            (odeint(lambda y, t, k: -k * y, jnp.ones(1), times, rate)[:, 0] - jnp.exp(-2 * times)) ** 2
        ).sum()

    assert minimize(misfit, [1.0], "jax", engine="scipy:Newton-CG").x == pytest.approx([2.0], abs=1e-4)


def test_a_backward_pass_outside_jax_has_no_hessian(jax, jnp):
    cosh = jax.custom_vjp(lambda x: jnp.cosh(x).sum())
    cosh.defvjp(lambda x: (cosh(x), x), lambda x, weight: (weight * jax.pure_callback(np.sinh, x, x),))
    with pytest.raises(ValueError, match="no Hessian"):
        minimize(cosh, [1.0, 2.0], "jax", engine="scipy:Newton-CG", precision="float32")


def test_a_problem_travels_with_its_precision(jax, jnp):
    problem = Problem("fit", {"layer": Linear(jnp.zeros(3), 0.0)}, squares)
    twin = pickle.loads(cloudpickle.dumps(problem))
    assert twin.value(FIT) == problem.value(FIT)
    assert abs(twin.gradient(FIT)).max() < 1e-12
    np.testing.assert_allclose(twin.shaped(FIT)["layer"].w, FIT[:3], rtol=1e-6)


def test_a_numpy_function_is_not_given_to_jax_because_another_imported_it(jax):
    assert Problem("bowl", [1.0], lambda x: (x**2).sum()).gradient_free
