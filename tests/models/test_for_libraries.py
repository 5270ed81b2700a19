"""`as_jax` and `as_torch`: an optimiser makes the requests that it makes of a function of its own kind."""

import logging
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess_prod

from cgbench.engines import Outcome, as_jax, as_torch, minimize
from cgbench.engines.registry import choose_engine
from cgbench.harness.audit.audited_run import audit_run
from cgbench.harness.audit.terms import Terms
from cgbench.problems import load

pytestmark = pytest.mark.autodiff

EXAMPLES = Path(__file__).parents[2] / "examples" / "other-libraries"
OPTIMISTIX, TORCHMIN = f"{EXAMPLES}/with_optimistix.py:bfgs", f"{EXAMPLES}/with_torchmin.py:solver"
START = np.array([-1.2, 1.0])
each_example = pytest.mark.parametrize("engine", [OPTIMISTIX, TORCHMIN], ids=["optimistix", "torchmin"])


def rosenbrock(x, args=None):
    return 100.0 * (x[1] - x[0] ** 2) ** 2 + (1.0 - x[0]) ** 2


@pytest.mark.parametrize("joint", [False, True])
def test_jax_transforms_the_function_in_double_precision(joint):
    import jax

    points = np.array([START, [0.1, 0.3]])
    with as_jax(lambda x: (rosen(x), rosen_der(x)), True) if joint else as_jax(rosen, rosen_der) as f:
        assert jax.vmap(f)(points).tolist() == [rosen(x) for x in points]
        assert jax.jit(jax.grad(f))(START).tolist() == rosen_der(START).tolist()
        assert jax.jvp(f, (START,), (points[1],))[1] == pytest.approx(rosen_der(START) @ points[1], rel=1e-15)
    with pytest.raises(ValueError, match="within its with block"):
        f(START)


def test_the_objective_and_the_observer_run_in_the_callers_precision():
    import jax

    seen = set()

    def noting(x):
        seen.add(jax.config.jax_enable_x64)
        return rosen(x)

    minimize(noting, START, rosen_der, engine="optax:lbfgs:maxiter=3", callback=noting)
    assert seen == {False}


def test_optimistix_pays_for_a_value_at_each_trial_and_a_gradient_at_each_accepted_point():
    import jax
    import optimistix as optx

    with jax.enable_x64(True):
        direct = optx.minimise(rosenbrock, optx.BFGS(1e-6, 1e-6), jax.numpy.asarray(START), max_steps=10_000)
        trials, accepted = int(direct.stats["num_steps"]), int(direct.state.num_accepted_steps)
    result = minimize(rosen, START, rosen_der, engine=OPTIMISTIX)
    np.testing.assert_allclose(result.x, direct.value, atol=1e-10)
    assert (result.success, result.nfunc, result.ngrad) == (True, trials, accepted)
    assert accepted < trials


@pytest.mark.parametrize("method", ["l-bfgs", "cg", "newton-cg", "trust-ncg"])
def test_torchmin_takes_the_steps_of_a_direct_call(method):
    import torch
    import torchmin

    values, due, shown = [], [], []
    options = {"xtol": 0.0, "gtd_tol": 0.0} if method == "l-bfgs" else {}
    counted = lambda x: values.append(x) or rosenbrock(x)  # noqa: E731
    torchmin.minimize(
        counted, torch.tensor(START), method, 8, 1e-6, options, lambda x: due.append(x.tolist())
    )
    settings = {
        "hessp": rosen_hess_prod,
        "options": {"method": method, "maxiter": 8},
        "callback": shown.append,
    }
    result = minimize(rosen, START, rosen_der, engine=TORCHMIN, **settings)
    np.testing.assert_allclose(shown, due, atol=1e-9)
    assert (result.nfunc, result.nhessp > 0) == (len(values), method in ("newton-cg", "trust-ncg"))


def test_torch_never_gets_a_hessian_of_zero():
    import torch

    with pytest.raises(ValueError, match="no hessp"):
        torch.autograd.functional.hessian(as_torch(rosen, rosen_der), torch.tensor(START))


@each_example
def test_the_harness_stops_the_library_at_its_rule_and_at_its_budget(engine, caplog):
    met = audit_run(choose_engine(engine), load("rosenbrock"), Terms(tol=1e-6))
    assert (met.solved, met.gnorm <= 1e-6) == (True, True)
    cut_off = audit_run(choose_engine(engine), load("rosenbrock"), Terms(max_evals=15))
    assert (cut_off.outcome, cut_off.nfunc + cut_off.ngrad) == (Outcome.EVALUATION_LIMIT, 15)
    assert [record for record in caplog.records if record.levelno >= logging.WARNING] == []


@each_example
@pytest.mark.parametrize("error", [KeyError, KeyboardInterrupt])
def test_an_exception_crosses_the_library_unchanged_and_ends_the_requests(engine, error):
    calls = []

    def failing(x):
        calls.append(x)
        if len(calls) == 3:
            raise error("mine")
        return rosen(x)

    with pytest.raises(error, match="mine"):
        minimize(failing, START, rosen_der, engine=engine)
    assert len(calls) == 3
